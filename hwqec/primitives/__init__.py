"""Qiskit's Sampler and Estimator on logical qubits. Each call is one job of a list of programs."""
