"""Writes a program on unencoded qubits: a fresh qubit for each patch, and an ancilla for each measured product.

No qubit is used twice and feedback is a Pauli frame, so no gate has to wait for a reading. A frame cannot pass a
rotation that it does not commute with. There it is carried out, by gates that the measured qubits control, and those
qubits are read afterwards.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hwqec.base.bits import Floats
from hwqec.compiler.compiling import reported_names
from hwqec.compiler.logic import Certainty, logic_of
from hwqec.compiler.operations import (
    Cnot,
    Expected,
    Gate,
    Idle,
    LogicalCircuit,
    LogicalOperation,
    LogicalPatch,
    Product,
    Read,
    Start,
)
from hwqec.compiler.program import Program
from hwqec.compiler.rewriting import drafts_of
from hwqec.compiler.style import BARE
from hwqec.compiler.written import Scanned, Turn
from hwqec.surgery.states import (
    GATE_TO_Z,
    INJECT,
    PREPARING_GATES,
    axis,
    gate_named,
    name_of,
    rotation_around,
    rotation_named,
    signed_axis,
)

WAIT, ROTATE = "WAIT", "ROTATE"


class BareGate(NamedTuple):
    """A bare gate is a one-qubit gate of Stim's, CX, M, `INJECT`, `ROTATE`, or a `WAIT` as long as one round."""

    name: str
    qubits: tuple[int, ...]
    outcome: int = 0
    state: LogicalPatch | None = None
    rotation: Floats | None = None


class BareOutcome(NamedTuple):
    readings: frozenset[int] = frozenset()
    """The outcomes whose readings add up to this outcome: itself, and those that the Pauli frame adds."""
    inverted: bool = False

    def plus(self, other: "BareOutcome") -> "BareOutcome":
        return BareOutcome(self.readings ^ other.readings, self.inverted != other.inverted)


_NEVER = BareOutcome()


@dataclass
class BareProgram:
    gates: list[BareGate]
    outcomes: dict[str, BareOutcome]
    is_clifford: bool
    """Whether Stim can simulate the program, if need be with stabilizer states standing in for injected ones."""
    observables: list[tuple[tuple[str, ...], bool]] = field(default_factory=list)
    """Each observable as the names of its outcomes, with whether it is scored."""
    expected: tuple[Expected, ...] = ()


def bare_program(program: Program, extra_rounds: int = 0) -> BareProgram:
    """Write a program as gates on unencoded qubits, which wait `extra_rounds` ahead of the first reading."""
    parsed, compiled = program.parsed, program.compiled
    gates = [_as_turn(gate, parsed.angles) if isinstance(gate, Scanned) else gate for gate in parsed.gates]
    circuit, names = drafts_of(gates, parsed.circuit, BARE)[0].circuit, reported_names(parsed, program.names)
    is_clifford = all(gate_named(step.rotation) for step in circuit.operations if isinstance(step, Gate))
    observables: list[Certainty] = []
    if is_clifford:
        logic = logic_of(circuit, parsed.observables, hidden=set(range(circuit.outcome_count)) - names.keys())
        if is_clifford := not logic.circuit.joint_stand_in:
            circuit, observables = logic.circuit, logic.observables

    writer = _Writer(circuit)
    for operation in circuit.operations:
        if isinstance(operation, Read):
            writer.wait(extra_rounds)
            extra_rounds = 0
        writer.take(operation)
    bare = BareProgram(writer.gates, {name: writer.outcomes[outcome] for outcome, name in names.items()}, is_clifford)
    for certainty in observables:
        bare.observables.append(
            (tuple(names[outcome] for outcome in names if outcome in certainty.results), certainty.is_scored)
        )
    if not is_clifford:
        scored = [Expected(parity.outcomes, parity.value) for parity in compiled.observables if parity.is_scored]
        bare.expected = (*scored, *compiled.expected)
    return bare


def _as_turn(gate: Scanned, angles: Sequence[float]) -> Turn:
    return Turn(gate.qubit, rotation_around(gate.parameter.letter, angles[gate.parameter.number]), gate.line)


class _Writer:
    def __init__(self, circuit: LogicalCircuit) -> None:
        self.gates: list[BareGate] = []
        self.outcomes: dict[int, BareOutcome] = {}
        self._circuit = circuit
        self._living: set[int] = set()
        self._next_ancilla = len(circuit.patches)
        self._due: dict[tuple[int, str], BareOutcome] = defaultdict(BareOutcome)
        """The Pauli frame: for a qubit and X or Z, the parity on which that operator is due."""

    def take(self, operation: LogicalOperation) -> None:
        if isinstance(operation, Start):
            self._start(operation.patch)
        elif isinstance(operation, Cnot):
            self._cnot(operation.control, operation.target)
        elif isinstance(operation, Product):
            self._measure_product(operation)
        elif isinstance(operation, Idle):
            self.wait(operation.rounds)
        elif isinstance(operation, Gate):
            self._turn(operation.patch, operation.rotation)
        elif isinstance(operation, Read):
            self._living.remove(operation.patch)
            if operation.result is not None:
                self._read(operation.patch, self._circuit.patches[operation.patch].basis, operation.result)
        elif operation.if_result is None:
            self._apply(operation.letter, operation.patch)
        else:
            self._owe(operation.patch, operation.letter, self.outcomes[operation.if_result])

    def wait(self, rounds: int) -> None:
        self.gates += [BareGate(WAIT, tuple(sorted(self._living)))] * rounds

    def _start(self, qubit: int) -> None:
        patch = self._circuit.patches[qubit]
        self._living.add(qubit)
        if patch.injected:
            self.gates.append(BareGate(INJECT, (qubit,), state=patch))
            return
        for gate in PREPARING_GATES[patch.state]:
            self._apply(gate, qubit)

    def _measure_product(self, product: Product) -> None:
        ancilla = self._next_ancilla
        self._next_ancilla += 1
        self._apply(GATE_TO_Z[product.basis], ancilla)
        for patch in product.patches:
            self._cnot(*((patch, ancilla) if product.basis == "Z" else (ancilla, patch)))
        self._read(ancilla, product.basis, product.result)

    def _read(self, qubit: int, basis: str, outcome: int) -> None:
        self._apply(GATE_TO_Z[basis], qubit)
        self.gates.append(BareGate("M", (qubit,), outcome))
        reading = BareOutcome(frozenset([outcome]), outcome in self._circuit.inverted)
        self.outcomes[outcome] = reading.plus(self._due[qubit, "X"])

    def _cnot(self, control: int, target: int) -> None:
        self.gates.append(BareGate("CX", (control, target)))
        self._owe(target, "X", self._due[control, "X"])
        self._owe(control, "Z", self._due[target, "Z"])

    def _apply(self, name: str, qubit: int) -> None:
        self._turn(qubit, rotation_named(name))

    def _turn(self, qubit: int, rotation: Floats) -> None:
        name = gate_named(rotation)
        x, z = (self._due.pop((qubit, letter), _NEVER) for letter in "XZ")
        parts = {"X": x, "Z": z} if name or not name_of(rotation @ axis("Y")) else {"Y": x, "Z": x.plus(z)}
        images = {letter: rotation @ axis(letter) for letter in parts}
        for letter in parts:
            if not name_of(images[letter]) and parts[letter] != _NEVER:
                self._carry_out(letter, qubit, parts[letter])
        self.gates.append(BareGate(name, (qubit,)) if name else BareGate(ROTATE, (qubit,), rotation=rotation))
        for letter in parts:
            if name_of(images[letter]):
                self._owe(qubit, signed_axis(images[letter])[0], parts[letter])

    def _carry_out(self, letter: str, qubit: int, parity: BareOutcome) -> None:
        """Apply a Pauli operator if that parity is 1, with each qubit of the parity as a control."""
        readings = [gate for gate in self.gates if gate.name == "M" and gate.outcome in parity.readings]
        self.gates[:] = [gate for gate in self.gates if not (gate.name == "M" and gate.outcome in parity.readings)]
        into_x = [BareGate({"X": "I", "Y": "H_XY", "Z": "H"}[letter], (qubit,))]
        flips = [BareGate("CX", (reading.qubits[0], qubit)) for reading in readings]
        self.gates += [*into_x, *flips, *[BareGate("X", (qubit,))] * parity.inverted, *into_x, *readings]

    def _owe(self, qubit: int, letter: str, parity: BareOutcome) -> None:
        for basis in "XZ":
            if letter in (basis, "Y"):
                self._due[qubit, basis] = self._due[qubit, basis].plus(parity)
