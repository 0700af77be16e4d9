"""Reads circuit files, told apart by content: Stim, OpenQASM 2 and 3, and QPY, whose metadata can carry detectors."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import stim

from hwqec.base.files import Json, PathLike, decode_text, malformed_as_error
from hwqec.base.limits import MAX_QUBITS, require_within
from hwqec.base.qiskit_files import citing_lines, qiskit_circuits_in
from hwqec.circuits.schedule import Parity, Schedule
from hwqec.circuits.stim_text import parse_stim, reannotated

_KEY = "hwqec"


@dataclass(frozen=True)
class ForeignCircuit:
    stim: stim.Circuit
    clbits: list[int] | None = None
    """For a Qiskit circuit, the classical bit that each measurement is written to."""
    registers: dict[str, list[int]] | None = None
    """For a Qiskit circuit, the classical bits of each register."""
    clbit_count: int | None = None
    changes: Counter[str] | None = None
    """For a Qiskit circuit, what was changed on its way to Stim."""

    @classmethod
    def from_qiskit(cls, circuit: Any) -> "ForeignCircuit":
        from hwqec.physical_circuits.from_qiskit import stim_from_qiskit

        require_within("The number of qubits in the circuit", circuit.num_qubits, 1, MAX_QUBITS)
        converted, clbits, changes = stim_from_qiskit(circuit)
        converted = with_carried_annotations(converted, circuit.metadata, clbits)
        registers = {register.name: [circuit.find_bit(bit).index for bit in register] for register in circuit.cregs}
        return cls(converted, clbits, registers, circuit.num_clbits, changes)

    @property
    def width(self) -> int:
        """Return the number of bits in one shot of this circuit's result."""
        return int(self.clbit_count or self.stim.num_measurements)


def parse_circuits(content: bytes, source: PathLike) -> list[ForeignCircuit]:
    if circuits := qiskit_circuits_in(content, source):
        with citing_lines(content):
            return [ForeignCircuit.from_qiskit(circuit) for circuit in circuits]
    return [ForeignCircuit(parse_stim(decode_text(content), source))]


def metadata_of(schedule: Schedule) -> Json:
    """Return the Qiskit metadata that carries a schedule's detectors and observables.

    Records are named by their classical bits, which a transpiler keeps as it reorders the measurements.
    """
    kinds = {"detectors": schedule.detectors, "observables": schedule.observables}
    return {_KEY: {kind: [vars(parity) for parity in parities] for kind, parities in kinds.items()}}


def with_carried_annotations(converted: stim.Circuit, metadata: Any, clbits: list[int]) -> stim.Circuit:
    if not (isinstance(metadata, dict) and _KEY in metadata):
        return converted
    record_of = {clbit: record for record, clbit in enumerate(clbits)}

    def parity(entry: Json) -> Parity:
        records = tuple(sorted(record_of[clbit] for clbit in entry["records"]))
        return Parity(records, entry["basis"], tuple(map(float, entry["coordinates"])))

    with malformed_as_error("The circuit's metadata", "a list of its detectors and observables"):
        detectors, observables = (list(map(parity, metadata[_KEY][kind])) for kind in ("detectors", "observables"))
        return reannotated(converted, detectors, observables)
