"""Merging of states, and the choice of their codes."""
