"""A Qiskit circuit on logical qubits as the text of a program. Each line says which instruction it came from.

Qiskit orders only the instructions that share a qubit or a bit, while a program runs from top to bottom. So the lines
are put in an order that depends on nothing else, and circuits that Qiskit holds equal give the same rounds.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator
from scipy.spatial.transform import Rotation

from hwqec.base.limits import MAX_PROGRAM_INSTRUCTIONS
from hwqec.base.qiskit_objects import InstructionError, tested_bit
from hwqec.surgery.operations import Line
from hwqec.surgery.states import rotation_named, rotation_of

_SAME_IN_STIM = {"cx": "CX", "cz": "CZ", "cy": "CY", "swap": "SWAP", "iswap": "ISWAP", "reset": "R", "id": "I"}
_DEEPEST_DEFINITION = 20
_SOURCE = re.compile(r"# instruction (\d+),")


class _Gate(NamedTuple):
    """One line of the program."""

    name: str
    qubits: tuple[int, ...]
    clbit: int | None = None
    """The bit that it measures into, or that controls it."""
    position: int = 0
    """That of the circuit's instruction, from 0."""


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


def position_of(line: Line) -> int:
    """That of the instruction which a line of `program_text` came from."""
    return int(_SOURCE.findall(line.text)[-1]) - 1


def _canonical_order(gates: Sequence[_Gate]) -> list[int]:
    """Gates go as early as they can. A qubit's last reading goes as late, but not after another's round of `id`."""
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
    for position, item in enumerate(circuit.data):
        qubits, clbits = ([circuit.find_bit(bit).index for bit in bits] for bits in (item.qubits, item.clbits))
        try:
            for gate in _translated(item.operation, qubits, clbits, circuit):
                gates.append(gate._replace(position=position))
                if len(gates) > MAX_PROGRAM_INSTRUCTIONS:
                    raise ValueError(f"takes the program past the limit of {MAX_PROGRAM_INSTRUCTIONS:,} instructions")
        except ValueError as error:
            raise InstructionError(circuit, position, f"it {error}.") from None
    return gates


def _translated(
    operation: Any, qubits: Sequence[int], clbits: Sequence[int], outer: QuantumCircuit, depth: int = 0
) -> Iterator[_Gate]:
    name, targets = operation.name, tuple(qubits)
    if name == "measure":
        yield _Gate("M", targets, clbits[0])
    elif name == "barrier":
        yield _Gate("TICK", targets)
    elif name in _SAME_IN_STIM:
        yield _Gate(_SAME_IN_STIM[name], targets)
    elif name == "delay":
        raise ValueError("has no meaning on a patch, whose time passes in rounds. Write `id` for each round")
    elif name == "if_else" and not depth:
        yield from _feedback(operation, qubits, outer)
    elif isinstance(operation, Gate) and len(qubits) == 1:
        yield from (_Gate(gate, targets) for gate in _stim_gates(operation))
    elif (body := getattr(operation, "definition", None)) is not None and depth < _DEEPEST_DEFINITION:
        for item in body.data:
            inner_qubits = [qubits[body.find_bit(bit).index] for bit in item.qubits]
            inner_clbits = [clbits[body.find_bit(bit).index] for bit in item.clbits]
            yield from _translated(item.operation, inner_qubits, inner_clbits, outer, depth + 1)
    else:
        raise ValueError("cannot be done by lattice surgery. Use cx, one-qubit gates, measure and reset")


def _feedback(operation: Any, qubits: Sequence[int], outer: QuantumCircuit) -> Iterator[_Gate]:
    if not (tested := tested_bit(operation.condition)):
        raise ValueError("tests more than one bit. Write an if_test for each bit of the parity")
    bit, value = tested
    for block, runs_on in zip(operation.blocks, (value, not value), strict=False):
        for item in block.data:
            if item.name not in ("x", "y", "z"):
                raise ValueError(f"holds `{item.name}`, and only x, y and z can depend on a measurement")
            target = (qubits[block.find_bit(item.qubits[0]).index],)
            yield _Gate(f"C{item.name.upper()}", target, outer.find_bit(bit).index)
            if not runs_on:
                yield _Gate(item.name.upper(), target)


def _stim_gates(gate: Gate) -> list[str]:
    if gate.is_parameterized():
        raise ValueError("has an unbound parameter")
    if gate.definition is None and not hasattr(gate, "__array__"):
        raise ValueError("has no definition")
    rotation = rotation_of(Operator(gate).data)
    for name in _one_qubit_cliffords():
        if np.array_equal(rotation, rotation_named(name)):
            return [] if name == "I" else [name]
    return [f"I[rotate={','.join(f'{turn:.15f}' for turn in Rotation.from_matrix(rotation).as_rotvec())}]"]


@cache
def _one_qubit_cliffords() -> list[str]:
    return [name for name, gate in stim.gate_data().items() if gate.is_unitary and gate.is_single_qubit_gate]
