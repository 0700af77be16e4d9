"""Circuits for the primitives' tests."""

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import SparsePauliOp

H2 = SparsePauliOp(["II", "IZ", "ZI", "ZZ", "XX"], [-1.052373, 0.397937, -0.397937, -0.011280, 0.180931])
"""The electronic Hamiltonian of H2 at 0.735 angstrom on two qubits, in hartree."""
NOISELESS = {"backend": "grid:12x12", "distance": 2, "noise": "none", "seed": 1}


def ansatz():
    circuit = QuantumCircuit(2)
    circuit.ry(Parameter("t"), 0)
    circuit.cx(0, 1)
    circuit.x(1)
    return circuit


def measured(circuit):
    return circuit.measure_all(inplace=False)
