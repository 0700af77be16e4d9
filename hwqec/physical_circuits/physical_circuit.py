"""Holds a user's own Clifford circuit on physical qubits, to be run on a chip."""

import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import PathLike, file_stem, read_bytes, unpacked_name
from hwqec.base.limits import MAX_CIRCUIT_FILE_BYTES
from hwqec.circuits.ideal import noiseless_gates
from hwqec.circuits.stim_text import parse_stim
from hwqec.physical_circuits.annotating import annotate, without_feedback
from hwqec.physical_circuits.changes import merged_pulses, pulses_in
from hwqec.physical_circuits.circuit_files import ForeignCircuit, parse_circuits
from hwqec.physical_circuits.parity_spec import NamedParities


@dataclass(frozen=True)
class PhysicalCircuit:
    name: str
    foreign: ForeignCircuit

    @classmethod
    def of(cls, circuit: Any) -> "PhysicalCircuit":
        """Wrap a `stim.Circuit`, or a Qiskit circuit, whose name is kept unless Qiskit made it up."""
        if isinstance(circuit, stim.Circuit):
            return cls("circuit", ForeignCircuit(parse_stim(str(circuit), "the circuit")))
        name = "circuit" if circuit.name.startswith("circuit-") else circuit.name
        return cls(file_stem(name, "circuit"), ForeignCircuit.from_qiskit(circuit))

    @classmethod
    def from_file(cls, path: PathLike) -> "PhysicalCircuit":
        circuits = parse_circuits(read_bytes(path, MAX_CIRCUIT_FILE_BYTES), path)
        if len(circuits) > 1:
            raise HwqecError(f"{path} holds {len(circuits)} circuits. Save the one to be run by itself.")
        return cls(file_stem(Path(unpacked_name(path)).stem, "circuit"), circuits[0])

    @property
    def checksum(self) -> str:
        return f"{zlib.crc32(str(self.foreign.stim.without_noise()).encode()):08x}"

    @property
    def has_noise(self) -> bool:
        return bool(self.foreign.stim != self.foreign.stim.without_noise())

    @property
    def changes(self) -> Counter[str]:
        """Count by kind the changes that hwqec makes to the circuit whatever the chip."""
        circuit = self.foreign.stim
        controls = [
            target for item in circuit if stim.gate_data(item.name).is_unitary for target in item.targets_copy()
        ]
        changes = Counter(
            feedback_gates_folded=sum(target.is_measurement_record_target for target in controls),
            sweep_controls_taken_as_0=sum(target.is_sweep_bit_target for target in controls),
        )
        if self.foreign.changes is None:
            return changes + Counter(pulses_merged=merged_pulses(pulses_in(circuit)))
        return changes + self.foreign.changes

    def annotated(self, named: NamedParities) -> tuple[stim.Circuit, list[Notice]]:
        """Return the circuit without noise and with its feedback folded into its detectors, and any warnings.

        The detectors are inferred if the circuit has none.
        """
        foreign = self.foreign
        registers: dict[str, list[int | None]] = {"c": list(range(foreign.stim.num_measurements))}
        if foreign.clbits and foreign.registers:
            record_of = {clbit: record for record, clbit in enumerate(foreign.clbits)}
            registers = {name: [record_of.get(bit) for bit in bits] for name, bits in foreign.registers.items()}
        circuit, notices, _ = annotate(noiseless_gates(foreign.stim), registers, named)

        return without_feedback(circuit), [_with_hint(notice) for notice in notices]


def _with_hint(notice: Notice) -> Notice:
    if notice.kind != "no-observable":
        return notice
    return Notice(notice.kind, f"{notice.message} If its qubits are meant as logical ones, run it as a --program.")
