"""Input adapters: timed automata that turn an optocoupler's pulses into levels.

They are data, like any device, and go through the same synthesis and proof. A frequency changes
only their times, so a station holds one copy of each automaton. They take a step every 250 µs.
Imports no Amaranth.

    ac            terminal ─ despike ─────────────── presence ─ port
    polarity      2 terminals ─ 2 despikes ───────── direction ─ 2 ports
    three-phase   3 terminals ─ 3 despikes ─ order ─ direction ─ 2 ports
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from math import ceil

from gateware.io.terminals import ADAPTERS, LEVEL, THREE_PHASE, completed, terminals
from synth.automaton import TIMER_OUTPUTS, Automaton, Transition
from synth.model import Line, Model, Part
from synth.timer import CLEAR, UP
from synth.twolevel.cubes import Cube

DESPIKE_MS = 2  # two ticks: what lasts under 1 ms never passes, and what lasts 2 ms always does

# From a state, the port inputs that are on and the marks reached: the next state and timer mode.
_Rule = Callable[[str, list[str], list[str]], tuple[str, int]]


def front_end(line: Line) -> Model | None:
    """The model between an input line's terminals, in their order, and its ports.

    A plain level needs none.
    """
    line = completed(line, "in")
    if line.adapter == LEVEL:
        return None
    suffixes = ADAPTERS["in"][line.adapter].suffixes
    inputs = tuple(f"{'+'.join(line.ports)}.terminal{suffix}" for suffix in suffixes)
    parts: list[Part] = []

    def add(name: str, automaton: Automaton, nets: tuple[int, ...], *marks: int) -> tuple[int, ...]:
        first = len(inputs) + sum(len(part.outputs) for part in parts)
        outputs = tuple(range(first, first + len(automaton.port_outputs)))
        parts.append(Part(name, automaton, nets, outputs, marks))
        return outputs

    nets = tuple(
        add(f"despike{suffix}", _despike(), (net,), DESPIKE_MS)[0]
        for net, suffix in enumerate(suffixes)
    )
    if line.adapter == THREE_PHASE:
        nets = add("order", _phase_order(), nets)
    nets = add("hold", _hold(len(nets)), nets, *_hold_times(line))
    return Model(
        f"{line.name} ({line.adapter} adapter)",
        inputs=inputs,
        controls=(),
        outputs=line.ports,
        indications=(),
        nets=dict(zip(inputs + line.ports, (*range(len(inputs)), *nets), strict=True)),
        parts=tuple(parts),
    )


def front_ends(model: Model, *, controls: bool = True) -> tuple[Model, ...]:
    """The front end of each input line that has one, in the order of the terminals."""
    lines = (each.line for each in terminals(model, controls=controls) if each.direction == "in")
    return tuple(filter(None, map(front_end, dict.fromkeys(lines))))


def settling_ms(line: Line) -> int:
    """A time by which an input line's ports show a feed that was there from power-up."""
    line = completed(line, "in")
    return 0 if line.adapter == LEVEL else 2 * _hold_times(line)[1]


def _hold_times(line: Line) -> tuple[int, int]:
    """In ms: how long a burst is ignored, and the delay of both pick-up and release."""
    assert line.frequency is not None
    period = 1000 / line.frequency
    # The longest silence to ride through, at 10 % under the frequency: a half-wave pulse lost
    # leaves 1.95 periods, and a dropout that spoils two rotations of the phases leaves 3.33.
    silence = Fraction(7, 2) if line.adapter == THREE_PHASE else 2
    return ceil(period), ceil(silence * period) + DESPIKE_MS


@cache
def _despike() -> Automaton:
    """Follows its input once that has differed from the output for the whole wait."""

    def rule(state: str, on: list[str], reached: list[str]) -> tuple[str, int]:
        if reached:
            return ("off" if state == "on" else "on"), CLEAR
        return state, CLEAR if bool(on) == (state == "on") else UP

    return _tabulate("despike", ("raw",), ("steady",), {"off": None, "on": "clean"}, rule)


@cache
def _phase_order() -> Automaton:
    """Gives a pulse each time that a, then the other two phases in turn, has conducted alone."""

    def rule(state: str, on: list[str], reached: list[str]) -> tuple[str, int]:
        seen = state if state in ("a", "ab", "ac") else ""
        if on == ["a"]:
            seen = "a"
        elif seen and len(on) == 1 and on[0] not in seen:
            seen += on[0]
        return seen or "idle", CLEAR

    states = {**dict.fromkeys(("idle", "a", "ab", "ac")), "abc": "forward", "acb": "reverse"}
    return _tabulate("phase_order", ("a", "b", "c"), (), states, rule)


@cache
def _hold(channels: int) -> Automaton:
    """Turns pulses on one input into a level on its output. A pulse on the other input cancels it.

    Pick-up is timed from the first pulse and release from the last, by the same delay, so that a
    keyed code keeps its lengths. Only pulses that outlast the burst time lead to pick-up.
    """
    inputs = ("pulse",) if channels == 1 else ("forward", "reverse")

    def rule(state: str, on: list[str], reached: list[str]) -> tuple[str, int]:
        channel, _, stage = state.partition("_")
        if len(on) > 1 or (state == "absent" and not on):
            return "absent", CLEAR
        if on and on != [channel]:
            return f"{on[0]}_begun", CLEAR
        if stage == "begun":
            return f"{channel}_awaited" if "burst" in reached else state, UP
        if stage == "awaited" and on:
            return f"{channel}_confirmed", UP
        if stage == "present" and on:
            return state, CLEAR
        if "delay" in reached:
            return f"{channel}_present" if stage == "confirmed" else "absent", CLEAR
        return state, UP

    states: dict[str, str | None] = {"absent": None}
    for channel in inputs:
        states |= dict.fromkeys(f"{channel}_{each}" for each in ("begun", "awaited", "confirmed"))
        states[f"{channel}_present"] = f"{channel}_held"
    name = "presence" if channels == 1 else "direction"
    return _tabulate(name, inputs, ("burst", "delay"), states, rule)


def _tabulate(
    name: str,
    inputs: tuple[str, ...],
    marks: tuple[str, ...],
    states: Mapping[str, str | None],
    rule: _Rule,
) -> Automaton:
    """The full table of a Moore machine. `states` names the one output that each state gives."""
    names, ports = tuple(states), tuple(filter(None, states.values()))
    outputs = ports + (TIMER_OUTPUTS if marks else ())
    points = 1 << len(inputs + marks)
    rows = []
    for state, shown in states.items():
        for point in range(points):
            on = [each for bit, each in enumerate(inputs) if point >> bit & 1]
            reached = [each for bit, each in enumerate(marks, len(inputs)) if point >> bit & 1]
            target, mode = rule(state, on, reached)
            levels = (1 << ports.index(shown) if shown else 0) | mode << len(ports)
            when, gives = Cube(points - 1, point), Cube((1 << len(outputs)) - 1, levels)
            rows.append(Transition(names.index(state), when, names.index(target), gives))
    return Automaton(
        f"adapter_{name}", inputs + marks, outputs, names, tuple(rows), marks=len(marks)
    )
