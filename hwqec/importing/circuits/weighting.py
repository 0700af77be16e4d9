"""Gives a noiseless circuit the timing and noise of a device."""

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.circuits.stim_gates import native_operations
from hwqec.circuits.stim_text import annotations
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import to_stim
from hwqec.device.lattice import ordered
from hwqec.device.model import Device
from hwqec.layout.defects import Defects, spell_pairs
from hwqec.layout.embedding import QubitMap, parse_qubit_map


def weighted(
    name: str, circuit: stim.Circuit, device: Device, qubits: QubitMap | None = None
) -> tuple[Circuit, list[Notice]]:
    operations = native_operations(circuit, device.dt)
    if qubits is not None:
        operations = _moved(operations, qubits, device)
    chip, notices = _chip_under(operations, device, insist=qubits is not None)
    schedule = Schedule(timed(operations, chip), *annotations(circuit), width=len(chip.qubits), dt=chip.dt)
    return Circuit(name, to_stim(schedule, CalibratedNoise(chip)), schedule), notices + chip.gaps(
        schedule.qubits, schedule.gates
    )


def dead_part_notices(qubits: set[int], couplers: set[tuple[int, int]], device: Device) -> list[Notice]:
    dead = {
        "dead-coupler": Defects(couplers=device.dead_couplers & couplers),
        "dead-qubit": Defects(qubits=device.dead_qubits & qubits),
    }
    return [
        Notice(
            kind, f"The circuit uses {parts}, dead in this calibration of {device.name}; decoded as an error of 0.5."
        )
        for kind, parts in dead.items()
        if parts
    ]


def _chip_under(operations: list[Operation], device: Device, *, insist: bool) -> tuple[Device, list[Notice]]:
    """The device if the circuit lies on it; else a chip of the circuit's shape with the device's medians."""
    qubits = {qubit for operation in operations for qubit in operation.qubits}
    couplers = {ordered(*operation.qubits) for operation in operations if operation.name == "cz"}
    foreign = couplers.difference(device.all_couplers)
    if not foreign and max(qubits) < len(device.qubits):
        chip, notices = device, dead_part_notices(qubits, couplers, device)
    elif insist:
        raise HwqecError(f"--qubits puts gates on {spell_pairs(foreign)}, where {device.name} has no couplers.")
    else:
        message = (
            f"The circuit does not lie on the couplers of {device.name}, so its median figures weight the decoder. "
            "Name the chip with --backend or --calibration, and map the circuit onto it with --qubits."
        )
        chip, notices = device.flawless(max(qubits) + 1, couplers), [Notice("median-weights", message)]
    return chip, notices


def _moved(operations: list[Operation], spec: QubitMap, device: Device) -> list[Operation]:
    onto = parse_qubit_map(spec, sorted({qubit for operation in operations for qubit in operation.qubits}), device)
    return [op._replace(qubits=tuple(onto[qubit] for qubit in op.qubits)) for op in operations]
