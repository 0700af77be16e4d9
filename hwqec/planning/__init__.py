"""Choosing among placements by the logical failure that they predict."""
