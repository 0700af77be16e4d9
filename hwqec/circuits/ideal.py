"""An ideal circuit is Clifford gates and measurements, on a chip that resets for free and never has to read twice."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import stim

from hwqec.base.errors import HwqecError
from hwqec.compiler.operations import LogicalPatch
from hwqec.surgery.states import PREPARING_GATES

DELAY_TAG = "delay:"
"""`I[delay:2e-6s]` and `I[delay:500dt]` are waits that a Qiskit circuit spelled out."""

BARRIER_TAG = "barrier:"
"""`I[barrier:7] 0 1` is a barrier on those qubits alone."""
IDLE = "id"
"""The name of the idle gate, which takes the time of a pulse."""
FEEDBACK = {"if_x": "CX", "if_y": "CY", "if_z": "CZ"}
"""The name of each Pauli gate that depends on a record, with the name that Stim has for it."""

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")


class IdealGate(NamedTuple):
    """Holds CX, M, R, TICK or a one-qubit Stim gate; `INJECT`, `IDLE` or `FEEDBACK`; or a delay named by its tag."""

    name: str
    qubits: tuple[int, ...] = ()
    state: LogicalPatch | None = None
    """The patch whose state an `INJECT` gate prepares."""
    instruction: str | None = None
    """The chip's instruction for an M gate, such as measure_2, where the circuit names one."""
    control: int | None = None
    """The record that a feedback gate depends on."""
    is_implied: bool = False
    """Whether the gate only undoes the change of basis for a measurement."""

    @property
    def waits(self) -> bool:
        return self.name == IDLE or self.name.startswith(DELAY_TAG)

    def __str__(self) -> str:
        names = PREPARING_GATES[self.state.state] if self.state else [self.name]
        return "\n".join(" ".join([name, *map(str, self.qubits)]) for name in names)


class LayerCounter:
    """Sorts gates into layers, each of which ends in measurements. A gate goes as early as its qubits allow."""

    def __init__(self) -> None:
        self._next_layer: dict[int, int] = defaultdict(int)

    def place(self, gate: IdealGate, earliest: int = 0) -> int:
        layer = max([earliest, *(self._next_layer[qubit] for qubit in gate.qubits)])
        for qubit in gate.qubits:
            self._next_layer[qubit] = layer + (gate.name == "M")
        return layer


def noiseless_gates(circuit: stim.Circuit) -> stim.Circuit:
    """Drop a circuit's noise, so that a chip's can take its place. Refuse records that no measurement gives.

    Those are sought first, since Stim turns a herald into an MPAD, which the user never wrote.
    """
    for instruction in circuit:
        if instruction.name.startswith(("MPAD", "HERALDED_")):
            raise HwqecError(
                f"The circuit's `{str(instruction)[:60]}` has no gate on a chip: it adds a record that no measurement "
                "gives. Leave it out, with the detectors that use it."
            )
    return circuit.without_noise()


def elementary_gates(circuit: stim.Circuit) -> Iterator[IdealGate]:
    """Yield a Stim circuit's gates as H, S, CX, M, R, TICK, waits and feedback. Sweep bits are taken as 0."""
    measured = 0
    for instruction in noiseless_gates(circuit):
        name, tag, targets = instruction.name, instruction.tag, instruction.targets_copy()
        if name in _ANNOTATIONS:
            continue
        if name == "TICK" or tag.startswith(BARRIER_TAG):
            yield IdealGate("TICK", tuple(target.value for target in targets))
        elif name in ("I", "II"):
            yield from (IdealGate(tag if tag.startswith(DELAY_TAG) else IDLE, (target.value,)) for target in targets)
        elif any(target.is_measurement_record_target or target.is_sweep_bit_target for target in targets):
            for pair in instruction.target_groups():
                yield from _maybe_controlled(name, pair, measured)
        else:
            yield from _decomposed(name, tuple(targets), tag if tag.startswith("measure") else None)
        measured += instruction.num_measurements


def _maybe_controlled(name: str, pair: list[stim.GateTarget], measured: int) -> Iterator[IdealGate]:
    qubits = [target.value for target in pair if target.is_qubit_target]
    records = [measured + target.value for target in pair if target.is_measurement_record_target]
    if len(qubits) == 2:
        yield from _decomposed(name, tuple(pair), None)
    elif qubits and records:
        letter = name[-1] if pair[1].is_qubit_target or name == "CZ" else name[0]
        yield IdealGate(f"if_{letter.lower()}", (qubits[0],), control=records[0])


@lru_cache(maxsize=4096)  # rounds repeat themselves, and Stim is slow to build a circuit
def _decomposed(name: str, targets: tuple[stim.GateTarget, ...], instruction: str | None) -> tuple[IdealGate, ...]:
    alone = stim.Circuit()
    # An inverted outcome is inverted in the faultless shot too, so it changes no detection event.
    alone.append(name, [_not_inverted(target) for target in targets])
    gates, read = [], set()
    for step in alone.decomposed():
        for group in step.target_groups():
            qubits, measures = tuple(target.value for target in group), step.name == "M"
            is_implied = qubits[0] in read and step.name in ("H", "S")
            gates.append(
                IdealGate(step.name, qubits, instruction=instruction if measures else None, is_implied=is_implied)
            )
            if measures:
                read.add(qubits[0])
    return tuple(gates)


def _not_inverted(target: stim.GateTarget) -> stim.GateTarget:
    return stim.target_inv(target) if target.is_inverted_result_target else target
