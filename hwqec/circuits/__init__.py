"""Experiments as phases of checks; their native gates, schedule, detectors, observables and noise."""
