"""Reads, annotates and lowers a circuit that a user wrote on physical qubits, which the manual calls an own circuit."""
