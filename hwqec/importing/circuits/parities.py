"""A basis of a circuit's deterministic parities in which each is as local as we can make it.

1. Each preparation is counted as a measurement with a random result, so that a parity shows when it begins.
2. Stim gives some basis. Eliminating makes each of its parities begin as late and end as early as it can.
3. Parities are added to one another for as long as that makes fewer distinct faults flip them.
"""

import itertools
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import stim

from hwqec.circuits.stim_gates import Step, elementary_steps

_UPHILL_STEPS = 8


class Event(NamedTuple):
    """A measurement, or with no `record` a preparation, and the layers of measurements up to and with it."""

    record: int | None
    layer: int
    place: tuple[int, int]
    """Its qubit, and how many two-qubit gates that qubit has been through."""


@dataclass(frozen=True)
class Generator:
    records: frozenset[int]
    faults: frozenset[int]
    """The distinct one-qubit faults that flip it."""
    first_layer: int
    last_layer: int
    is_lone: bool
    """It follows one qubit between its gates, as a herald or a repeated readout does, and is no check of a code."""

    @property
    def span(self) -> int:
        return self.last_layer - self.first_layer


def local_parities(circuit: stim.Circuit) -> list[Generator]:
    """The generators, in the order in which they end."""
    steps, events = _in_causal_order(circuit)
    parities = _shortest_in_time(_some_basis(steps))
    faults = _faults(steps, events, parities)
    basis = _Basis(parities, faults, events)
    basis.lighten(steps=1)
    basis.lighten(steps=_UPHILL_STEPS)
    generators = [
        Generator(
            _records(parity, events),
            frozenset(flips),
            events[min(parity)].layer,
            events[max(parity)].layer,
            is_lone=len({events[index].place for index in parity}) == 1,
        )
        for parity, flips in zip(parities, faults, strict=True)
    ]
    return sorted(generators, key=lambda generator: max(generator.records))


def _in_causal_order(circuit: stim.Circuit) -> tuple[list[Step], list[Event]]:
    """The gates sorted by the measurements in their past, however the file interleaves them, and their events.

    Each qubit's first use is led by a reset.
    """
    depths: dict[int, int] = {}
    gates: Counter[int] = Counter()
    placed: list[tuple[int, Step, Event | None]] = []
    records = itertools.count()
    for step in (step for step in elementary_steps(circuit) if step.name in ("H", "S", "CX", "M", "R")):
        depth = max(depths.get(qubit, 0) for qubit in step.qubits)
        fresh = [qubit for qubit in step.qubits if qubit not in depths and step.name != "R"]
        placed += [(2 * depth, Step("R", (qubit,)), Event(None, depth, (qubit, 0))) for qubit in fresh]
        measures, place = step.name == "M", (step.qubits[0], gates[step.qubits[0]])
        event = Event(next(records) if measures else None, depth + measures, place) if step.name in ("M", "R") else None
        placed.append((2 * depth + measures, step, event))
        gates.update(step.qubits if step.name == "CX" else ())
        depths.update(dict.fromkeys(step.qubits, depth + measures))
    placed.sort(key=lambda entry: entry[0])
    return [step for _, step, _ in placed], [event for _, _, event in placed if event]


def _records(parity: set[int], events: list[Event]) -> frozenset[int]:
    return frozenset(record for index in parity if (record := events[index].record) is not None)


def _text(steps: list[Step], gates_for: dict[str, tuple[str, ...]]) -> str:
    return "\n".join(
        " ".join([gate, *map(str, qubits)]) for name, qubits in steps for gate in gates_for.get(name, (name,))
    )


def _some_basis(steps: list[Step]) -> list[set[int]]:
    circuit = stim.Circuit(_text(steps, {"R": ("R", "H", "M")}))
    count = circuit.num_measurements
    return [{count + target.value for target in line.targets_copy()} for line in circuit.missing_detectors()]


def _shortest_in_time(parities: list[set[int]]) -> list[set[int]]:
    """When no two parities begin or end at the same event, no sum of them is shorter than its terms."""
    for extreme in (max, min):
        by_event: dict[int, set[int]] = {}
        for parity in sorted(parities, key=max):
            while (event := extreme(parity)) in by_event:
                parity ^= by_event[event]
            by_event[event] = parity
    return parities


def _faults(steps: list[Step], events: list[Event], parities: list[set[int]]) -> list[set[int]]:
    """For each parity, the faults that flip it. Stim lists faults with the same effect once."""
    noise = "DEPOLARIZE1(0.001)"
    text = _text(steps, {"R": ("R", noise), "CX": ("CX", noise), "M": ("M(0.001)", noise)})
    measurements = [index for index, event in enumerate(events) if event.record is not None]
    target_of = {index: f"rec[{position - len(measurements)}]" for position, index in enumerate(measurements)}
    lines = (
        " ".join(["DETECTOR", *(target_of[index] for index in parity if index in target_of)]) for parity in parities
    )
    circuit = stim.Circuit("\n".join([text, *lines]))
    faults: list[set[int]] = [set() for _ in parities]
    for fault, line in enumerate(str(circuit.detector_error_model()).splitlines()):
        for target in line.split()[1:] if line.startswith("error") else ():
            faults[int(target[1:])].add(fault)
    return faults


class _Basis:
    """Parities with the faults that flip them, both kept in step as parities are added to one another."""

    def __init__(self, parities: list[set[int]], faults: list[set[int]], events: list[Event]) -> None:
        self._parities, self._faults, self._events = parities, faults, events
        self._flipped_by: dict[int, set[int]] = defaultdict(set)
        for index, own in enumerate(faults):
            for fault in own:
                self._flipped_by[fault].add(index)

    def lighten(self, steps: int) -> None:
        queue = deque(sorted(range(len(self._faults)), key=lambda index: len(self._faults[index])))
        queued = set(queue)
        while queue:
            index = queue.popleft()
            queued.remove(index)
            if terms := self._lightening_terms(index, steps):
                for other in terms:
                    self._parities[index] ^= self._parities[other]
                    self._faults[index] ^= self._faults[other]
                    for fault in self._faults[other]:
                        self._flipped_by[fault] ^= {index}
                affected = {index}.union(*(self._flipped_by[fault] for fault in self._faults[index])) - queued
                queue.extend(sorted(affected))
                queued |= affected

    def layers(self, index: int) -> tuple[int, int]:
        parity = self._parities[index]
        return self._events[min(parity)].layer, self._events[max(parity)].layer

    def _lightening_terms(self, index: int, steps: int) -> list[int]:
        """Neighbours whose sum with this parity is lighter than it. Each step takes the best one, uphill or not."""
        current = set(self._faults[index])
        shared = Counter(other for fault in current for other in self._flipped_by[fault])
        first, last = self.layers(index)
        # In a short circuit a logical operator can be lighter than a check, but it is never briefer.
        allowed = cache(lambda other: first <= self.layers(other)[0] and self.layers(other)[1] <= last)
        taken = [index]
        for _ in range(1 if last - first == self._events[-1].layer else steps):
            usable = [other for other, count in shared.items() if count and other not in taken and allowed(other)]
            if not usable:
                break
            taken.append(min(usable, key=lambda other: len(self._faults[other]) - 2 * shared[other]))
            for fault in self._faults[taken[-1]]:
                for other in self._flipped_by[fault]:
                    shared[other] += -1 if fault in current else 1
            current ^= self._faults[taken[-1]]
            if len(current) < len(self._faults[index]):
                return taken[1:]
        return []
