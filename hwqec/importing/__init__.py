"""Turns someone's result and circuit into what a job folder holds."""
