"""`[states]` as written: each state's outputs and rules, not yet turned into a table."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from synth.errors import unknown
from synth.modelfile.blueprint import read_wait
from synth.modelfile.declarations import Declarations, named
from synth.modelfile.expressions import ALWAYS, Expression, parse_expression
from synth.support.document import Node
from synth.timer import CLEAR, DOWN, KEEP, UP

MAX_RULES = 256  # in one state
_TIMER_MODES = {"restart": CLEAR, "continue": UP, "pause": KEEP, "rewind": DOWN}


class Guard(NamedTuple):
    expression: Expression
    node: Node


@dataclass(frozen=True)
class Rule:
    when: Guard
    after: Guard | None = None  # a mark
    target: str | None = None
    timer: int | None = None


@dataclass(frozen=True)
class State:
    name: str
    node: Node
    outputs: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()
    timer: int | None = None

    @property
    def hands_on_timer(self) -> bool:
        """Whether a rule carries the count into the next state."""
        return any(rule.target and rule.timer not in (None, CLEAR) for rule in self.rules)

    def guards(self) -> Iterator[Guard]:
        for rule in self.rules:
            yield from filter(None, (rule.when, rule.after))


def read_guard(node: Node) -> Guard:
    return Guard(node.parse(parse_expression), node)


def read_states(table: Node, declared: Declarations) -> list[State]:
    return [_state(name, node, table.value, declared) for name, node in named(table)]


def _state(name: str, node: Node, names: Collection[str], declared: Declarations) -> State:
    node.only("outputs", "rules", "timer")
    for output in node.get("outputs", []).elements():
        if output.of_type(str) not in declared.results:
            raise unknown("output", output.value, declared.results, place=output.place)
    rules = node.get("rules", []).elements()
    if len(rules) > MAX_RULES:
        raise node.error(f"more than the limit of {MAX_RULES} rules in one state")
    return State(
        name,
        node,
        tuple(node.get("outputs", []).texts()),
        tuple(_rule(rule, names, declared) for rule in rules),
        _timer_mode(node),
    )


def _rule(node: Node, names: Collection[str], declared: Declarations) -> Rule:
    node.only("when", "after", "to", "timer")
    when = read_guard(node.get("when")) if "when" in node else Guard(ALWAYS, node)
    rule = Rule(when, timer=_timer_mode(node))
    if "to" in node:
        if (target := node.get("to").of_type(str)) not in names:
            raise unknown("state", target, names, place=node.get("to").place)
        rule = replace(rule, target=target)
    elif rule.timer is None:
        raise node.error("the rule does nothing", 'Add `to = "STATE"`.')
    if "after" in node:
        after = node.get("after")
        after.parse(lambda written: read_wait(written, declared.times))
        rule = replace(rule, after=Guard(Expression("mark", str(after.value)), after))
    return rule


def _timer_mode(node: Node) -> int | None:
    if "timer" not in node:
        return None
    if (mode := node.get("timer").of_type(str)) not in _TIMER_MODES:
        raise unknown("timer action", mode, _TIMER_MODES, place=node.get("timer").place)
    return _TIMER_MODES[mode]
