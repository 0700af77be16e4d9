"""Helpers that the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

HWQEC = (sys.executable, "-m", "hwqec")
IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
GOOD_MIAMI_JOBS = ("d3_r10_0402", "d3_r10_0423", "d3_r20_0423", "d3_r20_0415", "d5_r5_0401")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    stdout: str

    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f} s", f"{self.megabytes:.0f} MB"]


def cost_of(*command: object, cwd: Path | str | None = None) -> Cost:
    """The wall time and peak memory of a whole process."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=cwd)
    stdout = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, stdout)


def public_data() -> Path:
    folder = Path(os.environ.get("HWQEC_DATA", Path(__file__).parent.parent.parent / "shared" / "data"))
    if not folder.is_dir():
        print(f"Skipped: no public data at {folder}. Set HWQEC_DATA.")
        raise SystemExit
    return folder.resolve()


def miami_files(name: str, suffix: str = ".stim") -> tuple[Path, Path]:
    """A real job's result and its circuit."""
    folder = public_data() / "miami"
    return folder / f"{name}.json", folder / ("_".join(name.split("_")[:2]) + suffix)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def fit_text(fit: dict) -> str:
    """A crossing, with its interval."""
    return "{:.3g} [{:.3g}, {:.3g}]".format(fit["p"], *fit["interval"])
