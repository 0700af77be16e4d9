"""What programs and own circuits both ask of Qiskit's objects. Importing this does not import Qiskit."""

from typing import Any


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
