"""Watchdogs: they follow the events, and report what a safe interlocking never does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from synth.errors import InputError
from synth.support.units import format_time
from wayside.bench.interface import Bench, Event
from wayside.scenarios.field import Field, Route
from wayside.stations.station import Station

RULES = {
    "point-both-ways": "a point is commanded both ways at once",
    "motor-overrun": "a motor is left running past its limit",
    "point-under-train": "a point is commanded under a train",
    "proceed-over-point": "a signal opens over a point that is not detected for its route",
    "proceed-over-occupied": "a signal opens over an occupied section",
    "conflicting-signals": "two signals are open into conflict",
    "open-after-fault": "a signal stays open after a fault on its route",
}
_WITHOUT_LAYOUT = ("point-both-ways", "motor-overrun")


@dataclass(frozen=True)
class Limits:
    close_within: int = 2000
    motor_limit: int = 15_000
    grace: int = 500  # a command this soon after a change may have been on its way already
    waive: tuple[str, ...] = ()


class Finding(NamedTuple):
    time: int
    rule: str  # a key of RULES
    device: str
    other: str  # the section, point or signal that it concerns too, if any
    text: str

    def line(self, start: int = 0) -> str:
        return f"watchdog {self.rule} at {format_time(self.time - start)}: {self.text}"


def active_rules(station: Station, limits: Limits) -> tuple[str, ...]:
    """The watchdogs that have something to watch on this station, and are not waived."""
    layout = station.layout
    has_points = any(device.kind == "point" for device in station.devices.values())
    able = dict.fromkeys(RULES, bool(layout.signals)) | dict.fromkeys(_WITHOUT_LAYOUT, has_points)
    able["point-under-train"] = bool(layout.point_sections)
    return tuple(rule for rule in RULES if able[rule] and rule not in limits.waive)


def blind_spot(station: Station) -> str:
    """A sentence on the signals that no watchdog can judge, if there are any."""
    signals = (name for name, device in station.devices.items() if device.kind == "signal")
    if not (names := [name for name in signals if name not in station.layout.signals]):
        return ""
    listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")
    return f"no watchdog judges the signals that are not in the station's [layout]: {listed}"


def check_rule(rule: str, station: Station) -> None:
    if rule not in active_rules(station, Limits()):
        cure = "It needs points or signals, and most need them in the station's [layout]."
        raise InputError(f"the watchdog '{rule}' has nothing to watch here", cure=cure)


class Watchdogs:
    """Each millisecond is judged as a whole, once it is complete, by the events' own stamps."""

    def __init__(self, bench: Bench, limits: Limits, report: Callable[[Finding], None]) -> None:
        self._bench, self._limits, self._report = bench, limits, report
        self._devices, self._layout = bench.station.devices, bench.station.layout
        self._field = Field(bench)
        self._time = bench.now
        self._touched = dict.fromkeys(self._field.owners.values())
        self._routes: dict[str, Route] = {}
        self._relying: dict[str, dict[str, None]] = {}  # for each device, the open signals over it
        self._commands: dict[str, tuple[bool, bool]] = {}
        self._deadlines: dict[str, Finding] = {}  # what is found of a device unless it relents
        self._overdue: set[str] = set()
        bench.listeners.append(self._hear)
        bench.call_at(bench.now + 1, self._ring, self)

    @property
    def is_timing_a_signal(self) -> bool:
        return any(each.rule == "open-after-fault" for each in self._deadlines.values())

    def close(self) -> None:
        self._ring()
        for finding in self._due(self._bench.now):  # of dark signals that were not seen to close
            self._find(finding)
        self._bench.listeners.remove(self._hear)
        self._bench.cancel_calls(self)

    def _hear(self, event: Event) -> None:
        device = self._field.owners.get(event.name)
        if device is None or event.kind != "signal":
            return
        if event.time > self._time:
            self._catch_up(event.time)
            self._time = event.time
        if not self._touched:
            self._bench.call_at(event.time + 1, self._ring, self)
        self._field.note(event)
        self._touched[device] = None

    def _ring(self) -> None:
        self._catch_up(self._bench.now)

    def _catch_up(self, now: int) -> None:
        touched, self._touched = self._touched, {}
        signals: dict[str, None] = {}
        for device in touched:
            if self._devices[device].kind == "point":
                self._judge_point(device)
            elif device in self._layout.signals:
                signals[device] = None
            signals.update(self._relying.get(device, {}))
        # All routes first, so that a signal that has just closed conflicts with nothing.
        for signal, is_new in [(signal, self._trace_route(signal)) for signal in signals]:
            self._judge_signal(signal, is_new)
        for finding in self._due(now):
            if not self._field.is_dark(finding.device):
                del self._deadlines[finding.device]
                self._overdue.add(finding.device)
                self._find(finding._replace(time=max(finding.time, self._time)))

    def _due(self, now: int) -> list[Finding]:
        return sorted(each for each in self._deadlines.values() if each.time < now)

    def _judge_point(self, point: str) -> None:
        field = self._field
        before = self._commands.get(point, (False, False))
        command = field.is_on(point, "to_plus"), field.is_on(point, "to_minus")
        self._commands[point] = command
        leg = "plus" if command[0] else "minus"
        if command != before:
            self._relent(point)
            if all(command):
                text = f"point {point} is commanded both ways at once"
                self._find(Finding(self._time, "point-both-ways", point, "", text))
            elif any(command):
                self._judge_throw(point, leg)
        elif any(command) and self._has_woken(point, leg):
            self._judge_throw(point, leg)
        if field.is_on(point, "motor"):
            limit = self._limits.motor_limit
            text = f"the motor of point {point} has run for more than {format_time(limit)}"
            self._warn(Finding(self._time + limit, "motor-overrun", point, "", text))
        else:
            self._relent(point)

    def _has_woken(self, point: str, leg: str) -> bool:
        """Whether a command that was left on has only now started the motor."""
        field = self._field
        has_started = field.is_on(point, "motor") and field.since(point, "motor") == self._time
        waited = self._time - field.since(point, f"to_{leg}")
        is_stale = waited > self._limits.close_within
        return has_started and is_stale and not field.is_on(point, "trailed")

    def _judge_throw(self, point: str, leg: str) -> None:
        is_on, since = self._field.is_on, self._field.since
        if is_on(point, f"lies_{leg}") and since(point, f"lies_{leg}") < self._time:
            return
        for section in self._layout.point_sections.get(point, ()):
            is_shown = not is_on(section, "free") and self._is_old(since(section, "free"))
            # A lost shunt hides the train, but an interlocking must allow for that.
            stood = self._time - since(section, "occupied")
            if is_shown or (is_on(section, "occupied") and stood >= self._limits.close_within):
                text = f"point {point} is commanded to {leg} while {section} is occupied"
                self._find(Finding(self._time, "point-under-train", point, section, text))

    def _trace_route(self, signal: str) -> bool:
        """Bring a signal's route up to date, and say whether the signal has just opened."""
        if old := self._routes.pop(signal, None):
            for device in old.devices:
                self._relying[device].pop(signal, None)
        if not self._field.is_on(signal, "proceed"):
            return False
        route = self._routes[signal] = self._field.route(signal)
        for device in route.devices:
            self._relying.setdefault(device, {})[signal] = None
        if old is None:
            return True
        route.reported = old.reported
        return old.is_shunting and not route.is_shunting  # it opens to a train only now

    def _judge_signal(self, signal: str, is_new: bool) -> None:
        field, route = self._field, self._routes.get(signal)
        hazards = field.hazards(route) if route else []
        if not route or not hazards:
            self._relent(signal)
        if not route:
            return
        if hazards:
            first, limit = hazards[0], self._limits.close_within
            text = f"signal {signal} has stayed open more than {format_time(limit)} while "
            due = self._time + limit
            self._warn(Finding(due, "open-after-fault", signal, first.device, text + first.text))
        if field.is_dark(signal):
            return
        for hazard in hazards:
            if hazard.is_commanded or (is_new and self._is_old(hazard.since)):
                text = f"signal {signal} shows proceed while {hazard.text}"
                self._find_once(
                    route, Finding(self._time, hazard.rule, signal, hazard.device, text)
                )
        for section in route.path.sections:
            for other in self._relying[section]:
                theirs = self._routes[other]
                if other != signal and route.meets(theirs, section) and not field.is_dark(other):
                    first_name, second_name = sorted((signal, other))
                    text = f"signals {first_name} and {second_name} both lead into {section}"
                    finding = Finding(self._time, "conflicting-signals", signal, other, text)
                    self._find_once(route, finding)
                    theirs.reported.add((finding.rule, signal))

    def _is_old(self, since: int) -> bool:
        return self._time - since >= self._limits.grace

    def _warn(self, finding: Finding) -> None:
        is_known = finding.device in self._deadlines or finding.device in self._overdue
        if not is_known and finding.rule not in self._limits.waive:
            self._deadlines[finding.device] = finding
            self._bench.call_at(finding.time + 1, self._ring, self)

    def _relent(self, device: str) -> None:
        self._deadlines.pop(device, None)
        self._overdue.discard(device)

    def _find_once(self, route: Route, finding: Finding) -> None:
        if (finding.rule, finding.other) not in route.reported:
            route.reported.add((finding.rule, finding.other))
            self._find(finding)

    def _find(self, finding: Finding) -> None:
        if finding.rule not in self._limits.waive:
            self._report(finding)
