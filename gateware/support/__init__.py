"""Clocks, identifiers and other parts that devices and stations share."""
