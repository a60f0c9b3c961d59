"""Keeps trains running through a station, by the same orders that a person would give."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from wayside.languages import Translator
from wayside.panel.route_lights import RouteLights
from wayside.scenarios.orders import Order
from wayside.scenarios.trains import Journey
from wayside.track.layout import Layout
from wayside.track.route import Route

MOST_TRAINS = 4
_HEADWAY_MS = 12_000  # between two trains being announced
_STOP_MS = 8000  # of a train that calls at the station
_REST_MS = 6000  # an interlocking frees a section some time after the train has left it
_SHARE_THAT_STOP = 0.6


@dataclass
class _Run:
    """One train, from before it comes in until it has left."""

    end: str
    approach: tuple[str, ...]  # the sections between that end and its first signal
    signal: str | None  # the next one that has to open for it
    stops: bool
    asked: Route | None = None
    journey: Journey | None = None


class Dispatcher:
    """Call `tick` about once a second. While it is not `is_on`, it announces no new trains.

    A train is sent only once its first route is set, so it never blocks the line that it came by.
    """

    def __init__(
        self,
        layout: Layout,
        lights: RouteLights,
        give: Callable[[Order], None],
        send: Callable[[str], Journey],
    ) -> None:
        self.is_on = True
        self._layout, self._lights, self._give, self._send = layout, lights, give, send
        self._runs: list[_Run] = []
        self._resting: dict[str, int] = {}  # sections, and until when they are left alone
        self._dice, self._next_at, self._turn = Random(1), 0, 0
        self._onward = _routes_that_lead_out(layout, lights)
        self._entries = [
            (end, path.sections, path.signal)
            for end, place in layout.ends.items()
            for path in [layout.follow(place, lambda _: None, lambda x, _: layout.binds(x.signal))]
            if path.signal in self._onward and not path.passages
        ]

    def tick(self, now: int, is_free: Callable[[str], bool]) -> None:
        lit = (x for shown in self._lights.shown.values() for x in shown.sections)
        held = (x for run in self._runs if run.journey for x in run.journey.sections)
        self._resting = {x: until for x, until in self._resting.items() if until > now}
        self._resting |= dict.fromkeys([*lit, *held], now + _REST_MS)
        self._runs = [x for x in self._runs if self._goes_on(x, now)]
        if self.is_on and self._entries and now >= self._next_at and len(self._runs) < MOST_TRAINS:
            self._turn += 1
            end, approach, signal = self._entries[(self._turn - 1) % len(self._entries)]
            if all(map(is_free, approach)) and self._promised().isdisjoint(approach):
                run = _Run(end, approach, signal, self._dice.random() < _SHARE_THAT_STOP)
                if self._ask(run):
                    self._runs.append(run)
                    self._next_at = now + _HEADWAY_MS

    def _goes_on(self, run: _Run, now: int) -> bool:
        journey = run.journey
        if journey and journey.is_over:
            return False
        if journey and journey.status == "waiting" and journey.at in self._onward:
            run.signal = journey.at  # it may have closed again, in the train's face
        if run.signal is None:
            return True
        if route := self._lights.open_at(run.signal):
            run.journey, run.asked = journey or self._send(run.end), None
            run.signal = route.to if route.to in self._onward else None
        elif run.asked:
            shown = self._lights.shown.get(run.asked.name)
            if not shown or shown.stage != "requested":
                run.asked = None
                return journey is not None
        elif journey and self._is_due(run, journey, now):
            self._ask(run)
        return True

    def _is_due(self, run: _Run, journey: Journey, now: int) -> bool:
        """A train that does not call gets its next route once it has come off the line."""
        if journey.status == "waiting":
            return journey.at != run.signal or not run.stops or now >= journey.since + _STOP_MS
        return not run.stops and journey.at not in run.approach

    def _promised(self) -> set[str]:
        """Sections that trains have, are about to take, or have only just left."""
        coming = (x for run in self._runs if not run.journey for x in run.approach)
        asked = (x for run in self._runs if run.asked for x in run.asked.sections)
        return {*coming, *asked, *self._resting}

    def _ask(self, run: _Run) -> bool:
        """Request a route that nothing stands against, or first cancel one that has failed."""
        for shown in self._lights.shown.values():
            if shown.route.signal == run.signal and shown.stage == "closed":
                self._give(("cancel", shown.route.name))
        by_exit: dict[str, Route] = {}
        promised, asked = self._promised(), [x.asked for x in self._runs if x.asked]
        for route in self._onward.get(run.signal or "", ()):
            if promised.isdisjoint(self._lights.needed(route)) and not any(
                map(route.excludes, asked)
            ):
                if route.name not in self._lights.shown and not self._is_obstructed(route):
                    by_exit.setdefault(route.to, route)
        if by_exit:
            run.asked = self._dice.choice(list(by_exit.values()))
            self._give(("request", run.asked.name))
        return bool(by_exit)

    def _is_obstructed(self, route: Route) -> bool:
        return any(self._lights.obstacles(route, Translator()))


def _routes_that_lead_out(layout: Layout, lights: RouteLights) -> dict[str, list[Route]]:
    """By signal: the train routes after which a train can go on to an end."""
    routes = [route for route in lights.routes.values() if route.kind == "train"]
    outlets = set(layout.ends)
    while more := {route.signal for route in routes if route.to in outlets} - outlets:
        outlets |= more
    onward: dict[str, list[Route]] = {}
    for route in routes:
        if route.to in outlets:
            onward.setdefault(route.signal, []).append(route)
    return onward
