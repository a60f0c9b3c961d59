"""The twin looks up tables and works timers out; the netlist has gates and counts every clock."""

import random
from dataclasses import replace

import pytest

from boards.flow.synthesis import synthesise_model
from tests.support import EXAMPLES
from wayside.bench.twin import Twin
from wayside.library import library_names, load_model
from wayside.simulation import NetlistBench
from wayside.stations.reader import read_station
from wayside.stations.station import Station


def hurried(model):
    """The same model with each timer's marks in the same order, but a few ms apart."""

    def shortened(marks):
        order = sorted({0, *marks})
        return tuple(mark and 2 * order.index(mark) - 1 for mark in marks)

    parts = tuple(replace(part, marks=shortened(part.marks)) for part in model.parts)
    return replace(model, parts=parts)


def trace(bench, seed, until, *, at_once=1):
    model, chance = bench.station.model, random.Random(seed)
    plain = [name for name in model.sources if name not in model.faults]
    start = bench.snapshot()
    while bench.now < until:
        for _ in range(at_once):
            roll = chance.random()
            if roll < 0.25 and model.faults:
                bench.set({chance.choice(model.faults): chance.random() < 0.25})
            elif roll < 0.28:
                bench.force(chance.choice(model.sources), chance.random() < 0.5)
            elif roll < 0.4 and bench.forced():
                bench.release(min(bench.forced()))
            else:
                bench.set({chance.choice(plain): chance.random() < 0.5})
        if chance.random() < 0.02:
            bench.reset()
        bench.wait(chance.choice((0, 0, 1, 1, 2, 4, 9)))
    events = [event for event in bench.events() if event.kind in ("signal", "state")]
    return start, sorted(events, key=lambda event: event[:3])


def netlist_of(station):
    return NetlistBench(station, synthesise_model(station.model))


def answers(station, events):
    return {event.name for event in events} & set(station.model.results)


@pytest.mark.parametrize("name", library_names())
def test_every_library_model(name):
    station = Station("one", {"d": hurried(load_model(name))})
    start, events = trace(Twin(station), name, 700)
    assert (start, events) == trace(netlist_of(station), name, 700)
    states = {(x.name, state) for x in station.model.parts for state in x.automaton.states}
    visited = {*start[1].items(), *(event[2:] for event in events if event.kind == "state")}
    assert answers(station, events)
    assert len(visited) > len(states) / 2


def test_a_decoder_wired_to_a_transmitter():
    """Random pulses seldom make three cycles of a code, so these come from the real thing."""

    def faster(name):
        model = load_model(name)
        parts = (replace(x, marks=tuple(-(-mark // 40) for mark in x.marks)) for x in model.parts)
        return replace(model, parts=tuple(parts))

    devices = {"t": faster("alsn-transmitter"), "d": faster("alsn-decoder")}
    station, traces = Station("pair", devices, {"d.code": "t.code"}), []
    for bench in (Twin(station), netlist_of(station)):
        for code in ("green", "yellow", "red_yellow", None):
            bench.set({f"t.{each}": each == code for each in ("green", "yellow", "red_yellow")})
            bench.wait(200)
        traces.append(sorted(bench.events(), key=lambda event: event[:3]))
    assert traces[0] == traces[1]
    assert answers(station, traces[0]) >= {"d.green", "d.yellow", "d.red_yellow", "d.red"}


def test_the_passing_loop():
    loop = read_station(EXAMPLES / "loop.toml")
    loop = replace(loop, devices={name: hurried(each) for name, each in loop.devices.items()})
    start, events = trace(Twin(loop), 1, 250, at_once=12)
    assert (start, events) == trace(netlist_of(loop), 1, 250, at_once=12)
    assert {name.rpartition(".")[0] for name in answers(loop, events)} == set(loop.devices)


def test_real_times_with_a_throw_reversed_midway():
    station = Station("one", {"d": load_model("point", {"throw": "700ms"})})
    traces = []
    for bench in (Twin(station), netlist_of(station)):
        for plus, minus, time in ((0, 1, 333), (0, 0, 20), (1, 0, 100), (0, 1, 600)):
            bench.set({"d.to_plus": plus, "d.to_minus": minus})
            bench.wait(time)
        traces.append(sorted(bench.events()))
    assert traces[0] == traces[1]
    assert (920, "signal", "d.minus", True) in traces[0]


def test_a_timer_one_tick_out_is_noticed():
    model = hurried(load_model("track-circuit"))
    late = replace(model.parts[0], marks=tuple(mark + 1 for mark in model.parts[0].marks))
    wrong = Station("one", {"d": replace(model, parts=(late,))})
    assert trace(Twin(Station("one", {"d": model})), 1, 200) != trace(netlist_of(wrong), 1, 200)
