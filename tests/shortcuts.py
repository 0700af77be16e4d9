"""Spares the tests work that other libraries would repeat, or that no test looks at."""

import compileall
import os
from functools import cache, lru_cache

import pytest
import typer.main
from antlr4 import PredictionMode
from openqasm3.parser import qasm3Parser
from qiskit import qasm3

from hwqec.report.plots.curves import Drawing, drawn_curves
from tests.helpers import ROOT

_LONG_QASM_CHARACTERS = 5000


def pytest_configure(config):
    # For the workers that pytest is about to start. The other cores run other tests.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if not hasattr(config, "workerinput"):
        # Under PYTHONDONTWRITEBYTECODE each new process would compile hwqec again.
        compileall.compile_dir(ROOT / "hwqec", quiet=2)


def _program_predicted_quickly(parser, program=qasm3Parser.program):
    """ANTLR's SLL mode reads a long circuit ten times as fast. Short ones, and so every faulty one, take the usual."""
    if parser.getTokenStream().tokenSource.inputStream.size > _LONG_QASM_CHARACTERS:
        parser._interp.predictionMode = PredictionMode.SLL
    return program(parser)


@pytest.fixture(scope="session", autouse=True)
def _without_repeated_work():
    parsed = lru_cache(maxsize=16)(qasm3.loads)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(qasm3, "loads", lambda *arguments, **keywords: parsed(*arguments, **keywords).copy())
        patch.setattr(qasm3Parser, "program", _program_predicted_quickly)
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        patch.setattr(os, "fsync", lambda descriptor: None)  # it tells only after a power cut
        yield


def _plot_without_saving(curves, path):
    if curves.points:
        drawn_curves(curves, Drawing())


@pytest.fixture(autouse=True)
def _without_unread_pictures(request):
    """Every plot is still made. Turning one into pixels takes longer than most sweeps and reports here do."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("draws"):
            for module in ("hwqec.workflows.sweeping", "hwqec.studies.sampling"):
                patch.setattr(f"{module}.save_curves", _plot_without_saving)
            patch.setattr("hwqec.workflows.reporting.rendered", lambda ax, kind: b"")
        yield
