"""Circuits on physical qubits that users bring: read, annotated and lowered."""
