"""Brings a station back to rest where its interlocking cannot be reset, and verifies that it is.

At rest no fault is on, every section is free, every signal is closed and no route is held. Points
that have keys lie at plus.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from wayside.acceptance.movement import Movement
from wayside.acceptance.script import REACTION_MS, Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Line, Trial
from wayside.bench.interface import Bench
from wayside.scenarios import steps
from wayside.scenarios.results import Result
from wayside.track.route import Route


class Unrest(NamedTuple):
    """What a run may have left behind in the interlocking."""

    routes: tuple[Route, ...] = ()  # that may be held
    has_had_vehicles: bool = False
    is_unknown: bool = False  # so every point is tried

    @classmethod
    def after(cls, site: Site, result: Result) -> "Unrest":
        raised = {event.name for event in result.events if event.value is True}
        last = {x.order[1]: x.order[0] for x in result.orders if x.order[0] != "throw"}
        routes = (
            site.routes[name]
            for name, verb in last.items()
            if verb != "cancel" or f"{site.routes[name].signal}.proceed" in raised
        )
        return cls(tuple(routes), any(name.endswith(".occupied") for name in raised))


def attempts(site: Site, bench: Bench, unrest: Unrest) -> Iterator[tuple[Line, ...]]:
    """Ever slower ways back to rest. Run each before asking for the next, until one passes."""
    means: list[Callable[[Script, Collection[Route]], None]] = [_cancel]
    if unrest.routes:
        means += [_run_trains, _release] if unrest.has_had_vehicles else [_release]
    for free in means:
        script = Script(site)
        script.lies = {}
        for point in site.points:
            if bench.peek(f"{point}.lies_plus"):
                script.lies[point] = "plus"
        _mend(script, bench, is_new=unrest.is_unknown)
        free(script, unrest.routes)
        _verify(script, unrest)
        yield tuple(script.lines)


def typical_time(site: Site, trial: Trial) -> int:
    """Roughly what a trial costs besides its own steps."""
    times = site.times
    if site.can_reset:
        return times.settle
    named = {name for line in trial.lines for name in getattr(line.step, "values", ())}
    opening = (x.step for x in trial.lines if isinstance(x.step, steps.Expect))
    opened = {name for step in opening for name, level in step.values.items() if level}
    routes = [
        x for x in map(site.routes.__getitem__, trial.requested) if f"{x.signal}.proceed" in opened
    ]
    cancelling = times.cancel_delay + times.tolerance
    time = cancelling
    has_had_vehicles = any(name.endswith(".occupied") for name in named)
    if has_had_vehicles or any(isinstance(x.step, steps.Force | steps.Fault) for x in trial.lines):
        time += times.settle
    for route in routes:
        time += cancelling + REACTION_MS if has_had_vehicles or not site.has_keys else 0
        if site.has_keys:
            turns = [x for x, to in route.all_points.items() if to == "minus"]
            turns += 2 * [x for x, to in route.points.items() if to == "plus"][-1:]
            time += times.close_within
            time += sum(site.throw_time(point) + REACTION_MS for point in turns)
    return time


def _mend(script: Script, bench: Bench, *, is_new: bool) -> None:
    model = bench.station.model
    controls = (*model.faults, *(f"{section}.occupied" for section in script.site.sections))
    left_on = {name: False for name in controls if bench.peek(name)}
    if left_on:
        script.add(steps.Set(left_on))
    if forced := tuple(sorted(bench.forced())):
        script.add(steps.Release(forced))
    if left_on or forced or is_new:
        script.wait(script.times.settle + script.times.close_within)


def _cancel(script: Script, routes: Collection[Route]) -> None:
    for route in routes:
        script.order("cancel", route.name)
    if routes:
        script.wait(script.times.cancel_delay + script.times.tolerance)


def _run_trains(script: Script, routes: Collection[Route]) -> None:
    """A route that was left half used is often freed by a whole train, and sooner than by hand."""
    for route in (each for each in routes if each.sections):
        Movement(script, route).finish()
        script.clear(*script.occupied)
    script.wait(script.times.settle)
    _cancel(script, routes)


def _release(script: Script, routes: Collection[Route]) -> None:
    times = script.times
    for route in routes:
        if script.site.can_give(order := ("release", route.name)):
            script.order(*order)
    script.wait(
        max(times.release_delay, *map(script.site.approach_delay, routes)) + times.tolerance
    )


def _verify(script: Script, unrest: Unrest) -> None:
    site = script.site
    for route in unrest.routes:
        if unrest.has_had_vehicles or not (site.has_keys and route.points):
            script.set_route(route)  # no part of it is left over from a train
            script.withdraw(route)
    if site.has_keys:
        # A point that obeys its key is held by no route, and a route's last point goes last.
        lasts = [point for route in unrest.routes for point in list(route.points)[-1:]]
        for point in site.points:
            if script.lies.get(point) == "plus" and (point in lasts or unrest.is_unknown):
                script.throw(point, "minus")
        script.place(dict.fromkeys(site.points, "plus"))
    quiet = {f"{signal}.proceed": False for signal in site.signals}
    quiet |= {f"{section}.free": True for section in site.sections}
    quiet |= {f"{point}.motor": False for point in site.points}
    script.given("the station is at rest", quiet, site.times.motor_limit)
