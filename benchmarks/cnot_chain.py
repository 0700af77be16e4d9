"""Placing and building a chain of CNOTs, each as a whole process. The baseline only loads the chip."""

import json
import sys

from common import cost_of, print_table

BUILD = """
import json, sys, hwqec
device, patches = hwqec.load_device("grid:40x40"), int(sys.argv[1])
if patches:
    lines = ["H 0", *(f"CX {q} {q + 1}" for q in range(patches - 1)), *(f"M {q}" for q in range(patches))]
    (circuit,) = hwqec.build(hwqec.Program("\\n".join(lines)), device).circuits
    print(json.dumps([len(circuit.timed.qubits), len(circuit.timed.operations), circuit.distance]))
"""

baseline = cost_of(sys.executable, "-c", BUILD, 0)


def row(patches: int) -> list[object]:
    cost = cost_of(sys.executable, "-c", BUILD, patches)
    qubits, operations, distance = json.loads(cost.stdout)
    seconds, megabytes = cost.seconds - baseline.seconds, cost.megabytes - baseline.megabytes
    per_operation = [f"{1e6 * seconds / operations:.0f} us", f"{1024 * megabytes / operations:.1f} kB"]
    return [patches, qubits, f"{operations:,}", distance, *cost.cells(), *per_operation]


print(f"Baseline: {', '.join(baseline.cells())}\n")
header = [
    "Patches",
    "Qubits",
    "Operations",
    "Distance",
    "Time",
    "Peak memory",
    "Time an operation",
    "Memory an operation",
]
print_table(header, map(row, range(2, 9)))
