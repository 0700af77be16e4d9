"""Makes a foreign circuit decodable: its observables, its detectors and its weights."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.ideal import DELAY_TAG, FEEDBACK, IdealGate, LayerCounter, elementary_gates
from hwqec.circuits.lowering import Lowering, Readout
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.circuits.stim_text import annotations
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import STAND_IN_TAG, to_stim
from hwqec.device.lattice import ordered
from hwqec.device.model import Device
from hwqec.layout.defects import dead_part_notices, spell_pairs
from hwqec.layout.embedding import QubitMap, parse_qubit_map
from hwqec.options.groups import BuildOptions
from hwqec.physical_circuits.annotating import advice_on, annotate
from hwqec.physical_circuits.circuit_files import ForeignCircuit
from hwqec.physical_circuits.parity_spec import NamedParities, Registers

_STAND_IN = (
    "The circuit holds a stand-in for an injected state, so the true state's own randomness counts as failures here. "
    "For its tomography, replay the job that it was exported from."
)


@dataclass(frozen=True)
class Prepared:
    circuit: Circuit
    notices: list[Notice]
    candidates: list[str]
    """The values that `--observable` could take, if the circuit has no observable."""


def prepare(
    name: str,
    foreign: ForeignCircuit,
    registers: Registers,
    named: NamedParities,
    device: Callable[[], Device],
    qubits: QubitMap | None,
    file_name: str | None = None,
) -> Prepared:
    """Give a circuit the detectors, observables and noise that decoding needs.

    A circuit that has its own keeps them, unless other observables are `named`, or `qubits` asks for a chip's noise.
    """
    annotated, notices, candidates = annotate(foreign.stim, registers, named, file_name=file_name)
    if not (annotated.num_detectors or annotated.num_observables):
        raise HwqecError(
            "The circuit has no detectors, as none of its measurements checks another, and no observable. So there "
            f"is nothing to count. {advice_on(candidates)}"
        )
    if any(instruction.tag.startswith(STAND_IN_TAG) for instruction in foreign.stim):
        notices.append(Notice("stand-in-state", _STAND_IN))
    if qubits is None and annotated != annotated.without_noise():
        return Prepared(Circuit(name, annotated), notices, candidates)
    circuit, weighting_notices = weighted(name, annotated, device(), qubits)
    return Prepared(circuit, notices + weighting_notices, candidates)


def weighted(
    name: str, circuit: stim.Circuit, device: Device, qubits: QubitMap | None = None
) -> tuple[Circuit, list[Notice]]:
    operations = native_operations(circuit, device)
    if qubits is not None:
        operations = _moved(operations, qubits, device)
    chip, notices = _chip_under(operations, device, insist=qubits is not None)
    schedule = Schedule(timed(operations, chip), *annotations(circuit), width=len(chip.qubits), dt=chip.dt)
    schedule = replace(schedule, resets_conditionally=device.resets_conditionally)
    notices += chip.gaps(schedule.qubits, schedule.gates)
    return Circuit(name, to_stim(schedule, CalibratedNoise(chip)), schedule), notices


def _chip_under(operations: list[Operation], device: Device, *, insist: bool) -> tuple[Device, list[Notice]]:
    """Return the device if the circuit lies on it; else a chip of the circuit's shape with the device's medians."""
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


def native_operations(circuit: stim.Circuit, device: Device) -> list[Operation]:
    """Lower a circuit to the device's native operations.

    A circuit with delays keeps its own timing. Any other gets a barrier around each layer of measurements.
    """
    gates, lowering = [], Lowering(BuildOptions(), device)
    needs_reset: dict[int, bool] = {}
    for gate in elementary_gates(circuit):
        if gate.instruction and gate.instruction not in device.instructions:
            gate = gate._replace(instruction=None)
        if gate.name != "R" or needs_reset.get(gate.qubits[0]):
            gates.append(gate)
        if gate.name != "TICK":
            needs_reset.update(dict.fromkeys(gate.qubits, "reset" not in (gate.instruction or "")))
    if any(gate.name.startswith(DELAY_TAG) for gate in gates):
        lowering.apply(gates)
        return lowering.operations
    for layer in _layers_in_order(gates):
        lowering.apply(gate for gate in layer if gate.name != "M")
        if readouts := [Readout(gate.qubits[0], instruction=gate.instruction) for gate in layer if gate.name == "M"]:
            lowering.apply([IdealGate("TICK")])
            lowering.measure(readouts)
    return lowering.operations


def _layers_in_order(gates: Sequence[IdealGate]) -> list[list[IdealGate]]:
    """Sort gates into layers, each ending in measurements.

    The records must keep their order, so no measurement goes into an earlier layer than the one before it.
    """
    layers, counter = defaultdict(list), LayerCounter()
    earliest = after_measurements = 0
    for gate in gates:
        if gate.name == "TICK":
            earliest = after_measurements
            continue
        layer = counter.place(gate, after_measurements if gate.name in FEEDBACK else earliest)
        layers[layer].append(gate)
        if gate.name == "M":
            earliest, after_measurements = layer, layer + 1
    return [layers[layer] for layer in sorted(layers)]
