"""The commands for boards and their wiring."""
