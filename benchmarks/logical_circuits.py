"""Compiling and placing random Clifford circuits of ten qubits on a grid, at distance 2, each in its own process."""

import json
import random
import sys

from common import cost_of, print_table

import hwqec

QUBITS = 10


def circuit_of(gates: int) -> str:
    """Every other gate is a CX or a CZ."""
    rng, lines = random.Random(1), []
    for index in range(gates):
        name = rng.choice(["CX", "CZ"] if index % 2 else ["H", "S", "X"])
        lines.append(" ".join([name, *map(str, rng.sample(range(QUBITS), 1 + index % 2))]))
    return "\n".join([*lines, f"M {' '.join(map(str, range(QUBITS)))}"])


def row(gates: int, baseline) -> list[str]:
    cost = cost_of(sys.executable, __file__, str(gates))
    merges, qubits, operations = json.loads(cost.stdout)
    seconds, megabytes = cost.seconds - baseline.seconds, cost.megabytes - baseline.megabytes
    each = [f"{1e6 * seconds / operations:.0f} us", f"{1e3 * megabytes / operations:.1f} kB"]
    return [str(gates), str(merges), str(qubits), f"{operations:,}", *cost.cells(), *each]


if sys.argv[1:]:
    device = hwqec.load_device("grid:40x40")
    if count := int(sys.argv[1]):
        plan = hwqec.build(hwqec.Program(circuit_of(count)), device, distance=2)
        schedule = plan.circuits[0].timed
        print(json.dumps([plan.asked["merges"], len(schedule.qubits), len(schedule.operations)]))
else:
    loading = cost_of(sys.executable, __file__, "0")
    header = [
        "Gates",
        "Merges",
        "Qubits",
        "Operations",
        "Time",
        "Peak memory",
        "Time an operation",
        "Memory an operation",
    ]
    print_table(header, (row(gates, loading) for gates in (10, 20, 30, 40)))
