"""Cubes, and equations that are sums of products."""
