"""The commands that a new user meets first."""
