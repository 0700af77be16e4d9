"""The README's pictures, and the notebooks' outputs."""

import tempfile
from pathlib import Path

import nbformat
from common import HWQEC, IMAGES, cost_of
from nbclient import NotebookClient

NOTEBOOKS = IMAGES.parent.parent / "notebooks"
SWEEP = ("memory", "--rounds", "2,4,6,8,10,14", "--seed", 1)

with tempfile.TemporaryDirectory() as folder:
    cost_of(*HWQEC, "place", "cnot", "--plot", Path(folder, "chip.png"), cwd=folder)
    cost_of(*HWQEC, "sweep", *SWEEP, "--plot", Path(folder, "memory.png"), cwd=folder)
    for picture in Path(folder).glob("*.png"):
        (IMAGES / picture.name).write_bytes(picture.read_bytes())

for path in sorted(NOTEBOOKS.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    here = {"metadata": {"path": NOTEBOOKS}}
    NotebookClient(notebook, record_timing=False, coalesce_streams=True, resources=here).execute()
    nbformat.write(notebook, path)
