"""The firing rule in a form that is quick to apply to many markings.

A marking is one integer with a field for each place. The top bit of a field is spare, so that one
subtraction compares all the places at once: the bit survives wherever there was no borrow.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from synth.petri.net import Net, Term, Transition
from synth.twolevel.cubes import Cube

_BITS = 16
_FULL = (1 << _BITS - 1) - 1


class Mode(NamedTuple):
    """One way to enable a transition. It has one for each term of its guard."""

    transition: Transition
    least: dict[str, int]  # the tokens that places must have
    most: dict[str, int]  # the tokens that places may have
    conditions: Cube  # variable i is the net's condition i


def modes_of(net: Net) -> Iterator[Mode]:
    """A mode that asks for the impossible is left out."""
    capacities = {x.name: x.capacity for x in net.places if x.capacity is not None}
    bits = {name: 1 << at for at, name in enumerate(net.conditions)}
    for transition in net.transitions:
        for term in transition.guard:
            least, most = _ranges(transition, term, capacities)
            if any(least.get(place, 0) > tokens for place, tokens in most.items()):
                continue
            if any(tokens > 1 for place, tokens in least.items() if place in bits):
                continue
            on = sum(bits[place] for place in least if place in bits)
            off = sum(bits[place] for place in most if place in bits and not most[place])
            own = ({x: n for x, n in each.items() if x not in bits} for each in (least, most))
            yield Mode(transition, next(own), next(own), Cube(on | off, on))


def _ranges(
    transition: Transition, term: Term, capacities: Mapping[str, int]
) -> tuple[dict[str, int], dict[str, int]]:
    lower = [*transition.takes.items(), *transition.reads.items()]
    lower += [(place, 1) for place, is_marked in term if is_marked]
    upper = [(place, weight - 1) for place, weight in transition.inhibitors.items()]
    upper += [(place, 0) for place, is_marked in term if not is_marked]
    upper += [
        (place, capacities[place] - by)
        for place, by in transition.changes.items()
        if by > 0 and place in capacities
    ]
    # Of several entries for a place, a dict keeps the last, which is the strictest here.
    return dict(sorted(lower, key=lambda x: x[1])), dict(sorted(upper, key=lambda x: -x[1]))


def hindrances(modes: Sequence[Mode]) -> list[int]:
    """For each mode, a mask of the modes of other transitions that its firing might disable."""
    testing: dict[tuple[str, bool], int] = {}
    own: dict[str, int] = {}
    for at, mode in enumerate(modes):
        own[mode.transition.name] = own.get(mode.transition.name, 0) | 1 << at
        for key in [*((x, False) for x in mode.least), *((x, True) for x in mode.most)]:
            testing[key] = testing.get(key, 0) | 1 << at
    masks = []
    for mode in modes:
        mask = 0
        for place, by in mode.transition.changes.items():
            mask |= testing.get((place, by > 0), 0)
        masks.append(mask & ~own[mode.transition.name])
    return masks


class Packing:
    """Turns token counts into the integers that stand for them, and back."""

    def __init__(self, net: Net) -> None:
        self._shifts = {place.name: at * _BITS for at, place in enumerate(net.places)}
        self._ones = sum(1 << shift for shift in self._shifts.values())
        self.spare = self._ones << _BITS - 1

    def packed(self, tokens: Mapping[str, int]) -> int:
        return sum(count << self._shifts[place] for place, count in tokens.items())

    def ceiling(self, most: Mapping[str, int]) -> int:
        """`(ceiling - marking) & spare == spare` while no place has more than `most`."""
        lowered = self.packed({place: _FULL - count for place, count in most.items()})
        return self._ones * _FULL - lowered | self.spare

    def tokens(self, marking: int) -> dict[str, int]:
        """Of the marked places."""
        counts = ((place, marking >> shift & _FULL) for place, shift in self._shifts.items())
        return {place: count for place, count in counts if count}

    def covers(self, marking: int, other: int) -> bool:
        return ((marking | self.spare) - other) & self.spare == self.spare
