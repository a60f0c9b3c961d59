"""Rule 4: points are locked by routes and by vehicles, and their motors are cut."""

from collections.abc import Iterator

from wayside.acceptance.probing import demand_locked
from wayside.acceptance.rules.conditions import column_of, obstruct
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.scenarios.orders import Order
from wayside.track.elements import OTHER_LEG
from wayside.track.route import Position, Route


def of_route(site: Site, route: Route) -> Iterator[Trial]:
    for point, position in route.all_points.items():
        where = "points", route.name, point, column_of(route, point)
        script = Script(site)
        script.set_route(route)
        with script.check(*where, f"point {point} ignores its key until the route is released"):
            demand_locked(script, {point: position})
            script.withdraw(route)
            # An ignored key is not remembered. But a freed point may go back to plus by itself.
            if position == "plus":
                lying = {f"{point}.lies_plus": True}
                script.demand(f"point {point} stays", lying, lasting=2 * site.times.close_within)
            script.throw(point, OTHER_LEG[position], is_demand=True)
        yield script.trial()

        for section in site.sections_of(point):
            script = Script(site)
            script.place(route.all_points | {point: OTHER_LEG[position]})
            text = f"the route does not start point {point} while {section} is occupied"
            with script.check(*where, text):
                script.occupy(section)
                script.let_it_be_seen()
                script.order("request", route.name)
                lying = {f"{point}.lies_{OTHER_LEG[position]}": True}
                script.demand(f"point {point} stays", lying, lasting=script.opening_time(route))
            yield script.trial()

        script = Script(site)
        script.place(route.all_points | {point: OTHER_LEG[position]})
        with script.check(*where, f"the motor of point {point} is cut when the route throws it"):
            _demand_cut(script, point, position, ("request", route.name))
        yield script.trial()


def of_point(site: Site, point: str) -> Iterator[Trial]:
    """The checks that need no route."""
    where = "points", "", point, "points"
    if not site.sections_of(point):
        script = Script(site)
        with script.check(*where, f"point {point} does not start under an occupied section"):
            script.give_up("the point is not in the station's layout", is_impossible=False)
        yield script.trial()
    for position, other in OTHER_LEG.items():
        for section in site.sections_of(point):
            script = Script(site)
            script.place({point: position})
            text = f"point {point} at {position} ignores its key while {section} is occupied"
            with script.check(*where, text):
                script.occupy(section)
                script.let_it_be_seen()
                demand_locked(script, {point: position})
                script.clear(section)
                script.wait(site.times.settle)
                script.throw(point, other, is_demand=True)
            yield script.trial()

        script = Script(site)
        script.place({point: position})
        with script.check(*where, f"the motor of point {point} is cut on its way to {other}"):
            _demand_cut(script, point, other, ("throw", point, other))
        yield script.trial()


def _demand_cut(script: Script, point: str, to: Position, order: Order) -> None:
    limit = script.times.motor_limit
    obstruct(script, point)
    script.order(*order)
    script.given(
        f"the motor of point {point} starts", {f"{point}.motor": True}, script.times.settle
    )
    cut = {f"{point}.to_{to}": False}  # it may be sent back
    script.demand(f"the motor of point {point} is cut", cut, limit, typical=limit)
