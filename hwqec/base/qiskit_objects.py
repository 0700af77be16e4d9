"""Writes Qiskit circuits out as plain steps, for programs and own circuits alike. It imports Qiskit only when used."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from hwqec.base.errors import HwqecError

_DEEPEST_NESTING = 20
_TOO_LONG = "takes the circuit past the limit of {:,} operations"


class InstructionError(HwqecError):
    """One instruction of a Qiskit circuit cannot be used. Whoever read the circuit from a file can add its line."""

    def __init__(self, circuit: Any, position: int, why: str) -> None:
        item = circuit.data[position]
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits[:8]]
        super().__init__(f"Instruction {position + 1}, `{item.name}` on qubits {qubits}: {why}")
        self.position, self.why = position, why


def is_qiskit_circuit(candidate: object) -> bool:
    return hasattr(candidate, "qubits") and hasattr(candidate, "data") and not isinstance(candidate, type)


def _require_bounded(circuit: Any, is_elementary: Callable[[Any], bool], most: int) -> None:
    """Refuse endless angles, and loops that are past the limit, which it would take minutes to find by writing out."""

    def repeats(item: Any, times: int, depth: int) -> Iterator[int]:
        """Yield how often the instruction is done, and then each one inside it. Some are left out, and none added."""
        for angle in item.params:
            if isinstance(angle, float) and not math.isfinite(angle):
                raise ValueError(f"has the parameter {angle}, which is no finite number")
        yield times
        if item.is_standard_gate() or depth > _DEEPEST_NESTING or is_elementary(operation := item.operation):
            return
        if item.is_control_flow() and item.name == "for_loop" and isinstance(values := item.params[0], range | tuple):
            times *= len(values[: most + 1])
        for body in operation.blocks if item.is_control_flow() else [getattr(operation, "definition", None)]:
            for inner in body.data if body and item.name != "if_else" else ():
                yield from repeats(inner, times, depth + 1)

    total = 0
    for position, item in enumerate(circuit.data):
        try:
            for times in repeats(item, 1, 0):
                if (total := total + times) > most + 1:
                    raise ValueError(_TOO_LONG.format(most))
        except ValueError as error:
            raise InstructionError(circuit, position, f"it {error}.") from None


def has_parameters(operation: Any) -> bool:
    """Say whether an operation has unbound parameters, which Qiskit's own method misses in a controlled gate."""
    return any(getattr(value, "parameters", None) for value in operation.params)


class QiskitStep(NamedTuple):
    operation: Any
    qubits: tuple[int, ...]
    clbits: tuple[int, ...]
    position: int
    """The position, from 0, of the circuit's instruction that this step is a part of."""
    control: int | None = None
    """The classical bit that must be 1, if this step is a Pauli gate under `if_test`."""


def written_out(circuit: Any, is_elementary: Callable[[Any], bool], most: int) -> Iterator[QiskitStep]:
    """Yield a circuit's elementary steps, writing out its loops, boxes, tests of parities and gate definitions."""
    taken = itertools.count()

    def expanded(step: QiskitStep, scope: tuple[Any, Sequence[int]], depth: int) -> Iterator[QiskitStep]:
        if next(taken) > most:
            raise ValueError(_TOO_LONG.format(most))
        if is_elementary(step.operation):
            yield step
        elif depth > _DEEPEST_NESTING:
            raise ValueError(f"is nested more than {_DEEPEST_NESTING} deep")
        elif step.operation.name == "if_else":
            yield from _feedback(step, *scope)
        else:
            for body in _bodies(step.operation):
                for inner in _steps_in(body, step):
                    yield from expanded(inner, (body, step.clbits), depth + 1)

    _require_bounded(circuit, is_elementary, most)
    whole = QiskitStep(None, tuple(range(circuit.num_qubits)), tuple(range(circuit.num_clbits)), 0)
    for position, step in enumerate(_steps_in(circuit, whole)):
        try:
            yield from expanded(step._replace(position=position), (circuit, whole.clbits), 0)
        except ValueError as error:
            raise InstructionError(circuit, position, f"it {error}.") from None


def _unmistakable(operation: Any) -> Any:
    """Rename a user's own gate, which may be called swap or barrier, so that only its definition counts."""
    from qiskit.circuit import ControlledGate, Gate, Instruction

    kind = getattr(operation, "base_class", type(operation))
    is_qiskits = kind not in (Gate, Instruction, ControlledGate) and kind.__module__.startswith("qiskit.circuit")
    if is_qiskits or getattr(operation, "definition", None) is None:
        return operation
    return operation.copy(name=f"own {operation.name}")


def _steps_in(body: Any, outer: QiskitStep) -> Iterator[QiskitStep]:
    for item in body.data:
        qubits = tuple(outer.qubits[body.find_bit(qubit).index] for qubit in item.qubits)
        clbits = tuple(outer.clbits[body.find_bit(bit).index] for bit in item.clbits)
        yield QiskitStep(
            item.operation if item.is_standard_gate() else _unmistakable(item.operation), qubits, clbits, outer.position
        )


def _bodies(operation: Any) -> Iterable[Any]:
    """Return the circuits that an operation stands for, in order."""
    from qiskit.circuit import AnnotatedOperation, ControlFlowOp, QuantumCircuit
    from qiskit.transpiler.passes import HighLevelSynthesis

    if operation.name == "for_loop":
        values, variable, body = operation.params
        if not isinstance(values, range | tuple):
            raise ValueError("is a loop of no fixed length")
        if variable in body.parameters:
            return (body.assign_parameters({variable: value}) for value in values)
        return itertools.repeat(body, len(values) if body.data else 0)
    if operation.name == "box":
        return [operation.blocks[0]]
    if operation.name == "clifford":
        return [operation.to_circuit()]
    if isinstance(operation, AnnotatedOperation):
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits)
        return [HighLevelSynthesis()(alone)]
    if isinstance(operation, ControlFlowOp) or operation.name in ("store", "break_loop", "continue_loop"):
        raise ValueError("is control flow. Only a `for` loop of fixed length and a Pauli under `if_test` can be done")
    if getattr(operation, "definition", None) is None:
        raise ValueError("has no definition in gates that hwqec can follow")
    return [operation.definition]


def _feedback(step: QiskitStep, scope: Any, clbits: Sequence[int]) -> Iterator[QiskitStep]:
    """Yield the Pauli gates of an `if_test`, once for each bit of the parity that it tests, controlled by that bit.

    A gate that runs if the parity is 0 becomes the same gates, and one more in any case.
    """
    if not (tested := _tested_parity(step.operation.condition)):
        raise ValueError(
            "tests something other than one bit or the XOR of some bits. Only under those is a Pauli gate a frame, "
            "which takes no decision on the chip"
        )
    bits, value = tested
    for block, runs_on in zip(step.operation.blocks, (value, not value), strict=False):
        for pauli in _paulis_in(block, step):
            yield from (
                pauli._replace(control=index) for index in sorted(clbits[scope.find_bit(bit).index] for bit in bits)
            )
            if not runs_on:
                yield pauli


def _paulis_in(block: Any, outer: QiskitStep) -> Iterator[QiskitStep]:
    """Yield the Pauli gate that a block does to each qubit.

    Each qubit's gates are multiplied, as a transpiler writes z as rz(pi).
    """
    from qiskit.circuit.library import IGate, XGate, YGate, ZGate
    from qiskit.quantum_info import Operator

    products: dict[tuple[int, ...], Any] = {}
    for step in (step for step in _steps_in(block, outer) if step.operation.name != "barrier"):
        gate = XGate() if step.operation.name == "xslow" else step.operation
        if len(step.qubits) != 1 or not hasattr(gate, "__array__") or has_parameters(gate):
            raise ValueError(f"holds `{gate.name}`, and only x, y and z can depend on a measurement")
        products[step.qubits] = products.get(step.qubits, Operator(IGate())).compose(gate)
    for qubits, product in products.items():
        pauli = next((trial for trial in (IGate(), XGate(), YGate(), ZGate()) if product.equiv(trial, atol=1e-4)), None)
        if pauli is None:
            raise ValueError("holds a gate that is no Pauli gate, and only x, y and z can depend on a measurement")
        if pauli.name != "id":
            yield QiskitStep(pauli, qubits, (), outer.position)


def _tested_parity(condition: Any) -> tuple[frozenset[Any], bool] | None:
    """Return the `Clbit`s of a condition, and the value of their parity for which it holds. None if it is no parity."""
    from qiskit.circuit import ClassicalRegister, Clbit
    from qiskit.circuit.classical import expr

    if isinstance(condition, tuple):
        condition = expr.lift_legacy_condition(condition)
    if isinstance(condition, expr.Value):
        return (frozenset(), not condition.value) if condition.value in (0, 1) else None
    if isinstance(condition, expr.Var | expr.Index):
        bits = condition.var if isinstance(condition, expr.Var) else getattr(condition.target, "var", None)
        if isinstance(bits, ClassicalRegister):
            index = (
                getattr(condition.index, "value", None)
                if isinstance(condition, expr.Index)
                else 0
                if len(bits) == 1
                else None
            )
            bits = None if index is None else bits[index]
        return (frozenset([bits]), True) if isinstance(bits, Clbit) else None
    if isinstance(condition, expr.Cast | expr.Unary):
        inner = _tested_parity(condition.operand)
        return inner and (inner[0], inner[1] != isinstance(condition, expr.Unary))
    if isinstance(condition, expr.Binary) and condition.op.name in ("BIT_XOR", "NOT_EQUAL", "EQUAL"):
        left, right = _tested_parity(condition.left), _tested_parity(condition.right)
        if left and right:
            return left[0] ^ right[0], (left[1] == right[1]) != (condition.op.name == "EQUAL")
    return None
