"""Turning a model's counters and edges into members, and their guards into plain signals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from synth.analysis.bdd import FALSE, Diagrams, TooIntricate
from synth.counting import EDGE_PREFIX, at_least, is_pulse
from synth.errors import unknown
from synth.modelfile.claims import Claim
from synth.modelfile.counters import Counter, counter_model
from synth.modelfile.edges import EDGE
from synth.modelfile.expressions import ALWAYS, NEVER, Expression, all_of, negation, signal
from synth.modelfile.members import Member
from synth.modelfile.states import Guard, State

MAX_EDGES = 64
MAX_THRESHOLDS = 32  # of one counter; each is a bit of a row in a station's memory

# For each relation: where the run of counts that it names begins and ends, counted from the number
# in the comparison, and whether it means the counts outside that run.
_RUNS = {
    "==": (0, 1, False),
    "!=": (0, 1, True),
    ">=": (0, None, False),
    "<": (0, None, True),
    ">": (1, None, False),
    "<=": (1, None, True),
}


class Behaviour(NamedTuple):
    """Everything in a model file that holds guards, but for its counters."""

    states: list[State]
    logic: dict[str, Guard]
    members: list[Member]
    claims: list[Claim]

    @property
    def names(self) -> set[str]:
        return {*self.logic, *(x.name for x in self.states), *(x.name for x in self.members)}

    def guards(self) -> Iterator[Guard]:
        yield from (rule.when for state in self.states for rule in state.rules)
        yield from self.logic.values()
        yield from (guard for member in self.members for guard in member.feeds.values())
        yield from (claim.never for claim in self.claims)

    def rewritten(self, change: Callable[[Guard], Guard]) -> "Behaviour":
        return Behaviour(
            [
                replace(state, rules=tuple(replace(x, when=change(x.when)) for x in state.rules))
                for state in self.states
            ],
            _changed(self.logic, change),
            [replace(member, feeds=_changed(member.feeds, change)) for member in self.members],
            [Claim(claim.text, change(claim.never)) for claim in self.claims],
        )


def _changed(guards: Mapping[str, Guard], change: Callable[[Guard], Guard]) -> dict[str, Guard]:
    return {name: change(guard) for name, guard in guards.items()}


def lowered(written: Behaviour, counters: Sequence[Counter]) -> Behaviour:
    """The same behaviour with only names and marks in its guards, and a further member for each
    counter and each guard whose edge is taken."""
    guards = [*written.guards(), *(guard for each in counters for guard in each.feeds.values())]
    lowering = _Lowering(counters, guards)
    plain = written.rewritten(lowering.plain)
    for counter in counters:
        model = counter_model(counter, lowering.thresholds[counter.name])
        feeds = _changed(counter.feeds, lowering.plain)
        plain.members.append(Member(counter.name, model, feeds, {}, counter.node))
    plain.members.extend(lowering.edges.values())
    if lowering.edges:
        _refuse_waits_on_edges(plain)
    return plain


class _Lowering:
    def __init__(self, counters: Sequence[Counter], guards: Sequence[Guard]) -> None:
        self._counters = {counter.name: counter for counter in counters}
        self.edges: dict[Expression, Member] = {}
        self.thresholds: dict[str, list[int]] = {name: [] for name in self._counters}
        for guard in guards:
            for piece in guard.expression.walk():
                if piece.kind == "comparison":
                    self._note(piece, guard)
                elif piece.kind == "name" and piece.text in self._counters:
                    cure = f"Compare it with a number: `{piece.text} > 0`."
                    raise guard.node.error(f"'{piece.text}' is a counter, not a condition", cure)

    def _note(self, comparison: Expression, guard: Guard) -> None:
        name, number, node = comparison.text, comparison.number, guard.node
        if name not in self._counters:
            error = unknown("counter", name, self._counters, place=node.place)
            error.cure += " Only a counter, declared under [counters], can be compared."
            raise error
        maximum = self._counters[name].maximum
        if number > maximum or (comparison.relation, number) == ("<", 0):
            raise node.error(
                f"'{name}' stays within 0 to {maximum}, "
                f"so `{name} {comparison.relation} {number}` tells nothing",
                "Correct the number or the counter's `max`. A count stops at either end.",
            )
        ends = (number + x for x in _RUNS[comparison.relation][:2] if x is not None)
        known = sorted({*self.thresholds[name], *(x for x in ends if 0 < x <= maximum)})
        if len(known) > MAX_THRESHOLDS:
            cause = f"'{name}' is compared at more than the limit of {MAX_THRESHOLDS} counts"
            raise node.error(cause, "Use `>=` in place of `==`, or use a second counter.")
        self.thresholds[name] = known

    def plain(self, guard: Guard) -> Guard:
        def change(piece: Expression) -> Expression:
            if piece.kind == "comparison":
                return self._comparison(piece)
            if piece.kind in ("rise", "fall"):
                return signal(f"{self._edge(Guard(piece.operands[0], guard.node))}.{piece.kind}")
            return piece

        return Guard(guard.expression.rewritten(change), guard.node)

    def _comparison(self, comparison: Expression) -> Expression:
        name, number = comparison.text, comparison.number
        first, beyond, is_outside = _RUNS[comparison.relation]
        inside = self._has_reached(name, number + first)
        if beyond is not None:
            inside = all_of(inside, negation(self._has_reached(name, number + beyond)))
        return negation(inside) if is_outside else inside

    def _has_reached(self, name: str, number: int) -> Expression:
        """It names the lower thresholds too. Then any levels on them mean some real count, and
        the search for impossible rules and for oscillation stays exact."""
        if number > self._counters[name].maximum:
            return NEVER
        passed = [signal(f"{name}.{at_least(x)}") for x in self.thresholds[name] if x <= number]
        return all_of(*passed) if passed else ALWAYS

    def _edge(self, level: Guard) -> str:
        expression = level.expression
        if expression not in self.edges:
            if len(self.edges) == MAX_EDGES:
                raise level.node.error(f"more than the limit of {MAX_EDGES} edges in one model")
            is_simple = expression.kind == "name" and "." not in expression.text
            label = f"of {expression.text}" if is_simple else len(self.edges) + 1
            name = f"{EDGE_PREFIX}{label})"
            self.edges[expression] = Member(name, EDGE, {"level": level}, {}, level.node)
        return self.edges[expression].name


def _refuse_waits_on_edges(plain: Behaviour) -> None:
    """An edge lasts one step, so a wait for a guard that needs one would never end."""
    diagrams, variables = Diagrams(), dict[Expression, int]()
    equations: dict[str, int] = {}

    def without_edges(leaf: Expression) -> int:
        if is_pulse(leaf.text):
            return FALSE
        if leaf.kind == "name" and leaf.text in plain.logic:
            if leaf.text not in equations:
                equations[leaf.text] = free(leaf)  # stands in if the equations form a loop
                expression = plain.logic[leaf.text].expression
                equations[leaf.text] = expression.function(diagrams, without_edges)
            return equations[leaf.text]
        return free(leaf)

    def free(leaf: Expression) -> int:
        return diagrams.variable(variables.setdefault(leaf, len(variables)))

    for rule in (rule for state in plain.states for rule in state.rules if rule.after):
        try:
            can_last = rule.when.expression.function(diagrams, without_edges) != FALSE
        except (TooIntricate, RecursionError):
            return
        if not can_last:
            raise rule.when.node.error(
                "this guard cannot stay on, so its `after` would never end",
                "An edge lasts one step. Let it lead to a state of its own, and wait there.",
            )
