"""A whole station on one chip: its rows, its program and the scanner that runs it."""
