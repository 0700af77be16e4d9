"""What programs and own circuits both ask of Qiskit's objects. Importing this does not import Qiskit."""

from typing import Any

from hwqec import HwqecError


class InstructionError(HwqecError):
    """One instruction of a Qiskit circuit cannot be used. Whoever read the circuit from a file can add its line."""

    def __init__(self, circuit: Any, position: int, why: str) -> None:
        item = circuit.data[position]
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits[:8]]
        super().__init__(f"Instruction {position + 1}, `{item.name}` on qubits {qubits}: {why}")
        self.position, self.why = position, why


def is_qiskit_circuit(candidate: object) -> bool:
    return hasattr(candidate, "qubits") and hasattr(candidate, "data")


def tested_bit(condition: Any) -> tuple[Any, bool] | None:
    """The `Clbit` of an `if_test`, and the value on which its body runs. None unless it tests just one bit."""
    from qiskit.circuit import ClassicalRegister, Clbit
    from qiskit.circuit.classical import expr

    if isinstance(condition, expr.Binary) and condition.op is expr.Binary.Op.EQUAL:
        condition = getattr(condition.left, "var", None), getattr(condition.right, "value", None)
    elif isinstance(condition, expr.Unary) and condition.op in (expr.Unary.Op.LOGIC_NOT, expr.Unary.Op.BIT_NOT):
        condition = getattr(condition.operand, "var", None), False
    elif isinstance(condition, expr.Expr):
        condition = getattr(condition, "var", None), True
    tested, value = condition
    if isinstance(tested, ClassicalRegister) and len(tested) == 1:
        tested = tested[0]
    return (tested, bool(value)) if isinstance(tested, Clbit) and value in (0, 1) else None
