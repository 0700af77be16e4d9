"""The options of the public functions and of the command line, each declared once. Importing this is quick."""
