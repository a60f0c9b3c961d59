"""A scenario and its steps. Times are in milliseconds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar

from synth.support.document import Node
from wayside.bench.names import Values
from wayside.protocols.link_faults import LinkFault
from wayside.scenarios.orders import Order
from wayside.scenarios.rail_conditions import RailChange
from wayside.scenarios.trains import Train
from wayside.scenarios.watchdogs import Limits


@dataclass(frozen=True, kw_only=True)
class Step:
    key: ClassVar[str]  # the action, as a file writes it
    name: str = ""


@dataclass(frozen=True)
class Set(Step):
    key = "set"
    values: Mapping[str, bool]


@dataclass(frozen=True)
class Force(Step):
    key = "force"
    values: Values


@dataclass(frozen=True)
class Release(Step):
    key = "release"
    names: tuple[str, ...]


@dataclass(frozen=True)
class Wait(Step):
    key = "wait"
    duration: int
    since: str | None = None  # the step that it counts from, if not from now


@dataclass(frozen=True)
class Pulse(Step):
    """Turns controls or inputs on, and after `duration` off again. Later steps wait for that."""

    key = "pulse"
    names: tuple[str, ...]
    duration: int


@dataclass(frozen=True)
class Operate(Step):
    key = "operator"
    order: Order


@dataclass(frozen=True)
class Fault(Step):
    """Later steps do not wait for `after` or `duration`."""

    key = "fault"
    control: str
    after: int | None = None
    duration: int | None = None


@dataclass(frozen=True)
class LinkStep(Step):
    """Later steps do not wait for `duration`, after which the link is restored."""

    key = "link"
    fault: LinkFault
    duration: int | None = None


@dataclass(frozen=True)
class RailStep(Step):
    key = "rail"
    change: RailChange


@dataclass(frozen=True)
class SendTrain(Step):
    key = "train"
    train: Train


@dataclass(frozen=True)
class StopTrain(Step):
    key = "stop_train"
    train: str


@dataclass(frozen=True)
class ResumeTrain(Step):
    key = "resume_train"
    train: str


@dataclass(frozen=True)
class RemoveTrain(Step):
    key = "remove_train"
    train: str


@dataclass(frozen=True)
class Expect(Step):
    key = "expect"
    values: Values
    within: int | None = None
    not_before: int | None = None
    duration: int | None = None
    since: str | None = None  # the step that delays count from, if not the one before


@dataclass(frozen=True)
class Never(Step):
    """With no `duration` it is watched while the later steps run: to the end, or `until` one."""

    key = "never"
    values: Values
    duration: int | None = None
    until: str | None = None  # the later step at whose start the watch ends


@dataclass(frozen=True)
class AwaitTrain(Step):
    key = "await_train"
    train: str
    within: int
    at: str | None = None  # a signal to stop at, or an end to leave by


@dataclass(frozen=True)
class ExpectFinding(Step):
    key = "watchdog"
    rule: str
    within: int | None = None


CHECKS = (Expect, Never, AwaitTrain, ExpectFinding)
KILOMETRES_AN_HOUR = Fraction(1000, 3600)  # in metres a second


@dataclass(frozen=True)
class CampaignPlan:
    signal: str | None = None
    devices: tuple[str, ...] = ()
    after: str | None = None  # a step's name
    observe: int = 3000
    skip: tuple[str, ...] = ()  # patterns of faults


@dataclass(frozen=True)
class Scenario:
    name: str
    steps: tuple[Step, ...]
    limits: Limits = field(default_factory=Limits)
    campaign: CampaignPlan = field(default_factory=CampaignPlan)
    document: Node | None = field(default=None, compare=False, repr=False)
    # The table that each step was read from. Those of a `repeat` stand here several times.
    tables: tuple[Node, ...] = field(default=(), compare=False, repr=False)

    @property
    def file(self) -> str:
        return self.document.file if self.document else ""

    def place_of(self, index: int) -> str:
        return self.tables[index].place if self.document and index < len(self.tables) else ""


def longest_time(steps: Iterable[Step]) -> int:
    """For how long these steps can run if they all pass, leaving out the giving of orders."""
    now, moments = 0, dict[str, int]()
    for step in steps:
        if not isinstance(step, Fault | LinkStep):  # later steps do not wait for it
            origin = moments.get(getattr(step, "since", None) or "", now)
            within, duration = (getattr(step, x, None) or 0 for x in ("within", "duration"))
            now = max(now, origin + within + duration)
        if step.name:
            moments[step.name] = now
    return now
