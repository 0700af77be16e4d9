"""Fits a chip's figures, such as its error rates and decay times, to the detection events of its jobs."""
