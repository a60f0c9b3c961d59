"""Hands a bench's events to the watchdogs."""

from collections.abc import Callable, Sequence

from wayside.bench.interface import Bench, Event
from wayside.scenarios.trains import Traffic, TrainEvent
from wayside.scenarios.watchdogs.accidents import AccidentWatch
from wayside.scenarios.watchdogs.aspects import AspectWatch
from wayside.scenarios.watchdogs.catalogue import Finding
from wayside.scenarios.watchdogs.field import Field
from wayside.scenarios.watchdogs.findings import Findings
from wayside.scenarios.watchdogs.limits import Limits
from wayside.scenarios.watchdogs.points import PointWatch
from wayside.scenarios.watchdogs.routes import RouteWatch

_OF_ASPECTS = ("illegal-aspect", "lamp-failure", "aspect-sequence", "calling-on")


class Watchdogs:
    """Each millisecond is judged as a whole, once it is complete, by the events' own stamps.

    Collisions and trailings are seen only among the trains of `traffic`.
    """

    def __init__(
        self,
        bench: Bench,
        limits: Limits,
        report: Callable[[Finding], None],
        traffic: Traffic | None = None,
    ) -> None:
        self._bench, self._devices = bench, bench.station.devices
        self._field = field = Field(bench, limits)
        self._findings = findings = Findings(field, report, self._wake_at)
        self._routes = RouteWatch(field, findings)
        self._points = PointWatch(field, findings, self._routes.judge_throw)
        self._aspects = AspectWatch(field, findings, self._routes)
        self._touched = dict.fromkeys(field.astir())
        self._watches_aspects = not set(_OF_ASPECTS) <= set(limits.waive)
        self._traffic = traffic
        if traffic:
            self._accidents = AccidentWatch(field, findings, self._routes, traffic)
            traffic.listeners.append(self._hear_train)
        bench.listeners.append(self._hear)
        self._wake_at(bench.now + 1)

    @property
    def is_timing_a_signal(self) -> bool:
        """Whether a signal is wrong now, and its time to put that right has yet to run out."""
        return any(device in self._field.signals for _, device in self._findings.deadlines)

    def note_order(self, order: Sequence[str]) -> None:
        """An order that is being given now. An emergency release ends what its route holds."""
        if order[0] in ("cancel", "release"):
            self._catch_up()
            for route in self._bench.station.routes:
                if route.name == order[1]:
                    self._routes.note_order(order[0], route, self._bench.now)

    def close(self) -> None:
        self._catch_up()
        self._findings.fall_due(self._bench.now, is_last=True)
        self._bench.listeners.remove(self._hear)
        self._bench.cancel_calls(self)
        if self._traffic:
            self._traffic.listeners.remove(self._hear_train)

    def _hear_train(self, event: TrainEvent) -> None:
        self._catch_up()
        self._field.time = max(self._field.time, event.time)
        self._accidents.judge(event)

    def _hear(self, event: Event) -> None:
        field = self._field
        if event.name not in field.owners or event.kind != "signal":
            return
        if event.time > field.time:
            self._catch_up(event.time)
            field.time = event.time
        if not self._touched:
            self._wake_at(event.time + 1)
        field.note(event)
        self._touched[field.owners[event.name][0]] = None

    def _wake_at(self, time: int) -> None:
        self._bench.call_at(time, self._catch_up, self)

    def _catch_up(self, now: int | None = None) -> None:
        touched, self._touched = self._touched, {}
        if touched:
            # Signals first: one that closes as its point is commanded has begun to hold it.
            looked_at = self._routes.judge(touched)
            for device in touched:
                if self._devices[device].kind == "point":
                    self._points.judge(device)
            if self._watches_aspects:
                self._aspects.judge(touched, looked_at)
        if self._findings.deadlines:
            self._findings.fall_due(self._bench.now if now is None else now)
