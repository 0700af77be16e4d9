"""Converts a Qiskit circuit to a Stim circuit, with the classical bit behind each measurement record."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.classical import expr
from qiskit.circuit.library import XGate

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_CIRCUIT_OPERATIONS
from hwqec.base.qiskit_objects import InstructionError, QiskitStep, has_parameters, written_out
from hwqec.circuits.ideal import BARRIER_TAG, DELAY_TAG, IDLE, IdealGate, LayerCounter
from hwqec.device.properties import SECONDS_PER_UNIT
from hwqec.physical_circuits.changes import merged_pulses
from hwqec.physical_circuits.rotations import ANGLE_TOLERANCE, GateLine, without_rotations

_TRANSPILED = {"rz", "sx", "x", "xslow", "id", "cz", "ecr", "cx", "delay", "barrier", "measure", "reset"}
_NO_PULSE = ("id", "z", "s", "sdg", "rz", "p", "u1")


class Converted(NamedTuple):
    stim: stim.Circuit
    clbits: list[int]
    """The classical bit behind each measurement record."""
    changes: Counter[str]


def stim_from_qiskit(circuit: QuantumCircuit) -> Converted:
    steps = list(written_out(circuit, _is_elementary, MAX_CIRCUIT_OPERATIONS))
    lines = _lines_of(circuit, steps)
    rotations = [line for line in lines if line.angle is not None]
    if rotations:
        if "sx" not in circuit.count_ops() or not circuit.count_ops().keys() <= _TRANSPILED:
            raise rotations[0].refusal
        lines = list(without_rotations(lines, circuit.num_qubits))

    # A transpiler pads idle qubits, with delays and with decoupling pulses.
    active = {qubit for line in lines if line.clbit is not None or line.text.startswith("C") for qubit in line.qubits}
    idle = {qubit for line in lines if line.text != "TICK" for qubit in line.qubits} - active
    lines = [line for line in lines if line.text == "TICK" or active.issuperset(line.qubits)]
    if any(line.text.startswith("I[") for line in lines):
        lines = _with_partial_barriers(lines, active)
    else:
        lines = _by_layer(lines)

    written = [line.clbit for line in lines if line.clbit is not None]
    if len(set(written)) < len(written):
        raise HwqecError("The circuit measures into one classical bit twice, so the result lacks some measurements.")
    if not written:
        raise HwqecError("The circuit measures nothing.")
    merged = merged_pulses((step.qubits, _is_pulse(step)) for step in steps if _parts_pulses(step) or _is_pulse(step))
    changes = Counter(pulses_merged=merged, rotations_cancelled=len(rotations), unread_qubits_left_out=len(idle))
    return Converted(stim.Circuit("\n".join(_texts(lines))), written, changes)


def _is_elementary(operation: Any) -> bool:
    if operation.name.startswith("measure"):
        return bool(operation.num_qubits == operation.num_clbits == 1)
    has_matrix = isinstance(operation, Gate) and 1 <= operation.num_qubits <= 2 and hasattr(operation, "__array__")
    return has_matrix or operation.name.startswith("reset") or operation.name in ("barrier", "delay", "xslow")


def _is_pulse(step: QiskitStep) -> bool:
    return isinstance(step.operation, Gate) and len(step.qubits) == 1 and step.operation.name not in _NO_PULSE


def _parts_pulses(step: QiskitStep) -> bool:
    return step.operation.name == "id" or step.operation.name not in (*_NO_PULSE, "barrier")


def _lines_of(circuit: QuantumCircuit, steps: list[QiskitStep]) -> list[GateLine]:
    lines: list[GateLine] = []
    measured: set[int] = set()
    just_read: dict[int, int | None] = {}
    for step in steps:
        refuse = partial(InstructionError, circuit, step.position)
        letter = step.operation.name[0].upper()
        if step.control is None:
            step_lines = list(_lines(step, refuse))
        elif step.control not in measured:
            raise refuse("it tests a bit that nothing has been measured into.")
        elif letter == "X" and step.control == just_read.get(step.qubits[0]):
            step_lines = [GateLine("R", step.qubits)]  # "if 1, X", straight after the reading of that bit
        else:
            step_lines = [GateLine(letter, step.qubits, control=step.control)]
        measured.update(step.clbits)
        for line in step_lines:
            if line.text != "TICK" and not line.text.startswith("I["):
                just_read.update(dict.fromkeys(line.qubits, None if line.text.startswith("MR") else line.clbit))
        lines += step_lines
    return lines


def _lines(step: QiskitStep, refuse: Callable[[str], HwqecError]) -> Iterator[GateLine]:
    operation, qubits, name = step.operation, step.qubits, step.operation.name
    if name.startswith("measure"):
        tag = "" if name == "measure" else f"[{name}]"
        yield GateLine(f"{'MR' if 'reset' in name else 'M'}{tag}", qubits, step.clbits[0])
    elif name.startswith("reset") or name == "barrier":
        yield GateLine("TICK" if name == "barrier" else "R", qubits)
    elif name == "id":
        yield GateLine(f"I[{IDLE}]", qubits)
    elif name == "delay" and isinstance(operation.params[0], int | float):
        scale, unit = (1, "dt") if operation.unit == "dt" else (SECONDS_PER_UNIT.get(operation.unit, 1e-12), "s")
        yield GateLine(f"I[{DELAY_TAG}{operation.params[0] * scale}{unit}]", qubits)
    elif name == "delay":
        # A stretch fills whatever time its qubit would wait anyway, and every such wait gets its noise.
        length = operation.params[0]
        names = expr.iter_identifiers(length) if isinstance(length, expr.Expr) else ()
        if not any(isinstance(term, expr.Stretch) for term in names):
            raise refuse("it has no definite length. Give it one, or a stretch.")
    elif has_parameters(operation):
        raise refuse("it has an unbound parameter. Bind it, and name that circuit with --circuit.")
    else:
        matrix = (XGate() if name == "xslow" else operation).to_matrix()
        if (gates := _clifford_gates(matrix.astype(complex).tobytes(), len(qubits))) is not None:
            yield from (GateLine(gate, tuple(qubits[index] for index in indices)) for gate, indices in gates)
            return
        has_angles = operation.params and name != "unitary"
        subject = f"with the angles {[round(float(value), 6) for value in operation.params]} it" if has_angles else "it"
        refusal = refuse(f"{subject} is not a Clifford gate, so it has no detectors.")
        if name != "rz" or not np.isfinite(angle := float(operation.params[0])):
            raise refusal
        yield GateLine("RZ", qubits, angle=angle, refusal=refusal)


def _texts(lines: list[GateLine]) -> Iterator[str]:
    record_of: dict[int, int] = {}
    for line in lines:
        if line.control is not None:
            yield f"C{line.text} rec[{record_of[line.control] - len(record_of)}] {line.qubits[0]}"
        else:
            yield "TICK" if line.text == "TICK" else " ".join([line.text, *map(str, line.qubits)])
        if line.clbit is not None:
            record_of[line.clbit] = len(record_of)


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
    """Return a circuit for a Clifford gate that has as few CX gates as can be found.

    Stim's own synthesis may spend three CX on a gate that takes one, and each would be charged with noise.
    """
    if len(tableau) == 2:
        for gate in ("CX", "CZ", "XCZ", "CY", "YCZ", "XCX", "YCY", "XCY", "YCX", "ISWAP"):
            rest = stim.Tableau.from_named_gate(gate).inverse().then(tableau)
            if all(output(qubit)[1 - qubit] == 0 for qubit in (0, 1) for output in (rest.x_output, rest.z_output)):
                return stim.Circuit(f"{gate} 0 1").decomposed() + rest.to_circuit()
    return tableau.to_circuit()


def _with_partial_barriers(lines: list[GateLine], active: set[int]) -> list[GateLine]:
    """Turn each barrier that holds only some of the active qubits into a tagged identity, as a TICK holds them all.

    The tags are numbered so that Stim joins no two.
    """
    marked = []
    for index, line in enumerate(lines):
        if line.text != "TICK" or active.issubset(line.qubits):
            marked.append(line)
        elif held := active.intersection(line.qubits):
            marked.append(GateLine(f"I[{BARRIER_TAG}{index}]", tuple(sorted(held))))
    return marked


def _by_layer(lines: list[GateLine]) -> list[GateLine]:
    """Sort the gates by the number of measurements in their past, since a transpiler shuffles those that commute.

    A one-qubit gate goes with its qubit's next step, unless a barrier stands between them.
    """
    counter, layer_of = LayerCounter(), {}
    held: dict[int, list[int]] = defaultdict(list)
    after_bit: dict[int | None, int] = {None: 0}
    for index, line in enumerate(lines):
        layer = counter.place(IdealGate("I" if line.clbit is None else "M", line.qubits), after_bit[line.control])
        if line.clbit is not None:
            after_bit[line.clbit] = layer + 1
        if line.text in ("H", "S"):
            held[line.qubits[0]].append(index)
        else:
            released = [earlier for qubit in line.qubits for earlier in held.pop(qubit, [])]
            if line.text == "TICK":
                continue
            layer_of.update(dict.fromkeys(released, 2 * layer))
        layer_of[index] = 2 * layer + (line.clbit is not None)
    in_order = sorted(layer_of, key=lambda index: (layer_of[index], index))
    ordered = []
    for _, indices in itertools.groupby(in_order, key=layer_of.get):
        ordered += [*(lines[index] for index in indices), GateLine("TICK", ())]
    return ordered
