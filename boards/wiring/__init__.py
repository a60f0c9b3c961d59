"""From the pins to the interlocking: places, circuits, parts and the lists to wire from."""
