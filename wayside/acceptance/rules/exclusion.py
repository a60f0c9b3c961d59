"""Rules 5 and 6: hostile routes are refused, and compatible ones are not."""

from collections.abc import Collection, Iterator, Sequence

from wayside.acceptance.movement import Movement
from wayside.acceptance.probing import demand_refused, is_obstructed, points_taken
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.track.elements import OTHER_LEG
from wayside.track.route import Route

_IN_ONE_TRIAL = 20  # an interrupted run loses the trial that it is in


def hostile(site: Site, route: Route, only: Collection[str] | None = None) -> Iterator[Trial]:
    """The route is set first, and each hostile route second, or `only` those of these names.

    The other order is among the checks of the other route.
    """
    seconds = [other for other in site.hostile_to(route) if only is None or other.name in only]
    others = [other for other in seconds if other.signal != route.signal]
    is_open = {f"{route.signal}.proceed": True}
    for batch in _batches(others):
        script = Script(site)
        script.set_route(route)
        for other in batch:
            text = f"route {other.name} is refused while the signal is open"
            with script.check("hostile", route.name, other.name, "hostile", text):
                script.given(f"signal {route.signal} stays open", is_open, 0, 0)
                demand_refused(script, other, route.all_points)
        yield script.trial()

    for other in seconds:
        if other.signal == route.signal:
            yield _from_one_signal(site, route, other)

    # Each of these needs a trial of its own, so one stands for all that points keep apart.
    parted = [x.name for x in others if points_taken(route.all_points, x)]
    for other in others:
        if other.name not in (parted[1:] if only is None else parted):
            yield _at_once(site, route, other)

    # A route that the train itself keeps out has no lock of its own to show.
    script, train = _entered(site, route)
    unmasked = [x for x in others if not is_obstructed(script, x)] if train else []
    for batch in _batches(unmasked):
        script, _ = _entered(site, route)
        for other in batch:
            text = f"route {other.name} is refused once the train has passed the signal"
            with script.check("hostile", route.name, other.name, "hostile", text):
                demand_refused(script, other, route.all_points)
        yield script.trial()


def _at_once(site: Site, route: Route, other: Route) -> Trial:
    """Either may win: some interlockings lock a route only when its points are over."""
    script = Script(site)
    wrong = {point: OTHER_LEG[to] for point, to in route.all_points.items()}
    script.place(wrong if site.has_keys else {})
    both = {f"{route.signal}.proceed": True, f"{other.signal}.proceed": True}
    text = f"route {other.name} is refused while the route is still being set"
    with script.check("hostile", route.name, other.name, "hostile", text):
        with script.forbidding(
            {f"signals {route.signal} and {other.signal} are never both open": both}
        ):
            script.order("request", route.name)
            script.order("request", other.name)
            script.wait(script.opening_time(route) + site.moving_time(other, {}))
        opened = {f"{route.signal}.proceed": True}
        script.given(f"signal {route.signal} opens for route {route.name}", opened, 0, 0)
    return script.trial()


def _entered(site: Site, route: Route) -> tuple[Script, bool]:
    """A train in the route's first section, and whether the route must then still be held."""
    script = Script(site)
    script.set_route(route)
    if not route.sections:
        return script, False
    train = Movement(script, route)
    train.enter()
    script.wait(site.times.settle)
    return script, train.is_held


def _batches(routes: Sequence[Route]) -> Iterator[Sequence[Route]]:
    return (routes[at : at + _IN_ONE_TRIAL] for at in range(0, len(routes), _IN_ONE_TRIAL))


def _from_one_signal(site: Site, route: Route, other: Route) -> Trial:
    """The signal is open already, so the other route shows only by its points or its aspect."""
    script, signal = Script(site), route.signal
    script.set_route(route)
    kept = {f"{x}.lies_{to}": True for x, to in points_taken(route.all_points, other).items()}
    if other.kind != route.kind:
        roles = site.roles[signal]
        shunt = roles.aspects_meaning("shunt")
        theirs = shunt if other.kind == "shunt" else roles.aspects_meaning("caution", "clear")
        kept |= {f"{signal}.{aspect.shown}": False for aspect in theirs}
    text = f"route {other.name} is refused while the signal is open"
    with script.check("hostile", route.name, other.name, "hostile", text):
        if not kept:
            script.give_up("the two routes look alike in the field")
        script.order("request", other.name)
        script.demand(f"route {other.name} is refused", kept, lasting=script.opening_time(other))
    return script.trial()


def compatible_sets(site: Site, chosen: Collection[str]) -> dict[str, list[list[Route]]]:
    """Large sets of compatible routes, by the route that is first in each. Every compatible pair
    with a chosen route in it is in some set. They are found greedily, with routes as bits."""
    routes = list(site.routes.values())
    bits = {route.name: 1 << index for index, route in enumerate(routes)}
    everything, wanted = sum(bits.values()), sum(bits[name] for name in chosen)
    fitting = [
        everything - bits[route.name] - sum(bits[x.name] for x in site.hostile_to(route))
        for route in routes
    ]
    uncovered = [x if wanted >> index & 1 else x & wanted for index, x in enumerate(fitting)]
    sets: dict[str, list[list[Route]]] = {}
    for first in _indices(wanted):
        while uncovered[first]:
            members, candidates = 1 << first, fitting[first]
            while candidates:
                gains = {x: (uncovered[x] & members).bit_count() for x in _indices(candidates)}
                best = max(gains, key=gains.__getitem__)
                if not gains[best]:
                    break
                members, candidates = members | 1 << best, candidates & fitting[best]
            for index in _indices(members):
                uncovered[index] &= ~members
            others = [routes[index] for index in _indices(members) if index != first]
            sets.setdefault(routes[first].name, []).append([routes[first], *others])
    return sets


def _indices(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits -= lowest


def compatible(site: Site, routes: Sequence[Route]) -> Iterator[Trial]:
    """In both orders, since a needless lock may work one way only."""
    others = ", ".join(route.name for route in routes[1:])
    for order, when in ((routes, "before"), (routes[::-1], "after")):
        script = Script(site)
        text = f"the route can be set {when} {others}, and all are open together"
        with script.check("compatible", routes[0].name, others, "hostile", text):
            for route in order:
                script.set_route(route, is_demand=True)
            opened = {f"{route.signal}.proceed": True for route in routes}
            script.demand("all the signals stay open", opened, lasting=2 * site.times.close_within)
        yield script.trial()
