"""A model's netlist with a named port for each signal, for users' own Amaranth designs."""

import re
from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.hdl import Fragment
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.netlist import ModelNetlist
from gateware.support.names import Namer
from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model

_MEMBER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")  # what Amaranth takes in a signature
_TAKEN = ("clk", "rst", "signature", "metadata", "elaborate")


class ModelComponent(wiring.Component):
    """The gates and flip-flops of a model, with no input filter and no adapters.

    It takes one transition on each clock of `sync`, and a reset of `sync` restores the initial
    state. Mealy outputs are combinational. The inputs must be synchronous to the clock.

    Each input and control is a one-bit `In`; each output and indication is a one-bit `Out`.
    `component[NAME]` gives the port of any name. In the signature, a name that Amaranth cannot
    take is spelt in Latin letters, and one that is taken, such as `clk`, gets a number.

    A model with times also has the input `tick`: a clock on which it is high counts as 1 ms. It
    is high unless you drive it. If the model has a `tick` of its own, that is `component["tick"]`.
    """

    def __init__(self, model: Model, logics: Mapping[Automaton, Logic]) -> None:
        self._model, self._logics = model, logics
        members = {"tick": In(1, init=1)} if model.is_timed else {}
        self._members = _member_names(model.sources + model.results, {*_TAKEN, *members})
        members |= {self._members[port]: In(1) for port in model.sources}
        members |= {self._members[port]: Out(1) for port in model.results}
        super().__init__(members)
        for port, member in self._members.items():
            if not hasattr(self, port) and not port.startswith("_"):
                setattr(self, port, getattr(self, member))

    def __getitem__(self, port: str) -> Signal:
        if port not in self._members:
            raise KeyError(f"no port '{port}'; the ports are {', '.join(self._members)}")
        signal: Signal = getattr(self, self._members[port])
        return signal

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        netlist = ModelNetlist(self._model, self._logics)
        m.d.comb += [
            netlist.sources.eq(Cat(self[port] for port in self._model.sources)),
            Cat(self[port] for port in self._model.results).eq(netlist.results),
        ]
        if self._model.is_timed:
            m.d.comb += netlist.tick.eq(self.tick)
        # On a platform its automata would be left as black boxes, for Wayside's own flow to fill.
        m.submodules.netlist = Fragment.get(netlist, None)
        return m


def _member_names(ports: tuple[str, ...], taken: set[str]) -> dict[str, str]:
    kept = {port for port in ports if _MEMBER_NAME.fullmatch(port) and port not in taken}
    respell = Namer(taken | kept)
    return {port: port if port in kept else respell(re.sub("^_", "n_", port)) for port in ports}
