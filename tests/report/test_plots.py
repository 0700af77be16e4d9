from pathlib import Path

import pytest
from matplotlib.figure import Figure

import hwqec
from hwqec import plots
from tests.helpers import ROOT, ticks


def test_the_bars_and_the_truth_table_are_the_results_own_numbers():
    bell, ax = hwqec.replay(ROOT / "jobs" / "example").circuits[0], Figure().add_subplot()
    assert plots.plot_outcomes(bell, ax, simulated=True) is ax
    assert [round(1000 * bar.get_height()) for bar in ax.patches[:16]] == [
        *bell.outcomes.raw.values(),
        *bell.outcomes.decoded.values(),
    ]
    cnot = hwqec.run("cnot", "grid:12x12", basis="Z", rounds="0,1,0", noise="none", shots=5)
    assert plots.plot_truth_table(cnot, "Z").images[0].get_array().argmax(axis=1).tolist() == [0, 1, 3, 2]


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_place_plots_in_each_format(cli, kind, start):
    assert cli(f"place memory --backend grid:6x6 --exclude 14-15 --plot chip.{kind}").code == 0
    assert Path(f"chip.{kind}").read_bytes().startswith(start)


def test_a_pdf_has_truetype_fonts_and_an_svg_real_text():
    ax = plots.plot_chip("grid:3x3")
    for kind in ("pdf", "svg"):
        plots.save(ax, f"chip.{kind}")
    assert b"/Type3" not in Path("chip.pdf").read_bytes()
    assert b"/FontFile2" in Path("chip.pdf").read_bytes()
    assert ">grid:3x3</text>" in Path("chip.svg").read_text()


def test_the_chip_tells_ancillas_apart_and_marks_what_is_excluded():
    ax = plots.plot_chip(hwqec.place("bell", "grid:9x9", exclude="0,1-2"))
    assert {"X ancilla", "Z ancilla", "data", "excluded"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert "Bell state" in ax.get_title()


def test_the_matching_names_the_detectors_that_fired():
    shown = hwqec.analyse(ROOT / "jobs" / "example").circuits[0]
    named = {int(text.get_text()[1:]) for text in plots.plot_matching(shown, 3).texts}
    assert named
    assert named <= set(shown.events[3].nonzero()[0])


def test_a_histogram_counts_the_shots_that_it_leaves_out():
    result = hwqec.run(hwqec.Program("RX 0 1 2 3 4\nM 0 1 2 3 4"), "grid:12x12", distance=2, shots=400, seed=1)
    ax = plots.plot_outcomes(result)
    left_out = sum(count for bits, count in result[0].outcomes.decoded.items() if bits not in ticks(ax))
    assert f"{left_out} of 400 shots are not shown" in ax.get_xlabel()
