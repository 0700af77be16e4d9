"""Decodes with a model of the chip that is learned from the job's own detection events, and never its outcomes."""
