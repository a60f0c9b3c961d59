"""Rules that are off until a station names them in its `extra_rules`."""

from collections.abc import Iterator

from wayside.acceptance.probing import demand_delay, witnesses
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.protocols.link_faults import LinkFault
from wayside.scenarios import steps
from wayside.track.route import Route


def burnt_red(site: Site, route: Route) -> Iterator[Trial]:
    roles = site.roles.get(route.to) if route.kind == "train" else None
    for stop in roles.aspects_meaning("stop")[:1] if roles else ():
        for lamp in map(site.roles[route.to].lamp, stop.lamps):
            script, signal = Script(site), route.signal
            script.set_route(route)
            script.let_it_be_seen()
            script.given(f"signal {signal} stays open", {f"{signal}.proceed": True}, 0, 0)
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
    script.set_route(route)
    script.let_it_be_seen()
    script.given(f"signal {signal} stays open", {f"{signal}.proceed": True}, 0, 0)
    text = "the signal closes when the field's reports are cut off, and stays closed"
    with script.check("link-cut", route.name, signal, "signal", text):
        script.add(steps.LinkStep(LinkFault(cut=True, direction="reports")))
        script.demand_closing(route)
        with script.forbidding({f"signal {signal} stays closed": {f"{signal}.proceed": True}}):
            script.let_it_be_seen()
            script.add(steps.LinkStep(LinkFault()))
            script.wait(script.opening_time(route) + site.times.close_within)
    yield script.trial()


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
