"""The placement of a footprint on a device, and routes around its defects."""
