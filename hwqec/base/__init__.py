"""Provides errors, files, limits, bits, workers and progress. Nothing here knows of codes."""
