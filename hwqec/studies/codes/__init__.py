"""Stabilizer codes that stand still: their checks, logical operators and distance."""
