"""Holds everything that talks to IBM, and the only code that sees the user's token."""
