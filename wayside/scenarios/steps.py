"""A scenario and its steps. Times are in milliseconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar

from synth.support.document import Node
from wayside.bench.names import Values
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


@dataclass(frozen=True)
class Fault(Step):
    """Later steps do not wait for `after` or `duration`."""

    key = "fault"
    control: str
    after: int | None = None
    duration: int | None = None


@dataclass(frozen=True)
class SendTrain(Step):
    key = "train"
    train: Train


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
    """With no `duration` it is watched to the end, while the later steps run."""

    key = "never"
    values: Values
    duration: int | None = None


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

    @property
    def file(self) -> str:
        return self.document.file if self.document else ""

    def place_of(self, index: int) -> str:
        return self.document.get("step").elements()[index].place if self.document else ""
