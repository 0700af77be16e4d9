"""A circuit's steps sorted into layers of gates and measurements, with each reset tied to a measurement."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field

import stim

from hwqec.circuits.ideal import DELAY_TAG, IdealGate, LayerCounter, elementary_gates
from hwqec.circuits.lowering import Readout


class Overlapping(IdealGate):
    """A delay that no barrier keeps apart from a measurement, as a scheduler's padding is. It may run beside that."""


@dataclass
class WrittenMeasurement:
    qubit: int
    record: int | None
    """In the circuit as it was written. None for one that was added, to reset a qubit that had not been read."""
    is_reset: bool = False
    """Whether the circuit goes on with this qubit from 0."""
    is_last_use: bool = True

    @property
    def readout(self) -> Readout:
        return Readout(self.qubit, "rest" if self.is_last_use else "reset" if self.is_reset else "keep")


@dataclass
class Layer:
    gates: list[IdealGate] = field(default_factory=list)
    readings: list[WrittenMeasurement] = field(default_factory=list)


def layers_of(circuit: stim.Circuit) -> list[Layer]:
    """Each step goes as early as it can. A measurement takes far longer than a gate, so TICKs hold only delays."""
    sorter = _Sorter()
    for _, stretch in itertools.groupby(elementary_gates(circuit), key=lambda step: step.name == "TICK"):
        for step in _with_overlaps_marked(list(stretch)):
            sorter.take(step)
    return [layer for _, layer in sorted(sorter.layers.items()) if layer.readings]


def _with_overlaps_marked(between_ticks: list[IdealGate]) -> list[IdealGate]:
    readings = [index for index, step in enumerate(between_ticks) if step.name == "M"]
    marked = list(between_ticks)
    needed_first: dict[int, bool] = {}  # whether a qubit's next use leaves no room for another's reading
    for index, (name, qubits, _) in reversed(list(enumerate(between_ticks))) if readings else ():
        if name in ("CX", "M"):
            needed_first.update(dict.fromkeys(qubits, name == "M" or index < readings[0]))
        elif name.startswith(DELAY_TAG) and not needed_first.get(qubits[0]):
            marked[index] = Overlapping(name, qubits)
    return marked


class _Sorter:
    def __init__(self) -> None:
        self.layers: dict[int, Layer] = defaultdict(Layer)
        self._counter = LayerCounter()
        self._held: dict[int, list[IdealGate]] = defaultdict(list)
        """One-qubit gates, which a reset would make pointless."""
        self._put_off: dict[int, list[IdealGate]] = {}
        """An overlapping delay and what follows it, until it is known after which measurements the qubit is needed."""
        self._just_read: dict[int, WrittenMeasurement] = {}
        self._unknown: set[int] = set()
        """The qubits that are neither fresh nor just read."""
        self._records = self._deepest = 0
        self._after_tick = 0
        """The first layer after all measurements ahead of the latest TICK. A delay counts from there."""

    def take(self, step: IdealGate) -> None:
        if step.name == "TICK":
            self._after_tick = self._deepest
        elif step.name == "M":
            self._read(step.qubits[0], self._records)
            self._records += 1
        elif step.name == "R":
            self._reset(step.qubits[0])
        elif isinstance(step, Overlapping) or (step.name != "CX" and step.qubits[0] in self._put_off):
            self._put_off.setdefault(step.qubits[0], []).append(step)
        elif step.name in ("H", "S"):
            self._held[step.qubits[0]].append(step)
        else:
            self._add(step)

    def _reset(self, qubit: int) -> None:
        self._held.pop(qubit, None)
        if qubit in self._put_off:
            self._put_off[qubit] = [step for step in self._put_off[qubit] if step.name.startswith(DELAY_TAG)]
        if qubit in self._unknown:
            self._read(qubit, None)
        if qubit in self._just_read:
            self._just_read[qubit].is_reset = True

    def _read(self, qubit: int, record: int | None) -> None:
        self._use(qubit)
        self._just_read[qubit] = WrittenMeasurement(qubit, record)
        self._unknown.discard(qubit)
        depth = self._counter.place(IdealGate("M", (qubit,)))
        self.layers[depth].gates += self._put_off.pop(qubit, [])
        self.layers[depth].readings.append(self._just_read[qubit])
        self._deepest = max(self._deepest, depth + 1)

    def _add(self, step: IdealGate) -> None:
        for qubit in step.qubits:
            if step.name == "CX" or self._held[qubit]:
                self._use(qubit)
        depth = self._counter.place(step, 0 if step.name == "CX" else self._after_tick)
        for qubit in step.qubits:
            self.layers[depth].gates += self._put_off.pop(qubit, [])
        self.layers[depth].gates.append(step)

    def _use(self, qubit: int) -> None:
        if reading := self._just_read.pop(qubit, None):
            reading.is_last_use = False
        self._unknown.add(qubit)
        for gate in self._held.pop(qubit, []):
            self.layers[self._counter.place(gate)].gates.append(gate)
