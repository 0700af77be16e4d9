"""Reads a chip's qubits, couplers, errors, durations and capabilities from a backend or a calibration file."""
