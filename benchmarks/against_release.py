"""The time of everyday commands beside their time in a release, as whole processes that take turns.

python against_release.py [COMMIT]
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import cost_of, print_table

ROOT = Path(__file__).resolve().parent.parent
RELEASE = sys.argv[1] if sys.argv[1:] else "d2bab80"
TURNS = 3
COMMANDS = [
    "run bell --seed 1",
    "run cnot --distance 2 --seed 1",
    "run cnot --seed 1",
    "run bell --preview",
    "run cnot --preview",
    "run cnot --distance 2 --preview",
    "run bell --tune --preview",
    "run cnot --distance 2 --tune --preview",
]
FROM_SOURCE = "import sys; sys.path.insert(0, sys.argv.pop(1)); from hwqec.cli import main; main()"


def row(command, release, scratch):
    def seconds(source):
        return cost_of(sys.executable, "-c", FROM_SOURCE, source, *command.split(), "--json", cwd=scratch).seconds

    turns = [(seconds(release), seconds(ROOT)) for _ in range(TURNS)]
    then, now = map(statistics.median, zip(*turns, strict=True))
    return [f"`{command}`", f"{then:.1f} s", f"{now:.1f} s", f"{now / then:.2f}"]


with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as folder:
    archive = subprocess.run(["git", "archive", RELEASE, "hwqec"], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
    print_table(["`hwqec`", RELEASE, "Now", "Ratio"], (row(command, old, folder) for command in COMMANDS))
