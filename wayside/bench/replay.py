"""Plays the commands, controls and forces of a log to the twin, and compares the answers."""

from collections import deque
from dataclasses import dataclass, replace
from itertools import groupby

from synth.errors import InputError
from synth.model import Model
from synth.support.units import format_time
from wayside.bench.events import Event
from wayside.bench.log import AS_PART, Log
from wayside.bench.twin import Twin
from wayside.bench.watch import describe
from wayside.library import library_name
from wayside.stations.compiled.editions import older_models_notice, version_with_digest, warn_once
from wayside.stations.compiled.identity import identity
from wayside.stations.station import Station

# A board's input lands on any step of its millisecond, and the twin's on the first.
BOARD_TOLERANCE_MS = 2


@dataclass(frozen=True)
class Replay:
    events: int
    difference: str = ""  # the first, if the twin did not answer as the log says


def recorded_station(log: Log, given: Station | None = None) -> Station:
    """The station with the models that the log was recorded on.

    Without `given` it is the log's own. Otherwise it must be `given`, but for changes that the
    library has had since, and it keeps the layout of `given`.
    """
    own = log.compiled if log.compiled and log.compiled.digest == log.digest else None
    if given is None:
        if log.compiled is None:
            cause = "this log is from release 1, whose logs do not carry their station"
            cure = f"Name the station file too: wayside replay STATION.toml {log.path}"
            raise InputError(cause, place=str(log.path), cure=cure)
        if own is None:
            raise InputError("the log's first line is damaged", place=f"{log.path}:1")
        return own
    if own and own.digest != given.digest and _differ_only_by_library(own, given):
        return replace(given, devices=own.devices, edition=own.edition)
    if found := version_with_digest(given, log.digest):
        return found
    cure = "Give the station file, and its models, as they were then."
    raise InputError(
        f"it was recorded on a station '{log.station}' that differs from this one",
        place=str(log.path),
        cure=f"The log carries its own station: wayside replay {log.path}" if own else cure,
    )


def _differ_only_by_library(one: Station, other: Station) -> bool:
    def as_written(device: Model) -> object:
        if name := library_name(device):
            return name, device.settings, [(x.ports, x.adapter, x.active) for x in device.lines]
        return identity(device)

    first, second = (
        ([(name, as_written(device)) for name, device in each.devices.items()], each.wires)
        for each in (one, other)
    )
    return first == second


def replay_log(log: Log, twin: Twin) -> Replay:
    """`twin` is fresh. Its clock is brought to the log's, so that listeners get the log's times.
    If the log was recorded with an older library, the twin takes those models."""
    station = recorded_station(log, twin.station)
    if station is not twin.station:
        if notice := older_models_notice(f"The log {log.path}", station, twin.station):
            warn_once(notice)
        twin.adopt(station)
    if (
        log.levels.keys() != station.model.nets.keys()
        or log.states.keys() != twin.names.parts.keys()
    ):
        raise InputError("the log's first line is damaged", place=f"{log.path}:1")
    player = _Player(log, twin)
    comparison = _Comparison(0 if log.bench == "twin" else BOARD_TOLERANCE_MS)
    count = 0
    with twin.listening(lambda event: comparison.add("twin", event)):
        for time, group in groupby(log.events(), lambda event: event.time):
            twin.wait_until(time)
            comparison.expire(time)
            events = list(group)
            count += len(events)
            for event in events:
                comparison.add("log", event)
            player.play(events)
        twin.wait_until(log.end)
    # A kill may have cut the last millisecond short.
    comparison.expire(log.end - (not log.is_whole))
    return Replay(count, comparison.difference)


class _Player:
    def __init__(self, log: Log, twin: Twin) -> None:
        self._twin = twin
        self._levels, self._states = dict(log.levels), dict(log.states)
        self._forced = {name for name in log.forced if name in log.levels}
        self._held = set(log.forced) - self._forced  # parts, which may be named like signals
        # A log that begins in mid-run has the states, though not the timers.
        twin.wait_until(log.start - 1 if log.start else 0)
        moved = {part: state for part, state in log.states.items() if twin.peek(part, "") != state}
        on = {signal: True for signal in twin.names.sources if log.levels[signal]}
        if log.start:
            twin.set(on)
            for part, state in moved.items():
                twin.force(part, state)
            self._force(self._forced | self._held)
            twin.wait_until(log.start)
            for part in moved.keys() - self._forced - self._held:
                twin.release(part)

    def play(self, events: list[Event]) -> None:
        """One millisecond. What was written is known by the levels that it left."""
        twin, touched = self._twin, {event.name: None for event in events}
        for _, kind, name, value in events:
            if kind == "signal":
                self._levels[name] = bool(value)
            elif kind == "state":
                self._states[name] = str(value)
            elif kind == "force" and value:
                is_part = value == AS_PART or name not in self._levels
                (self._held if is_part else self._forced).add(name)
            elif kind == "force":
                self._forced.discard(name)
                self._held.discard(name)
                twin.release(name)
            elif name == "reset":
                twin.reset()
                forced = sorted(self._forced | self._held)
                touched |= dict.fromkeys((*twin.station.model.sources, *forced))
        free = (name for name in touched if name in twin.names.sources and name not in self._forced)
        if levels := {name: self._levels[name] for name in free}:
            twin.set(levels)
        self._force(set(touched))

    def _force(self, names: set[str]) -> None:
        """Those of the names that are forced take the log's values."""
        for name in sorted(names & self._forced):
            self._twin.force(name, self._levels[name])
        for name in sorted(names & self._held):
            self._twin.force(name, self._states[name])


class _Comparison:
    """Pairs off the changes of each signal and part."""

    def __init__(self, tolerance: int) -> None:
        self._tolerance = tolerance
        self._unpaired: dict[tuple[str, str], deque[tuple[str, Event]]] = {}
        self.difference = ""

    def add(self, side: str, event: Event) -> None:
        if event.kind not in ("signal", "state") or self.difference:
            return
        queue = self._unpaired.setdefault((event.kind, event.name), deque())
        if queue and queue[0][0] != side and queue[0][1].value == event.value:
            if abs(event.time - queue[0][1].time) <= self._tolerance:
                queue.popleft()
                if not queue:
                    del self._unpaired[event.kind, event.name]
                return
        queue.append((side, event))

    def expire(self, now: int) -> None:
        """Both sides are complete up to `now`."""
        heads = (queue[0] for queue in self._unpaired.values())
        late = [
            (event.time, side, event) for side, event in heads if event.time + self._tolerance < now
        ]
        if late and not self.difference:
            time, side, event = min(late, key=lambda each: each[0])
            change = describe({event.name: event.value})
            self.difference = f"at {format_time(time)}, only the {side} has {change}"
