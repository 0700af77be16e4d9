"""Ideal circuits: Clifford gates and measurements, on a chip that resets for free and never has to read twice."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import stim

from hwqec.base.errors import HwqecError
from hwqec.surgery.states import PREPARING_GATES, Bloch

DELAY_TAG = "delay:"
"""`I[delay:2e-6s]` and `I[delay:500dt]` are waits that a Qiskit circuit spelled out."""

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")


class IdealGate(NamedTuple):
    """CX, M, R, TICK or one of Stim's one-qubit gates; `INJECT`; or a delay, whose name is its tag."""

    name: str
    qubits: tuple[int, ...] = ()
    state: tuple[Bloch, str] | None = None
    """What `INJECT` prepares, and the stabilizer state that stands in for it in Stim."""

    def __str__(self) -> str:
        names = PREPARING_GATES[self.state[1]] if self.state else [self.name]
        return "\n".join(" ".join([name, *map(str, self.qubits)]) for name in names)


class LayerCounter:
    """Sorts gates into layers, each of which ends in measurements. A gate goes as early as its qubits allow."""

    def __init__(self) -> None:
        self._next_layer: dict[int, int] = defaultdict(int)

    def place(self, gate: IdealGate, earliest: int = 0) -> int:
        layer = max(earliest, *(self._next_layer[qubit] for qubit in gate.qubits))
        for qubit in gate.qubits:
            self._next_layer[qubit] = layer + (gate.name == "M")
        return layer


def elementary_gates(circuit: stim.Circuit) -> Iterator[IdealGate]:
    """H, S, CX, M, R, TICK and delays. Sweep controls are left out, as they change no detection event."""
    for position, instruction in enumerate(circuit.without_noise(), start=1):
        targets = instruction.targets_copy()
        if instruction.name in _ANNOTATIONS:
            continue
        if instruction.name == "TICK":
            yield IdealGate("TICK")
        elif instruction.tag.startswith(DELAY_TAG):
            yield from (IdealGate(instruction.tag, (target.value,)) for target in targets)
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
                yield from (IdealGate(step.name, tuple(t.value for t in group)) for group in step.target_groups())


def _not_inverted(target: stim.GateTarget) -> stim.GateTarget:
    return stim.target_inv(target) if target.is_inverted_result_target else target
