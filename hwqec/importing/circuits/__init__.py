"""Circuits that hwqec did not build: reading them, finding their detectors, and giving them a device's noise."""
