"""The commands that test an interlocking."""
