"""Which of the level lines of a plan lies above which, so that few tracks cross."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

# What each flaw costs. The order in which tracks were written only settles ties.
_AGAINST_WRITTEN_ORDER = 1
_CROSSING = 1000
_AGAINST_DOUBTFUL_POSITIONS = 30
_AGAINST_POSITIONS = 3 * _CROSSING
_THREE_WAY_LOPSIDED = 10**3 * _CROSSING
_DIAMOND_BENT = 10**6 * _CROSSING
_MOST_KEPT = 48  # orders that the search carries along
_WORK = 20_000  # for one line; a wide yard keeps fewer orders


@dataclass(eq=False)
class Line:
    """Track that stays on one row. Its `start` and `stop` count columns from the left."""

    track: int
    start: int = 0
    stop: int = 0
    height: float | None = None  # where the station file would have it
    is_height_doubtful: bool = False  # the file's positions contradict its track


class Fork(NamedTuple):
    """A junction whose two branches must lie on opposite sides of its own line."""

    one: Line
    middle: Line
    other: Line
    is_diamond: bool


class _Trial(NamedTuple):
    cost: int
    order: tuple[Line, ...]  # of the lines that reach the present column, from the top
    history: "tuple[_Trial, int] | None"  # the trial before, and where the last line went


def stacked(
    lines: Sequence[Line], slopes: Mapping[int, list[tuple[Line, Line]]], forks: Sequence[Fork]
) -> Iterator[tuple[Line, Line]]:
    """Pairs of lines, the upper first, that settle the order of all that share a column.

    `slopes` gives the pairs of lines that track joins in each column. This is a beam search from
    left to right. It charges for a crossing as soon as the three lines concerned have their
    places, which is usually long before the crossing's column.
    """
    lines = sorted(lines, key=lambda line: line.start)
    rank = {line: number for number, line in enumerate(lines)}
    settles: dict[Line, list[Fork]] = {}
    for fork in forks:
        settles.setdefault(max(fork[:3], key=rank.__getitem__), []).append(fork)
    trials = [_Trial(0, (), None)]
    for line in lines:
        present = [each for each in trials[0].order if each.stop >= line.start]
        between = _costs_of_betweenness(line, present, slopes, settles.get(line, ()))
        kept = max(1, min(_MOST_KEPT, _WORK // (1 + len(between) + len(present))))
        trials = _best_insertions(line, trials, between, kept)
    places, trial = [], trials[0]
    while trial.history:
        places.append((trial.order, trial.history[1]))
        trial = trial.history[0]
    for order, place in reversed(places):
        near = order[max(place - 1, 0) : place + 2]
        yield from pairwise(near)


def _costs_of_betweenness(
    new: Line,
    present: list[Line],
    slopes: Mapping[int, list[tuple[Line, Line]]],
    forks: Sequence[Fork],
) -> Counter[tuple[Line, Line, Line]]:
    """For three lines that include the new one: the cost of the second lying between the others."""
    costs: Counter[tuple[Line, Line, Line]] = Counter()
    known = {new, *present}
    for column in range(new.start, new.stop + 1):
        for one, other in slopes.get(column, ()):
            if one in known and other in known:
                for crossed in present if new in (one, other) else (new,):
                    if crossed.stop >= column and crossed not in (one, other):
                        costs[one, crossed, other] += _CROSSING
    for one, middle, other, is_diamond in forks:
        if len({one, middle, other}) == 3:
            costs[one, middle, other] -= _DIAMOND_BENT if is_diamond else _THREE_WAY_LOPSIDED
    return costs


def _best_insertions(
    new: Line, trials: list[_Trial], between: Mapping[tuple[Line, Line, Line], int], kept: int
) -> list[_Trial]:
    cheapest: dict[tuple[Line, ...], _Trial] = {}
    for trial in trials:
        cheapest.setdefault(tuple(x for x in trial.order if x.stop >= new.start), trial)
    choices = [
        (trial.cost + cost, number, place)
        for number, (order, trial) in enumerate(cheapest.items())
        for place, cost in enumerate(_costs_by_place(new, order, between))
    ]
    earlier, best = list(cheapest.items()), []
    for cost, number, place in sorted(choices)[:kept]:
        order, trial = earlier[number]
        best.append(_Trial(cost, (*order[:place], new, *order[place:]), (trial, place)))
    return best


def _costs_by_place(
    new: Line, order: tuple[Line, ...], between: Mapping[tuple[Line, Line, Line], int]
) -> list[int]:
    """Place 0 is above all the others."""
    at = {line: number for number, line in enumerate(order)}
    changes = [0] * (len(order) + 2)

    def charge(first: int, last: int, cost: int) -> None:
        changes[first] += cost
        changes[last + 1] -= cost

    for (one, middle, other), cost in between.items():
        if middle is new:
            upper, lower = sorted((at[one], at[other]))
            charge(upper + 1, lower, cost)
        elif at[other if one is new else one] < at[middle]:
            charge(at[middle] + 1, len(order), cost)
        else:
            charge(0, at[middle], cost)
    for line, number in at.items():
        is_lower, cost = new.track > line.track, _AGAINST_WRITTEN_ORDER
        if new.height is not None and line.height is not None and new.height != line.height:
            is_lower = new.height > line.height
            cost = _AGAINST_DOUBTFUL_POSITIONS if new.is_height_doubtful else _AGAINST_POSITIONS
        charge(*((0, number) if is_lower else (number + 1, len(order))), cost)
    return list(accumulate(changes[:-1]))
