from pathlib import Path

import pytest


def test_at_distance_2_the_text_leads_with_the_quiet_figure_and_its_share(cli):
    for distance, first in ((2, "Fidelity bound, the quiet "), (3, "Fidelity bound, all shots: ")):
        shown = cli(f"run bell --backend grid:8x8 --shots 2000 --seed 1 --distance {distance} --details").out
        assert next(line for line in shown.splitlines() if "bound" in line).startswith(first)
        assert ("Witness bound, on " in shown, "cannot correct" in shown) == (True, distance == 2)


def test_an_injection_read_in_one_basis_gets_its_decoded_row(cli):
    call = "run inject --backend grid:5x5 --basis X --shots 400 --seed 1"
    decoded = cli(call, "--json").json["circuits"][0]["outcomes"]["decoded"]["0"] / 400
    assert f"\ndecoded    {decoded:.2%}" in cli(call, "--details").out


def test_a_heading_names_each_option_that_is_not_at_its_default(cli):
    heading = cli("run memory --backend grid:6x6 --shots 10 --no-dd --readout-repeats 2 --exclude 0").out.splitlines()[
        0
    ]
    assert heading == "memory, distance 3, rounds 6, dd off, readout-repeats 2, exclude 0"


@pytest.mark.parametrize(
    ("ending", "heading"),
    [
        ("M 0 1", "undecoded  decoded"),
        ("M 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]", "undecoded  decoded but for m0"),
        ("M 0 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]", "undecoded"),
        ("MX 0 1", "undecoded"),
    ],
)
def test_an_outcome_that_was_not_decoded_does_not_stand_under_decoded(cli, ending, heading):
    Path("idle.stim").write_text(f"R 0 1\nI 0\nI 0\nI 0\n{ending}")
    shown = cli("run --program idle.stim --backend grid:10x10 --shots 50 --seed 1 --details").out
    assert (shown.splitlines()[0], f"ideal  {heading}  quiet" in shown) == ("idle, distance 3, rounds 3", True)


def test_a_sweeps_heading_gives_the_rounds_that_ran_and_no_empty_state(cli):
    Path("idle.stim").write_text("R 0\nI 0\nI 0\nM 0")
    heading = cli("sweep --program idle.stim --backend grid:5x5 --shots 50 --noise uniform:0.01,0.02").out.split("\n")[
        0
    ]
    assert ("rounds 2" in heading, "None" in heading) == (True, False)


def test_a_narrow_terminal_splits_no_interval_and_no_path(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    folder = "a folder with a long name/" + "x" * 80
    lines = cli(
        "run cnot --backend grid:12x10 --rounds 0,1,0 --shots 1000 --keep 0.5 --details --out", Path(folder)
    ).out.splitlines()
    assert f"Job: {folder}" in lines
    assert max(len(line) for line in lines if folder not in line) <= 80
    assert all(line.count("[") == line.count("]") for line in lines)
    assert any(line.endswith("correlated") for line in lines)
