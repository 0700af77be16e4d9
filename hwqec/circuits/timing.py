"""Gives native operations their start times, adds decoupling pulses, and writes every wait as a delay."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

from hwqec.circuits.schedule import Operation
from hwqec.device.model import Device

SHORTEST_DECOUPLED_WAIT = 1e-6


@dataclass
class _Timed:
    operation: Operation
    start: int

    @property
    def end(self) -> int:
        return self.start + self.operation.ticks


def timed(
    operations: Sequence[Operation], device: Device, *, start_late: bool = False, decouple: Collection[int] = ()
) -> tuple[Operation, ...]:
    """Schedule each operation as early as possible, with barriers across all qubits in use.

    With `start_late`, a qubit stays in its fresh or just-read state for as long as it can. Each long wait of a qubit
    in `decouple` gets a pair of x pulses.
    """
    timeline = _as_early_as_possible(operations, device)
    if start_late:
        _postpone_openings(timeline, device.alignment)
    if start_late or decouple:
        # This keeps the order of measurements only because each layer of them stands between barriers.
        timeline = sorted(timeline + _decoupling_pulses(timeline, device, decouple), key=lambda entry: entry.start)
    return _with_delays(timeline)


def _as_early_as_possible(operations: Sequence[Operation], device: Device) -> list[_Timed]:
    ticks = cache(lambda name, qubits: round(device.duration(name, qubits) / device.dt))
    everyone = tuple(sorted({qubit for operation in operations for qubit in operation.qubits}))
    free_at = dict.fromkeys(everyone, 0)
    timeline = []
    for operation in operations:
        if operation.name == "barrier":
            operation = Operation("barrier", everyone)
        elif operation.name not in ("rz", "delay"):
            operation = Operation(operation.name, operation.qubits, ticks(operation.name, operation.qubits))
        earliest = max(free_at[qubit] for qubit in operation.qubits)
        entry = _Timed(operation, earliest + -earliest % device.alignment)
        free_at.update(dict.fromkeys(operation.qubits, entry.end))
        timeline.append(entry)
    return timeline


def _postpone_openings(timeline: list[_Timed], alignment: int) -> None:
    """Move the first round, and the pulses that lead up to a qubit's first cz of a round, as late as they can go."""
    entangled: set[int] = set()
    first_round = True
    movable = []
    for entry in timeline:
        operation = entry.operation
        first_round = first_round and operation.name != "barrier"
        if operation.name == "cz":
            entangled.update(operation.qubits)
        elif operation.measures:
            entangled.discard(operation.qubits[0])
        movable.append(first_round or (operation.name in ("rz", "sx", "x") and operation.qubits[0] not in entangled))
    needed_at: dict[int, int] = {}
    for entry, may_move in zip(reversed(timeline), reversed(movable), strict=True):
        if may_move:
            latest = min(needed_at[qubit] for qubit in entry.operation.qubits) - entry.operation.ticks
            entry.start = latest - latest % alignment
        needed_at.update(dict.fromkeys(entry.operation.qubits, entry.start))


def _decoupling_pulses(timeline: list[_Timed], device: Device, qubits: Collection[int]) -> list[_Timed]:
    """Pulses a quarter and three quarters into each wait, so that a steady detuning cancels."""
    barriers = [entry.start for entry in timeline if entry.operation.name == "barrier"]
    busy = defaultdict(list)
    for entry in timeline:
        if entry.operation.name != "barrier":
            for qubit in entry.operation.qubits:
                busy[qubit].append(entry)
    pulses = []
    for qubit in sorted(qubits):
        pulse = Operation("x", (qubit,), round(device.duration("x", (qubit,)) / device.dt), decouples=True)
        for before, after in zip(busy[qubit], busy[qubit][1:], strict=False):
            wait = after.start - before.end
            if wait < max(round(SHORTEST_DECOUPLED_WAIT / device.dt), 8 * (pulse.ticks + device.alignment)):
                continue
            for quarters in (1, 3):
                start = before.end + quarters * wait // 4 - pulse.ticks // 2
                start -= start % device.alignment
                next_barrier = bisect_right(barriers, start)
                if next_barrier < len(barriers) and barriers[next_barrier] < start + pulse.ticks:
                    start = barriers[next_barrier]
                pulses.append(_Timed(pulse, start))
    return pulses


def _with_delays(timeline: list[_Timed]) -> tuple[Operation, ...]:
    free_at: dict[int, int] = defaultdict(int)
    operations = []
    for entry in timeline:
        for qubit in entry.operation.qubits:
            if entry.start > free_at[qubit]:
                operations.append(Operation("delay", (qubit,), entry.start - free_at[qubit]))
            free_at[qubit] = entry.end
        operations.append(entry.operation)
    return tuple(operations)
