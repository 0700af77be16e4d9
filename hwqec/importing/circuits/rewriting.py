"""An own circuit in native gates, with its resets made virtual and its detectors rewritten to match.

A virtual reset leaves a qubit as it was read. That is a real reset followed by "X if it read 1", and Stim folds such
feedback into the detectors and observables that it would flip.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import stim

from hwqec.circuits.native import NativeWriter
from hwqec.circuits.schedule import Operation, Parity, Schedule
from hwqec.circuits.stim_gates import delay_operation
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.circuits.timing import timed
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device
from hwqec.importing.circuits.check_types import with_types
from hwqec.importing.circuits.layers import Layer, Overlapping, Reading, layers_of
from hwqec.options.groups import BuildOptions


@dataclass(frozen=True)
class Rewritten:
    """Not yet timed, and still on the circuit's own qubits."""

    operations: tuple[Operation, ...]
    detectors: tuple[Parity, ...]
    observables: tuple[Parity, ...]
    waiting: frozenset[int]
    """The qubits that hold a state through a layer of measurements, and are to be decoupled."""
    overlapping: frozenset[int]
    """The positions of the delays that may run beside measurements."""

    @property
    def qubits(self) -> list[int]:
        return sorted({qubit for operation in self.operations for qubit in operation.qubits})

    @property
    def couplers(self) -> set[Pair]:
        return {ordered(*operation.qubits) for operation in self.operations if operation.name == "cz"}

    def on(self, device: Device, onto: Mapping[int, int]) -> Schedule:
        moved = [op._replace(qubits=tuple(onto[qubit] for qubit in op.qubits)) for op in self.operations]
        moved = list(self._with_delays_served(moved, device)) if self.overlapping else moved
        operations = timed(moved, device, start_late=True, decouple={onto[qubit] for qubit in self.waiting})
        return Schedule(operations, self.detectors, self.observables, len(device.qubits), device.dt)

    def _with_delays_served(self, operations: list[Operation], device: Device) -> Iterator[Operation]:
        """The time that a qubit waits while others are read and reset is taken off its overlapping delays."""
        waited = {qubit: 0 for operation in operations for qubit in operation.qubits}
        busy: Counter[int] = Counter()
        for position, operation in enumerate(operations):
            qubits = operation.qubits
            if operation.name == "barrier":
                longest = max(busy.values(), default=0)
                waited = {qubit: ticks + longest - busy[qubit] for qubit, ticks in waited.items()}
                busy.clear()
            elif position in self.overlapping:
                served = min(waited[qubits[0]], operation.ticks)
                waited[qubits[0]] -= served
                operation = operation._replace(amount=operation.ticks - served)
            elif operation.name == "cz":
                waited.update(dict.fromkeys(qubits, 0))
            elif operation.measures or operation.resets:
                waited[qubits[0]] = 0
                busy[qubits[0]] += round(device.duration(operation.name, qubits) / device.dt)
            if operation.name != "delay" or operation.ticks:
                yield operation


def rewritten(circuit: stim.Circuit, options: BuildOptions, dt: float) -> Rewritten:
    layers = layers_of(circuit)
    rewriter = _Rewriter(options, dt)
    if options.herald:
        used = {qubit for layer in layers for step in layer.gates if step.name == "CX" for qubit in step.qubits}
        rewriter.herald(sorted(used | {reading.qubit for layer in layers for reading in layer.readings}))
    for layer in layers:
        rewriter.write(layer, last=layer is layers[-1])
    rewriter.reread([reading.qubit for reading in layers[-1].readings], options.readout_repeats - 1)
    detectors, observables = rewriter.rewrite(*annotations(circuit))
    waiting = frozenset(rewriter.waiting if options.dd else ())
    return Rewritten(
        tuple(rewriter.writer.operations), detectors, observables, waiting, frozenset(rewriter.overlapping)
    )


class _Rewriter:
    def __init__(self, options: BuildOptions, dt: float) -> None:
        self.writer = NativeWriter()
        self.waiting: set[int] = set()
        self.overlapping: set[int] = set()
        self._options, self._dt = options, dt
        self._ideal: list[str] = []
        """The same circuit for Stim, with each virtual reset as feedback."""
        self._record_of: dict[int, int] = {}
        self._latest: dict[int, int] = {}
        self._holding: set[int] = set()
        self._rereads: list[Parity] = []

    def herald(self, qubits: list[int]) -> None:
        self.writer.operations += [Operation("id", (qubit,)) for qubit in qubits]
        self._rereads += [Parity((record,), "reread") for record in self._measure(qubits).values()]
        self.writer.barrier()

    def write(self, layer: Layer, *, last: bool) -> None:
        for step in layer.gates:
            name, qubits = step
            if name in ("H", "S", "CX"):
                self._ideal.append(f"{name} {' '.join(map(str, qubits))}")
                self._holding.update(qubits)
            if name == "CX":
                self.writer.cx(*qubits)
            elif name in ("H", "S"):
                self.writer.rotate(name, qubits[0])
            else:
                self.writer.release(qubits)
                if isinstance(step, Overlapping):
                    self.overlapping.add(len(self.writer.operations))
                self.writer.operations.append(delay_operation(name, qubits, self._dt))
        instructions = {r.qubit: "measure" if last else self._instruction_for(r) for r in layer.readings}
        records = self._measure(list(instructions), instructions)
        self._holding -= records.keys()
        self.waiting |= self._holding
        for reading in layer.readings:
            if reading.record is not None:
                self._record_of[reading.record] = records[reading.qubit]
            if reading.is_reset and not (reading.is_last_use or last):
                self._reset(reading.qubit)
        if not last:
            self.writer.barrier()

    def reread(self, qubits: list[int], times: int) -> None:
        for _ in range(times):
            before = dict(self._latest)
            self._rereads += [Parity((before[q], record), "reread") for q, record in self._measure(qubits).items()]

    def rewrite(
        self, detectors: tuple[Parity, ...], observables: tuple[Parity, ...]
    ) -> tuple[tuple[Parity, ...], tuple[Parity, ...]]:
        def renumbered(parities: tuple[Parity, ...]) -> list[Parity]:
            return [replace(p, records=tuple(self._record_of[record] for record in p.records)) for p in parities]

        ideal = reannotated(stim.Circuit("\n".join(self._ideal)), renumbered(detectors), renumbered(observables))
        folded = ideal.with_inlined_feedback().flattened()
        new_detectors, new_observables = annotations(folded)
        typed = with_types(reannotated(folded, [], []), _with_records(detectors, new_detectors))
        return (*typed, *self._rereads), _with_records(observables, new_observables)

    def _instruction_for(self, reading: Reading) -> str:
        """A measurement that resets serves only where the circuit does not go on from the state that was read."""
        keeps_state = not (reading.is_reset or reading.is_last_use)
        return "measure" if keeps_state and "reset" in self._options.measure else self._options.measure

    def _reset(self, qubit: int) -> None:
        if self._options.adds_resets:
            self.writer.reset(qubit)
        feedback = f"CX rec[{self._latest[qubit] - self.writer.measurement_count}] {qubit}"
        self._ideal.append(f"R {qubit}" if self._options.clears_ancillas else feedback)

    def _measure(self, qubits: list[int], instructions: Mapping[int, str] | str = "measure") -> dict[int, int]:
        self._ideal.append(f"M {' '.join(map(str, qubits))}")
        records = self.writer.measure(qubits, instructions)
        self._latest |= records
        return records


def _with_records(parities: tuple[Parity, ...], folded: tuple[Parity, ...]) -> tuple[Parity, ...]:
    return tuple(replace(parity, records=other.records) for parity, other in zip(parities, folded, strict=True))
