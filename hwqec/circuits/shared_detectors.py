"""Finds the detectors that several circuits have in common, which are the only ones that may select shots for a claim.

A reading is known by its qubit, by how many readings of that qubit came before, and by its *past*: all the gates that
can have affected it. Pauli gates and each qubit's preparation are left out of that. Two circuits share a detector if
it has the same readings in both. A reading that follows a choice of basis has another past, and so have its repeats.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cache

import stim

from hwqec.circuits.circuit import Circuit

_Turn = tuple[int, int]
"""A one-qubit Clifford gate without its signs: the Paulis that it makes of X and of Z, as Stim numbers them."""
_NO_TURN: _Turn = (1, 3)


def shared_detectors(circuits: Sequence[Circuit]) -> list[frozenset[int]]:
    """List, for each circuit, the indices of its detectors that all the others have too."""
    numbers: dict[Hashable, int] = {}
    detectors = [_detectors_by_past(circuit.noisy, numbers) for circuit in circuits]
    common = set(detectors[0]).intersection(*detectors[1:])
    return [frozenset(index for index, readings in enumerate(each) if readings in common) for each in detectors]


def _detectors_by_past(noisy: stim.Circuit, numbers: dict[Hashable, int]) -> list[frozenset[Hashable]]:
    """Spell each detector as its readings. `numbers` gives every distinct past a number, so that pasts stay small."""
    pasts: dict[int, int] = {}
    turns: dict[int, _Turn] = defaultdict(lambda: _NO_TURN)
    readings: list[Hashable] = []
    times_read: Counter[int] = Counter()
    detectors = []
    for line in str(noisy.without_noise()).splitlines():
        head, _, targets = line.rpartition(")") if line.startswith("DETECTOR") else line.partition(" ")
        name = head.partition("[")[0].partition("(")[0]
        if name == "DETECTOR":
            detectors.append(frozenset(readings[int(target[4:-1])] for target in targets.split()))
        elif name == "CZ":
            qubits = list(map(int, targets.split()))
            for pair in zip(qubits[::2], qubits[1::2], strict=True):
                # Whatever comes before a qubit's first two-qubit gate prepares it.
                before = tuple((qubit, pasts[qubit], turns[qubit]) if qubit in pasts else qubit for qubit in pair)
                pasts |= dict.fromkeys(pair, numbers.setdefault(before, len(numbers)))
                turns |= dict.fromkeys(pair, _NO_TURN)
        elif name in ("M", "MR"):
            for qubit in map(int, targets.split()):
                readings.append((qubit, times_read[qubit], pasts.get(qubit), turns[qubit]))
                times_read[qubit] += 1
        elif name in ("S", "S_DAG", "SQRT_X"):
            for qubit in map(int, targets.split()):
                turns[qubit] = _followed_by(turns[qubit], name)
    return detectors


@cache
def _followed_by(turn: _Turn, gate: str) -> _Turn:
    x, z = (stim.Tableau.from_named_gate(gate)(stim.PauliString([pauli]))[0] for pauli in turn)
    return x, z
