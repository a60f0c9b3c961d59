"""Positions along one axis that keep given gaps, and are otherwise as close as they can be."""

from collections.abc import Iterable
from typing import NamedTuple

from kiwisolver import Solver, Variable, strength

# The solver's time grows with the square of its variables. So it sees a window of them at a time,
# and all but the last of those are then fixed.
_WINDOW = 240
_FIXED = 160


class Gap(NamedTuple):
    """`after` lies at least `least` past `before`. Whole numbers leave no rounding to chance."""

    before: int  # always the lower number of the two
    after: int
    least: int | None  # None: no limit, and it pulls the two into line
    stiffness: float = 0  # how hard it resists being any longer


def spread(count: int, gaps: Iterable[Gap]) -> list[int]:
    """The position of each of `count` things, none below zero."""
    into: list[list[Gap]] = [[] for _ in range(count)]
    for gap in gaps:
        into[gap.after].append(gap)
    fixed: list[int] = []
    while len(fixed) < count:
        solver, first = Solver(), len(fixed)
        window = [Variable() for _ in range(first, min(first + _WINDOW, count))]
        for x in window:  # met one by one, or their addresses in memory would settle ties
            solver.addConstraint(x >= 0)
        for after, x in enumerate(window, first):
            for before, _, least, stiffness in into[after]:
                width = x - (fixed[before] if before < first else window[before - first])
                if least is not None:
                    solver.addConstraint(width >= least)
                if stiffness:
                    solver.addConstraint((width == (least or 0)) | strength.weak * stiffness)
        solver.updateVariables()
        is_last = first + len(window) == count
        fixed += [round(x.value()) for x in (window if is_last else window[:_FIXED])]
    return fixed
