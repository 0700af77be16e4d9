import nbformat
import pytest
from nbclient import NotebookClient

from tests.helpers import ROOT
from tests.manual import LITTLE_EFFORT, with_few_shots

NOTEBOOKS = ROOT / "notebooks"
NAMES = sorted(path.name for path in NOTEBOOKS.glob("*.ipynb"))
WITH_LITTLE_EFFORT = f"""
import importlib
for target, value in {LITTLE_EFFORT!r}.items():
    module, name = target.rsplit(".", 1)
    setattr(importlib.import_module(module), name, value)
"""


@pytest.fixture(scope="module")
def executed():
    """The cells of each notebook. They share a kernel, so that the libraries are imported once."""
    cells = {name: nbformat.read(NOTEBOOKS / name, as_version=4).cells for name in NAMES}
    together = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(WITH_LITTLE_EFFORT)])
    for name in NAMES:
        together.cells += [nbformat.v4.new_code_cell(f"%reset -f\n%cd -q {NOTEBOOKS}"), *cells[name]]
    for cell in together.cells:
        cell.source = with_few_shots(cell.source)
        cell.get("outputs", []).clear()
    NotebookClient(together, timeout=300).execute()
    return cells


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_runs_and_draws(executed, name):
    outputs = [output for cell in executed[name] for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.name)
def test_a_notebook_can_be_read_without_running_it(path):
    outputs = [output for cell in nbformat.read(path, as_version=4).cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"]
    assert path.stat().st_size < 400_000


def test_a_cell_that_only_calls_a_plot_shows_one_picture():
    sources = [
        "import hwqec; from hwqec import plots",
        "plots.plot_chip(hwqec.load_device('grid:3x3'))",
        "curves = hwqec.sweep('memory', 'grid:5x5', rounds=[1, 2], max_shots=10, workers=1)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, timeout=120).execute()
    pictures = [sum("image/png" in output.get("data", {}) for output in cell.outputs) for cell in notebook.cells]
    assert pictures == [0, 1, 0]
