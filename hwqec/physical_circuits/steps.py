"""Lists the gates and readings of a user's circuit in order, with each reset tied to a reading or kept as a gate."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import stim

from hwqec.circuits.ideal import IDLE, IdealGate, elementary_gates
from hwqec.circuits.lowering import Readout
from hwqec.options.groups import BuildOptions


@dataclass
class WrittenMeasurement:
    qubit: int
    record: int | None
    """The measurement's record in the circuit as written. None if it was added to reset an unread qubit."""
    instruction: str | None = None
    is_reset: bool = False
    """Whether the circuit goes on with this qubit from 0."""
    is_last_use: bool = True

    @property
    def qubits(self) -> tuple[int]:
        return (self.qubit,)

    @property
    def readout(self) -> Readout:
        if self.is_last_use:
            return Readout(self.qubit, "rest", instruction=self.instruction)
        return Readout(self.qubit, "reset" if self.is_reset else "keep", instruction=self.instruction)


WrittenStep = IdealGate | WrittenMeasurement


def written_steps(circuit: stim.Circuit, options: BuildOptions) -> tuple[list[WrittenStep], Counter[str]]:
    """List a circuit's gates and readings, and count by kind the changes that this makes to the circuit."""
    reader = _Reader(options)
    for gate in elementary_gates(circuit):
        reader.take(gate)
    return reader.finish(), reader.changes


class _Reader:
    def __init__(self, options: BuildOptions) -> None:
        self.changes: Counter[str] = Counter()
        self._options = options
        self._steps: list[WrittenStep | None] = []
        self._pending: dict[int, list[int]] = defaultdict(list)
        """Where each qubit's latest one-qubit gates stand in `_steps`. A virtual reset makes them pointless."""
        self._just_read: dict[int, WrittenMeasurement] = {}
        self._unknown: set[int] = set()
        """The qubits that are neither fresh nor just read."""
        self._cleared: set[int] = set()
        """The qubits that were reset, and have not been used since."""
        self._records = 0

    def take(self, gate: IdealGate) -> None:
        if gate.name == "M":
            self._read(gate.qubits[0], self._records, gate.instruction)
            self._records += 1
        elif gate.name == "R":
            self._reset(gate.qubits[0])
        else:
            if gate.name == "CX":
                self._use(*gate.qubits)
            elif gate.name in ("H", "S"):
                self._pending[gate.qubits[0]].append(len(self._steps))
            elif gate.name == IDLE:
                self.changes["idle_gates_written_as_delays"] += 1
            self._steps.append(gate)

    def finish(self) -> list[WrittenStep]:
        for qubit in list(self._pending):
            self._drop_pending(qubit)
        return [step for step in self._steps if step]

    def _reset(self, qubit: int) -> None:
        is_real, reading = self._options.adds_resets, self._just_read.get(qubit)
        if is_real and (qubit in self._unknown or qubit in self._cleared or self._has_written_gates(qubit)):
            self._use(qubit)
            self._unknown.remove(qubit)
            self._steps.append(IdealGate("R", (qubit,)))
            self._cleared.add(qubit)
            return
        is_repeated = qubit in self._cleared
        self._drop_pending(qubit)
        if qubit in self._unknown:
            reading = self._read(qubit, None, None)
            self.changes["readings_added_for_resets"] += 1
        if is_repeated:
            self.changes["repeated_resets_dropped"] += 1
        elif not reading:
            self.changes["resets_of_fresh_qubits_dropped"] += 1
        elif not is_real and "reset" not in (reading.instruction or self._options.measure):
            self.changes["resets_made_virtual"] += 1
        if reading:
            reading.is_reset = True
        self._cleared.add(qubit)

    def _read(self, qubit: int, record: int | None, instruction: str | None) -> WrittenMeasurement:
        self._use(qubit)
        self._unknown.remove(qubit)
        self._just_read[qubit] = reading = WrittenMeasurement(qubit, record, instruction)
        self._steps.append(reading)
        return reading

    def _use(self, *qubits: int) -> None:
        for qubit in qubits:
            if reading := self._just_read.pop(qubit, None):
                reading.is_last_use = False
            self._pending.pop(qubit, None)
        self._unknown.update(qubits)
        self._cleared.difference_update(qubits)

    def _has_written_gates(self, qubit: int) -> bool:
        gates = (self._steps[position] for position in self._pending[qubit])
        return any(isinstance(gate, IdealGate) and not gate.is_implied for gate in gates)

    def _drop_pending(self, qubit: int) -> None:
        if self._has_written_gates(qubit):
            self.changes["gate_runs_dropped"] += 1
        for position in self._pending.pop(qubit):
            self._steps[position] = None
