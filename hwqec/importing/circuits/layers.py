"""A circuit's steps sorted into layers of gates and measurements, with each reset tied to a measurement."""

from collections import defaultdict
from dataclasses import dataclass, field

import stim

from hwqec.circuits.stim_gates import Step, elementary_steps


@dataclass
class Reading:
    qubit: int
    record: int | None
    """In the circuit as it was written. None for one that was added, to reset a qubit that had not been read."""
    is_reset: bool = False
    """Whether the circuit goes on with this qubit from 0."""
    is_last_use: bool = True


@dataclass
class Layer:
    gates: list[Step] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)


def layers_of(circuit: stim.Circuit) -> list[Layer]:
    """Each step goes as early as it can. A measurement takes far longer than a gate, so TICKs do not matter."""
    sorter = _Sorter()
    for step in elementary_steps(circuit):
        sorter.take(step)
    return [layer for _, layer in sorted(sorter.layers.items()) if layer.readings]


class _Sorter:
    def __init__(self) -> None:
        self.layers: dict[int, Layer] = defaultdict(Layer)
        self._depth: dict[int, int] = defaultdict(int)
        self._held: dict[int, list[Step]] = defaultdict(list)
        """One-qubit gates, which a reset would make pointless."""
        self._just_read: dict[int, Reading] = {}
        self._unknown: set[int] = set()
        """The qubits that are neither fresh nor just read."""
        self._records = 0

    def take(self, step: Step) -> None:
        if step.name in ("H", "S"):
            self._held[step.qubits[0]].append(step)
        elif step.name == "M":
            self._read(step.qubits[0], self._records)
            self._records += 1
        elif step.name == "R":
            self._reset(step.qubits[0])
        elif step.name != "TICK":
            self._add(step)

    def _reset(self, qubit: int) -> None:
        self._held.pop(qubit, None)
        if qubit in self._unknown:
            self._read(qubit, None)
        if qubit in self._just_read:
            self._just_read[qubit].is_reset = True

    def _read(self, qubit: int, record: int | None) -> None:
        self._use(qubit)
        self._just_read[qubit] = Reading(qubit, record)
        self._unknown.discard(qubit)
        self.layers[self._depth[qubit]].readings.append(self._just_read[qubit])
        self._depth[qubit] += 1

    def _add(self, step: Step) -> None:
        for qubit in step.qubits:
            if step.name == "CX" or self._held[qubit]:
                self._use(qubit)
        depth = max(self._depth[qubit] for qubit in step.qubits)
        self._depth.update(dict.fromkeys(step.qubits, depth))
        self.layers[depth].gates.append(step)

    def _use(self, qubit: int) -> None:
        if reading := self._just_read.pop(qubit, None):
            reading.is_last_use = False
        self._unknown.add(qubit)
        self.layers[self._depth[qubit]].gates += self._held.pop(qubit, [])
