"""Rules 1 to 3: a route sets, and its signal is open only while every condition holds."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.scenarios import steps
from wayside.track.elements import OTHER_LEG
from wayside.track.route import Route

OBSTRUCTED = "obstructed"  # the one failure of a point that cannot be made by forcing an output

State = Literal[
    "occupied", "undetected", "detected both ways", "detected the other way", "obstructed"
]


class Failure(NamedTuple):
    """One way in which one condition of a route is false."""

    element: str
    column: str
    state: State

    def __str__(self) -> str:
        return f"{self.element} is {self.state}"

    def cause(self, script: Script, route: Route) -> None:
        """Its moment is when the interlocking can see it."""
        if self.state == "occupied":
            script.occupy(self.element)
        elif self.state == OBSTRUCTED:
            obstruct(script, self.element)
        else:
            script.add(steps.Force(self._outputs(route), name=str(self)))

    def mend(self, script: Script, route: Route) -> None:
        if self.state == "occupied":
            script.clear(self.element)
        elif self.state == OBSTRUCTED:
            script.add(steps.Set({f"{self.element}.{OBSTRUCTED}": False}))
        else:
            script.add(steps.Release(tuple(self._outputs(route))))

    def _outputs(self, route: Route) -> dict[str, bool]:
        position = route.all_points[self.element]
        lost = {f"{self.element}.{position}": False}
        false = {f"{self.element}.{OTHER_LEG[position]}": True}
        return {"undetected": lost, "detected both ways": false}.get(self.state, lost | false)


def obstruct(script: Script, point: str) -> None:
    if OBSTRUCTED not in script.site.station.devices[point].faults:
        script.give_up(f"the model of point {point} cannot be obstructed")
    script.add(steps.Set({f"{point}.{OBSTRUCTED}": True}, name=f"{point} is obstructed"))


def column_of(route: Route, point: str) -> str:
    return "points" if point in route.points or point in route.flank else "overlap"


def setting(site: Site, route: Route) -> Iterator[Trial]:
    proceed = f"{route.signal}.proceed"
    others = {
        f"signal {signal} stays closed": {f"{signal}.proceed": True}
        for signal in site.signals
        if signal != route.signal
    }
    early = {
        f"signal {route.signal} waits for point {point}": {
            proceed: True,
            f"{point}.lies_{to}": False,
        }
        for point, to in route.all_points.items()
    }
    for point in (None, *route.all_points):
        script = Script(site)
        element, column, text = route.signal, "signal", "the route sets from rest"
        if point:
            script.place({point: OTHER_LEG[route.all_points[point]]})
            element, column = point, column_of(route, point)
            text = f"the route sets with point {point} lying wrong"
        with script.check("setting", route.name, element, column, text):
            with script.forbidding(others | early):
                script.set_route(route, is_demand=True)
                lasting = 2 * site.times.close_within
                script.demand(f"signal {route.signal} stays open", {proceed: True}, lasting=lasting)
        yield script.trial()


def before(site: Site, route: Route) -> Iterator[Trial]:
    times, signal = site.times, route.signal
    for failure in _failures(route, is_before=True):
        script, point, is_stuck = Script(site), failure.element, failure.state == OBSTRUCTED
        # The other points lie ready, so that no lock on a point can be what holds the signal.
        script.place({point: OTHER_LEG[route.all_points[point]]} if is_stuck else route.all_points)
        text = f"the signal stays closed while {failure}"
        with script.check("before", route.name, failure.element, failure.column, text):
            with script.forbidding({f"signal {signal} stays closed": {f"{signal}.proceed": True}}):
                failure.cause(script, route)
                script.let_it_be_seen()
                script.order("request", route.name)
                script.wait(script.opening_time(route) + (times.motor_limit if is_stuck else 0))
                script.order("cancel", route.name)
                script.let_it_be_seen()
                failure.mend(script, route)
                script.wait(max(times.settle, times.cancel_delay + times.tolerance))
            if is_stuck and site.has_keys:  # not every interlocking routes over open blades
                script.throw(point, route.all_points[point], is_demand=True)
            # This shows that nothing else has kept the signal closed.
            script.set_route(route, is_demand=True)
        yield script.trial()


def after(site: Site, route: Route) -> Iterator[Trial]:
    signal = route.signal
    for failure in _failures(route, is_before=False):
        script = Script(site)
        script.keep_open(route)
        text = f"the signal closes when {failure}, and stays closed"
        with script.check("after", route.name, failure.element, failure.column, text):
            failure.cause(script, route)
            script.demand_closing(route)
            with script.forbidding({f"signal {signal} stays closed": {f"{signal}.proceed": True}}):
                script.let_it_be_seen()
                failure.mend(script, route)
                script.wait(script.opening_time(route) + site.times.close_within)
        yield script.trial()


def _failures(route: Route, *, is_before: bool) -> Iterator[Failure]:
    # A shunting route may enter an occupied destination.
    own = route.sections[:-1] if route.kind == "shunt" else route.sections
    columns = {"sections": own, "overlap": route.overlap, "fouling": route.fouling}
    for column, sections in columns.items():
        for section in dict.fromkeys(sections):
            yield Failure(section, column, "occupied")
    for point in route.all_points:
        yield Failure(point, column_of(route, point), "undetected")
        yield Failure(point, column_of(route, point), "detected both ways")
        # An obstruction shows only in a throw, and a wrong detection would only start one.
        last: State = "obstructed" if is_before else "detected the other way"
        yield Failure(point, column_of(route, point), last)
