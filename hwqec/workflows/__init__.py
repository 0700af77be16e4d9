"""The public functions: each does what one command does, and prints nothing."""
