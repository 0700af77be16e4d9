"""Codes whose stabilizers change by measurement."""
