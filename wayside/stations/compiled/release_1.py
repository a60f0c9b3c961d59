"""Release 1's digest, which its boards and logs carry. Never change what this module computes.

That digest hashes a table's rows one by one. So the rows that release 1 made of a model's rules
are worked out again here, from what the model does, whatever rows today's compiler gives.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

from synth.analysis.bdd import FALSE, TRUE, Diagrams
from synth.automaton import Automaton, Transition
from synth.model import Model
from synth.twolevel.cubes import Cube
from wayside.stations.compiled.identity import behaviour
from wayside.stations.station import Station

_MODES = {"restart": 0, "continue": 1, "rewind": 2, "pause": 3}


def release_1_digest(station: Station) -> str:
    """Only of a station whose tables have release 1's rows: see `with_release_1_rows`."""
    model, nets = station.model, _net_numbers(station)

    def renumbered(own: Sequence[int]) -> list[int | None]:
        return [nets.get(net) for net in own]

    tables = [
        (
            [each.inputs, each.outputs, each.states, each.initial],
            [(row.state, *row.when, row.target, *row.outputs) for row in each.transitions],
        )
        for each in model.automata
    ]
    number = {automaton: index for index, automaton in enumerate(model.automata)}
    parts = [
        (x.name, number[x.automaton], renumbered(x.inputs), renumbered(x.outputs), x.marks)
        for x in model.parts
    ]
    lines = [(x.name, x.ports, x.adapter, str(x.frequency), x.active) for x in model.lines]
    unwired = [port for device in station.devices for port in _unwired(station, device)]
    named = {port: nets.get(model.nets[port]) for port in [*unwired, *station.wires]}
    ports = [model.inputs, model.controls, model.outputs, model.indications, named]
    return hashlib.sha256(json.dumps([ports, tables, parts, lines]).encode()).hexdigest()


def _unwired(station: Station, device: str) -> list[str]:
    ports = (f"{device}.{port}" for port in station.devices[device].nets)
    return [port for port in ports if port not in station.wires]


def _net_numbers(station: Station) -> dict[int, int]:
    """Device by device: what its parts drive, then its other ports."""
    model, parts = station.model, iter(station.model.parts)
    nets: list[int] = []
    for name, device in station.devices.items():
        nets += [net for part in islice(parts, len(device.parts)) for net in part.outputs]
        nets += [model.nets[port] for port in _unwired(station, name)]
    return {net: number for number, net in enumerate(dict.fromkeys(nets))}


def with_release_1_rows(model: Model, written: Mapping[str, Any]) -> Model:
    """`written` is the model's file. Members must have been given their rows already. The rows
    of a grid or a table file are the user's own, and stand in the order in which they are read."""
    if "grid" in written or "extends" in written:
        return model
    states = {"": written.get("states", {}), "(wiring)": {}}
    parts = (
        replace(x, automaton=_recompiled(x.automaton, states[x.name])) if x.name in states else x
        for x in model.parts
    )
    return replace(model, parts=tuple(parts))


def _recompiled(automaton: Automaton, states: Mapping[str, Any]) -> Automaton:
    diagrams = Diagrams()
    rows = (
        row
        for state, name in enumerate(automaton.states)
        for row in _rows(diagrams, automaton, state, states.get(name, {}))
    )
    return replace(automaton, transitions=tuple(rows))


def _rows(
    diagrams: Diagrams, automaton: Automaton, state: int, written: Mapping[str, Any]
) -> Iterator[Transition]:
    targets, highs, lows = behaviour(diagrams, automaton, state)
    count = len(automaton.port_outputs)
    fixed = Cube.parse("".join({FALSE: "0", TRUE: "1"}.get(x, "-") for x in highs[:count]))
    for target, mode in _moves(automaton, state, written):
        timer = Cube(3, mode).shifted(count) if automaton.marks else Cube()
        steered = ((highs if is_high else lows)[bit] for bit, is_high in timer.literals())
        for cube in _cover(diagrams, diagrams.all_of([targets.get(target, FALSE), *steered])):
            yield Transition(state, cube, target, fixed.intersection(timer))
    given: dict[Cube, Cube] = {}
    for bit in range(count):
        for value, where in enumerate((lows[bit], highs[bit]) if highs[bit] > TRUE else ()):
            for cube in _cover(diagrams, where):
                given[cube] = given.get(cube, fixed).intersection(Cube(1, value).shifted(bit))
    for cube, outputs in given.items():
        yield Transition(state, cube, None, outputs)


def _moves(automaton: Automaton, state: int, written: Mapping[str, Any]) -> list[tuple[int, int]]:
    """Each next state and timer mode, in the order in which the rules first name them."""
    here = automaton.states[state]
    moves = [(x.get("to", here), x.get("timer", "restart")) for x in written.get("rules", ())]
    moves += [(here, written.get("timer", "continue")), (here, "restart")]
    numbered = ((automaton.states.index(to), _MODES[x] * bool(automaton.marks)) for to, x in moves)
    return list(dict.fromkeys(numbered))


def _cover(diagrams: Diagrams, function: int) -> list[Cube]:
    """Minato and Morreale's cover, kept apart from the compiler's so that the latter may change."""

    def halves(whole: int, variable: int) -> tuple[int, int]:
        first, zero, one = diagrams.branches(whole)
        return (zero, one) if first == variable else (whole, whole)

    @cache
    def between(least: int, most: int) -> tuple[list[Cube], int]:
        if least == FALSE or most == TRUE:
            return ([], FALSE) if least == FALSE else ([Cube()], TRUE)
        top = min(diagrams.branches(least)[0], diagrams.branches(most)[0])
        (least0, least1), (most0, most1) = halves(least, top), halves(most, top)
        zeros, zero = between(diagrams.without(least0, most1), most0)
        ones, one = between(diagrams.without(least1, most0), most1)
        left = diagrams.either(diagrams.without(least0, zero), diagrams.without(least1, one))
        free, rest = between(left, diagrams.both(most0, most1))
        cubes = [x.intersection(Cube(1, 1).shifted(top)) for x in ones]
        cubes += [x.intersection(Cube(1, 0).shifted(top)) for x in zeros]
        covered = diagrams.choose(diagrams.variable(top), one, zero)
        return cubes + free, diagrams.either(covered, rest)

    return between(function, function)[0]
