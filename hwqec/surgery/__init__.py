"""Describes patches, the seams between them, and the gallery of built-in experiments. No chip is in sight."""
