"""Patches and seams as pure geometry, and their placement on a device."""
