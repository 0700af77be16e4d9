"""Sorts the steps of a user's circuit into layers, each some gates and then measurements that run together.

Each step first gets the time at which Qiskit would start it: as early as its qubits and the barriers allow.
Measurements that overlap then make a layer, and a wait that reaches across a layer is shortened by it.

    ancilla   --CX--[ measure ]--CX--[ measure ]--
    spectator --H---( delay . . . . . . . . . . . . . . )--H--[ measure ]
              |    layer 0    |     layer 1     | the rest of the delay, and layer 2
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hwqec.circuits.ideal import DELAY_TAG, IdealGate
from hwqec.circuits.lowering import ticks_of_wait
from hwqec.device.model import Device
from hwqec.options.groups import BuildOptions
from hwqec.physical_circuits.steps import WrittenMeasurement, WrittenStep


@dataclass
class Layer:
    gates: list[IdealGate] = field(default_factory=list)
    readings: list[WrittenMeasurement] = field(default_factory=list)
    released: list[int] = field(default_factory=list)
    """The qubits whose last one-qubit gates may not be put off until after these readings."""


class _Timed(NamedTuple):
    step: WrittenStep
    start: int
    end: int


@dataclass
class _Window:
    """Holds the stretch of time that one layer's measurements take."""

    opens: int
    last_start: int
    end: int


def has_waits(steps: Sequence[WrittenStep]) -> bool:
    return any(isinstance(step, IdealGate) and (step.waits or step.name == "R") for step in steps)


def layers_of(steps: Sequence[WrittenStep], options: BuildOptions, device: Device) -> tuple[list[Layer], Counter[str]]:
    """Sort a circuit's steps into layers, and count by kind the changes that this makes to the circuit."""
    timeline = _timeline(steps, options, device)
    readings = [timed for timed in timeline if isinstance(timed.step, WrittenMeasurement)]
    width = min(end - start for _, start, end in readings)
    windows: list[_Window] = []
    for _, start, end in sorted(readings, key=lambda timed: timed.start):
        if not windows or start >= windows[-1].opens + width:
            windows.append(_Window(start, start, end))
        windows[-1].last_start, windows[-1].end = start, max(end, windows[-1].end)

    sorter = _Sorter(windows, width)
    for timed in timeline:
        sorter.take(timed)
    layers, changes = sorter.layers, Counter(readings_moved_ahead=sorter.moved_ahead)
    if _last_can_join(layers):
        last = layers.pop()
        layers[-1] = Layer(layers[-1].gates + last.gates, layers[-1].readings + last.readings)
        changes["last_readings_joined_to_the_round"] = len(last.readings)
    return layers, changes


def _timeline(steps: Sequence[WrittenStep], options: BuildOptions, device: Device) -> list[_Timed]:
    """Give each step the earliest start that its qubits and the barriers allow, and its end.

    Where nothing waits, only the order matters. Gates then count for nothing, and readings for one tick.
    """
    is_timed = has_waits(steps)

    def length(step: WrittenStep) -> int:
        if not is_timed:
            return isinstance(step, WrittenMeasurement)
        if isinstance(step, WrittenMeasurement):
            reset = device.typical_ticks("reset") if step.is_reset and options.adds_resets else 0
            return device.typical_ticks(step.instruction or options.measure) + reset
        if step.name == "CX":
            return device.typical_ticks("cz") + device.typical_ticks("sx")
        return device.typical_ticks("reset") if step.name == "R" else ticks_of_wait(step, device) if step.waits else 0

    free_at: dict[int, int] = defaultdict(int)
    timeline, barrier, latest = [], 0, 0
    for step in steps:
        start = max(barrier, *map(free_at.__getitem__, step.qubits)) if step.qubits else latest
        end = start + length(step)
        free_at.update(dict.fromkeys(step.qubits, end))
        barrier, latest = barrier if step.qubits else start, max(latest, end)
        timeline.append(_Timed(step, start, end))
    return timeline


class _Sorter:
    def __init__(self, windows: list[_Window], width: int) -> None:
        self.layers = [Layer() for _ in windows]
        self.moved_ahead = 0
        self._windows, self._width = windows, width
        self._closes = [min(window.last_start + width / 4, window.opens + width) for window in windows]
        """When each layer closes: a little after its last reading starts, as a step costs less ahead of it."""
        self._reached: dict[int, int] = defaultdict(int)
        """The time that each qubit has reached by the steps written so far, which know no barriers."""
        self._turned: dict[int, int] = {}
        """The qubits whose latest step is a one-qubit gate, each with the layer of that gate."""
        self._pinned: dict[int, int] = {}
        """The qubits whose latest one-qubit gate has a barrier after it, each with the layer of that gate."""
        self._deepest = 0

    def take(self, timed: _Timed) -> None:
        step, start, end = timed
        if isinstance(step, IdealGate) and step.name == "TICK":
            for qubit in self._turned.keys() & (step.qubits or self._turned):
                self._pinned.setdefault(qubit, self._turned.pop(qubit))
            return
        is_wait = isinstance(step, IdealGate) and step.waits
        index = bisect_right(self._closes, end if is_wait else start)
        if index == len(self.layers):  # nothing is read after it
            return
        layer = self.layers[index]
        for qubit in step.qubits:
            if (earlier := self._pinned.pop(qubit, index)) < index:
                self.layers[earlier].released.append(qubit)
            if (earlier := self._turned.pop(qubit, index)) < index and is_wait:
                self.layers[max(earlier, bisect_right(self._closes, start))].released.append(qubit)
        opens = self._windows[index - 1].end if index else 0
        lag = self._catch_up(layer, step.qubits, opens, start)
        self._reached.update(dict.fromkeys(step.qubits, end - lag))

        if isinstance(step, WrittenMeasurement):
            layer.readings.append(step)
            self.moved_ahead += step.is_last_use and index < self._deepest - 1
            self._deepest = max(self._deepest, index)
        elif is_wait:
            _wait(layer, step.qubits[0], min(end, self._windows[index].last_start) - max(start, opens))
        else:
            layer.gates.append(step)
            if step.name in ("H", "S") and not step.is_implied:
                self._turned[step.qubits[0]] = index

    def _catch_up(self, layer: Layer, qubits: tuple[int, ...], opens: int, start: int) -> int:
        """Write a delay for qubits that barriers have held back for long, and return the lag that is left."""
        reached = {qubit: max(self._reached[qubit], opens) for qubit in qubits}
        if (lag := start - max(reached.values())) <= self._width / 4:
            return max(lag, 0)
        for qubit in qubits:
            _wait(layer, qubit, start - reached[qubit])
        return 0


def _wait(layer: Layer, qubit: int, ticks: int) -> None:
    layer.gates.append(IdealGate(f"{DELAY_TAG}{max(ticks, 0)}dt", (qubit,)))


def _last_can_join(layers: list[Layer]) -> bool:
    """Tell whether the last layer uses only data qubits and has no waits, so that it can join the layer before.

    The data qubits are then read along with the last round's ancillas, which saves them one wait.
    """
    if len(layers) < 2:
        return False
    before, last = layers[-2:]
    entangled = {qubit for layer in layers[:-1] for gate in layer.gates if gate.name == "CX" for qubit in gate.qubits}
    data = entangled.difference(reading.qubit for reading in before.readings)
    steps: list[WrittenStep] = [*last.gates, *last.readings]
    return not has_waits(steps) and all(data.issuperset(step.qubits) for step in steps)
