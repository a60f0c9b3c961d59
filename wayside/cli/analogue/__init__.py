"""The commands of the analogue models."""
