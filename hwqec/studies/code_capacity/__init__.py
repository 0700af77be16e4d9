"""Failure rates when only the data qubits err, and syndromes are perfect."""
