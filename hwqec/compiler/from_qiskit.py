"""Writes a Qiskit circuit on logical qubits as a program's text. Each line says which instruction it came from.

Qiskit orders only the instructions that share a qubit or a bit, while a program runs from top to bottom. So the lines
are put in an order that depends on nothing else, and circuits that Qiskit holds equal give the same rounds.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator
from scipy.spatial.transform import Rotation

from hwqec.base.limits import MAX_PROGRAM_INSTRUCTIONS
from hwqec.base.qiskit_objects import InstructionError, QiskitStep, written_out
from hwqec.surgery.states import gate_named, rotation_of

_SAME_IN_STIM = {"cx": "CX", "cz": "CZ", "cy": "CY", "swap": "SWAP", "iswap": "ISWAP", "reset": "R", "id": "I"}
_SAME_IN_STIM |= {"measure": "M", "barrier": "TICK"}


class _Gate(NamedTuple):
    """Holds one line of the program."""

    name: str
    qubits: tuple[int, ...]
    clbit: int | None = None
    """The bit that the gate measures into, or that controls it."""
    position: int = 0
    """The position, from 0, of the circuit's instruction that the gate came from."""


def program_text(circuit: QuantumCircuit) -> str:
    gates = _gates_of(circuit)
    as_written = [index for index, gate in enumerate(gates) if gate.name == "M"]
    order = _canonical_order(gates)
    is_reordered = as_written != [index for index in order if gates[index].name == "M"]
    lines, record_of, measured = [], {}, 0
    for index in order:
        name, qubits, clbit, position = gates[index]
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
    return "".join(lines)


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
        clbit = step.clbits[0] if step.operation.name == "measure" else step.control
        try:
            gates += [_Gate(name, step.qubits, clbit, step.position) for name in _names_of(step)]
        except ValueError as error:
            raise InstructionError(circuit, step.position, f"it {error}.") from None
    return gates


def _is_elementary(operation: Any) -> bool:
    if operation.name in (*_SAME_IN_STIM, "delay") or (isinstance(operation, Gate) and operation.num_qubits == 1):
        return True
    return _two_qubit_name(operation) not in (None, "II")


def _names_of(step: QiskitStep) -> list[str]:
    name = step.operation.name
    if step.control is not None:
        return [f"C{name[0].upper()}"]
    if name == "delay":
        raise ValueError("has no meaning on a patch, whose time passes in rounds. Write `id` for each round")
    same = _SAME_IN_STIM.get(name) or _two_qubit_name(step.operation)
    return [same] if same else _stim_gates(step.operation)


def _stim_gates(gate: Gate) -> list[str]:
    if gate.is_parameterized():
        raise ValueError("has an unbound parameter")
    if gate.definition is None and not hasattr(gate, "__array__"):
        raise ValueError("has no definition")
    rotation = rotation_of(Operator(gate).data)
    if name := gate_named(rotation):
        return [] if name == "I" else [name]
    return [f"I[rotate={','.join(f'{turn:.15f}' for turn in Rotation.from_matrix(rotation).as_rotvec())}]"]


def _two_qubit_name(operation: Any) -> str | None:
    """Return Stim's name for a two-qubit gate whose angles make it Clifford, or None for any other operation.

    Qiskit's definition of such a gate might take two CX in place of one.
    """
    if (
        operation.num_qubits != 2
        or not (isinstance(operation, Gate) and operation.params)
        or operation.is_parameterized()
    ):
        return None
    matrix = Operator(operation).data
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_two_qubit_gate and abs(np.vdot(gate.unitary_matrix, matrix)) > 4 - 1e-6:
            return str(name)
    return None
