"""Describes stabilizer codes that stand still: their checks, logical operators and distance."""
