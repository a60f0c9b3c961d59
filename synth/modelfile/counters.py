"""`[counters]`, and the chain of decimal digits that each one becomes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from synth.automaton import Automaton
from synth.counting import COUNT_DOWN, COUNT_UP, DIGITS, MAX_COUNT, at_least
from synth.model import Model, Part
from synth.modelfile.declarations import Declarations, named
from synth.modelfile.expressions import ALWAYS, NEVER, Expression, all_of, any_of, negation, signal
from synth.modelfile.rules import compile_gates, compile_rules
from synth.modelfile.scope import Scope
from synth.modelfile.states import Guard, Rule, State, read_guard
from synth.support.document import Node

MAX_COUNTERS = 64
_SOURCES = ("up", "down", "reset")


@dataclass(frozen=True)
class Counter:
    name: str
    node: Node
    maximum: int
    feeds: Mapping[str, Guard]  # for up, down and reset, with the count kept within its bounds


def read_counters(table: Node, declared: Declarations, taken: Collection[str]) -> list[Counter]:
    """`taken` are the names of the model's states, equations and members."""
    if len(table.of_type(dict)) > MAX_COUNTERS:
        raise table.error(f"more than the limit of {MAX_COUNTERS} counters in one model")
    counters = []
    for name, node in named(table):
        if name in taken or name in declared.nodes:
            raise node.error(f"the name '{name}' is already in use", "Give the counter another.")
        if name[0].isdigit():
            raise node.error(f"the counter '{name}' looks like a value", "Begin it with a letter.")
        counters.append(_counter(name, node.only("max", *_SOURCES)))
    return counters


def _counter(name: str, node: Node) -> Counter:
    if not 1 <= (maximum := node.get("max").of_type(int)) <= MAX_COUNT:
        raise node.get("max").error(f"a counter's `max` must be from 1 to {MAX_COUNT:,}")
    if "up" not in node:
        raise node.error(
            f"nothing makes '{name}' count", 'Add a line such as `up = "rise(wheel)"`.'
        )
    up, down, reset = (
        read_guard(node.get(key)) if key in node else Guard(NEVER, node) for key in _SOURCES
    )

    def alone(one: Guard, other: Guard, relation: str, bound: int) -> Guard:
        has_room = Expression("comparison", name, relation=relation, number=bound)
        return Guard(all_of(one.expression, negation(other.expression), has_room), one.node)

    feeds = {"up": alone(up, down, "<", maximum), "down": alone(down, up, ">", 0), "reset": reset}
    return Counter(name, node, maximum, feeds)


def counter_model(counter: Counter, thresholds: Sequence[int]) -> Model:
    """Inputs `up`, `down` and `reset`, and a Moore output `at_least_N` for each threshold."""
    node, written = counter.node, str(counter.maximum)
    places = DIGITS[: len(written)]
    highest = [9] * (len(places) - 1) + [int(written[0])]
    tests = {at_least(x): Guard(_has_reached(x, highest), node) for x in thresholds}
    read = {leaf.text for guard in tests.values() for leaf in guard.expression.leaves()}
    # Every digit gives the same outputs, so that a station needs the gates of only one.
    values = [x for x in range(1, 10) if any(f"{place}.{at_least(x)}" in read for place in places)]

    numbers = count()
    nets = {port: next(numbers) for port in _SOURCES}
    up, down, reset = nets.values()
    parts: list[Part] = []
    shown: dict[str, int] = {}
    for place, last in zip(places, highest, strict=True):
        digit = _digit(last, [x for x in values if x <= last], node)
        outputs = tuple(next(numbers) for _ in digit.outputs)
        parts.append(Part(place if places[1:] else "", digit, (up, down, reset), outputs))
        shown |= {f"{place}.{x}": net for x, net in zip(digit.outputs, outputs, strict=True)}
        up, down = outputs[:2]
    if places[1:]:
        gates = compile_gates(f"{counter.name}-comparisons", [x for x in shown if x in read], tests)
        nets |= {port: next(numbers) for port in tests}
        inputs = tuple(shown[name] for name in gates.inputs)
        parts.append(Part("(comparisons)", gates, inputs, tuple(nets[port] for port in tests)))
    else:
        nets |= {port: shown[f"{places[0]}.{port}"] for port in tests}
    return Model("counter", _SOURCES, (), tuple(tests), (), nets, tuple(parts))


def _has_reached(number: int, highest: Sequence[int]) -> Expression:
    """`count >= number`, in terms of digits that go up to `highest`, the units first."""
    lower_digits = ALWAYS
    for position, (place, last) in enumerate(zip(DIGITS, highest, strict=False)):
        value = number // 10**position % 10
        reaches = signal(f"{place}.{at_least(value)}") if value else ALWAYS
        exceeds = signal(f"{place}.{at_least(value + 1)}") if value < last else NEVER
        is_round = number % 10**position == 0
        lower_digits = reaches if is_round else any_of(exceeds, all_of(reaches, lower_digits))
    return lower_digits


def _digit(last: int, values: Sequence[int], node: Node) -> Automaton:
    """It goes round from `last` to 0 and back. Its first two outputs step the next digit."""
    up, down, reset = map(signal, (COUNT_UP, COUNT_DOWN, "reset"))
    states = []
    for value in range(last + 1):
        moves = {reset: 0, up: value + 1, down: value - 1}
        rules = (Rule(Guard(x, node), target=str(to % (last + 1))) for x, to in moves.items())
        states.append(State(str(value), node, rules=tuple(rules)))
    outputs = {"carry": all_of(up, signal(str(last))), "borrow": all_of(down, signal("0"))}
    for value in values:
        outputs[at_least(value)] = any_of(*(signal(state.name) for state in states[value:]))
    scope = Scope((COUNT_UP, COUNT_DOWN, "reset"), {}, states, {})
    guards = {name: Guard(expression, node) for name, expression in outputs.items()}
    return compile_rules("digit", scope, states, guards).automaton
