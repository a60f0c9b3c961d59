"""The part behind `rise(…)` and `fall(…)`: it remembers the level of the step before."""

from dataclasses import replace
from graphlib import TopologicalSorter

from synth.automaton import Automaton, Transition
from synth.counting import is_edge
from synth.model import Model, Part
from synth.twolevel.cubes import Cube, set_bits

_EDGE = Automaton(
    "edge",
    ("level",),
    ("rise", "fall"),
    ("off", "on"),
    tuple(
        Transition(before, Cube(1, now), now, Cube(3, (now > before) | (now < before) << 1))
        for before in (0, 1)
        for now in (0, 1)
    ),
)
_EDGE_FROM_ON = replace(_EDGE, name="edge-from-on", initial=1)
EDGE = Model(
    "edge",
    inputs=("level",),
    controls=(),
    outputs=("rise", "fall"),
    indications=(),
    nets={"level": 0, "rise": 1, "fall": 2},
    parts=(Part("", _EDGE, (0,), (1, 2)),),
)


def with_edges_at_rest(model: Model) -> Model:
    """Each edge starts from the level that its guard has at rest, with every input and control
    off. Otherwise `rise(free)` would fire at power-up, when nothing has happened."""
    if not any(map(is_edge, model.parts)):
        return model
    on: set[int] = set()
    for net in TopologicalSorter({net: model.feeds(net) for net in model.drivers}).static_order():
        if net in model.drivers and _is_on_at_rest(model, net, on):
            on.add(net)
    parts = (
        replace(x, automaton=_EDGE_FROM_ON if x.inputs[0] in on else _EDGE) if is_edge(x) else x
        for x in model.parts
    )
    return replace(model, parts=tuple(parts))


def _is_on_at_rest(model: Model, net: int, on: set[int]) -> bool:
    index, output = model.drivers[net]
    part = model.parts[index]
    levels = [*(each in on for each in part.inputs), *(mark == 0 for mark in part.marks)]
    inputs = sum(level << bit for bit, level in enumerate(levels))
    _, outputs = part.automaton.step(part.automaton.initial, inputs)
    return not is_edge(part) and output in set_bits(outputs.value)
