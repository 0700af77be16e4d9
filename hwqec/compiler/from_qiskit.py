"""Writes a Qiskit circuit on logical qubits as a program's text. Each line says which instruction it came from.

Qiskit orders only the instructions that share a qubit or a bit, while a program runs from top to bottom. So the lines
are put in an order that depends on nothing else, and circuits that Qiskit holds equal give the same rounds.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, ParameterExpression
from qiskit.quantum_info import Operator
from scipy.spatial.transform import Rotation

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_CIRCUITS, MAX_PROGRAM_INSTRUCTIONS, require_within
from hwqec.base.qiskit_objects import InstructionError, QiskitStep, has_parameters, written_out
from hwqec.surgery.states import gate_named, rotation_around, rotation_of

_SAME_IN_STIM = {"cx": "CX", "cz": "CZ", "cy": "CY", "swap": "SWAP", "iswap": "ISWAP", "reset": "R", "id": "I"}
_SAME_IN_STIM |= {"measure": "M", "barrier": "TICK"}
_AXES_OF = {"rx": [("X", 0)], "ry": [("Y", 0)], "rz": [("Z", 0)], "p": [("Z", 0)], "u": [("Z", 2), ("Y", 0), ("Z", 1)]}
"""The rotations that each of these gates does in turn, as an axis and the index of its angle."""


class _Gate(NamedTuple):
    """Holds one line of the program."""

    name: str
    qubits: tuple[int, ...]
    clbit: int | None = None
    """The bit that the gate measures into, or that controls it."""
    position: int = 0
    """The position, from 0, of the circuit's instruction that the gate came from."""
    angle: ParameterExpression | None = None


class Translation(NamedTuple):
    text: str
    registers: dict[str, list[int | None]]
    """For each bit of each register, the number of the last measurement into it, as they were written."""
    angles: list[ParameterExpression]
    """The angle of each I[parameter=...], in the order of the text, which has 0 in its place."""


def translated(circuit: QuantumCircuit, *, with_parameters: bool = False) -> Translation:
    gates = _gates_of(circuit)
    if not with_parameters and (unbound := next((gate for gate in gates if gate.angle is not None), None)):
        raise InstructionError(circuit, unbound.position, "it has an unbound parameter. Bind it, or use Program.scan.")
    as_written = [index for index, gate in enumerate(gates) if gate.name == "M"]
    order = _canonical_order(gates)
    is_reordered = as_written != [index for index in order if gates[index].name == "M"]
    lines, record_of, measured = [], {}, 0
    for index in order:
        name, qubits, clbit, position, _ = gates[index]
        targets = [] if name == "TICK" else list(map(str, qubits))
        if name == "M":
            record_of[clbit] = measured
            measured += 1
            name += f"[outcome={as_written.index(index)}]" if is_reordered else ""
        elif clbit is not None:
            if clbit not in record_of:
                raise InstructionError(circuit, position, "it tests a bit that nothing has been measured into.")
            targets.insert(0, f"rec[{record_of[clbit] - measured}]")
        source = "".join(circuit.data[position].name.split())
        lines.append(f"{' '.join([name, *targets])}  # instruction {position + 1}, {source}\n")
    last_into = {gates[index].clbit: number for number, index in enumerate(as_written)}
    registers = {register.name: list(register) for register in circuit.cregs} or {"c": circuit.clbits}
    numbered = {name: [last_into.get(circuit.find_bit(bit).index) for bit in bits] for name, bits in registers.items()}
    return Translation("".join(lines), numbered, [gates[i].angle for i in order if gates[i].angle is not None])


def _canonical_order(gates: Sequence[_Gate]) -> list[int]:
    """List the gates' indices in an order that depends only on which of them share a qubit or a bit.

    Gates go as early as they can. A qubit's last reading goes as late as it can, but not after another qubit's round of
    `id`.
    """
    waits_for = nx.DiGraph()
    waits_for.add_nodes_from(range(len(gates)))
    latest: dict[tuple[str, int], int] = {}
    for index, gate in enumerate(gates):
        wires = [("qubit", qubit) for qubit in gate.qubits] + ([] if gate.clbit is None else [("bit", gate.clbit)])
        waits_for.add_edges_from((latest[wire], index) for wire in wires if wire in latest)
        latest.update(dict.fromkeys(wires, index))

    def urgency(index: int) -> int:
        if gates[index].name == "M":
            return 1 if waits_for.out_degree(index) else 2
        return 3 if gates[index].name == "I" else 0

    order: list[int] = []
    blockers = dict(waits_for.in_degree)
    ready = {index for index, count in blockers.items() if not count}
    while ready:
        due = sorted(ready, key=lambda index: (urgency(index), sorted(gates[index].qubits)))
        # Readings that are due go together, and each `id` that is due joins one round.
        batch = [index for index in due if urgency(index) == urgency(due[0])] if urgency(due[0]) else due[:1]
        order += batch
        ready.difference_update(batch)
        for index in batch:
            for later in waits_for.successors(index):
                blockers[later] -= 1
                if not blockers[later]:
                    ready.add(later)
    return order


def _gates_of(circuit: QuantumCircuit) -> list[_Gate]:
    gates = []
    for step in written_out(circuit, _is_elementary, MAX_PROGRAM_INSTRUCTIONS):
        clbit = step.clbits[0] if _is_measurement(step.operation) else step.control
        try:
            gates += [_Gate(name, step.qubits, clbit, step.position, angle) for name, angle in _names_of(step)]
        except ValueError as error:
            raise InstructionError(circuit, step.position, f"it {error}.") from None
    return gates


def _is_measurement(operation: Any) -> bool:
    """A chip's other readings, such as measure_2, mean the same on a patch."""
    return bool(operation.name.startswith("measure") and operation.num_qubits == operation.num_clbits == 1)


def _is_elementary(operation: Any) -> bool:
    if operation.name in (*_SAME_IN_STIM, "delay") or _is_measurement(operation):
        return True
    if isinstance(operation, Gate) and operation.num_qubits == 1:
        return not has_parameters(operation) or operation.name in _AXES_OF
    return _two_qubit_name(operation) not in (None, "II")


def _names_of(step: QiskitStep) -> list[tuple[str, ParameterExpression | None]]:
    """Give the lines that a step comes to, each with its angle if that is a parameter."""
    operation, name = step.operation, step.operation.name
    if step.control is not None:
        return [(f"C{name[0].upper()}", None)]
    if name == "delay":
        raise ValueError("has no meaning on a patch, whose time passes in rounds. Write `id` for each round")
    if _is_measurement(operation):
        return [("M", None), *[("R", None)] * ("reset" in name)]
    if name in _AXES_OF and has_parameters(operation):
        return [line for letter, index in _AXES_OF[name] for line in _rotation(letter, operation.params[index])]
    same = _SAME_IN_STIM.get(name) or _two_qubit_name(operation)
    return [(gate, None) for gate in ([same] if same else _stim_gates(rotation_of(_matrix_of(operation))))]


def _rotation(letter: str, angle: Any) -> list[tuple[str, ParameterExpression | None]]:
    if getattr(angle, "parameters", None):
        return [(f"I[parameter={letter},0]", angle)]
    return [(gate, None) for gate in _stim_gates(rotation_around(letter, float(angle)))]


def _matrix_of(gate: Gate) -> Any:
    if gate.definition is None and not hasattr(gate, "__array__"):
        raise ValueError("has no definition")
    return Operator(gate).data


def _stim_gates(rotation: Floats) -> list[str]:
    if name := gate_named(rotation):
        return [] if name == "I" else [name]
    return [f"I[rotate={','.join(f'{turn:.15f}' for turn in Rotation.from_matrix(rotation).as_rotvec())}]"]


def _two_qubit_name(operation: Any) -> str | None:
    """Return Stim's name for a two-qubit gate whose angles make it Clifford, or None for any other operation.

    Qiskit's definition of such a gate might take two CX in place of one.
    """
    if operation.num_qubits != 2 or not (isinstance(operation, Gate) and operation.params) or has_parameters(operation):
        return None
    matrix = Operator(operation).data
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_two_qubit_gate and abs(np.vdot(gate.unitary_matrix, matrix)) > 4 - 1e-6:
            return str(name)
    return None


def angles_at(circuit: QuantumCircuit, values: Any) -> list[list[float]]:
    """Give the angle of each I[parameter=...] for each row of values, in the order of `circuit.parameters`."""
    count = circuit.num_parameters
    try:
        rows = np.array(values, float)
        rows = rows[:, None] if rows.ndim == 1 and count == 1 else np.atleast_2d(rows)
        is_sound = rows.ndim == 2 and rows.shape[1] == count and np.isfinite(rows).all()
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise HwqecError(f"The circuit has {count} parameters, so each row of values needs {count} finite numbers.")
    require_within("The number of points in a scan", len(rows), 1, MAX_CIRCUITS)
    angles, found = translated(circuit, with_parameters=True).angles, []
    for row in rows.tolist():
        value_of = dict(zip(circuit.parameters, row, strict=True))
        bound = (angle.bind({key: value_of[key] for key in angle.parameters}) for angle in angles)
        found.append([math.remainder(float(angle), 2 * math.tau) for angle in bound])
    return found
