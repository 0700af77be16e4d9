"""Errors, files, limits, bits, workers and progress: nothing here knows of codes."""
