"""Rewrites a user's circuit in native gates, and its detectors and observables to match."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import stim

from hwqec.circuits.lowering import Lowering, Measurement, pack_of, parity_of
from hwqec.circuits.schedule import REREAD_TYPES, Operation, Pack, Parity, ParityType, Schedule
from hwqec.circuits.stim_text import annotations, measured_qubits
from hwqec.circuits.timing import timed
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device
from hwqec.inference.check_types import with_types
from hwqec.options.groups import BuildOptions
from hwqec.physical_circuits.layers import has_waits, layers_of
from hwqec.physical_circuits.steps import written_steps


@dataclass(frozen=True)
class Rewritten:
    """Holds a user's circuit in native gates, not yet timed and still on the qubits that it was written for."""

    operations: tuple[Operation, ...]
    detectors: tuple[Parity, ...]
    observables: tuple[Parity, ...]
    waiting: frozenset[int]
    """The qubits that hold a state through a layer of measurements, and are to be decoupled."""
    is_timed: bool
    """Whether the circuit has waits of its own, so that no gate may be put off."""
    changes: Counter[str]
    pack: Pack | None = None

    @property
    def qubits(self) -> list[int]:
        return sorted({qubit for operation in self.operations for qubit in operation.qubits})

    @property
    def couplers(self) -> set[Pair]:
        return {ordered(*operation.qubits) for operation in self.operations if operation.name == "cz"}

    def on(self, device: Device, onto: Mapping[int, int]) -> Schedule:
        moved = [op._replace(qubits=tuple(onto[qubit] for qubit in op.qubits)) for op in self.operations]
        operations = timed(
            moved, device, start_late=not self.is_timed, decouple={onto[qubit] for qubit in self.waiting}
        )
        schedule = Schedule(operations, self.detectors, self.observables, len(device.qubits), device.dt)
        return replace(schedule, resets_conditionally=device.resets_conditionally, pack=self.pack)


def rewritten(circuit: stim.Circuit, options: BuildOptions, device: Device) -> Rewritten:
    steps, changes = written_steps(circuit, options)
    (layers, moves), lowering = layers_of(steps, options, device), Lowering(options, device)
    used = {qubit for layer in layers for gate in layer.gates if gate.name == "CX" for qubit in gate.qubits}
    used.update(reading.qubit for layer in layers for reading in layer.readings)
    heralds = [parity for parities in lowering.read_starts(sorted(used)) for parity in parities]

    measurements: dict[int, Measurement] = {}
    holding, waiting = set[int](), set[int]()
    for layer in layers:
        for gate in layer.gates:
            if not used.issuperset(gate.qubits):
                continue
            if gate.name == "R":
                lowering.release(gate.qubits)
            lowering.apply([gate])
            if not gate.waits:
                holding.update(gate.qubits)
        lowering.release(layer.released)
        measured = lowering.measure([reading.readout for reading in layer.readings], is_last=layer is layers[-1])
        for reading, measurement in zip(layer.readings, measured, strict=True):
            # An added measurement has no record in the circuit as it was written.
            measurements[~measurement.records[0] if reading.record is None else reading.record] = measurement
            holding.discard(reading.qubit)
        waiting |= holding

    detectors, observables = annotations(circuit)
    read_in_turn = _ancilla_records(circuit) if options.ancilla_readings > 1 else set()
    detectors, rereads = _lowered_detectors(with_types(circuit, detectors), measurements, read_in_turn)
    observables = tuple(
        Parity.of(parity_of(measurements[record].first for record in logical.records), logical.basis)
        for logical in observables
    )
    return Rewritten(
        tuple(operation for operation in lowering.operations if operation.name != "delay" or operation.ticks),
        (*detectors, *heralds, *rereads),
        observables,
        frozenset(waiting if options.dd else ()),
        has_waits(steps),
        changes + moves,
        pack_of(options, device),
    )


def _ancilla_records(circuit: stim.Circuit) -> set[int]:
    qubits = measured_qubits(circuit)
    counts = Counter(qubits)
    return {record for record, qubit in enumerate(qubits) if counts[qubit] > 1}


def _lowered_detectors(
    detectors: Sequence[Parity], measurements: Mapping[int, Measurement], read_in_turn: set[int]
) -> tuple[tuple[Parity, ...], list[Parity]]:
    """Return the circuit's detectors in terms of the chip's records, and the detectors that repeated readings add.

    An ancilla's first reading goes into the detector that ends with it, and its last into any later one.
    """
    first_type: dict[int, ParityType | None] = {}
    lowered = []
    for detector in detectors:
        ending = max((measurements[record].layer for record in detector.records), default=0)
        terms = []
        for record in detector.records:
            measured = measurements[record]
            is_past = record in read_in_turn and (measured.layer < ending or record in first_type)
            terms.append(measured.last if is_past else measured.first)
        lowered.append(Parity.of(parity_of(terms), detector.basis, *detector.coordinates))
        for record in read_in_turn.intersection(detector.records):
            first_type.setdefault(record, detector.basis)
    rereads = []
    for record, measurement in measurements.items():
        rereads += measurement.rereads(REREAD_TYPES.get(first_type.get(record), "reread"))
    return tuple(lowered), sorted(rereads, key=lambda reread: reread.records)
