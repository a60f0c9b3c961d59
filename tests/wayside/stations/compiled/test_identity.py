import json
import random
from dataclasses import replace
from itertools import product

import pytest

from synth.analysis import bdd
from synth.automaton import Automaton, Transition
from synth.model import Line, lone_model, rewired
from synth.twolevel.cubes import Cube
from tests.support import EXAMPLES, ROOT
from wayside.library import library_names, load_model
from wayside.stations.compiled.form import compiled_form, station_from
from wayside.stations.compiled.identity import identity
from wayside.stations.reader import read_station
from wayside.stations.station import Station

OWN = ROOT / "tests/released_1/own"


def reshaped(automaton, chance):
    """The same table under another name, with its rows split, repeated and shuffled."""
    rows = list(automaton.transitions[:2])
    for row in automaton.transitions:
        bit = 1 << chance.randrange(len(automaton.inputs) or 1)
        is_free = automaton.inputs and not row.when.care & bit
        halves = [Cube(bit, 0), Cube(bit, bit)] if is_free else [Cube()]
        rows += [replace(row, when=row.when.intersection(half)) for half in halves]
    chance.shuffle(rows)
    inputs = tuple(f"_{name}" for name in automaton.inputs)
    return replace(automaton, name=f"_{automaton.name}", inputs=inputs, transitions=tuple(rows))


def test_rows_and_net_numbers_are_no_part_of_it():
    model, chance = read_station(OWN / "everything.toml").model, random.Random(1)
    numbers = dict(enumerate(chance.sample(range(model.net_count), model.net_count)))
    tables = {each: reshaped(each, chance) for each in model.automata}
    other = replace(
        model,
        nets={port: numbers[net] for port, net in reversed(model.nets.items())},
        parts=tuple(
            replace(rewired(x, x.name, numbers), automaton=tables[x.automaton]) for x in model.parts
        ),
    )
    assert identity(other) == identity(model)


def test_tables_are_the_same_exactly_when_every_cell_is():
    chance, cubes = random.Random(2), [Cube.parse("".join(x)) for x in product("01-", repeat=2)]
    outputs = [Cube.parse(x) for x in "01-"]
    pairs = set()
    for _ in range(3000):
        rows = [
            Transition(0, chance.choice(cubes), chance.choice((0, 1, None)), chance.choice(outputs))
            for _ in range(chance.randrange(4))
        ]
        cells = tuple(
            frozenset(
                fact
                for row in rows
                if row.when.matches(point)
                for fact in (("to", row.target), ("out", row.outputs.text(1)))
                if fact[1] not in (None, "-")
            )
            for point in range(4)
        )
        table = Automaton("t", ("a", "b"), ("y",), ("p", "q"), tuple(rows))
        pairs.add((cells, identity(lone_model(table))))
    assert 500 < len(pairs) == len(dict(pairs)) == len({digest for _, digest in pairs})


def test_all_that_a_board_depends_on_is_part_of_it():
    point = load_model("point")
    [part] = point.parts
    table = part.automaton
    variants = [
        point,
        load_model("point", {"throw": "3001ms"}),
        replace(point, inputs=point.inputs[::-1]),
        replace(point, controls=point.controls[::-1]),
        replace(point, parts=(replace(part, inputs=part.inputs[::-1]),)),
        replace(point, parts=(replace(part, outputs=part.outputs[::-1]),)),
        replace(point, parts=(replace(part, automaton=replace(table, initial=1)),)),
        replace(point, parts=(replace(part, automaton=replace(table, states=table.states[::-1])),)),
        replace(point, lines=(Line("plus", ("plus",), active="high"),)),
    ]
    assert len({Station("s", {"1": each}).digest for each in variants}) == len(variants)
    plain = replace(point, roles=None, lines=(Line("plus", ("plus",), circuit="contact"),))
    assert identity(plain) == identity(point)


def test_a_table_too_intricate_for_diagrams_is_known_by_its_set_of_rows(monkeypatch):
    monkeypatch.setattr(bdd, "MAX_WORK", 1)
    table = replace(load_model("classic-point").automata[0], name="intricate")
    rows = table.transitions
    tables = [table, replace(table, transitions=rows[::-1]), replace(table, transitions=rows[1:])]
    same, backwards, shorter = (identity(lone_model(each)) for each in tables)
    assert same == backwards != shorter


def test_the_identity_itself_never_changes():
    """Flashed boards carry it. These models are not the library's, which is free to change."""
    devices = {"A": load_model(OWN / "timed.toml"), "Б": load_model(OWN / "partial.kiss2")}
    digest = Station("s", devices, {"A.up": "Б.y1"}).digest
    assert digest == "1898783349ff69cf2b933e0824a6794c08cc53eaa37fb15a67a63172fa8543f7"


@pytest.mark.parametrize("path", [OWN / "everything.toml", EXAMPLES / "loop.toml"])
def test_the_compiled_form_gives_the_station_back(path):
    station = read_station(path)
    text = json.dumps(compiled_form(station))
    back = station_from(json.loads(text), "run.log")
    assert (back.model, back.digest, back.layout) == (station.model, station.digest, station.layout)
    assert back.interlocking == replace(station.interlocking, route_table=None)
    assert json.dumps(compiled_form(back)) == text and json.dumps(str(ROOT))[1:-1] not in text


def test_every_library_model_goes_through_the_compiled_form():
    wires = {"lamp.fed": "not track-circuit.free and axle-counter.free"}
    station = Station("all", {name: load_model(name) for name in library_names()}, wires)
    back = station_from(json.loads(json.dumps(compiled_form(station))), "run.log")
    assert (back.devices, back.digest) == (station.devices, station.digest)
