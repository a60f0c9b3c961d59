"""Rules 7 and 8: cancelling and emergency release close the signal, and take their time."""

from collections.abc import Iterator
from contextlib import ExitStack

from wayside.acceptance.movement import Movement
from wayside.acceptance.probing import (
    Witnesses,
    demand_delay,
    demand_held,
    opened,
    pausing,
    witnesses,
    witnesses_when_set,
)
from wayside.acceptance.rules.conditions import Failure, column_of
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.track.route import Route


def cancelling(site: Site, route: Route) -> Iterator[Trial]:
    yield _closing(site, route, "cancelling", "cancel", "cancelling closes the signal")

    # The delay is too short for many orders, so each point has a check of its own.
    singly = [Witnesses({point: position}) for point, position in route.all_points.items()]
    by_rivals = [each for each in witnesses_when_set(site, route) if each.rival]
    for tried in singly + by_rivals or [Witnesses()]:
        script = opened(site, route, tried)
        element, column = _cell(route, tried)
        text = f"with the approach clear, it holds {tried.what} for the cancelling delay"
        with script.check("cancelling", route.name, element, column, text):
            demand_delay(script, route, "cancel", site.times.cancel_delay, tried)
        yield script.trial()

    for section in (each for each in route.approach if each not in route.all_sections):
        for tried in witnesses_when_set(site, route, section)[:2]:
            script = opened(site, route, tried)
            script.occupy(section)
            script.let_it_be_seen()
            text = f"with {section} occupied, it holds {tried.what} for the approach delay"
            with script.check("cancelling", route.name, section, "approach", text):
                demand_delay(script, route, "cancel", site.approach_delay(route), tried)
            yield script.trial()

    for section in [each for each in route.approach if each not in route.all_sections][:1]:
        yield _cancelled_twice(site, route, section)
        if route.all_points:
            yield _cancelled_after_a_fault(site, route, section)
    yield from _with_a_train(site, route)


def emergency(site: Site, route: Route) -> Iterator[Trial]:
    yield _closing(site, route, "emergency", "release", "an emergency release closes the signal")
    for tried in witnesses_when_set(site, route)[:2]:
        script = opened(site, route, tried)
        element, column = _cell(route, tried)
        text = f"it holds {tried.what} for the delay of an emergency release"
        with script.check("emergency", route.name, element, column, text):
            demand_delay(script, route, "release", site.times.release_delay, tried)
        yield script.trial()

    # This is the case that an emergency release exists for. The first section that leaves a
    # witness is taken.
    cases = [(each, witnesses_when_set(site, route, each)[0]) for each in route.sections]
    for section, tried in ([each for each in cases if each[1].orders] or cases)[:1]:
        script = opened(site, route, tried)
        script.occupy(section)
        script.let_it_be_seen()
        text = f"with {section} occupied, an emergency release holds {tried.what} for its delay"
        with script.check("emergency", route.name, section, "sections", text):
            demand_delay(script, route, "release", site.times.release_delay, tried, leeway=0)
        yield script.trial()


def _approached(site: Site, route: Route, section: str) -> tuple[Script, Witnesses]:
    tried = witnesses_when_set(site, route, section)[0]
    script = opened(site, route, tried)
    script.occupy(section)
    script.let_it_be_seen()
    return script, tried


def _cancelled_twice(site: Site, route: Route, section: str) -> Trial:
    """The second order may start the delay again."""
    (script, tried), gap = _approached(site, route, section), site.times.close_within

    def again() -> None:
        script.wait(gap)
        script.order("cancel", route.name)

    text = f"with {section} occupied, cancelling twice does not cut the approach delay short"
    with script.check("cancelling", route.name, section, "approach", text):
        leeway = gap + 2 * (site.order_time(("cancel", route.name)) or 0)
        delay = site.approach_delay(route)
        demand_delay(script, route, "cancel", delay, tried, again, leeway=leeway)
    return script.trial()


def _cancelled_after_a_fault(site: Site, route: Route, section: str) -> Trial:
    """The driver has seen the signal open, whatever has closed it since."""
    (script, tried), point = _approached(site, route, section), next(iter(route.all_points))
    failure = Failure(point, column_of(route, point), "undetected")
    failure.cause(script, route)
    closed = {f"{route.signal}.proceed": False}
    script.given(f"signal {route.signal} closes", closed, site.times.close_within)
    failure.mend(script, route)
    text = f"with {section} occupied, a signal closed by a fault still has the approach delay"
    with script.check("cancelling", route.name, section, "approach", text):
        demand_delay(script, route, "cancel", site.approach_delay(route), tried, leeway=0)
    return script.trial()


def _closing(site: Site, route: Route, rule: str, verb: str, text: str) -> Trial:
    script, signal, times = Script(site), route.signal, site.times
    script.keep_open(route)
    with script.check(rule, route.name, signal, "signal", text):
        with ExitStack() as stack:
            if verb == "release" and not site.can_reset:  # the way back to rest is a long wait
                length = times.release_delay + times.tolerance + times.close_within + times.settle
                stack.enter_context(pausing(script, verb, route, length))
            else:
                script.order(verb, route.name)
            script.demand_closing(route)
            closed = {f"{signal}.proceed": False}
            script.demand(f"signal {signal} stays closed", closed, lasting=times.settle)
    return script.trial()


def _with_a_train(site: Site, route: Route) -> Iterator[Trial]:
    """The train is in the route before the order, or runs into it while the delay is running."""
    times = site.times
    longest = max(times.cancel_delay, site.approach_delay(route)) + 2 * times.tolerance
    rehearsal = Script(site)
    rehearsal.set_route(route)
    if not route.sections or not (train := Movement(rehearsal, route)).is_held:
        return
    can_overrun = any(each in route.approach for each in rehearsal.occupied)
    can_overrun &= site.approach_delay(route) - times.tolerance > 2 * times.close_within
    train.enter()
    for tried in witnesses(rehearsal, route, None, train.held_points)[:2] or [Witnesses()]:
        for is_overrun in (False, True) if can_overrun else (False,):
            script, first = opened(site, route, tried), route.sections[0]
            train = Movement(script, route)
            text = f"if a train runs into it after cancelling, it holds {tried.what}"
            if not is_overrun:
                train.enter()
                text = f"with a train in it, cancelling does not free {tried.what}"
            with script.check("cancelling", route.name, first, "sections", text):
                with pausing(script, "cancel", route, longest):
                    if is_overrun:
                        train.enter()
                demand_held(script, route, tried)
            yield script.trial()


def _cell(route: Route, tried: Witnesses) -> tuple[str, str]:
    if tried.rival:
        return tried.rival.name, "hostile"
    if tried.points:
        return ", ".join(tried.points), column_of(route, next(iter(tried.points)))
    return route.signal, "signal"
