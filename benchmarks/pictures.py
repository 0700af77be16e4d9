"""The README's pictures."""

import tempfile
from pathlib import Path

from common import HWQEC, IMAGES, cost_of

SWEEP = ("memory", "--rounds", "2,4,6,8,10,14", "--seed", 1)

with tempfile.TemporaryDirectory() as folder:
    cost_of(*HWQEC, "place", "cnot", "--plot", Path(folder, "chip.png"), cwd=folder)
    cost_of(*HWQEC, "sweep", *SWEEP, "--plot", Path(folder, "memory.png"), cwd=folder)
    for picture in Path(folder).glob("*.png"):
        (IMAGES / picture.name).write_bytes(picture.read_bytes())
