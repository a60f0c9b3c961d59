"""Level crossings: where a station asks, each is closed for a train, and for its signal too."""

from collections.abc import Iterator

from wayside.acceptance.movement import started
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.scenarios import steps
from wayside.track.route import Route

NOT_ASKED = 'level crossings are checked only if the station has extra_rules = ["crossings"]'


def unasked(site: Site, route: Route) -> Iterator[Trial]:
    """The twelve rules say nothing of level crossings. A run must not hide that it left one out."""
    for crossing in () if "crossings" in site.times.extra_rules else _places(site, route):
        script = Script(site)
        with script.check("train", route.name, crossing, "sections", _demand(crossing)):
            script.give_up(NOT_ASKED, is_impossible=False)
        yield script.trial()


def _demand(crossing: str) -> str:
    return f"level crossing {crossing} is closed before a train reaches it, and under the train"


def closed_for_a_train(site: Site, route: Route) -> Iterator[Trial]:
    """Some railways close a crossing when the route is set, and others only when the
    train approaches, so the train waits in the section before it."""
    for crossing, (first, last) in _places(site, route).items():
        script, train = started(site, route)
        moves, closed = train.run(), f"{crossing}.closed"
        while train.tail < first - 1:
            next(moves)
        with script.check("crossings", route.name, crossing, "sections", _demand(crossing)):
            script.demand(
                f"level crossing {crossing} closes",
                {closed: True},
                site.times.settle + site.barrier_time(crossing),
            )
            with script.forbidding({f"level crossing {crossing} stays closed": {closed: False}}):
                while train.tail < last:
                    next(moves)
        yield script.trial()


def barriers(site: Site, route: Route) -> Iterator[Trial]:
    """The extra rule that makes each closed crossing a condition of the signal."""
    stays_closed = {f"signal {route.signal} stays closed": {f"{route.signal}.proceed": True}}
    for crossing in _places(site, route):
        closed = f"{crossing}.closed"
        lose = steps.Force({closed: False}, name=f"level crossing {crossing} is not proved closed")

        script = Script(site)
        text = f"the signal waits until level crossing {crossing} is proved closed"
        with script.check("barriers", route.name, crossing, "sections", text):
            with script.forbidding(stays_closed):
                script.add(lose)
                script.order("request", route.name)
                script.wait(script.opening_time(route))
                script.withdraw(route)
                script.add(steps.Release((closed,)))
                script.wait(site.times.settle)
            # This shows that nothing else has kept the signal closed.
            script.set_route(route, is_demand=True)
        yield script.trial()

        script = Script(site)
        script.keep_open(route)
        text = f"the signal closes when level crossing {crossing} is no longer proved closed"
        with script.check("barriers", route.name, crossing, "sections", text):
            script.add(lose)
            script.demand_closing(route)
        yield script.trial()


def _places(site: Site, route: Route) -> dict[str, tuple[int, int]]:
    """For each crossing, the indices of the first and last of the route's sections on the road.

    A section that the route does not list, such as the one in which its signal stands, counts as
    the nearest listed one before it, or else as the first.
    """
    path = site.station.route_table.paths.get(route.name)
    places: dict[str, tuple[int, int]] = {}
    index = 0
    for place, step in zip(path.places, path.steps, strict=True) if path and route.sections else ():
        section = site.layout.pieces[place.piece].section
        if section in route.sections:
            index = max(index, route.sections.index(section))
        if step.crossing:
            places[step.crossing] = places.get(step.crossing, (index,))[0], index
    return places
