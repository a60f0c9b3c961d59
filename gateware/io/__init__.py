"""Between a design's ports and the board's pins: adapters, filters, drivers and chains."""
