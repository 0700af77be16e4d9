"""A Qiskit circuit as a Stim circuit, with the classical bit behind each measurement record."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate
from qiskit.circuit.classical import expr
from qiskit.circuit.library import XGate

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_CIRCUIT_OPERATIONS, require_within
from hwqec.base.qiskit_objects import InstructionError, tested_bit
from hwqec.circuits.ideal import DELAY_TAG
from hwqec.device.properties import SECONDS_PER_UNIT
from hwqec.own.rotations import ANGLE_TOLERANCE, GateLine, without_rotations

_TRANSPILED = {"rz", "sx", "x", "xslow", "id", "cz", "ecr", "cx", "delay", "barrier", "measure", "reset"}
_DEEPEST_DEFINITION = 20


def stim_from_qiskit(circuit: QuantumCircuit) -> tuple[stim.Circuit, list[int]]:
    lines: list[GateLine] = []
    just_read: dict[int, int | None] = {}
    for position, item in enumerate(circuit.data):
        qubits, clbits = (tuple(circuit.find_bit(bit).index for bit in bits) for bits in (item.qubits, item.clbits))
        refuse = partial(InstructionError, circuit, position)
        condition = _flips_if_set(item.operation, circuit)
        resets = condition is not None and condition == just_read.get(qubits[0])
        for line in [GateLine("R", qubits)] if resets else _lines(item.operation, qubits, clbits, refuse):
            lines.append(line)
            if line.text != "TICK" and DELAY_TAG not in line.text:
                just_read.update(dict.fromkeys(line.qubits, line.clbit if line.text == "M" else None))
            require_within("The number of operations in the circuit", len(lines), 1, MAX_CIRCUIT_OPERATIONS)
    if odd := next((line for line in lines if line.angle is not None), None):
        if "sx" not in circuit.count_ops() or not circuit.count_ops().keys() <= _TRANSPILED:
            raise odd.refusal
        lines = list(without_rotations(lines, circuit.num_qubits))
    # A transpiler pads idle qubits, with delays and with decoupling pulses.
    active = {qubit for line in lines if line.clbit is not None or line.text.startswith("C") for qubit in line.qubits}
    lines = [line for line in lines if line.text == "TICK" or active.issuperset(line.qubits)]
    if not any(DELAY_TAG in line.text for line in lines):
        lines = _by_layer(lines)
    written = [line.clbit for line in lines if line.clbit is not None]
    if len(set(written)) < len(written):
        raise HwqecError("The circuit measures into one classical bit twice, so the result lacks some measurements.")
    if not written:
        raise HwqecError("The circuit measures nothing.")
    text = "\n".join("TICK" if line.text == "TICK" else " ".join([line.text, *map(str, line.qubits)]) for line in lines)
    return stim.Circuit(text), written


def _flips_if_set(operation: Any, circuit: QuantumCircuit) -> int | None:
    """The classical bit of an "if 1, X". Straight after that qubit was measured into that bit, it is a reset."""
    if operation.name != "if_else" or operation.num_qubits != 1:
        return None
    gates = [[item.name for item in block.data if item.name != "barrier"] for block in operation.blocks]
    if gates[0] not in (["x"], ["xslow"]) or any(gates[1:]):
        return None
    bit, value = tested_bit(operation.condition) or (None, False)
    return int(circuit.find_bit(bit).index) if value else None


def _lines(
    operation: Any,
    qubits: tuple[int, ...],
    clbits: tuple[int, ...],
    refuse: Callable[[str], HwqecError],
    depth: int = 0,
) -> Iterator[GateLine]:
    name = operation.name
    if name.startswith("measure") and len(qubits) == len(clbits) == 1:
        yield GateLine("MR" if "reset" in name else "M", qubits, clbits[0])
    elif name.startswith("reset") or name == "barrier":
        yield GateLine("TICK" if name == "barrier" else "R", qubits)
    elif name == "delay" and isinstance(operation.params[0], int | float):
        scale, unit = (1, "dt") if operation.unit == "dt" else (SECONDS_PER_UNIT.get(operation.unit, 1e-12), "s")
        yield GateLine(f"I[{DELAY_TAG}{operation.params[0] * scale}{unit}]", qubits)
    elif name == "delay":
        # A stretch fills whatever time its qubit would wait anyway, and every such wait gets its noise.
        length = operation.params[0]
        names = expr.iter_identifiers(length) if isinstance(length, expr.Expr) else ()
        if not any(isinstance(term, expr.Stretch) for term in names):
            raise refuse("it has no definite length. Give it one, or a stretch.")
    elif name == "xslow":
        yield from _lines(XGate(), qubits, clbits, refuse)
    elif (isinstance(operation, ControlFlowOp) and name != "box") or name == "store":
        raise refuse("it is feed-forward or control flow, which hwqec cannot decode.")
    elif isinstance(operation, Gate) and 1 <= len(qubits) <= 2 and hasattr(operation, "__array__"):
        if operation.is_parameterized():
            raise refuse("it has an unbound parameter. Bind it, and name that circuit with --circuit.")
        gates = _clifford_gates(operation.to_matrix().astype(complex).tobytes(), len(qubits))
        if gates is None:
            has_angles = operation.params and name != "unitary"
            subject = f"with the angles {[round(float(p), 6) for p in operation.params]} it" if has_angles else "it"
            refusal = refuse(f"{subject} is not a Clifford gate, so it has no detectors.")
            if name != "rz" or not np.isfinite(angle := float(operation.params[0])):
                raise refusal
            yield GateLine("RZ", qubits, angle=angle, refusal=refusal)
            return
        yield from (GateLine(gate, tuple(qubits[index] for index in indices)) for gate, indices in gates)
    else:
        body = operation.blocks[0] if name == "box" else getattr(operation, "definition", None)
        if body is None or depth > _DEEPEST_DEFINITION:
            raise refuse("it has no definition in Clifford gates that hwqec can follow.")
        for item in body.data:
            inner_qubits = tuple(qubits[body.find_bit(bit).index] for bit in item.qubits)
            inner_clbits = tuple(clbits[body.find_bit(bit).index] for bit in item.clbits)
            yield from _lines(item.operation, inner_qubits, inner_clbits, refuse, depth + 1)


@cache
def _clifford_gates(matrix_bytes: bytes, size: int) -> list[tuple[str, tuple[int, ...]]] | None:
    matrix = np.frombuffer(matrix_bytes, complex).reshape(2**size, 2**size)
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix.round(3), endian="little")
    except ValueError:
        return None
    # Stim snaps a matrix to the nearest Clifford, however far that is.
    quotient = matrix @ tableau.to_unitary_matrix(endian="little").conj().T
    if not np.allclose(quotient, quotient[0, 0] * np.eye(2**size), atol=ANGLE_TOLERANCE):
        return None
    return [
        (step.name, tuple(target.value for target in group))
        for step in _fewest_entanglers(tableau)
        for group in step.target_groups()
    ]


def _fewest_entanglers(tableau: stim.Tableau) -> stim.Circuit:
    """Stim's own synthesis may spend three CX on a gate that takes one, and each would be charged with noise."""
    if len(tableau) == 2:
        for gate in ("CX", "CZ", "XCZ", "CY", "YCZ", "XCX", "YCY", "XCY", "YCX", "ISWAP"):
            rest = stim.Tableau.from_named_gate(gate).inverse().then(tableau)
            if all(output(q)[1 - q] == 0 for q in (0, 1) for output in (rest.x_output, rest.z_output)):
                return stim.Circuit(f"{gate} 0 1").decomposed() + rest.to_circuit()
    return tableau.to_circuit()


def _by_layer(lines: list[GateLine]) -> list[GateLine]:
    """A transpiler shuffles gates that commute. Sort them by the number of measurements in their past."""
    depths: dict[int, int] = defaultdict(int)
    layers: dict[int, list[GateLine]] = defaultdict(list)
    for line in lines:
        depth = max((depths[qubit] for qubit in line.qubits), default=0)
        measures = line.clbit is not None
        depths.update(dict.fromkeys(line.qubits, depth + measures))
        if line.text != "TICK":
            layers[2 * depth + measures].append(line)
    return [line for key in sorted(layers) for line in (*layers[key], GateLine("TICK", ()))]
