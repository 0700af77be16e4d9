"""Builds experiments as rounds of checks, with their native gates, schedule, detectors, observables and noise."""
