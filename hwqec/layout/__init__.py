"""Places a footprint on a device, and finds routes around the device's defects."""
