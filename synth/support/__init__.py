"""Files, documents, units and worker processes, for every package."""
