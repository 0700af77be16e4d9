"""Readers for results that hwqec did not write. None of them runs code from a file."""
