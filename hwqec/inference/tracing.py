"""Finds which parities each misreading and each one-qubit error would flip, by walking the circuit backwards."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hwqec.inference.roles import pull_back
from hwqec.inference.timeline import Event, Timeline

SamePlacePairs = set[tuple[int, int]]
"""Pairs of faults that are different Paulis at one place."""


@dataclass(frozen=True)
class Faults:
    """Holds a circuit's faults by number. Those with the same effect count as one."""

    flipping: list[frozenset[int]]
    """For each parity, the numbers of the faults that flip it."""
    places: list[int]
    """For each fault, the number of places in the circuit at which it can happen."""
    same_place: SamePlacePairs
    misreadings: set[int]


def trace_faults(timeline: Timeline, parities: Sequence[frozenset[Event]]) -> Faults:
    """Find the faults that flip each parity, as if each relay were reset where the timeline says it is put back."""
    numbers: dict[frozenset[int], int] = {}
    places: Counter[int] = Counter()
    same_place: SamePlacePairs = set()
    misreadings: set[int] = set()
    for symptoms in _symptoms_by_place(timeline, parities):
        faults = [numbers.setdefault(symptom, len(numbers)) for symptom in symptoms if symptom]
        places.update(faults)
        same_place.update(itertools.combinations(faults, 2))
        if len(symptoms) == 1:
            misreadings.update(faults)
    flipping: list[set[int]] = [set() for _ in parities]
    for symptom, fault in numbers.items():
        for index in symptom:
            flipping[index].add(fault)
    return Faults(list(map(frozenset, flipping)), list(places.values()), same_place, misreadings)


def _symptoms_by_place(
    timeline: Timeline, parities: Sequence[frozenset[Event]]
) -> Iterator[tuple[frozenset[int], ...]]:
    """Yield, for each place in the circuit, the set of parities that each fault there flips.

    A misreading comes alone, and the errors on a qubit in twos or threes.
    """
    holding: dict[Event, frozenset[int]] = defaultdict(frozenset)
    for index, parity in enumerate(parities):
        for event in parity:
            holding[event] |= {index}
    # For each qubit, the parities that an X or a Z on it would flip at this point.
    by_x: dict[int, frozenset[int]] = defaultdict(frozenset)
    by_z: dict[int, frozenset[int]] = defaultdict(frozenset)
    pending = list(timeline.events)
    for step, exposed, put_back in reversed(
        list(zip(timeline.steps, timeline.exposed, timeline.put_back, strict=True))
    ):
        for qubit in put_back:
            by_x[qubit] = by_z[qubit] = frozenset()
        for qubit in exposed:
            one, two, three = sorted((by_x[qubit], by_z[qubit], by_x[qubit] ^ by_z[qubit]), key=len)
            # Where one error is just the other two side by side, as Y is in a CSS code, it adds nothing to the graph.
            yield (one, two, three) if one & two else (one, two)
        pull_back(step, by_x, by_z)
        first = step.qubits[0]
        if step.name == "M":
            misread = holding[pending.pop()]
            yield (misread,)
            by_x[first] ^= misread
        elif step.name == "R":
            pending.pop()
            by_x[first] = by_z[first] = frozenset()
