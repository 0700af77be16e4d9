from pathlib import Path

import pytest

import hwqec

SMALL = "--backend grid:9x9 --shots 200"


def test_run_prints_the_contracted_keys(cli):
    printed = cli("run bell --json", SMALL).json
    assert printed["simulated"] is True
    assert Path(printed["job"]).parent == Path("jobs")
    assert printed["warnings"] == []
    assert 0.5 < printed["fidelity_bound"] < 1
    zz = printed["circuits"][0]
    assert (zz["name"], zz["basis"], zz["shots"], zz["distance"]) == ("bell-ZZ", "Z", 200, 3)
    assert zz["interval"][0] < zz["error_rate"] == zz["failures"] / 200 < zz["interval"][1]
    assert zz["failures"] < zz["raw_failures"]
    assert 0 < zz["detection_fraction"] < 0.2
    assert cli("replay --json", printed["job"]).json == printed


def test_people_are_told_what_is_simulated_and_names_stay_text(cli):
    shown = cli("run bell --rounds 0,3,0 --details --out [red]job", SMALL)
    assert all(word in shown.out for word in ("SIMULATED", "Fidelity bound", "M_ZZ", "[red]job"))
    assert "low-distance" in shown.err
    assert "SIMULATED" in cli("place memory --backend grid:5x5").out


def test_nothing_deterministic_gives_a_distribution_and_no_rate(cli):
    (circuit,) = cli("run zz --state -0 --basis X --rounds 0,1,0 --json", SMALL).json["circuits"]
    assert [circuit[key] for key in ("failures", "error_rate", "interval", "raw_failures")] == [None] * 4
    assert sum(circuit["outcomes"]["raw"].values()) == 200
    assert "No outcome is certain" in cli("run memory --state + --basis Z", SMALL).out


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ("memory", [("0", "Z"), ("+", "X")]),
        ("memory --state -", [("-", "X")]),
        ("xx --basis x", [("++", "X")]),
        ("zz --state 0,+", [("0+", "Z")]),
        ("bell --state +-", [("+-", "Z"), ("+-", "X")]),
        ("cnot --basis Z", [("00", "Z"), ("01", "Z"), ("10", "Z"), ("11", "Z")]),
        ("cnot --state 1+", [("1+", "ZX")]),
        ("cnot --state +0", [("+0", "Z"), ("+0", "X")]),
    ],
)
def test_state_and_basis_choose_the_circuits(cli, arguments, settings):
    rounds = "1" if "memory" in arguments else "0,1,0"
    printed = cli("run", arguments, "--backend grid:12x12 --shots 1 --json --rounds", rounds).json
    assert [(circuit["state"], circuit["basis"]) for circuit in printed["circuits"]] == settings


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run memory --distance 1001", "2 to 15"),
        ("run memory --shots 0", "shots"),
        ("run memory --shots 99999999999", "1,000,000,000"),
        ("run memory --rounds 100000", "1,000"),
        ("run memory --rounds 1000 --distance 15", "limit"),
        ("run memory --backend miami", "fake_miami"),
        ("run memory --backend grid:9999x9999", "2 to 64"),
        ("run memory --backend fake_miami --calibration x.csv", "not both"),
        ("run memory --calibration absent.csv", "No such file"),
        ("run memory --seed -1", "seed"),
        ("run memory --engine qasm", "stim or aer"),
        ("run memory --decoder magic", "matching"),
        ("run memory --noise uniform:nan", "0.5"),
        ("run memory --noise loud", "calibrated"),
        ("run bell --rounds 5", "BEFORE,DURING,AFTER"),
        ("run bell --rounds 1,0,1", "during"),
        ("run bell --state 0", "each of its patches"),
        ("run zz --basis ZX", "--state"),
        ("run bell --form round", "compact"),
        ("run distil", "bell"),
        ("replay nowhere", "not a job"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, arguments, cause):
    cli(arguments).refused(cause)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("command", ["run memory", "place memory", "calibration", "import r.json", "export job"])
def test_an_existing_out_is_refused_and_kept(cli, command):
    hwqec.run("memory", "grid:5x5", shots=1, out="job")
    Path("precious").write_text("raw bits")
    cli(command, "--out precious").refused("already exists")
    assert Path("precious").read_text() == "raw bits"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run memory --out plain/job", "plain is not a folder"),
        ("place memory --plot plain/chip.png --out layout.json", "plain is not a folder"),
        ("report job --out plain/page.html --figures figures", "plain is not a folder"),
        ("import plain --decoder soft --out job", "IQ points"),
    ],
)
def test_a_command_that_cannot_finish_leaves_nothing_to_block_its_correction(cli, command, cause):
    Path("plain").write_text("01\n")
    cli(command).refused(cause)
    assert list(Path().iterdir()) == [Path("plain")]


def test_a_simulation_says_that_the_options_for_ibm_have_no_effect(cli):
    (warning,) = cli("run memory --no-wait --account mine --json", SMALL).json["warnings"]
    assert "--no-wait, --account have no effect" in warning["message"]


def test_a_program_beside_bare_qubits_prints_its_json(cli, tmp_path):
    (tmp_path / "p.stim").write_text("H 0\nCX 0 1\nM 0 1")
    assert cli("run --program p.stim --distance 2 --bare --json", SMALL).json["bare"]["circuits"][0]["shots"] == 200
