"""One pass over a run's outcomes, which leaves a mark for each entry of the route table.

What is kept grows with the table, and not with the number of checks.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from enum import Enum, Flag, auto

from wayside.acceptance.results import Acceptance, Check, Outcome

MAX_REASONS = 300
WHOLE_CELL = ""  # stands for the entry in a cell that has only one
COMPATIBLE = "compatible"  # a column of our own: the table lists only the hostile routes


class Seen(Flag):
    """The outcomes among some checks."""

    NOTHING = 0
    PASSED = auto()
    FAILED = auto()
    MISSED = auto()


_SEEN = {"passed": Seen.PASSED, "failed": Seen.FAILED, "not exercised": Seen.MISSED}


class Sign(Enum):
    """Each differs from the others in shape, so that it can be read in black and white."""

    PASSED = "✓"
    FAILED = "✗"
    PARTLY = "◐"
    MISSED = "○"
    UNCHECKED = "□"

    @classmethod
    def of(cls, seen: Seen, *, is_whole: bool) -> "Sign":
        """`is_whole` says that no check of the place can have been left out of the run."""
        if Seen.FAILED in seen:
            return cls.FAILED
        if Seen.PASSED in seen:
            return cls.PASSED if is_whole and Seen.MISSED not in seen else cls.PARTLY
        return cls.MISSED if seen else cls.UNCHECKED


@dataclass
class Missed:
    """The checks of one rule that were not exercised for one reason."""

    count: int = 0
    places: dict[str, None] = field(default_factory=dict)  # routes, or points checked alone


class Marks:
    def __init__(self, run: Acceptance) -> None:
        self._routes = {route.name: route for route in run.station.routes}
        self._chosen = set(run.routes or self._routes)
        # By route and column, and then by entry. The checks of a point alone have no route.
        self.cells: dict[tuple[str, str], dict[str, Seen]] = defaultdict(dict)
        self.rules: dict[str, dict[str, Seen]] = defaultdict(dict)  # by route, and then by rule
        self.missed: dict[tuple[str, str, bool], Missed] = {}  # by rule, reason and impossibility
        for outcome in run.outcomes():
            check, seen = outcome.check, _SEEN[outcome.mark]
            for route, column, entry in self._places(check):
                _add(self.cells[route, column], entry, seen)
                _add(self.rules[route], check.rule, seen)
            if seen is Seen.MISSED:
                self._add_missed(outcome)

    def _places(self, check: Check) -> list[tuple[str, str, str]]:
        route = self._routes.get(check.route)
        if route is None:
            return [("", check.column, check.element)]
        if check.rule == "compatible":  # a set of routes is a check of each of them
            members = [route.name, *_among(check.element, self._routes)]
            return [(name, COMPATIBLE, WHOLE_CELL) for name in members if name in self._chosen]
        if check.column in ("points", "overlap"):
            if points := _among(check.element, route.all_points):
                own = {*route.points, *route.flank}
                return [(route.name, "points" if x in own else "overlap", x) for x in points]
        is_single = check.column in ("signal", "to", "aspect")
        return [(route.name, check.column, WHOLE_CELL if is_single else check.element)]

    def _add_missed(self, outcome: Outcome) -> None:
        check = outcome.check
        key = check.rule, outcome.reason, outcome.is_impossible
        if key not in self.missed and len(self.missed) >= MAX_REASONS:
            key = check.rule, "for other reasons, which the journal gives", outcome.is_impossible
        missed = self.missed.setdefault(key, Missed())
        missed.count += 1
        missed.places[check.route or check.element] = None


def _add(marks: dict[str, Seen], key: str, seen: Seen) -> None:
    marks[key] = marks.get(key, Seen.NOTHING) | seen


def _among(element: str, names: Collection[str]) -> list[str]:
    """The names that an element lists. A name may have a comma of its own."""
    found, start, words = [], 0, element.split(", ")
    while start < len(words):
        ends = range(len(words), start, -1)
        end = next((x for x in ends if ", ".join(words[start:x]) in names), None)
        found += [", ".join(words[start:end])] if end else []
        start = end or start + 1
    return found
