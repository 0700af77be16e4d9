"""Fitting a chip's figures to the detection events of its jobs."""
