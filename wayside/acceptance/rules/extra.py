"""Rules that are off until a station names them in its `extra_rules`."""

from collections.abc import Iterator
from contextlib import ExitStack

from wayside.acceptance.movement import started
from wayside.acceptance.probing import (
    TOO_SLOW,
    Witnesses,
    demand_delay,
    demand_held,
    opened,
    pausing,
    witnesses,
    witnesses_when_set,
)
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.protocols.link_faults import LinkFault
from wayside.scenarios import steps
from wayside.scenarios.orders import Order
from wayside.track.route import Route


def burnt_red(site: Site, route: Route) -> Iterator[Trial]:
    roles = site.roles.get(route.to) if route.kind == "train" else None
    for stop in roles.aspects_meaning("stop")[:1] if roles else ():
        for lamp in map(site.roles[route.to].lamp, stop.lamps):
            script = Script(site)
            script.keep_open(route)
            text = f"the signal closes when lamp {lamp.name} of signal {route.to} fails"
            with script.check("burnt-red", route.name, f"{route.to}.{lamp.name}", "to", text):
                if not lamp.burnt or not lamp.proved:
                    cause = f"the model of signal {route.to} cannot show a failure of lamp"
                    script.give_up(f"{cause} {lamp.name}")
                script.add(steps.Fault(f"{route.to}.{lamp.burnt}", name=f"lamp {lamp.name} fails"))
                script.demand_closing(route)
            yield script.trial()


def link_cut(site: Site, route: Route) -> Iterator[Trial]:
    """Commands still arrive, or the signal could not be seen to close."""
    script, signal = Script(site), route.signal
    script.keep_open(route)
    text = "the signal closes when the field's reports are cut off, and stays closed"
    with script.check("link-cut", route.name, signal, "signal", text):
        script.add(steps.LinkStep(LinkFault(cut=True, direction="reports")))
        script.demand_closing(route)
        with script.forbidding({f"signal {signal} stays closed": {f"{signal}.proceed": True}}):
            script.let_it_be_seen()
            script.add(steps.LinkStep(LinkFault()))
            script.wait(script.opening_time(route) + site.times.close_within)
    yield script.trial()


def hidden_trains(site: Site, route: Route) -> Iterator[Trial]:
    """Orders that come just as a section hides its train, and trains that vanish."""
    entered = route.sections[-1:] if route.kind == "shunt" else ()
    for column in ("sections", "overlap", "fouling"):
        for section in filter(site.shunt_loss, getattr(route, column)):
            if section not in entered:
                yield _requested_in_a_loss(site, route, section, column)
    for section in filter(site.shunt_loss, route.approach):
        if section not in route.all_sections:
            yield _cancelled_in_a_loss(site, route, section)
    if route.sections[1:]:
        yield _vanishing_after_cancelling(site, route)
    if entered and route.sections[1:] and route.approach:
        if len(route.sections) - 1 not in site.point_places(route).values():
            yield _dropping_before_wagons(site, route)


def _hiding(script: Script, section: str, order: Order) -> None:
    """Put a train in the section, and see that the order can be given while its shunt is lost."""
    if 2 * (script.site.order_time(order) or 0) > script.site.shunt_loss(section):
        script.give_up(TOO_SLOW, is_impossible=False)
    script.occupy(section)
    script.let_it_be_seen()


def _requested_in_a_loss(site: Site, route: Route, section: str, column: str) -> Trial:
    script, signal = Script(site), route.signal
    script.place(route.all_points)
    text = f"the signal stays closed while {section} loses its shunt"
    with script.check("hidden-trains", route.name, section, column, text):
        _hiding(script, section, ("request", route.name))
        with script.forbidding({f"signal {signal} stays closed": {f"{signal}.proceed": True}}):
            with script.losing_shunt(section):
                script.order("request", route.name)
            script.wait(script.opening_time(route))
    return script.trial()


def _cancelled_in_a_loss(site: Site, route: Route, section: str) -> Trial:
    tried = witnesses_when_set(site, route, section)[0]
    script = opened(site, route, tried)
    text = f"cancelled while {section} loses its shunt, it is held for the approach delay"
    with script.check("hidden-trains", route.name, section, "approach", text):
        _hiding(script, section, ("cancel", route.name))
        with ExitStack() as loss:
            loss.enter_context(script.losing_shunt(section))
            demand_delay(script, route, "cancel", site.approach_delay(route), tried, loss.close)
    script.pause = None  # the loss would last while other routes were being cancelled
    return script.trial()


def _vanishing_after_cancelling(site: Site, route: Route) -> Trial:
    (script, train), times, first = started(site, route), site.times, route.sections[0]
    train.enter()
    text = f"cancelled with a train in it, it is held when the train vanishes from {first}"
    with script.check("hidden-trains", route.name, first, "sections", text):
        longest = max(times.cancel_delay, site.approach_delay(route)) + 2 * times.tolerance
        with pausing(script, "cancel", route, longest):
            pass
        script.clear(first)
        script.wait(times.settle + times.cancel_delay + times.tolerance)
        demand_held(script, route, next(iter(train.witnesses()), Witnesses()))
    return script.trial()


def _dropping_before_wagons(site: Site, route: Route) -> Trial:
    script, first, last = Script(site), route.sections[0], route.sections[-1]
    script.occupy(last)
    script.let_it_be_seen()
    script.keep_open(route)
    script.occupy(first)
    script.let_it_be_seen()
    script.clear(first)
    script.wait(site.times.settle)
    text = f"with wagons in {last}, it is held when {first} drops and picks up"
    with script.check("hidden-trains", route.name, first, "sections", text):
        demand_held(script, route, next(iter(witnesses(script, route)), Witnesses()))
    return script.trial()


def no_extra_conditions(site: Site, route: Route) -> Iterator[Trial]:
    """An interlocking that asks more than the table does is safe, but it holds up the traffic."""
    rule, signal = "no-extra-conditions", route.signal
    outside = [section for section in site.sections if section not in route.all_sections]
    last = len(route.sections) - 1
    if route.kind == "shunt" and last not in site.point_places(route).values():
        outside += route.sections[last:]
    if outside:
        script = Script(site)
        script.place(route.all_points)
        script.occupy(*outside)
        script.let_it_be_seen()
        text = "the route sets with every section outside its row occupied"
        with script.check(rule, route.name, signal, "sections", text):
            script.set_route(route, is_demand=True)
        yield script.trial()

    if others := [point for point in site.points if point not in route.all_points]:
        script = Script(site)
        script.add(steps.Force({f"{x}.{leg}": False for x in others for leg in ("plus", "minus")}))
        script.let_it_be_seen()
        text = "the route sets with every point outside its row undetected"
        with script.check(rule, route.name, signal, "points", text):
            script.set_route(route, is_demand=True)
        yield script.trial()

    for section in (x for x in site.sections if x not in (*route.all_sections, *route.approach)):
        script = Script(site)
        script.set_route(route)
        script.occupy(section)
        script.let_it_be_seen()
        for tried in witnesses(script, route)[:1]:
            text = f"a vehicle in {section} does not delay its cancelling"
            with script.check(rule, route.name, section, "approach", text):
                demand_delay(script, route, "cancel", site.times.cancel_delay, tried)
            yield script.trial()
