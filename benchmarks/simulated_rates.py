"""Simulated failure rates of the standard experiments, with the default placement and decoder."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import print_table

import hwqec
from hwqec.decoding.statistics import Rate
from hwqec.report.wording import estimate_text, with_interval

SHOTS_A_BASIS = 100_000
RUNS = [
    ("memory", {"rounds": 6}),
    ("bell", {}),
    ("bell", {"rounds": "3,6,0"}),
    ("bell", {"rounds": "3,3,3"}),
    ("memory", {"rounds": 6, "distance": 5}),
    ("bell", {"readout_repeats": 3}),
    ("cnot", {}),
    ("cnot", {"backend": "fake_berlin"}),
]


def rows(scratch: Path) -> Iterator[list[str]]:
    for index, (experiment, options) in enumerate(RUNS):
        shots = SHOTS_A_BASIS // (4 if experiment == "cnot" else 1)
        result = hwqec.run(experiment, shots=shots, seed=1, out=scratch / str(index), **options)
        rates = [Rate(sum(c.failures for c in result.circuits if c.basis == basis), SHOTS_A_BASIS) for basis in "ZX"]
        flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())
        fidelity = result.fidelity()
        distance = min(circuit.distance for circuit in result.circuits)
        command = f"{experiment} {flags}".strip()
        yield [f"`{command}`", str(distance), *map(with_interval, rates), estimate_text(fidelity) if fidelity else ""]


with tempfile.TemporaryDirectory() as folder:
    print_table(["`hwqec run`", "Distance", "Failures in Z", "Failures in X", "Fidelity bound"], rows(Path(folder)))
