"""Petri nets: reading PNML, analysis, and lowering to a `Model`. docs/nets.md describes them."""
