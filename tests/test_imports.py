"""What imports what, and what a command loads."""

import ast
import subprocess
import sys
from functools import cache

import networkx

import hwqec
from tests.helpers import ROOT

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
    "primitives",
    "plots",
    "studies",
    "cli",
]


def test_every_public_name_loads():
    assert all(getattr(hwqec, name).__name__ == name for name in hwqec.__all__)


@cache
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


def test_help_and_replay_load_no_qiskit():
    hwqec.run("memory", "grid:5x5", shots=10, out="job")
    for arguments, absent in (("--help", "numpy"), ("replay job", "qiskit")):
        trace = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "hwqec", *arguments.split()], capture_output=True, text=True
        )
        assert trace.returncode == 0
        assert absent not in [line.split()[-1] for line in trace.stderr.splitlines()]
