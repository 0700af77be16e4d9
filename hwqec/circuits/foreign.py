"""Other people's Stim circuits: reading them, and giving a noiseless one the timing and noise of a device."""

from collections.abc import Iterator
from dataclasses import replace

import stim

from hwqec.circuits.circuit import Circuit
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.schedule import Operation, Parity, Schedule
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import BASIS_TAGS, to_stim
from hwqec.device.lattice import ordered
from hwqec.device.model import Device
from hwqec.errors import HwqecError, Notice
from hwqec.files import PathLike
from hwqec.layout.defects import Defects
from hwqec.limits import MAX_CIRCUIT_OPERATIONS, MAX_MEASUREMENTS, MAX_OBSERVABLES, MAX_QUBITS, require_within

_MOST_REPEAT_BLOCKS = 2_000
_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK")


def parse_stim(text: str, source: PathLike) -> stim.Circuit:
    """A circuit without loops, within the limits."""
    # Stim's parser recurses into each block, and deep enough nesting would crash it.
    require_within(f"The number of REPEAT blocks in {source}", text.count("{"), 0, _MOST_REPEAT_BLOCKS)
    try:
        circuit = stim.Circuit(text)
    except (ValueError, IndexError) as error:
        raise HwqecError(f"{source} is not a Stim circuit: {str(error).splitlines()[0][:200]}") from None
    require_within(f"The number of operations in {source}", _size(circuit), 1, MAX_CIRCUIT_OPERATIONS)
    require_within(f"The number of qubits in {source}", circuit.num_qubits, 1, MAX_QUBITS)
    require_within(f"The number of measurements in {source}", circuit.num_measurements, 1, 2 * MAX_MEASUREMENTS)
    require_within(f"The number of observables in {source}", circuit.num_observables, 0, MAX_OBSERVABLES)
    return circuit.flattened()


def weighted(name: str, circuit: stim.Circuit, device: Device) -> tuple[Circuit, list[Notice]]:
    """The circuit with its own noise, or else with the device's."""
    if circuit != circuit.without_noise():
        return Circuit(name, circuit), []
    operations = _native_operations(circuit)
    chip, notices = _chip_under(operations, device)
    schedule = Schedule(timed(operations, chip), *annotations(circuit), width=len(chip.qubits), dt=chip.dt)
    return Circuit(name, to_stim(schedule, CalibratedNoise(chip)), schedule), notices + chip.gaps(schedule.qubits)


def annotations(circuit: stim.Circuit) -> tuple[tuple[Parity, ...], tuple[Parity, ...]]:
    """The detectors and the observables of a circuit without loops."""
    basis_of_tag = {tag: basis for basis, tag in BASIS_TAGS.items()}
    detectors = []
    observables = [Parity(())] * circuit.num_observables
    measured = 0
    for instruction in circuit:
        measured += instruction.num_measurements
        if instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            continue
        arguments = instruction.gate_args_copy()
        records = set() if instruction.name == "DETECTOR" else set(observables[int(arguments[0])].records)
        for target in instruction.targets_copy():
            if not target.is_measurement_record_target or measured + target.value < 0:
                raise HwqecError(f"`{instruction}` names something other than an earlier measurement.")
            records ^= {measured + target.value}
        parity = Parity(tuple(sorted(records)), basis_of_tag.get(instruction.tag))
        if instruction.name == "DETECTOR":
            detectors.append(replace(parity, coordinates=tuple(arguments)))
        else:
            observables[int(arguments[0])] = parity
    return tuple(detectors), tuple(observables)


def _size(circuit: stim.Circuit, depth: int = 0) -> int:
    require_within("The depth of nested REPEAT blocks", depth, 0, 20)
    return sum(
        item.repeat_count * max(_size(item.body_copy(), depth + 1), 1)
        if isinstance(item, stim.CircuitRepeatBlock)
        else max(len(item.targets_copy()), 1)
        for item in circuit
    )


def _chip_under(operations: list[Operation], device: Device) -> tuple[Device, list[Notice]]:
    """The device if the circuit lies on it; else a chip of the circuit's shape with the device's medians."""
    qubits = {qubit for operation in operations for qubit in operation.qubits}
    couplers = {ordered(*operation.qubits) for operation in operations if operation.name == "cz"}
    if max(qubits) >= len(device.qubits) or not couplers.issubset(device.all_couplers):
        message = (
            f"The circuit does not lie on the couplers of {device.name}, so its median figures weight the decoder."
        )
        return device.flawless(max(qubits) + 1, couplers), [Notice("median-weights", message)]
    return device, dead_part_notices(qubits, couplers, device)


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


def _native_operations(circuit: stim.Circuit) -> list[Operation]:
    writer = NativeWriter()
    touched: set[int] = set()
    for name, qubits in _in_layers(_elementary_gates(circuit)):
        if name == "M":
            writer.release()
            writer.measure(qubits)
            writer.barrier()
        elif name == "CX":
            writer.cx(*qubits)
        elif name != "R":
            writer.rotate(name, qubits[0])
        elif qubits[0] in touched:
            writer.reset(qubits[0])
        touched.update(qubits)
    return writer.operations


def _elementary_gates(circuit: stim.Circuit) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The circuit in H, S, CX, M, R and TICK."""
    for position, instruction in enumerate(circuit, start=1):
        if instruction.name in _ANNOTATIONS:
            if instruction.name == "TICK":
                yield "TICK", ()
            continue
        if instruction.name == "MPAD" or any(
            target.qubit_value is None for target in instruction.targets_copy() if not target.is_combiner
        ):
            raise HwqecError(
                f"Instruction {position} of the circuit, `{str(instruction)[:60]}`, is feed-forward or has no gate "
                "on a chip, so it cannot be timed."
            )
        alone = stim.Circuit()
        alone.append(instruction)
        for step in alone.decomposed():
            for group in step.target_groups():
                yield step.name, tuple(target.value for target in group)


def _in_layers(gates: Iterator[tuple[str, tuple[int, ...]]]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Gather measurements, in their own order, into layers: as many at once as the gates between them allow."""
    layer: list[int] = []
    waiting: list[tuple[str, tuple[int, ...]]] = []
    held: set[int] = set()
    for name, qubits in (*gates, ("TICK", ())):
        if layer and (name == "TICK" or (name == "M" and qubits[0] in held)):
            yield "M", tuple(layer)
            yield from waiting
            layer, waiting, held = [], [], set()
        if name == "M":
            layer += qubits
            held.update(qubits)
        elif held.intersection(qubits):
            waiting.append((name, qubits))
            held.update(qubits)
        elif name != "TICK":
            yield name, qubits
