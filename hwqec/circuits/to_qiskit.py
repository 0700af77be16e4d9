"""Writes a schedule as the Qiskit circuit that is submitted: one instruction an operation, and no transpiler."""

import math

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Barrier, Delay, Instruction, Measure, Reset
from qiskit.circuit.library import CZGate, IGate, RZGate, SXGate, XGate
from qiskit.transpiler import Layout, TranspileLayout

from hwqec.circuits.ideal import FEEDBACK
from hwqec.circuits.schedule import Operation, Schedule

REGISTER = "c"
"""The name of the one classical register. Its bit i is measurement i of the Stim circuit."""

_PLAIN_INSTRUCTIONS = {"sx": SXGate, "x": XGate, "id": IGate, "cz": CZGate, "measure": Measure, "reset": Reset}


def to_qiskit(schedule: Schedule, name: str) -> QuantumCircuit:
    """A pack's classical bits are those of shot 0, then those of shot 1, and so on."""
    schedule, wires = schedule.execution, QuantumRegister(schedule.width, "q")
    circuit = QuantumCircuit(wires, ClassicalRegister(len(schedule.measured_qubits), REGISTER), name=name)
    records = iter(circuit.clbits)
    for operation in schedule.operations:
        if operation.name in FEEDBACK:
            with circuit.if_test((circuit.clbits[operation.amount], 1)):
                getattr(circuit, operation.name[-1])(operation.qubits[0])
            continue
        bits = [next(records)] if operation.measures else []
        circuit.append(_instruction(operation), [wires[qubit] for qubit in operation.qubits], bits, copy=False)
    # This is how Qiskit marks wires as physical qubits; OpenQASM 3 then writes them as $0, $1, ...
    circuit._layout = TranspileLayout(Layout.generate_trivial_layout(wires), {wire: i for i, wire in enumerate(wires)})
    return circuit


def _instruction(operation: Operation) -> Instruction:
    if operation.angle is not None:
        return RZGate(operation.angle)
    if operation.name == "rz":
        return RZGate((0, math.pi / 2, math.pi, -math.pi / 2)[operation.amount])
    if operation.name == "delay":
        return Delay(operation.amount, unit="dt")
    if operation.name == "barrier":
        return Barrier(len(operation.qubits))
    if operation.name in _PLAIN_INSTRUCTIONS:
        return _PLAIN_INSTRUCTIONS[operation.name]()
    return Instruction(operation.name, 1, 1, [])
