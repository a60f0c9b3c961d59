"""The track: its graph, its routes, and the files that railways keep them in."""
