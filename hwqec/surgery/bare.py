"""A program on unencoded qubits: a fresh qubit for each patch, and an ancilla for each product that is measured.

No qubit is used twice and feedback is a Pauli frame, so no gate has to wait for a reading.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import stim

from hwqec.surgery.operations import Cnot, Idle, LogicalCircuit, LogicalOperation, Product, Read, Start
from hwqec.surgery.states import GATE_TO_Z, INJECT, PREPARING_GATES

WAIT = "WAIT"


class BareGate(NamedTuple):
    """One of Stim's one-qubit gates, CX or M; `WAIT`, as long as one round; or `INJECT`."""

    name: str
    qubits: tuple[int, ...]
    of: int = 0
    """The outcome that M reads, or the patch whose state is injected."""


class BareOutcome(NamedTuple):
    readings: frozenset[int]
    """The outcomes whose readings it is the parity of: its own, and those that the frame adds."""
    inverted: bool


@dataclass
class BareProgram:
    gates: list[BareGate] = field(default_factory=list)
    outcomes: dict[int, BareOutcome] = field(default_factory=dict)


def bare_program(circuit: LogicalCircuit, extra_rounds: int = 0) -> BareProgram:
    """`extra_rounds` are waited ahead of the first reading."""
    writer = _Writer(circuit)
    for operation in circuit.operations:
        if isinstance(operation, Read):
            writer.wait(extra_rounds)
            extra_rounds = 0
        writer.take(operation)
    return writer.program


class _Writer:
    def __init__(self, circuit: LogicalCircuit) -> None:
        self.program = BareProgram()
        self._circuit = circuit
        self._living: set[int] = set()
        self._next_ancilla = len(circuit.patches)
        self._width = len(circuit.patches) + circuit.outcome_count
        self._frames: dict[int, stim.PauliString] = {}
        """For each outcome, the Pauli operator that is due if it was 1."""

    def take(self, operation: LogicalOperation) -> None:
        if isinstance(operation, Start):
            self._start(operation.patch)
        elif isinstance(operation, Cnot):
            self._apply("CX", operation.control, operation.target)
        elif isinstance(operation, Product):
            self._measure_product(operation)
        elif isinstance(operation, Idle):
            self.wait(operation.rounds)
        elif isinstance(operation, Read):
            self._living.remove(operation.patch)
            if operation.result is not None:
                self._read(operation.patch, self._circuit.patches[operation.patch].basis, operation.result)
        elif operation.if_result is None:
            self._apply(operation.letter, operation.patch)
        else:
            frame = self._frames.setdefault(operation.if_result, stim.PauliString(self._width))
            frame *= stim.PauliString(f"{operation.letter}{operation.patch}")

    def wait(self, rounds: int) -> None:
        self.program.gates += [BareGate(WAIT, tuple(sorted(self._living)))] * rounds

    def _start(self, patch: int) -> None:
        logical_patch = self._circuit.patches[patch]
        self._living.add(patch)
        if logical_patch.injected:
            self.program.gates.append(BareGate(INJECT, (patch,), patch))
            return
        for gate in PREPARING_GATES[logical_patch.state]:
            self._apply(gate, patch)

    def _measure_product(self, product: Product) -> None:
        ancilla = self._next_ancilla
        self._next_ancilla += 1
        self._apply(GATE_TO_Z[product.basis], ancilla)
        for patch in product.patches:
            self._apply("CX", *((patch, ancilla) if product.basis == "Z" else (ancilla, patch)))
        self._read(ancilla, product.basis, product.result)

    def _read(self, qubit: int, basis: str, outcome: int) -> None:
        self._apply(GATE_TO_Z[basis], qubit)
        self.program.gates.append(BareGate("M", (qubit,), outcome))
        readings, inverted = frozenset([outcome]), outcome in self._circuit.inverted
        for earlier, frame in self._frames.items():
            if "_XYZ"[frame[qubit]] in "XY":
                readings ^= self.program.outcomes[earlier].readings
                inverted ^= self.program.outcomes[earlier].inverted
        self.program.outcomes[outcome] = BareOutcome(readings, inverted)

    def _apply(self, name: str, *qubits: int) -> None:
        self.program.gates.append(BareGate(name, qubits))
        for outcome, frame in self._frames.items():
            self._frames[outcome] = frame.after(stim.CircuitInstruction(name, qubits))
