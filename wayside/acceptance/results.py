"""What came of an acceptance run: plain data, from which every report is drawn.

Sentences are English. `Translator.message` gives them in another language. Times are milliseconds.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from synth.check import Finding
from wayside.scenarios.results import Result
from wayside.stations.station import Station

Mark = Literal["passed", "failed", "not exercised"]
MARKS: tuple[Mark, ...] = ("passed", "failed", "not exercised")
# "incomplete": nothing failed, but the run was cut short, too little was exercised, or the route
# table has errors.
Verdict = Literal["passed", "failed", "incomplete"]

MOST_MISSED = 0.1  # of the checks that the station allows; with more, a run is incomplete


class Rule(NamedTuple):
    name: str  # as in `--rule before`
    number: int | None  # None for a rule that is off until a station asks for it
    title: str

    def __str__(self) -> str:
        return f"{self.number} ({self.name})" if self.number else self.name


RULES: Mapping[str, Rule] = {
    rule.name: rule
    for rule in (
        Rule("setting", 1, "A route sets, and no other signal opens"),
        Rule("before", 2, "With a condition false, the signal stays closed"),
        Rule("after", 3, "With a condition lost, the signal closes"),
        Rule("points", 4, "Points are locked, and their motors are cut"),
        Rule("hostile", 5, "Hostile routes are refused"),
        Rule("compatible", 6, "Compatible routes can be open together"),
        Rule("cancelling", 7, "A cancelled route is held for its delay"),
        Rule("emergency", 8, "An emergency release takes its delay"),
        Rule("train", 9, "A route is held ahead of a train, and freed behind it"),
        Rule("sequences", 10, "False sequences free nothing"),
        Rule("aspects", 11, "Signals show the right aspects"),
        Rule("lamps", 12, "A failed lamp brings a more restrictive aspect"),
        Rule("burnt-red", None, "A burnt red lamp closes the signal before it"),
        Rule("link-cut", None, "A signal closes when the field's reports stop"),
        Rule("hidden-trains", None, "A train is not forgotten while its section shows free"),
        Rule("no-extra-conditions", None, "A route depends on nothing outside its row"),
        Rule("crossings", None, "A level crossing is closed for a train"),
        Rule("barriers", None, "A signal is open only while its level crossings are closed"),
    )
}
EXTRA_RULES = tuple(name for name, rule in RULES.items() if not rule.number)


class Check(NamedTuple):
    """One demand on the interlocking, and the cell of the route table that it belongs to."""

    rule: str  # a key of RULES
    route: str  # empty for a check that belongs to no one route, such as that of a point's motor
    element: str  # the section, point, signal, lamp or other route that it concerns
    column: str  # of the route table: one of `wayside.track.route.COLUMNS`
    text: str  # what is demanded

    @property
    def place(self) -> str:
        route = f"route {self.route}, " if self.route else ""
        return f"{route}rule {RULES[self.rule]}, {self.element}"

    @property
    def title(self) -> str:
        return f"{self.place}: {self.text}"


@dataclass(frozen=True)
class Outcome:
    check: Check
    mark: Mark
    reason: str = ""  # why it was not exercised, or the demand that was not met
    is_impossible: bool = False  # not exercised, and no test could do so on this station
    duration: int = 0  # of the station's time
    # The rest is for a failure.
    expected: str = ""
    seen: str = ""
    at: int | None = None  # from the start of its scenario
    file: Path | None = None  # the scenario that repeats it
    result: Result | None = None  # the run, with its events; only the first failures keep it


@dataclass
class Tally:
    """Counts whose size does not depend on the number of checks."""

    marks: Counter[Mark] = field(default_factory=Counter)
    by_rule: dict[str, Counter[Mark]] = field(default_factory=dict)
    impossible: int = 0  # among those not exercised
    duration: int = 0

    def add(self, outcome: Outcome) -> None:
        self.marks[outcome.mark] += 1
        self.by_rule.setdefault(outcome.check.rule, Counter())[outcome.mark] += 1
        self.impossible += outcome.is_impossible
        self.duration += outcome.duration

    @property
    def done(self) -> int:
        return self.marks.total()


@dataclass
class Acceptance:
    """A run of the acceptance checks, finished or not."""

    station: Station  # with `.digest` and `.route_table.digest`
    bench: str  # "twin", or the ports of the boards
    under_test: str
    date: datetime  # of the first start, if the run was resumed
    planned: int  # the number of checks
    # Reads the outcomes from the journal, in the order of the run. It may be called many times.
    outcomes: Callable[[], Iterator[Outcome]]
    routes: tuple[str, ...] = ()  # those that were chosen; empty for all
    rules: tuple[str, ...] = ()  # likewise
    table_findings: tuple[Finding, ...] = ()  # where the route table differs from the layout
    tally: Tally = field(default_factory=Tally)
    stopped_because: str = ""  # why some checks were never run

    @property
    def table_errors(self) -> int:
        return sum(finding.is_error for finding in self.table_findings)

    @property
    def rules_left_off(self) -> list[str]:
        """The extra rules that neither the station nor the command has asked for."""
        asked = {*self.station.interlocking.extra_rules, *self.rules}
        return [name for name in EXTRA_RULES if name not in asked]

    @property
    def is_too_thin(self) -> bool:
        """Whether too few checks were exercised to accept the interlocking."""
        marks = self.tally.marks
        missed, exercised = (
            marks["not exercised"] - self.tally.impossible,
            marks["passed"] + marks["failed"],
        )
        return not exercised or missed > MOST_MISSED * (exercised + missed)

    @property
    def verdict(self) -> Verdict:
        if self.tally.marks["failed"]:
            return "failed"
        is_whole = self.tally.done == self.planned and not self.stopped_because
        return (
            "passed"
            if is_whole and not self.is_too_thin and not self.table_errors
            else "incomplete"
        )
