"""Collisions and trailed points, and whose doing each is.

An accident is the interlocking's unless a cause is known that it could do nothing about.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from wayside.scenarios.trains import Traffic, TrainEvent
from wayside.scenarios.watchdogs.authority import Authority
from wayside.scenarios.watchdogs.field import Field
from wayside.scenarios.watchdogs.findings import Findings
from wayside.scenarios.watchdogs.routes import RouteWatch

_DROP_MS = 1000  # by when any track circuit has shown a train


@dataclass
class _History:
    placed: int
    is_moving: bool = False
    admitted: int | None = None  # when it passed its last signal
    authority: Authority | None = None  # by which it did so, if any
    could_stop: bool = True  # had that signal been closed
    excuse: str = ""  # what frees the interlocking of blame for its move from that signal


class AccidentWatch:
    def __init__(
        self, field: Field, findings: Findings, routes: RouteWatch, traffic: Traffic
    ) -> None:
        self._field, self._findings, self._routes, self._traffic = field, findings, routes, traffic
        self._trains: dict[str, _History] = {}

    def judge(self, event: TrainEvent) -> None:
        train = self._trains.setdefault(event.train, _History(event.time))
        match event.kind:
            case "entered" | "left" if self._traffic.axle_counters.has_counter(event.at):
                if event.kind == "entered" or self._traffic.is_occupied(event.at):
                    self._field.under_trains.add(event.at)
                else:
                    self._field.under_trains.discard(event.at)
            case "started" | "stopped":
                train.is_moving = event.kind == "started"
            case "passed":
                self._pass(train, event)
            case "trailed":
                text = f"train {event.train} trails point {event.at}"
                excuse = self._excuse(event.train) or self._deceit([event.at])
                if self._field.is_on(event.at, "trailed"):
                    excuse = f"point {event.at} had already been forced open"
                self._find("trailing", event, text, excuse)
            case "collided":
                self._collide(event)
            case "gone" | "removed":
                del self._trains[event.train]

    def _pass(self, train: _History, event: TrainEvent) -> None:
        journey, signal = self._traffic.journeys[event.train], event.at
        if not self._field.layout.binds(signal, shunting=journey.train.shunting):
            return
        train.admitted, train.excuse, train.could_stop = event.time, "", not event.is_too_close
        train.authority = self._routes.open.get(signal)
        if event.is_too_close:
            withdrawn = (each for each in reversed(self._routes.closed) if each.signal == signal)
            train.authority = next(withdrawn, None)
        if event.is_forced:
            train.excuse = f"the tester made train {event.train} pass signal {signal} at danger"
        elif authority := train.authority:
            train.excuse = self._deceit([*authority.path.sections, *sorted(authority.points)])

    def _collide(self, event: TrainEvent) -> None:
        one, other = event.train, event.other or ""
        how = {"head-on": "head-on", "rear": "from the rear", "side-on": "side-on"}
        text = f"trains {one} and {other} collide {how[event.collision or 'rear']} at {event.at}"
        excuses = (self._excuse(one), self._excuse(other))
        late = (self._put_in_the_way(one, other), self._put_in_the_way(other, one))
        self._find("collision", event, text, next(filter(None, (*excuses, *late)), ""))

    def _excuse(self, name: str) -> str:
        """What the tester did with a moving train. One that stands is only in the way."""
        train = self._trains.get(name)
        if train is None or not train.is_moving:
            return train.excuse if train else ""
        if train.admitted is None:
            return f"the tester started train {name} where no signal holds it"
        freed = train.authority.ends_at if train.authority else None
        if freed is not None and freed <= self._field.time:
            return train.excuse or f"train {name} ran on after an emergency release of its route"
        return train.excuse

    def _put_in_the_way(self, name: str, other: str) -> str:
        ours, theirs = self._trains.get(name), self._trains.get(other)
        if ours and theirs and ours.admitted is None and theirs.admitted is not None:
            latest = theirs.authority.opened if theirs.authority else 0
            if theirs.could_stop:
                latest = max(latest, theirs.admitted - self._field.limits.close_within)
            if ours.placed + _DROP_MS > latest:
                return f"the tester put train {name} in the way too late for any signal to close"
        return ""

    def _deceit(self, devices: Iterable[str]) -> str:
        """A fault by which one of these devices shows something that is safe, and false."""
        field = self._field
        for device in devices:
            if field.has_train(device) and not field.must_count_occupied(device):
                if field.time - field.since(device, "occupied") > _DROP_MS:
                    return f"a fault on {device} hid a train from the interlocking"
            if field.detected(device) not in (None, field.true_lie(device)):
                return f"a fault gave point {device} a false detection"
        return ""

    def _find(self, rule: str, event: TrainEvent, text: str, excuse: str) -> None:
        if excuse:
            rule, text = "caused-by-tester", f"{text}, because {excuse}"
        self._findings.find(rule, event.at, "", text)
