"""Puts each fault where it can show, by what its model says that it needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from wayside.roles import Need, roles_of
from wayside.scenarios import steps
from wayside.scenarios.campaign.aiming import Aim, start_of, steps_end, timeline
from wayside.scenarios.results import Result
from wayside.scenarios.steps import Step
from wayside.scenarios.trains import lie_of
from wayside.stations.station import split_signal
from wayside.track.elements import OTHER_LEG

SETTLED_MS = 2000  # longer than a flash and its gap, and than the proving of a lamp
_SHOWING_MS = 1000  # by when a fault has reached the terminals
_LONGEST_THROW_MS = 60_000

Levels = Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Setting:
    """The scenario as it is run for some faults. Run with none, it shows what is usual."""

    steps: tuple[Step, ...]
    numbers: tuple[int, ...]  # of each step in the user's scenario; 0 for those that were added
    index: int  # the fault is injected before this step,
    delay: int = 0  # and comes this much later
    when: str = ""  # in words, if that is not the campaign's usual moment
    open_signals: tuple[str, ...] = ()  # that must still be open when it comes
    is_slow_to_show: bool = False  # only in a throw, or as barriers fall


class Placer:
    def __init__(self, baseline: Result, aim: Aim) -> None:
        self._baseline, self._aim = baseline, aim
        self._due = start_of(baseline, aim.after) or 0
        self._settings: dict[tuple[object, ...], Setting] = {}
        unsettled = 0 if aim.opened is None else aim.opened + SETTLED_MS - self._due
        self._settling: tuple[Step, ...] = (steps.Wait(unsettled),) if unsettled > 0 else ()
        # Later steps that close the signal would do the interlocking's work for it, so they wait.
        needed = baseline.scenario.limits.close_within + _SHOWING_MS
        is_hurried = aim.closed is not None and aim.closed < self._due + needed
        self._respite: tuple[Step, ...] = (steps.Wait(needed),) if is_hurried else ()

    def place(self, fault: str) -> Setting | str:
        """Where the fault can show, or else the reason why it can nowhere."""
        device, port = split_signal(fault)
        need = roles_of(self._baseline.station.devices[device]).faults[port]
        spells = self._spells(self._condition(device, need))
        if need.when in ("throw", "closing"):
            return self._before_a_move(device, need, spells)
        settled = self._due + (SETTLED_MS if self._settling else 0)
        if any(start <= self._due and settled < end for start, end in spells):
            return self._usual()
        if need.when in ("plus", "minus"):
            return self._with_point_at(device, need.when)
        for start, end in spells:
            # A flashing lamp is never settled: the fault meets its next flash.
            time = start + SETTLED_MS if end - start > 2 * SETTLED_MS else (start + end) // 2
            if end - start >= SETTLED_MS // 4 and time <= steps_end(self._baseline):
                return self._at(time, f"while {self._words(device, need)}")
            if need.lamp and start <= settled and end >= self._due:
                return self._usual()
        if (
            need.lamp
            and spells
            and spells[0][0] < (self._baseline.steps[0].start or 0) + SETTLED_MS // 4
        ):
            pause = steps.Wait(SETTLED_MS)
            return self._setting(0, (pause,), when="with no route set", is_cut_short=True)
        if need.when == "train":
            wagon = steps.Set({f"{device}.occupied": True})
            pause = steps.Wait(self._baseline.scenario.limits.close_within + SETTLED_MS)
            added = (*self._settling, wagon, pause)
            when = f"while {self._words(device, need)}"
            return self._setting(self._aim.after, added, when=when, is_cut_short=True)
        return (
            f"it shows only while {self._words(device, need)}, and this scenario has no such time"
        )

    def _condition(self, device: str, need: Need) -> Callable[[Levels], bool]:
        ports = {"throw": "motor", "closing": "close", "train": "occupied", "free": "occupied"}
        port = ports.get(need.when, f"lies_{need.when}")
        if need.lamp:
            port = roles_of(self._baseline.station.devices[device]).lamp(need.lamp).feed
        if need.when == "always" or not port:
            return lambda _: True
        level = need.when not in ("free", "dark")
        return lambda levels: levels[f"{device}.{port}"] == level

    def _spells(self, holds: Callable[[Levels], bool]) -> list[tuple[int, int]]:
        """From when until when the condition holds with no fault. The last may never end."""
        turns: list[int] = []
        for time, levels in timeline(self._baseline):
            if holds(levels) != len(turns) % 2:
                turns.append(time)
        return list(pairwise([*turns, 1 << 60]))[::2]

    def _usual(self) -> Setting:
        signals = tuple(self._aim.signals)
        return self._setting(self._aim.after, self._settling, signals=signals, then=self._respite)

    def _at(self, time: int, when: str, *, is_slow: bool = False) -> Setting:
        """At this time of the run with no fault."""
        started = [each for each in self._baseline.steps if (each.start or 0) <= time]
        index = max(0, len(started) - 1)
        delay = 0 if is_slow else max(0, time - (self._baseline.steps[index].start or 0))
        return self._setting(index, (), delay, when, is_slow=is_slow)

    def _before_a_move(
        self, device: str, need: Need, spells: list[tuple[int, int]]
    ) -> Setting | str:
        if spells:
            return self._at(spells[0][0] - 1, f"before {device} moves", is_slow=True)
        lie = lie_of(self._baseline.levels.get, device) if need.when == "throw" else None
        if lie is None:
            return f"it shows only as {device} moves, and this scenario does not move it"
        return self._with_point_at(device, OTHER_LEG[lie])

    def _with_point_at(self, point: str, leg: str) -> Setting:
        """The point is wound over by hand before the scenario, so that its route must throw it."""
        command = f"{point}.to_{leg}"
        winding = (
            steps.Force({command: True}),
            steps.Expect({f"{point}.lies_{leg}": True}, within=_LONGEST_THROW_MS),
            steps.Release((command,)),
            steps.Wait(SETTLED_MS),
        )
        return self._setting(0, winding, when=f"at the start, with {point} at {leg}", is_slow=True)

    def _setting(
        self,
        index: int,
        added: tuple[Step, ...],
        delay: int = 0,
        when: str = "",
        *,
        then: tuple[Step, ...] = (),
        signals: tuple[str, ...] = (),
        is_slow: bool = False,
        is_cut_short: bool = False,
    ) -> Setting:
        """The fault comes between `added` and `then`. Equal settings are one object, so that each
        is run only once without a fault."""
        own = self._baseline.scenario.steps
        rest = range(index, index if is_cut_short else len(own))
        setting = Setting(
            (*own[:index], *added, *then, *(own[each] for each in rest)),
            (*range(1, index + 1), *(0 for _ in (*added, *then)), *(each + 1 for each in rest)),
            index + len(added),
            delay,
            when,
            signals,
            is_slow,
        )
        return self._settings.setdefault((index, len(added), delay, when), setting)

    @staticmethod
    def _words(device: str, need: Need) -> str:
        return {
            "lit": f"the {need.lamp} lamp is fed",
            "dark": f"the {need.lamp} lamp is not fed",
            "train": f"a train is on {device}",
            "free": f"{device} is free",
        }[need.when]
