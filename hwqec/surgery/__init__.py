"""Patches, seams, programs and their logic, and the gallery of built-in experiments. No chip is in sight."""
