"""Conditions, state diagrams and timing diagrams."""

import re
from itertools import combinations, product
from random import Random

import pytest

from synth.twolevel.cubes import Cube
from tests.wayside.reports.designs import design
from tests.wayside.reports.reading import holds, numbers, points, random_automaton, shapes, texts
from wayside.languages import Translator
from wayside.library import load_model
from wayside.reports.behaviour import edges, mealy_cases, output_condition
from wayside.reports.exercise import clock_by_clock, pulse_by_pulse
from wayside.reports.formulas import factored, wrapped
from wayside.reports.pictures.canvas import TooLarge
from wayside.reports.pictures.state_diagram import state_diagram
from wayside.reports.pictures.timing import Trace, timing_svg

DRAWN = ["classic-point", "classic-exit-signal", "classic-shunt-exit-signal"]
DRAWN += ["classic-track-circuit", "point", "track-circuit", "flash-detector"]


def diagram(automaton):
    return state_diagram(automaton, edges(automaton), Translator())


@pytest.mark.parametrize("source", ["classic-shunt-exit-signal", "track-circuit", 1, 2])
def test_printed_conditions_agree_with_every_cell_of_the_table(source):
    is_seed = isinstance(source, int)
    table = random_automaton(Random(source)) if is_seed else load_model(source).automata[0]

    def is_met(cover, inputs):
        levels = {name: bool(inputs >> bit & 1) for bit, name in enumerate(table.inputs)}
        lines = wrapped(factored(cover, table.inputs), 20)
        return holds([run for line in lines for run in line], levels)

    for state in range(len(table.states)):
        own = [edge for edge in edges(table) if edge.state == state]
        cases = [case for edge in own for case in mealy_cases(table, edge)]
        conditions = [output_condition(table, state, at) for at in range(len(table.outputs))]
        for inputs in range(1 << len(table.inputs)):
            target, outputs = table.step(state, inputs)
            if target is None:
                continue
            assert [edge.target for edge in own if is_met(edge.when, inputs)] == [target]
            assert all(is_met(conditions[at], inputs) == high for at, high in outputs.literals())
            if is_seed:
                assert [text for when, text in cases if is_met(when, inputs)] == [outputs.text(2)]


def test_conditions_are_minimised():
    table = load_model("classic-exit-signal").automata[0]
    assert [edge.when for edge in edges(table) if (edge.state, edge.target) == (2, 0)] == [
        (Cube.parse("--1"),)
    ]


@pytest.mark.parametrize("name", DRAWN)
def test_arrows_join_the_right_states_and_nothing_runs_over_a_text(name):
    table = load_model(name).automata[0]
    svg = diagram(table)
    ellipses = [numbers(each, "cx", "cy", "rx", "ry") for each in shapes(svg, "ellipse")]
    words = [(*numbers(x, "x", "y", "font-size"), x.text) for x in shapes(svg, "text")]

    def state_at(x, y):
        for cx, cy, rx, ry in ellipses:
            if ((x - cx) / rx) ** 2 + ((y - cy) / ry) ** 2 < 1.25:
                return min((y, text) for x, y, _, text in words if x == cx and abs(y - cy) < ry)[1]

    starts = [points(each.get("d").split()[0][1:])[0] for each in shapes(svg, "path")]
    tips = [points(each.get("points"))[0] for each in shapes(svg, "polygon")]
    arrows = [(state_at(*start), state_at(*tip)) for start, tip in zip(starts, tips, strict=True)]
    rows = [row for row in table.transitions if row.target is not None]
    wanted = {(table.states[row.state], table.states[row.target]) for row in rows}
    assert sorted(arrows, key=str) == sorted(
        {*wanted, (None, table.states[table.initial])}, key=str
    )
    for (x1, y1, size1, one), (x2, y2, size2, other) in combinations(words, 2):
        reach = (len(one) * size1 + len(other) * size2) * 0.3
        assert abs(x1 - x2) >= reach - 0.5 or abs(y1 - y2) >= 11, (one, other)
    for path in shapes(svg, "path"):
        controls = [complex(*point) for point in points(re.sub("[MC]", "", path.get("d")))]
        for start, t in product(range(0, len(controls) - 1, 3), (n / 40 for n in range(41))):
            a, b, c, d = controls[start : start + 4]
            spot = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
            for x, y, size, text in words:
                assert abs(spot.real - x) > len(text) * size * 0.3 or abs(spot.imag - y + 4) > 4, (
                    text
                )


def test_a_large_machine_gets_a_sentence():
    with pytest.raises(TooLarge, match="with 40 states"):
        diagram(random_automaton(Random(0), inputs=1, states=40))


def at(trace, time):
    return [value for when, value in trace.changes if when <= time][-1]


def by_name(waves):
    return {trace.name: trace for group in waves.groups for trace in group}


def test_the_clocked_diagram_follows_the_table_through_every_state():
    table, waves = design("classic-point").automaton, clock_by_clock(design("classic-point"))
    traces, state, seen = by_name(waves), table.initial, set()
    for time in range(waves.end):
        assert at(traces["classic-point"], time) == table.states[state]
        seen.add(state)
        state, outputs = table.step(state, at(traces["x1"], time) | at(traces["x2"], time) << 1)
        assert at(traces["y"], time) == outputs.value
    assert len(seen) == 4


def test_a_point_is_shown_thrown_both_ways_in_its_own_time():
    traces = by_name(pulse_by_pulse(load_model("point", {"throw": "4500ms"})))
    for command, detection in ("to_minus", "minus"), ("to_plus", "plus"):
        begun = next(time for time, level in traces[command].changes if level)
        assert not at(traces[detection], begun + 4499) and at(traces[detection], begun + 4501)


def test_a_wave_is_high_where_the_signal_is_and_a_burst_is_a_block():
    burst = [(6000 + n / 2, n % 2 == 0) for n in range(2000)]
    trace = Trace("a", [(0, False), (1000, True), (3000, False), *burst])
    svg = timing_svg([[trace]], 0, 8000, unit="s", per_unit=1000)
    [wave] = [points(each.get("points")) for each in shapes(svg, "polyline", "wave")]
    ticks = {x.text: float(x.get("x")) for x in shapes(svg, "text")}
    assert [x for x, y in wave if y < wave[0][1]] == [ticks["1"], ticks["3"]]
    assert len(wave) < 20 and "a" in texts(svg)
