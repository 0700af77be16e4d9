"""Finds a basis of a circuit's certain parities, each as short in time as it can be, with the faults that flip them.

1. Each preparation is counted as a measurement with a random result, so that a parity shows when it begins.
2. Stim gives some basis. Eliminating makes each of its parities begin as late and end as early as it can.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import stim

from hwqec.base.gf2 import ones, vector
from hwqec.inference.roles import MeasuredQubits, Reading
from hwqec.inference.timeline import Event, Timeline
from hwqec.inference.tracing import Faults, trace_faults


@dataclass(frozen=True)
class TracedParity:
    """Holds one certain parity of a basis, as its preparations and measurements, with the faults that flip it."""

    events: frozenset[Event]
    faults: frozenset[int]
    """The numbers of the distinct one-qubit faults that flip the parity."""

    def __xor__(self, other: "TracedParity") -> "TracedParity":
        return TracedParity(self.events ^ other.events, self.faults ^ other.faults)

    @cached_property
    def records(self) -> frozenset[int]:
        return frozenset(event.record for event in self.events if event.record is not None)

    @property
    def qubits_read(self) -> set[int]:
        return {event.qubit for event in self.events if event.record is not None}

    @cached_property
    def readings(self) -> dict[Reading, int]:
        """Map each reading of a check in this parity to its layer."""
        return {Reading(event.check, event.gates_before): event.layer for event in self.events if event.check}

    @cached_property
    def checks(self) -> frozenset[MeasuredQubits]:
        return frozenset(reading.qubits for reading in self.readings)

    @cached_property
    def start(self) -> int:
        return min(self.events).time

    @cached_property
    def end(self) -> int:
        return max(self.events).time

    @property
    def span(self) -> int:
        return self.end - self.start

    @property
    def is_lone(self) -> bool:
        """Tell whether the parity follows just one qubit between its gates, and so is no check of a code.

        A herald (a reading before the start) or a repeated readout gives such a parity.
        """
        return len({(event.qubit, event.gates_before) for event in self.events}) == 1

    @property
    def holds_data(self) -> bool:
        return any(event.is_on_data and not event.check for event in self.events)

    @property
    def opens(self) -> bool:
        """Tell whether the parity begins before some qubit's first two-qubit gate."""
        return any(event.gates_before == 0 for event in self.events if event.time == self.start)

    @property
    def closes(self) -> bool:
        """Tell whether the parity ends after some qubit's last two-qubit gate."""
        return any(event.gates_after == 0 for event in self.events if event.time == self.end)


def shortest_parities(timeline: Timeline) -> tuple[list[TracedParity], Faults]:
    """Return a basis of the certain parities that hold no reading of a relay, and the faults that flip them."""
    some = [TracedParity(events, faults=frozenset()) for events in _some_basis(timeline)]
    return traced(timeline, [generator.events for generator in shortest_in_time(some)])


def traced(timeline: Timeline, parities: Sequence[frozenset[Event]]) -> tuple[list[TracedParity], Faults]:
    faults = trace_faults(timeline, parities)
    return list(map(TracedParity, parities, faults.flipping)), faults


def shortest_in_time(generators: Sequence[TracedParity]) -> list[TracedParity]:
    """Return a basis of the same span whose parities are as short in time as they can be.

    When no two parities begin or end at the same event, no product of them is shorter.
    """
    # As bit vectors, since a parity can pass through as many others as the circuit has rounds.
    events = sorted({event for generator in generators for event in generator.events})
    rank = {event: index for index, event in enumerate(events)}
    rows = [(vector(rank[event] for event in generator.events), vector(generator.faults)) for generator in generators]
    for extreme in (int.bit_length, _lowest_bit):
        by_event: dict[int, tuple[int, int]] = {}
        for bits, faults in sorted(rows):
            while other := by_event.get(extreme(bits)):
                bits, faults = bits ^ other[0], faults ^ other[1]
            by_event[extreme(bits)] = bits, faults
        rows = list(by_event.values())
    return [
        TracedParity(frozenset(events[index] for index in ones(bits)), frozenset(ones(faults))) for bits, faults in rows
    ]


def product(generators: Iterable[TracedParity]) -> TracedParity:
    events: set[Event] = set()
    faults: set[int] = set()
    for generator in generators:
        events ^= generator.events
        faults ^= generator.faults
    return TracedParity(frozenset(events), frozenset(faults))


def order_of_ending(generator: TracedParity) -> list[int]:
    return sorted(generator.records, reverse=True)


def _some_basis(timeline: Timeline) -> list[frozenset[Event]]:
    lines, pending = [], iter(timeline.events)
    for name, qubits, *_ in timeline.steps:
        gates = ["R", "H", "M"] if name == "R" else [name]
        if name in ("M", "R") and next(pending).is_on_relay:
            gates = ["R"] if name == "R" else []
        lines += [" ".join([gate, *map(str, qubits)]) for gate in gates]
    circuit = stim.Circuit("\n".join(lines))
    # Each of these events is a measurement now, so counting records from the end counts them from the end.
    events = [event for event in timeline.events if not event.is_on_relay]
    found = [line.targets_copy() for line in circuit.missing_detectors()]
    return [frozenset(events[target.value] for target in targets) for targets in found]


def _lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length()
