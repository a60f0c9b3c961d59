"""A trial: one scenario, and the checks that it carries out. Times are milliseconds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wayside.acceptance.results import Check
from wayside.scenarios import steps
from wayside.scenarios.orders import Order


class Line(NamedTuple):
    """A step. Names may repeat: `since` means the last step of that name, `until` the next."""

    step: steps.Step
    typical: int = 0  # how long it usually takes
    is_demand: bool = False  # if any other step fails, the check has not been exercised


class Part(NamedTuple):
    """The lines that are one check's own. Lines outside every part prepare for the later parts."""

    check: Check
    start: int
    end: int
    obstacle: str = ""  # why it cannot be exercised
    is_impossible: bool = False  # the obstacle is the station's own, and not this rig's


class Pause(NamedTuple):
    """A long wait, during which other routes can be worked."""

    start: int  # the index of the order that it counts from
    end: int  # the index of the wait itself
    length: int


@dataclass(frozen=True)
class Trial:
    lines: tuple[Line, ...]
    parts: tuple[Part, ...]
    pause: Pause | None = None
    members: tuple["Trial", ...] = ()  # the trials whose pauses it overlaps
    fallback: "Trial | None" = None  # another way to the same check, if this one is not exercised

    @property
    def typical(self) -> int:
        return sum(line.typical for line in self.lines)

    @property
    def orders(self) -> list[Order]:
        return [line.step.order for line in self.lines if isinstance(line.step, steps.Operate)]

    @property
    def requested(self) -> list[str]:
        return list(dict.fromkeys(order[1] for order in self.orders if order[0] == "request"))

    def split(self) -> Sequence["Trial"]:
        """A trial for each check, with no more steps than that check needs."""
        if self.members:
            return self.members
        trials, shared, end = [], list[Line](), 0
        for part in self.parts:
            shared += self.lines[end : part.start]
            lines, end = (*shared, *self.lines[part.start : part.end]), part.end
            trials.append(Trial(lines, (part._replace(start=len(shared), end=len(lines)),)))
        return trials


def named_apart(lines: Iterable[Line]) -> tuple[steps.Step, ...]:
    """The steps, with a number after each name that has been used before."""
    counts: dict[str, int] = {}

    def numbered(name: str, ahead: int = 0) -> str:
        number = counts.get(name, 0) + ahead
        return name if number == 1 else f"{name} ({number})"

    result = []
    for step, *_ in lines:
        changes: dict[str, str] = {}
        if (since := getattr(step, "since", None)) and counts[since] > 1:
            changes["since"] = numbered(since)
        if (until := getattr(step, "until", None)) and until in counts:
            changes["until"] = numbered(until, 1)
        if step.name:
            counts[step.name] = counts.get(step.name, 0) + 1
            if counts[step.name] > 1:
                changes["name"] = numbered(step.name)
        result.append(replace(step, **changes) if changes else step)
    return tuple(result)
