"""A safe net as an ordinary model: a flip-flop for each place, and gates for each transition.

On each step every ready transition fires, unless one of a higher priority does. `groups` shows
that such a step is always a firing sequence of the net, and `proof` checks the tables made here.

These parts, their order and their ports go into a station's digest and a board's rows. A change to
them would orphan the boards that users have flashed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import count
from typing import NamedTuple

from synth import automaton as tables
from synth.analysis.bdd import FALSE, TRUE, Diagrams, TooIntricate
from synth.errors import InputError
from synth.model import Model, Part
from synth.petri.modes import modes_of
from synth.petri.net import Net, PlacedNet
from synth.twolevel.cubes import Cube

MAX_TESTED = 64  # places that one transition tests
_WIDEST_GATE = 8  # a row of a station's memory and its logic stay narrow
EMPTY, MARKED = "empty", "marked"


class Lowered(NamedTuple):
    model: Model  # its inputs are the conditions, and its outputs are the places
    waits: dict[int, tuple[str | int, ...]]  # for each timed part


def place_part(name: str) -> str:
    """The name of a place's part. A log could not tell it from an output of the very same name."""
    return f"{name}.place"


def transition_part(name: str) -> str:
    """The name of a transition's part. The brackets keep it apart from every place."""
    return f"(transition {name})"


def lower(net: Net) -> Lowered:
    """The net must be safe and have no unresolved conflict. The parts have no times yet."""
    for each in net.transitions:
        if each.has_random_delay and each.wait is None:
            cause = f"the transition '{each.name}' has a random delay, which a device cannot have"
            raise InputError(cause, place=net.file, cure="Give it an `after` in a model file.")
    return _Lowering(net).lowered()


class _Lowering:
    def __init__(self, net: Net) -> None:
        self._net, self._numbers = net, count()
        names = [*net.conditions, *(place.name for place in net.places)]
        self._wires = {name: next(self._numbers) for name in names}
        self._fires = {each.name: next(self._numbers) for each in net.transitions}
        self._parts: list[Part] = []
        self._waits: dict[int, tuple[str | int, ...]] = {}

    def lowered(self) -> Lowered:
        net = self._net
        self._add_transitions()
        for place in net.places:
            changes = [(self._fires[x.name], x.changes.get(place.name, 0)) for x in net.transitions]
            gives = self._few([wire for wire, by in changes if by > 0])
            takes = self._few([wire for wire, by in changes if by < 0])
            table = _place_table(len(gives), len(takes), place.tokens)
            self._parts.append(
                Part(place_part(place.name), table, (*gives, *takes), (self._wires[place.name],))
            )
        places = tuple(place.name for place in net.places)
        model = Model(net.name, net.conditions, (), places, (), self._wires, tuple(self._parts))
        placed = PlacedNet(net, "", {name: self._wires[name] for name in net.conditions})
        return Lowered(replace(model, petri_nets=(placed,)), self._waits)

    def _add_transitions(self) -> None:
        net = self._net
        terms: dict[str, list[dict[str, bool]]] = {each.name: [] for each in net.transitions}
        for mode in modes_of(net):
            if all(tokens == 1 for tokens in mode.least.values()):
                term = {net.conditions[at]: on for at, on in mode.conditions.literals()}
                term |= dict.fromkeys(mode.least, True)
                term |= {place: False for place, tokens in mode.most.items() if not tokens}
                terms[mode.transition.name].append(term)
        higher: list[int] = []
        for priority in sorted({each.priority for each in net.transitions}, reverse=True):
            outranked = [self._any_of(self._few(higher))] if higher[1:] else higher
            higher = list(outranked)
            for transition in (each for each in net.transitions if each.priority == priority):
                self._add_transition(
                    transition.name, terms[transition.name], transition.wait, outranked
                )
                higher.append(self._fires[transition.name])

    def _add_transition(
        self,
        name: str,
        terms: Sequence[Mapping[str, bool]],
        wait: str | int | None,
        outranked: Sequence[int],
    ) -> None:
        levels = {place: on for term in terms for place, on in term.items()}
        tested = sorted(levels, key=lambda place: (not levels[place], self._wires[place]))
        cubes = tuple(
            Cube.parse("".join(str(int(term[x])) if x in term else "-" for x in tested))
            for term in terms
        )
        try:
            if len(tested) > MAX_TESTED:
                raise TooIntricate
            table = _transition_table(len(tested), cubes, bool(outranked), wait is not None)
        except TooIntricate:
            cause = f"the transition '{name}' tests too much: the limit is {MAX_TESTED} places"
            raise InputError(cause, place=self._net.file, cure="Split it into several.") from None
        if wait is not None:
            self._waits[len(self._parts)] = (wait,)
        inputs = (*(self._wires[place] for place in tested), *outranked)
        self._parts.append(Part(transition_part(name), table, inputs, (self._fires[name],)))

    def _few(self, wires: list[int]) -> list[int]:
        """Few enough wires for one gate, of which some are on whenever some of `wires` are."""
        while len(wires) > _WIDEST_GATE:
            wires = [*wires[_WIDEST_GATE:], self._any_of(wires[:_WIDEST_GATE])]
        return wires

    def _any_of(self, wires: Sequence[int]) -> int:
        output = next(self._numbers)
        name = f"(any {len(self._parts) + 1})"
        self._parts.append(Part(name, _any_table(len(wires)), tuple(wires), (output,)))
        return output


def _numbered(stem: str, number: int) -> list[str]:
    return [f"{stem}{at}" for at in range(1, number + 1)] if number != 1 else [stem]


def _rows(
    diagrams: Diagrams, state: int, cases: Sequence[tuple[int, int, str]]
) -> Iterator[tables.Transition]:
    """Each case is a condition, a next state and outputs. The first that fits wins."""
    rest = TRUE
    for where, target, outputs in cases:
        for cube in diagrams.cover(diagrams.both(rest, where)):
            yield tables.Transition(state, cube, target, Cube.parse(outputs))
        rest = diagrams.without(rest, where)


@cache
def _place_table(givers: int, takers: int, tokens: int) -> tables.Automaton:
    """Places of one shape share a table, so that it is synthesised and proved once."""
    diagrams = Diagrams()
    given = diagrams.any_of(map(diagrams.variable, range(givers)))
    taken = diagrams.any_of(map(diagrams.variable, range(givers, givers + takers)))
    rows = [
        *_rows(diagrams, 0, [(given, 1, "0"), (TRUE, 0, "0")]),
        *_rows(diagrams, 1, [(diagrams.without(taken, given), 0, "1"), (TRUE, 1, "1")]),
    ]
    return tables.Automaton(
        f"{'marked-' * tokens}place-{givers}-{takers}",
        (*_numbered("give", givers), *_numbered("take", takers)),
        ("token",),
        (EMPTY, MARKED),
        tuple(rows),
        initial=tokens,
        codes=("0", "1"),  # the flip-flop is set while the place is marked
    )


@cache
def _any_table(width: int) -> tables.Automaton:
    diagrams = Diagrams()
    some = diagrams.any_of(map(diagrams.variable, range(width)))
    rows = tuple(_rows(diagrams, 0, [(some, 0, "1"), (TRUE, 0, "0")]))
    inputs = tuple(_numbered("fired", width))
    return tables.Automaton(f"any-of-{width}", inputs, ("some",), ("always",), rows)


@cache
def _transition_table(
    width: int, terms: tuple[Cube, ...], is_ranked: bool, is_timed: bool
) -> tables.Automaton:
    diagrams = Diagrams()
    inputs = (*_numbered("test", width), *["outranked"] * is_ranked, *["waited"] * is_timed)
    variables = [diagrams.variable(at) for at in range(len(inputs))]
    enabled = diagrams.any_of(diagrams.product(term, variables) for term in terms)
    fires = diagrams.without(enabled, variables[width] if is_ranked else FALSE)
    cases = [(fires, 0, "1"), (TRUE, 0, "0")]
    if is_timed:  # the timer counts while the transition is enabled, and a firing clears it
        cases = [
            (diagrams.both(fires, variables[-1]), 0, "100"),
            (enabled, 0, "010"),
            (TRUE, 0, "000"),
        ]
    shape = "-or-".join(term.text(width).replace("-", "x") for term in terms)[:40]
    return tables.Automaton(
        "-".join(filter(None, ["timed" * is_timed, "ranked" * is_ranked, "transition", shape])),
        inputs,
        ("fires", *(tables.TIMER_OUTPUTS if is_timed else ())),
        ("always",),
        tuple(_rows(diagrams, 0, cases)),
        marks=int(is_timed),
    )
