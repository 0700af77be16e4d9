"""A Stim circuit's gates, reduced to a few kinds and then written as native ones."""

from collections.abc import Iterator
from typing import NamedTuple

import stim

from hwqec.base.errors import HwqecError
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.schedule import Operation

DELAY_TAG = "delay:"
"""`I[delay:2e-6s]` and `I[delay:500dt]` are waits that a Qiskit circuit spelled out."""

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")


class Step(NamedTuple):
    """H, S, CX, M, R or TICK; or a delay, whose name is its tag."""

    name: str
    qubits: tuple[int, ...] = ()


def elementary_steps(circuit: stim.Circuit) -> Iterator[Step]:
    """Sweep controls are left out: they apply Paulis, which change no fault and no detection event."""
    for position, instruction in enumerate(circuit.without_noise(), start=1):
        targets = instruction.targets_copy()
        if instruction.name in _ANNOTATIONS:
            continue
        if instruction.name == "TICK":
            yield Step("TICK")
        elif instruction.tag.startswith(DELAY_TAG):
            yield from (Step(instruction.tag, (target.value,)) for target in targets)
        elif instruction.name == "MPAD" or any(target.is_measurement_record_target for target in targets):
            what = "has no gate on a chip" if instruction.name == "MPAD" else "is feed-forward"
            raise HwqecError(f"Instruction {position} of the circuit, `{str(instruction)[:60]}`, {what}.")
        else:
            if any(target.is_sweep_bit_target for target in targets):
                groups = [g for g in instruction.target_groups() if not any(t.is_sweep_bit_target for t in g)]
                targets = [target for group in groups for target in group]
            alone = stim.Circuit()
            # An inverted outcome is inverted in the faultless shot too, so it changes no detection event.
            alone.append(instruction.name, [_not_inverted(target) for target in targets])
            for step in alone.decomposed():
                yield from (Step(step.name, tuple(t.value for t in group)) for group in step.target_groups())


def _not_inverted(target: stim.GateTarget) -> stim.GateTarget:
    return stim.target_inv(target) if target.is_inverted_result_target else target


def native_operations(circuit: stim.Circuit, dt: float) -> list[Operation]:
    """A circuit with delays keeps its own timing. Any other gets a barrier around each layer of measurements."""
    steps = list(elementary_steps(circuit))
    has_timing = any(step.name.startswith(DELAY_TAG) for step in steps)
    writer = NativeWriter()
    touched: set[int] = set()
    for name, qubits in steps if has_timing else in_layers(steps):
        if name == "CX":
            writer.cx(*qubits)
        elif name in ("H", "S"):
            writer.rotate(name, qubits[0])
        elif name == "R":
            if qubits[0] in touched:
                writer.reset(qubits[0])
        elif name == "TICK":
            writer.release()
            writer.barrier()
        elif name == "M" and not has_timing:
            writer.release()
            writer.measure(qubits)
            writer.barrier()
        else:
            writer.release(qubits)
            writer.operations.append(Operation("measure", qubits) if name == "M" else delay_operation(name, qubits, dt))
        touched.update(qubits)
    return writer.operations


def in_layers(steps: list[Step]) -> Iterator[Step]:
    """Gather measurements, in their own order, into layers: as many at once as the gates between them allow."""
    layer: list[int] = []
    waiting: list[Step] = []
    held: set[int] = set()
    for step in (*steps, Step("TICK")):
        if layer and (step.name == "TICK" or (step.name == "M" and step.qubits[0] in held)):
            yield Step("M", tuple(layer))
            yield from waiting
            layer, waiting, held = [], [], set()
        if step.name == "M":
            layer += step.qubits
            held.update(step.qubits)
        elif held.intersection(step.qubits):
            waiting.append(step)
            held.update(step.qubits)
        elif step.name != "TICK":
            yield step


def delay_operation(tag: str, qubits: tuple[int, ...], dt: float) -> Operation:
    length = tag.removeprefix(DELAY_TAG)
    try:
        ticks = round(float(length[:-2]) if length.endswith("dt") else float(length.removesuffix("s")) / dt)
    except (ValueError, OverflowError):
        raise HwqecError(f"The circuit has a delay of {length!r}, which is no length of time.") from None
    return Operation("delay", qubits, max(ticks, 0))
