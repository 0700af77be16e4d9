"""Gives native operations their start times, adds decoupling pulses, and writes every wait as a delay."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import attrgetter

from hwqec.circuits.schedule import INSTANT, Operation
from hwqec.device.model import Device

SHORTEST_DECOUPLED_WAIT = 1e-6


@dataclass(slots=True)
class _Timed:
    operation: Operation
    start: int
    ticks: int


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
        timeline = sorted(timeline + _decoupling_pulses(timeline, device, decouple), key=attrgetter("start"))
    return _with_delays(timeline)


def _as_early_as_possible(operations: Sequence[Operation], device: Device) -> list[_Timed]:
    distinct = set(operations)
    everyone = tuple(sorted({qubit for operation in distinct for qubit in operation.qubits}))
    with_length = {operation: _with_length(operation, device, everyone) for operation in distinct}
    free_at, alignment = dict.fromkeys(everyone, 0), device.alignment
    timeline = []
    for written in operations:
        operation, ticks = with_length[written]
        qubits = operation.qubits
        start = free_at[qubits[0]] if len(qubits) == 1 else max(map(free_at.__getitem__, qubits))
        start += -start % alignment
        for qubit in qubits:
            free_at[qubit] = start + ticks
        timeline.append(_Timed(operation, start, ticks))
    return timeline


def _with_length(operation: Operation, device: Device, everyone: tuple[int, ...]) -> tuple[Operation, int]:
    if operation.name == "barrier":
        operation = Operation("barrier", everyone)
    elif operation.name != "delay" and operation.name not in INSTANT:
        ticks = round(device.duration(operation.name, operation.qubits) / device.dt)
        operation = operation._replace(amount=ticks)
    return operation, operation.ticks


def _postpone_openings(timeline: list[_Timed], alignment: int) -> None:
    """Move the first round, and the pulses that lead up to a qubit's first cz of a round, as late as they can go."""
    entangled: set[int] = set()
    first_round = True
    movable = []
    for entry in timeline:
        name, qubits = entry.operation[:2]
        if name in ("rz", "sx", "x", "id"):
            movable.append(first_round or qubits[0] not in entangled)
            continue
        if name == "cz":
            entangled.update(qubits)
        elif name == "barrier":
            first_round = False
        elif entry.operation.measures:
            entangled.discard(qubits[0])
        movable.append(first_round)
    needed_at: dict[int, int] = {}
    for entry, may_move in zip(reversed(timeline), reversed(movable), strict=True):
        qubits = entry.operation.qubits
        if may_move and qubits[0] in needed_at:
            latest = min(needed_at[qubits[0]], needed_at[qubits[-1]]) - entry.ticks
            entry.start = latest - latest % alignment
        for qubit in qubits:
            needed_at[qubit] = entry.start


def _decoupling_pulses(timeline: list[_Timed], device: Device, qubits: Collection[int]) -> list[_Timed]:
    """List pulses a quarter and three quarters into each long wait of `qubits`, so that a steady detuning cancels."""
    barriers = []
    busy = defaultdict(list)
    for entry in timeline:
        if entry.operation.name == "barrier":
            barriers.append(entry.start)
            continue
        for qubit in entry.operation.qubits:
            busy[qubit].append(entry)
    pulses = []
    for qubit in sorted(qubits):
        ticks = round(device.duration("x", (qubit,)) / device.dt)
        pulse = Operation("x", (qubit,), ticks, decouples=True)
        shortest = max(round(SHORTEST_DECOUPLED_WAIT / device.dt), 8 * (ticks + device.alignment))
        for before, after in zip(busy[qubit], busy[qubit][1:], strict=False):
            wait = after.start - before.start - before.ticks
            if wait < shortest:
                continue
            for quarters in (1, 3):
                start = before.start + before.ticks + quarters * wait // 4 - ticks // 2
                start -= start % device.alignment
                next_barrier = bisect_right(barriers, start)
                if next_barrier < len(barriers) and barriers[next_barrier] < start + ticks:
                    start = barriers[next_barrier]
                pulses.append(_Timed(pulse, start, ticks))
    return pulses


def _with_delays(timeline: list[_Timed]) -> tuple[Operation, ...]:
    free_at: dict[int, int] = defaultdict(int)
    operations = []
    for entry in timeline:
        start, operation = entry.start, entry.operation
        for qubit in operation.qubits:
            if start > free_at[qubit]:
                operations.append(Operation("delay", (qubit,), start - free_at[qubit]))
            free_at[qubit] = start + entry.ticks
        operations.append(operation)
    return tuple(operations)
