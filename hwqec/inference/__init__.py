"""Finds the detectors of a circuit that came without any.

A parity of measurements is *certain* if it has a fixed value without noise. A *generator* is one parity of a basis of
the certain ones, and ends up as either a detector or a logical parity.
"""
