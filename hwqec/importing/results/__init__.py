"""Reads results that hwqec did not write. No reader runs code from a file."""
