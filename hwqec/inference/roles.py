"""Tells the measurements of a code's checks from the readout of its data.

Whatever is read in several rounds is a check. Of the qubits that are read once, an ancilla is one that only listens:

    data     0 --o------ M      A flip of a data qubit's preparation shows in other readings too.
    ancilla  0 --X--X--- M      A flip of the ancilla's changes its own reading, and no other.
    data     0 -----o--- M
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from hwqec.circuits.ideal import IdealGate

MeasuredQubits = tuple[int, ...]
"""The qubits that one measurement reads: an ancilla, or those of a Pauli product."""
Flips = TypeVar("Flips", int, frozenset[int])


class Reading(NamedTuple):
    """Identifies one reading of some qubits. Measurements with no two-qubit gate between them are one reading."""

    qubits: MeasuredQubits
    gates_before: int


def checks_among(
    steps: Sequence[IdealGate], readings: Mapping[int, Reading], on_relays: set[int]
) -> set[MeasuredQubits]:
    """Return the measured qubits that are checks.

    `readings` maps each measurement's position to its reading. `on_relays` has the positions that prepare relays.
    """
    rounds = Counter(reading.qubits for reading in set(readings.values()))
    checks = {qubits for qubits, count in rounds.items() if count > 1 or len(qubits) > 1}
    # Data in a basis that no check measures only listens too, but what it listens to is an ancilla.
    data = set()
    for name, qubits, *_ in steps:
        if name == "CX" and not checks.isdisjoint([qubits[:1], qubits[1:]]):
            data.update([qubits[:1], qubits[1:]])
    for reading in _flipped_alone(steps, readings, on_relays):
        # A single gate makes a copy, and compares nothing.
        if reading.gates_before > 1 and reading.qubits not in data:
            checks.add(reading.qubits)
    return checks


def pull_back(step: IdealGate, by_x: dict[int, Flips], by_z: dict[int, Flips]) -> None:
    """Update `by_x` and `by_z` from what an X or a Z on each qubit flips after a gate, to what it flips before it."""
    first, last = step.qubits[0], step.qubits[-1]
    if step.name == "H":
        by_x[first], by_z[first] = by_z[first], by_x[first]
    elif step.name == "S":
        by_x[first] ^= by_z[first]
    elif step.name == "CX":
        by_x[first] ^= by_x[last]
        by_z[last] ^= by_z[first]


def _flipped_alone(steps: Sequence[IdealGate], readings: Mapping[int, Reading], ignored: set[int]) -> list[Reading]:
    """List the readings that a flip of some preparation that is not `ignored` changes, while it changes no other."""
    bit_of = {reading: 1 << index for index, reading in enumerate(dict.fromkeys(readings.values()))}
    by_x: dict[int, int] = defaultdict(int)
    by_z: dict[int, int] = defaultdict(int)
    flips = set()
    for position, step in reversed(list(enumerate(steps))):
        qubit = step.qubits[0]
        pull_back(step, by_x, by_z)
        if position in readings:
            by_x[qubit] |= bit_of[readings[position]]
        elif step.name == "R":
            if position not in ignored:
                flips.update([by_x[qubit], by_x[qubit] ^ by_z[qubit]])
            by_x[qubit] = by_z[qubit] = 0
    return [reading for reading, bit in bit_of.items() if bit in flips]
