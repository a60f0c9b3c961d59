"""Proving that a model's tables obey the firing rule of the net that they were made from.

The rule is written here afresh from the arcs, and shares nothing with `modes` or `lowering`. Each
transition and each place is compared by itself, for every safe marking and all conditions, so the
proof does not grow with the number of markings. A build then proves the gates against the tables.
"""

from collections.abc import Callable, Iterator

from synth.analysis.bdd import FALSE, TRUE, Diagrams, TooIntricate
from synth.automaton import Transition as Row
from synth.check import Finding
from synth.model import Model, Part
from synth.petri.lowering import MARKED, place_part, transition_part
from synth.petri.net import Place, PlacedNet, Transition


def lowering_findings(model: Model) -> list[Finding]:
    """An error for each place or transition whose part does not do what its net says."""
    cure = ("This is a fault in Wayside. Do not use the result, and please report it.",)
    return [
        Finding("firing rule", f"not proved of {name}", model.name, True, cure)
        for placed in model.petri_nets
        for name in _Proof(model, placed).failures()
    ]


class _Proof:
    def __init__(self, model: Model, placed: PlacedNet) -> None:
        net, member, conditions = placed
        self._model, self._net = model, net
        parts = {part.name: part for part in model.parts}
        prefix = f"{member}." if member else ""
        self._places = {x.name: parts[prefix + place_part(x.name)] for x in net.places}
        self._transitions = {
            x.name: parts[prefix + transition_part(x.name)] for x in net.transitions
        }
        self._capacities = {place.name: place.capacity for place in net.places}
        self._wires = {name: part.outputs[0] for name, part in self._places.items()}
        self._fires = {name: part.outputs[0] for name, part in self._transitions.items()}
        self._wires |= conditions
        self._free = {*self._wires.values(), *self._fires.values()}
        self._diagrams, self._variables = Diagrams(), dict[object, int]()

    def failures(self) -> Iterator[str]:
        for transition in self._net.transitions:
            if not self._holds(lambda: self._is_right_transition(transition)):  # noqa: B023
                yield transition.name
        for place in self._net.places:
            if not self._holds(lambda: self._is_right_place(place)):  # noqa: B023
                yield place.name

    def _holds(self, claim: Callable[[], bool]) -> bool:
        self._diagrams, self._variables = Diagrams(), {}
        try:
            return claim()
        except TooIntricate:
            return False

    def _is_right_transition(self, transition: Transition) -> bool:
        diagrams, part = self._diagrams, self._transitions[transition.name]
        higher = (x for x in self._net.transitions if x.priority > transition.priority)
        outranked = diagrams.any_of(self._level(self._fires[x.name]) for x in higher)
        enabled = self._enabled(transition)
        fires = diagrams.without(enabled, outranked)
        expected = [fires]
        if transition.wait is not None:
            fires = diagrams.both(fires, self._variable("waited"))
            expected = [fires, diagrams.without(enabled, fires), FALSE]  # count up, or clear
        outputs = range(len(part.automaton.outputs))
        return [self._output(part, 0, bit) for bit in outputs] == expected

    def _enabled(self, transition: Transition) -> int:
        diagrams = self._diagrams

        def allows(place: str, tokens: int) -> bool:
            after = tokens - transition.takes.get(place, 0) + transition.gives.get(place, 0)
            capacity = self._capacities.get(place)
            return (
                tokens >= max(transition.takes.get(place, 0), transition.reads.get(place, 0))
                and tokens < transition.inhibitors.get(place, tokens + 1)
                and (capacity is None or after <= capacity)
            )

        def where(place: str, if_marked: bool, if_empty: bool) -> int:
            levels = (TRUE if each else FALSE for each in (if_marked, if_empty))
            return diagrams.choose(self._level(self._wires[place]), *levels)

        arcs = diagrams.all_of(where(x, allows(x, 1), allows(x, 0)) for x in transition.places)
        terms = (
            diagrams.all_of(where(x, on, not on) for x, on in term) for term in transition.guard
        )
        return diagrams.both(arcs, diagrams.any_of(terms))

    def _is_right_place(self, place: Place) -> bool:
        diagrams, part = self._diagrams, self._places[place.name]
        marked = part.automaton.states.index(MARKED)
        gains = [
            (self._fires[x.name], x.gives.get(place.name, 0) - x.takes.get(place.name, 0))
            for x in self._net.transitions
        ]
        given = diagrams.any_of(self._level(wire) for wire, gain in gains if gain > 0)
        taken = diagrams.any_of(self._level(wire) for wire, gain in gains if gain < 0)
        emptied = diagrams.without(taken, given)
        return (
            (part.automaton.initial == marked) == bool(place.tokens)
            and (self._output(part, marked, 0), self._output(part, 1 - marked, 0)) == (TRUE, FALSE)
            and self._where(part, 1 - marked, lambda row: row.target == marked) == given
            and self._where(part, marked, lambda row: row.target != marked) == emptied
        )

    def _variable(self, key: object) -> int:
        return self._diagrams.variable(self._variables.setdefault(key, len(self._variables)))

    def _level(self, wire: int) -> int:
        """Places, conditions and firings are variables. Gates between them are worked out."""
        if wire in self._free or wire not in self._model.drivers:
            return self._variable(wire)
        index, bit = self._model.drivers[wire]
        return self._output(self._model.parts[index], 0, bit)

    def _output(self, part: Part, state: int, bit: int) -> int:
        return self._where(part, state, lambda row: bool(row.outputs.value >> bit & 1))

    def _where(self, part: Part, state: int, chosen: Callable[[Row], bool]) -> int:
        inputs = [
            *map(self._level, part.inputs),
            *[self._variable("waited")] * part.automaton.marks,
        ]
        rows = filter(chosen, part.automaton.rows[state])
        return self._diagrams.any_of(self._diagrams.product(row.when, inputs) for row in rows)
