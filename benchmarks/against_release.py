"""Today's code beside the last release, as whole processes after a warm-up. The two take turns, so that both
meet the same load, and each time is the median of five."""

import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from common import cost_of, miami_files, print_table

RELEASE = "7126f44"
ROOT = Path(__file__).resolve().parent.parent
REPEATS = 5


def hwqec_in(source: Path) -> tuple[str, ...]:
    return sys.executable, "-c", f"import sys; sys.path.insert(0, {str(source)!r}); from hwqec.cli import main; main()"


def measured(sources: tuple[Path, ...], command: str, folder: str) -> list[tuple[float, dict]]:
    turns = [
        [cost_of(*hwqec_in(source), *command.split(), "--json", cwd=folder) for source in sources]
        for _ in range(1 + REPEATS)
    ]
    return [
        (statistics.median(cost.seconds for cost in costs[1:]), json.loads(costs[-1].stdout))
        for costs in zip(*turns, strict=True)
    ]


def failures(printed: dict, folder: str) -> str:
    """A placement is judged by today's code, on the same number of fresh shots for both."""
    if "layout" in printed:
        command = f"run cnot --layout {printed['layout']} --shots 25000 --seed 1 --json"
        printed = json.loads(cost_of(*hwqec_in(ROOT), *command.split(), cwd=folder).stdout)
    counts = [sum(circuit[key] for circuit in printed["circuits"]) for key in ("failures", "shots")]
    return "{:,} of {:,}".format(*counts)


def row(command: str, release: Path, folder: str) -> list[str]:
    (then, old), (now, new) = measured((release, ROOT), command, folder)
    times = [f"{then:.1f} s", f"{now:.1f} s", f"{now / then:.2f}"]
    return [f"`{command}`", *times, failures(old, folder), failures(new, folder)]


with tempfile.TemporaryDirectory() as scratch:
    old_source = Path(scratch, "release")
    subprocess.run(["git", "-C", ROOT, "archive", "-o", f"{old_source}.tar", RELEASE, "hwqec"], check=True)
    with tarfile.open(f"{old_source}.tar") as archive:
        archive.extractall(old_source, filter="data")
    shots, circuit = miami_files("d3_r20_0415")
    cost_of(*hwqec_in(old_source), "import", shots, "--circuit", circuit, "--out", "d3_r20_0415", cwd=scratch)
    commands = ("run bell --seed 1", "place cnot", "replay d3_r20_0415")
    header = ["Command", "Release", "Now", "Ratio", "Failures, release", "Failures, now"]
    print_table(header, (row(command, old_source, scratch) for command in commands))
    print(f"`place cnot --tune`: {cost_of(*hwqec_in(ROOT), 'place', 'cnot', '--tune', cwd=scratch).cells()}")
