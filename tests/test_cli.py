import ast
import time
from pathlib import Path

import networkx
import numpy as np
import pytest

import hwqec
from hwqec.cli.output import progress_shown
from tests.helpers import ROOT, runtime_json

SMALL = "--backend grid:9x9 --shots 200"
LAYERS = [
    "base",
    "options",
    "ibm",
    "device",
    "surgery",
    "compiler",
    "layout",
    "circuits",
    "runners",
    "store",
    "inference",
    "physical_circuits",
    "importing",
    "decoding",
    "scoring",
    "fitting",
    "planning",
    "hardware",
    "sweeps",
    "report",
    "workflows",
    "plots",
    "studies",
    "cli",
]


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
    shown = cli("run bell --rounds 0,3,0 --out [red]job", SMALL)
    assert all(word in shown.out for word in ("SIMULATED", "Fidelity bound", "M_ZZ", "[red]job"))
    assert "low-distance" in shown.err
    assert "SIMULATED" in cli("place memory --backend grid:5x5").out


def test_nothing_deterministic_gives_a_distribution_and_no_rate(cli):
    (circuit,) = cli("run zz --state -0 --basis X --rounds 0,1,0 --json", SMALL).json["circuits"]
    assert [circuit[key] for key in ("failures", "error_rate", "interval", "raw_failures")] == [None] * 4
    assert sum(circuit["outcomes"]["raw"].values()) == 200
    assert "no error rate" in cli("run memory --state + --basis Z", SMALL).out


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


@pytest.mark.parametrize(("keywords", "cause"), [({"shots": 10.5}, "whole number"), ({"noise": 0.001}, "one string")])
def test_a_keyword_of_the_wrong_type_gets_a_clear_error(keywords, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        hwqec.run("memory", "grid:5x5", **keywords)


def test_a_truncated_or_mismatched_import_is_refused(cli):
    result = runtime_json(c=np.zeros((5, 3), bool))
    Path("whole.json").write_text(result)
    Path("cut.json").write_text(result[:-20])
    Path("two.stim").write_text("M 0 1")
    Path("wrong.stim").write_text("H 0\nM 0 1 2\nDETECTOR rec[-3]")
    Path("endless.stim").write_text("REPEAT 1000000000000 {\nH 0\n}\nM 0 1 2")
    cli("import cut.json --circuit two.stim").refused("cut short")
    cli("import whole.json --circuit two.stim").refused("3 bits", "2 measurements")
    cli("import whole.json --circuit wrong.stim").refused("non-deterministic")
    cli("import whole.json --circuit endless.stim").refused("operations")
    cli("import whole.json").refused("c[3]", "--circuit")
    assert not Path("jobs").exists()


def test_every_public_name_loads():
    assert all(getattr(hwqec, name).__name__ == name for name in hwqec.__all__)


def import_graph():
    """Imports within functions count, and so does any string that names a module, as `import_module` takes it."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "hwqec").rglob("*.py")}
    graph = networkx.DiGraph()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            names = [node.value] if isinstance(node, ast.Constant) else []
            if isinstance(node, ast.ImportFrom):
                names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
            graph.add_edges_from((module, name) for name in names if name in paths)
    return graph


def test_imports_have_no_circle_and_point_from_later_layers_to_earlier_ones():
    graph = import_graph()
    assert next(networkx.simple_cycles(graph), None) is None
    for edge in graph.edges:
        importer, imported = (name.split(".")[1] for name in edge)
        assert importer not in LAYERS or LAYERS.index(imported) <= LAYERS.index(importer), edge


def test_a_run_never_passes_through_the_package_that_imports_results():
    reached = networkx.descendants(import_graph(), "hwqec.workflows.running")
    assert "hwqec.physical_circuits.rewriting" in reached
    assert not [module for module in reached if module.startswith("hwqec.importing")]


def test_a_long_step_shows_in_a_log_without_a_further_call(monkeypatch, capsys):
    monkeypatch.setattr("hwqec.cli.output._SECONDS_BETWEEN_LOG_LINES", 0.01)
    with progress_shown() as progress:
        progress("Finding detectors", 0, 1)
        printed = ""
        for _ in range(1000):
            if "Finding detectors" in (printed := printed + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "Finding detectors" in printed
