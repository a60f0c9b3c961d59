"""A net as a file writes it, where arcs and guards may still name equations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from synth.analysis.bdd import Diagrams, TooIntricate
from synth.errors import unknown
from synth.modelfile.claims import Claim
from synth.modelfile.declarations import Declarations
from synth.modelfile.expressions import ALWAYS, Expression, all_of, negation, signal
from synth.modelfile.scope import Scope
from synth.modelfile.states import Guard
from synth.petri.net import Arcs, Net, Place, Term, Transition
from synth.support.document import Node

MAX_TERMS = 64  # of one transition's guard, when it is multiplied out


@dataclass(frozen=True)
class Draft:
    """A transition whose `guard` is not worked out yet."""

    transition: Transition
    node: Node
    when: Expression = ALWAYS


@dataclass(frozen=True)
class WrittenNet:
    """A finished net, and what a larger net needs in order to take it in."""

    net: Net
    declared: Declarations = field(default_factory=Declarations)
    drafts: Mapping[str, Draft] = field(default_factory=dict)
    logic: dict[str, Guard] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list)

    @property
    def is_device(self) -> bool:
        """Whether it has outputs. Any other net is there to be analysed."""
        return bool(self.declared.results)

    def with_times(self, times: Mapping[str, int]) -> "WrittenNet":
        return replace(self, declared=replace(self.declared, times=dict(times)))


def finished(draft: Draft, places: Mapping[str, Place], scope: Scope) -> Transition:
    """`scope` has the conditions and the places as its signals."""
    transition, node = draft.transition, draft.node
    known = [*scope.signals, *scope.logic]
    for name in transition.places:
        if name not in scope.signals and name not in scope.logic:
            raise unknown("place", name, known, place=node.place)
        arcs = (transition.takes, transition.gives, transition.reads, transition.inhibitors)
        if name not in places and (
            name in transition.changes or any(x.get(name, 0) > 1 for x in arcs)
        ):
            raise node.error(
                f"'{name}' is a condition, so '{transition.name}' can only test whether it is on",
                "List it under `reads` or `inhibitors`, with no weight.",
            )
    # To take a condition's token and give it back is to read it.
    reads = {x: 1 for x in transition.takes if x not in places} | dict(transition.reads)
    when = all_of(
        draft.when,
        *(signal(name) for name in reads if name in scope.logic),
        *(negation(signal(name)) for name in transition.inhibitors if name in scope.logic),
    )
    return replace(
        transition,
        takes=_among(transition.takes, places),
        gives=_among(transition.gives, places),
        reads=_among(reads, scope.signals),
        inhibitors=_among(transition.inhibitors, scope.signals),
        guard=_terms(Guard(when, node), scope),
    )


def _among(arcs: Arcs, names: Mapping[str, object]) -> Arcs:
    return {name: weight for name, weight in arcs.items() if name in names}


def _terms(guard: Guard, scope: Scope) -> tuple[Term, ...]:
    equations, leaves = scope.needs([guard])
    for expression in (guard.expression, *(scope.logic[name].expression for name in equations)):
        if any(x.kind in ("mark", "comparison", "rise", "fall") for x in expression.walk()):
            cause = "a transition cannot test an edge, a count or the timer"
            raise guard.node.error(cause, "Use a place to remember a level, and `after` to wait.")
    diagrams, names = Diagrams(), [leaf.text for leaf in leaves]
    try:
        values = {name: diagrams.variable(at) for at, name in enumerate(names)}
        for name in equations:
            values[name] = scope.logic[name].expression.function(diagrams, lambda x: values[x.text])
        cubes = diagrams.cover(guard.expression.function(diagrams, lambda x: values[x.text]))
        if len(cubes) > MAX_TERMS:
            raise TooIntricate
    except TooIntricate:
        cause = f"the guard has more than the limit of {MAX_TERMS} products when multiplied out"
        raise guard.node.error(cause, "Share it among several transitions.") from None
    return tuple(tuple((names[at], on) for at, on in cube.literals()) for cube in cubes)
