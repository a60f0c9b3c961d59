"""The check of every wire between a board and the interlocking. `engine` is the way in."""
