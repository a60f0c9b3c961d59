"""What came of a scenario or a campaign: plain data, from which every report is drawn.

Times are milliseconds on the bench's clock, as in the events.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from wayside.bench.events import Event
from wayside.scenarios.orders import GivenOrder
from wayside.scenarios.steps import Scenario, Step
from wayside.scenarios.watchdogs import Finding
from wayside.stations.station import Station

# A void run says nothing of the interlocking: the bench or the system under test let it down.
Verdict = Literal["passed", "failed", "void"]
OUTCOMES = ("reacted", "no reaction needed", "failed", "void", "not exercised")  # of a fault


@dataclass
class StepResult:
    number: int  # from 1
    step: Step
    verdict: Literal["passed", "failed", "not run"] = "not run"
    start: int | None = None
    end: int | None = None
    moment: int | None = None  # when it acted or was met: later delays count from here
    delay: int | None = None  # measured, by a step that has `within`
    expected: str = ""  # these three, if it failed
    seen: str = ""
    place: str = ""
    broken_at: int | None = None  # when a `never` came true, which may be before its end


@dataclass
class Result:
    scenario: Scenario
    station: Station  # with its `.digest`
    bench: str  # "twin", or the ports of the boards
    date: datetime
    start: int
    end: int
    levels: Mapping[str, bool]  # at `start`
    states: Mapping[str, str]
    steps: list[StepResult]
    watchdogs: tuple[str, ...]  # the rules that were watched
    under_test: str = ""  # its command, or where it was served
    events: list[Event] = field(default_factory=list)
    events_dropped: int = 0  # from the end, past the limit; the event log has them all
    findings: list[Finding] = field(default_factory=list)  # those that no step expected
    expected_findings: list[Finding] = field(default_factory=list)
    void_because: str = ""
    orders: list[GivenOrder] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)  # findings that do not fail this run

    @property
    def failed_steps(self) -> list[StepResult]:
        return [each for each in self.steps if each.verdict == "failed"]

    @property
    def verdict(self) -> Verdict:
        if self.void_because:
            return "void"
        has_passed = all(each.verdict == "passed" for each in self.steps)
        return "passed" if has_passed and not self.findings else "failed"


@dataclass(frozen=True)
class Trial:
    """A row of a campaign's table: the scenario with one fault."""

    fault: str
    verdict: Verdict | Literal["not exercised"]
    result: Result | None  # None if the fault had no moment at which to show
    injected: int | None = None
    # Within the time observed, and leaving out what happens without the fault too:
    shown: tuple[Event, ...] = ()  # changes of outputs, up to the reaction
    reaction: tuple[Event, ...] = ()  # changes of the interlocking's commands
    closed: tuple[Event, ...] = ()  # signals that the reaction closed
    remark: str = ""
    when: str = ""  # in words, if the fault did not come at the campaign's usual moment

    @property
    def outcome(self) -> str:
        """One of OUTCOMES: the verdict, with the two ways of passing told apart."""
        if self.verdict != "passed":
            return self.verdict
        return "reacted" if self.reaction else "no reaction needed"

    @property
    def delay(self) -> int | None:
        """From the fault showing at the terminals to the first changed command."""
        if not self.reaction or self.injected is None:
            return None
        return self.reaction[0].time - (self.shown[0].time if self.shown else self.injected)


@dataclass(frozen=True)
class CampaignResult:
    baseline: Result  # with no fault; unless it passes there are no trials
    trials: tuple[Trial, ...] = ()
    after: int = 0  # the number of the step after which each fault came; 0 is before the first

    @property
    def verdict(self) -> Verdict:
        """A campaign that exercised no fault is void."""
        if self.baseline.verdict != "passed":
            return self.baseline.verdict
        verdicts = {each.verdict for each in self.trials}
        if "failed" in verdicts:
            return "failed"
        return "passed" if "passed" in verdicts and "void" not in verdicts else "void"
