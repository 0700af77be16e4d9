"""A Qiskit circuit on logical qubits as the text of a program. Each line says which instruction it came from."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator
from scipy.spatial.transform import Rotation

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_PROGRAM_INSTRUCTIONS
from hwqec.base.qiskit_objects import tested_bit
from hwqec.surgery.states import rotation_named, rotation_of

_SAME_IN_STIM = {"cx": "CX", "cz": "CZ", "cy": "CY", "swap": "SWAP", "iswap": "ISWAP", "reset": "R", "id": "I"}
_DEEPEST_DEFINITION = 20


def program_text(circuit: QuantumCircuit) -> str:
    translator, lines = _Translator(), []
    for position, item in enumerate(circuit.data, start=1):
        qubits, clbits = ([circuit.find_bit(bit).index for bit in bits] for bits in (item.qubits, item.clbits))
        where = f"instruction {position}, {''.join(item.name.split())}"
        try:
            for line in translator.lines(item.operation, qubits, clbits, circuit):
                lines.append(f"{line}  # {where}\n")
                if len(lines) > MAX_PROGRAM_INSTRUCTIONS:
                    raise ValueError(f"takes the program past the limit of {MAX_PROGRAM_INSTRUCTIONS:,} instructions")
        except ValueError as error:
            raise HwqecError(f"The circuit's {where} on qubits {qubits[:8]}, {error}.") from None
    return "".join(lines)


class _Translator:
    def __init__(self) -> None:
        self._measurement_of: dict[int, int] = {}
        self._measured = 0

    def lines(
        self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], outer: QuantumCircuit, depth: int = 0
    ) -> Iterator[str]:
        name, targets = operation.name, " ".join(map(str, qubits))
        if name == "measure":
            self._measurement_of[clbits[0]] = self._measured
            self._measured += 1
            yield f"M {targets}"
        elif name == "barrier":
            yield "TICK"
        elif name in _SAME_IN_STIM:
            yield f"{_SAME_IN_STIM[name]} {targets}"
        elif name == "delay":
            raise ValueError("has no meaning on a patch, whose time passes in rounds. Write `id` for each round")
        elif name == "if_else" and not depth:
            yield from self._feedback(operation, qubits, outer)
        elif isinstance(operation, Gate) and len(qubits) == 1:
            yield from (f"{gate} {targets}" for gate in _stim_gates(operation))
        elif (body := getattr(operation, "definition", None)) is not None and depth < _DEEPEST_DEFINITION:
            for item in body.data:
                inner_qubits = [qubits[body.find_bit(bit).index] for bit in item.qubits]
                inner_clbits = [clbits[body.find_bit(bit).index] for bit in item.clbits]
                yield from self.lines(item.operation, inner_qubits, inner_clbits, outer, depth + 1)
        else:
            raise ValueError("cannot be done by lattice surgery. Use cx, one-qubit gates, measure and reset")

    def _feedback(self, operation: Any, qubits: Sequence[int], outer: QuantumCircuit) -> Iterator[str]:
        if not (tested := tested_bit(operation.condition)):
            raise ValueError("tests more than one bit. Write an if_test for each bit of the parity")
        bit, value = tested
        measurement = self._measurement_of.get(outer.find_bit(bit).index)
        if measurement is None:
            raise ValueError("tests a bit that nothing has been measured into")
        for block, runs_on in zip(operation.blocks, (value, not value), strict=False):
            for item in block.data:
                if item.name not in ("x", "y", "z"):
                    raise ValueError(f"holds `{item.name}`, and only x, y and z can depend on a measurement")
                qubit = qubits[block.find_bit(item.qubits[0]).index]
                yield f"C{item.name.upper()} rec[{measurement - self._measured}] {qubit}"
                if not runs_on:
                    yield f"{item.name.upper()} {qubit}"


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
