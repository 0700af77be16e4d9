"""The detectors of a circuit that came without any."""
