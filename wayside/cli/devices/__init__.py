"""The commands for devices and tables."""
