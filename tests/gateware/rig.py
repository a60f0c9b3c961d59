# amaranth: UnusedElaboratable=no
"""Help for the tests of terminals and adapters."""

from dataclasses import replace
from functools import cache

from amaranth.sim import Simulator

from boards.flow.synthesis import synthesise_model
from gateware.imitator import DeviceImitator
from gateware.io.adapters import front_ends
from synth.automaton import Automaton, Transition
from synth.model import lone_model
from synth.twolevel.cubes import Cube


def simulate(design, bench, *, chips=None):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)  # tests count clocks, so the period means nothing
    simulator.add_testbench(bench)
    if chips:
        chips.attach(simulator, design.chain)
    simulator.run()


async def record(ctx, signal, clocks):
    """The value after each of the next clocks."""
    seen = []
    for _ in range(clocks):
        await ctx.tick()
        seen.append(ctx.get(signal))
    return seen


def repeater(*lines):
    """A device whose outputs y and z are its inputs a and b."""
    rows = tuple(Transition(0, Cube(3, value), 0, Cube(3, value)) for value in range(4))
    automaton = Automaton("repeater", ("a", "b"), ("y", "z"), ("only",), rows)
    return replace(lone_model(automaton), lines=lines)


@cache
def _logic(automaton):
    return synthesise_model(replace(lone_model(automaton), keeps_states=True))[automaton]


def logics_of(*models):
    return {automaton: _logic(automaton) for model in models for automaton in model.automata}


def imitator(model, **options):
    return DeviceImitator(model, logics_of(model, *front_ends(model)), **options)
