"""Studies codes whose stabilizers change by measurement."""
