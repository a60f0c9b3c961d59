"""From a netlist to a bitstream: the tools, their stages, the cache and the products."""

from synth.support.former_names import forwarded_member


def __getattr__(name: str) -> object:
    return forwarded_member(__name__, "boards.flow.stages", name)
