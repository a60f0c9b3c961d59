"""From a netlist to a bitstream: the tools, their stages, the cache and the products."""
