"""Declares each option of the public functions and of the command line once. Importing this is quick."""
