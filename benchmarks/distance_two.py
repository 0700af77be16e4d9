"""Simulated results at distance 2 on fake_miami, beside bare qubits."""

import tempfile

from common import print_table

import hwqec
from hwqec.report.numbers import estimate_text, share_text

RUNS = {
    "bell": {},
    "cnot": {},
    "ghz": {},
    "bell --noise leaky": {"noise": "leaky"},
    "cnot --noise leaky": {"noise": "leaky"},
    "bell --tune": {"tune": True},
    "cnot --tune": {"tune": True},
    "cnot --tune --noise leaky": {"tune": True, "noise": "leaky"},
    "ghz --tune": {"tune": True},
}


def row(command: str, options: dict) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        name = command.split()[0]
        result = hwqec.run(name, distance=2, bare=True, shots=100_000, seed=1, out=f"{folder}/job", **options)
    quiet, bare = result.quiet, result.bare
    selected = [(quiet.bound, quiet.share), (quiet.witness, quiet.witness_share), (bare.quiet.bound, bare.quiet.share)]
    encoded, witness, two_readings = (f"{estimate_text(bound)}, {share_text(share)}" for bound, share in selected)
    verdicts = f"{result.comparison.quiet.one_reading.encoding}; {result.comparison.quiet.two_readings.encoding}"
    return [f"`{command}`", encoded, witness, estimate_text(bare.fidelity()), two_readings, verdicts]


header = [
    "`hwqec run`",
    "Quiet bound, share",
    "Witness, share",
    "Bare, one reading",
    "Bare, readings agree",
    "Quiet against each",
]
print_table(header, (row(*run) for run in RUNS.items()))
