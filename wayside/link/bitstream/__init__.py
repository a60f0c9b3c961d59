"""A built bitstream, decoded by IceStorm and clocked by Verilator, in place of a board."""
