"""Samples failure rates when only the data qubits err, and syndromes are perfect."""
