"""Finds the longest delay of the link with which a signal still closes in time."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, log2
from typing import NamedTuple

from synth.errors import InputError
from wayside.protocols.link_faults import LinkFault
from wayside.scenarios import steps
from wayside.scenarios.results import Result
from wayside.scenarios.rig import Rig
from wayside.scenarios.steps import Scenario
from wayside.scenarios.watchdogs import Limits
from wayside.stations.station import Station
from wayside.track.route import Route

# A change that just misses a cycle waits longest. These fall at all parts of the usual cycles.
PHASES_MS = (0, 125, 250, 375)
_STEADY_MS = 3000
_OPENS_WITHIN_MS = 180_000  # time for a level crossing to close
_CLOSES = "the signal closes"


class Attempt(NamedTuple):
    delay: int  # each way, in milliseconds
    results: list[Result]  # one for each phase, up to the first that did not pass

    @property
    def verdict(self) -> str:
        return self.results[-1].verdict

    @property
    def slowest(self) -> int:
        """The longest time from the section's occupation to the signal's closing."""
        timed = (x for result in self.results for x in result.steps if x.step.name == _CLOSES)
        return max(each.delay or 0 for each in timed)


def route_to_try(station: Station, name: str | None) -> Route:
    """The route of that name, or else the first for trains."""
    routes = [each for each in station.routes if each.kind == "train" and each.sections]
    for route in routes:
        if name in (None, route.name):
            return route
    cure = "`wayside routes` lists them." if routes else "Give the station a [layout] with signals."
    raise InputError(f"there is no train route{f' {name!r}' if name else ''}", cure=cure)


def most_attempts(budget: int, resolution: int) -> int:
    return 1 + ceil(log2(budget // resolution + 1))


def sweep(rig: Rig, route: Route, budget: int, resolution: int) -> Iterator[Attempt]:
    """Try no delay, and then bisect. It ends early if no delay fails, or if a run is void.

    It takes for granted that a delay which fails is not cured by a longer one.
    """
    passing, failing = -1, budget // resolution + 1
    while failing - passing > 1:
        trying = (passing + failing) // 2 if passing >= 0 else 0
        attempt = Attempt(trying * resolution, [])
        for phase in PHASES_MS:
            scenario = _scenario(rig.station, route, attempt.delay, budget, phase)
            attempt.results.append(rig.run(scenario, max_events=0))
            if attempt.verdict != "passed":
                break
        yield attempt
        if attempt.verdict == "void":
            return
        passing, failing = (trying, failing) if attempt.verdict == "passed" else (passing, trying)


def _scenario(station: Station, route: Route, delay: int, budget: int, phase: int) -> Scenario:
    is_open, section = f"{route.signal}.proceed", route.sections[-1]
    limits = Limits.of(station)
    taken = (
        steps.Operate(("request", route.name)),
        steps.Expect({is_open: True}, within=_OPENS_WITHIN_MS, duration=_STEADY_MS),
        steps.LinkStep(LinkFault(delay=delay)),
        steps.Expect({is_open: True}, duration=_STEADY_MS + phase, name="the signal stays open"),
        steps.Force({f"{section}.free": False}),
        steps.Expect({is_open: False}, within=budget, name=_CLOSES),
        steps.Expect({is_open: False}, duration=_STEADY_MS, name="the signal stays closed"),
    )
    return Scenario(
        f"{route.name}, delayed by {delay}ms", taken, replace(limits, close_within=budget)
    )
