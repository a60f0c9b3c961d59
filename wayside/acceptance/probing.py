"""Finds out from the field whether a route is held: by its points' keys, and by rival routes.

A probe says something only if nothing else would refuse it. So no point is tried that lies in an
occupied section, and no rival that an occupied section or a held point would keep out anyway.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Pause
from wayside.scenarios.orders import Order
from wayside.track.elements import OTHER_LEG
from wayside.track.route import Position, Route

MASKED = "an occupied section would refuse every order that could show whether the route is held"
UNSEEN = "the route has no points and no hostile route, so its locking does not show in the field"
TOO_SLOW = "an order takes too long to be given within the delay"
LONG_PAUSE_MS = 30_000


def free_to_move(script: Script, points: Mapping[str, Position]) -> dict[str, Position]:
    """Those of the points that lie under no vehicle."""
    return {x: to for x, to in points.items() if not script.site.is_under(x, script.occupied)}


def is_obstructed(script: Script, route: Route) -> bool:
    """Whether an occupied section keeps this route from being set."""
    if any(section in script.occupied for section in route.all_sections):
        return True
    wrong = (point for point, to in route.all_points.items() if script.lies.get(point) != to)
    return any(script.site.is_under(point, script.occupied) for point in wrong)


def points_taken(held: Mapping[str, Position], other: Route) -> dict[str, Position]:
    """Those of the held points that the other route needs the other way."""
    needs = other.all_points
    return {point: to for point, to in held.items() if needs.get(point, to) != to}


def rivals(
    script: Script,
    route: Route,
    sections: Collection[str] | None = None,
    points: Mapping[str, Position] | None = None,
) -> list[Route]:
    """Routes that only these sections of the route keep out: enough of them to try each section
    that can be tried, the quickest first. Then those that only the `hostile` column keeps out."""
    site, held = script.site, route.all_points if points is None else points
    candidates = [
        other
        for other in site.hostile_to(route)
        if other.signal != route.signal
        and not points_taken(held, other)
        and not is_obstructed(script, other)
    ]
    candidates.sort(key=lambda x: (not site.can_give(("request", x.name)), script.opening_time(x)))
    chosen, untried = list[Route](), set(route.sections if sections is None else sections)
    for other in candidates:
        if not untried.isdisjoint(other.sections):
            if not chosen or site.can_give(("request", other.name)):
                chosen.append(other)
            untried -= set(other.sections)
    named = (x for x in candidates if x.name in route.hostile or route.name in x.hostile)
    return chosen + [other for other in named if not route.clashes_with(other)]


def demand_locked(script: Script, points: Mapping[str, Position]) -> None:
    for point, position in points.items():
        script.order("throw", point, OTHER_LEG[position])
    demand_unmoved(script, points)


def demand_unmoved(script: Script, points: Mapping[str, Position]) -> None:
    lying = {f"{point}.lies_{position}": True for point, position in points.items()}
    script.demand(f"no key moves {', '.join(points)}", lying, lasting=script.times.settle)


def demand_refused(script: Script, rival: Route, held: Mapping[str, Position] = {}) -> None:
    """Neither does its signal open, nor does it take the `held` points. It may be kept waiting."""
    staying = {f"{x}.lies_{to}": True for x, to in points_taken(held, rival).items()}
    script.order("request", rival.name)
    script.demand(
        f"route {rival.name} is refused",
        {f"{rival.signal}.proceed": False} | staying,
        lasting=script.opening_time(rival),
    )
    script.order("cancel", rival.name)


class Witnesses(NamedTuple):
    """What one check tries: the keys of some points, or else a rival route."""

    points: Mapping[str, Position] = {}
    rival: Route | None = None

    @property
    def orders(self) -> list[Order]:
        keys: list[Order] = [("throw", x, OTHER_LEG[to]) for x, to in self.points.items()]
        return [("request", self.rival.name)] if self.rival else keys

    @property
    def what(self) -> str:
        """What of the route they try, to put in a sentence."""
        if self.rival:
            return f"its sections against route {self.rival.name}"
        return f"its points {', '.join(self.points)}" if self.points else "its sections"


def witnesses(
    script: Script,
    route: Route,
    sections: Collection[str] | None = None,
    points: Mapping[str, Position] | None = None,
) -> list[Witnesses]:
    """For a route that holds these sections and points, or everything."""
    keyed = free_to_move(script, route.all_points if points is None else points)
    by_keys = [Witnesses(keyed)] if keyed else []
    return by_keys + [Witnesses(rival=x) for x in rivals(script, route, sections, points)]


def witnesses_when_set(site: Site, route: Route, *occupied: str) -> list[Witnesses]:
    """For the whole route, with vehicles in these sections. There is always an entry."""
    script = Script(site)
    script.set_route(route)
    script.occupied += occupied
    return witnesses(script, route) or [Witnesses()]


def opened(site: Site, route: Route, tried: Witnesses) -> Script:
    """A rival's points lie ready, so that its signal opens as soon as the route lets it."""
    script = Script(site)
    if tried.rival and site.has_keys:
        needs = tried.rival.all_points
        script.place({point: to for point, to in needs.items() if point not in route.all_points})
    script.set_route(route)
    script.let_it_be_seen()
    return script


def give_up_unseen(script: Script, route: Route) -> None:
    script.give_up(MASKED if route.all_points or script.site.hostile_to(route) else UNSEEN)


def demand_held(script: Script, route: Route, tried: Witnesses) -> None:
    if tried.rival:
        demand_refused(script, tried.rival)
    elif tried.points:
        demand_locked(script, tried.points)
    else:
        give_up_unseen(script, route)


def demand_free(script: Script, tried: Witnesses, *, is_demand: bool = True) -> None:
    if tried.rival:
        script.set_route(tried.rival, is_demand=is_demand)
    for point, position in tried.points.items():
        script.throw(point, OTHER_LEG[position], is_demand=is_demand)


def demand_delay(
    script: Script,
    route: Route,
    verb: str,
    delay: int,
    tried: Witnesses,
    meanwhile: Callable[[], None] = lambda: None,
    *,
    leeway: int | None = None,
) -> None:
    """Cancel or release the route. It must be held for `delay`, and then be free.

    The probes are repeated up to the last moment of the hold. One that is kept waiting may be
    obeyed as soon as the hold ends, so what is judged is when the field first moved.

    With a `leeway`, only the hold is demanded. The route may be freed that much later, and if it
    is not free then, the check has not been exercised.
    """
    tolerance, orders = script.times.tolerance, tried.orders
    hold = delay - tolerance
    each = max((script.site.order_time(order) or 0 for order in orders), default=0)
    length = (len(orders) + 1) * each
    if not orders:
        return give_up_unseen(script, route)
    if 0 < hold < length:
        return script.give_up(TOO_SLOW, is_impossible=False)
    # The earlier probes are for an interlocking that is slow to act on an order.
    late = hold - length
    starts = [x for x in (late - max(script.times.close_within, length), late) if x >= length]
    with pausing(script, verb, route, starts[0] if starts else max(hold, 0)) as mark:
        meanwhile()
        for order in orders if hold > 0 else ():
            script.order(*order)
    for number, start in enumerate(starts):
        if number:
            script.wait(start, mark)
        for order in orders:
            script.order(*order)
    if starts:
        script.wait(hold, mark)
    script.wait(delay + tolerance + (leeway or 0) + 1, mark)
    demand_free(script, tried, is_demand=leeway is None)
    signs = {f"point {x} is held": f"{x}.lies_{to}" for x, to in tried.points.items()}
    if tried.rival:
        signs[f"route {tried.rival.name} is kept out"] = f"{tried.rival.signal}.proceed"
    for text, name in signs.items() if hold > 0 else ():
        script.demand(
            f"{text} for the delay", {name: bool(tried.rival)}, since=mark, not_before=hold
        )


@contextmanager
def pausing(script: Script, verb: str, route: Route, length: int) -> Iterator[str]:
    """Give an order, take the caller's steps, and wait until `length` after the order.

    It gives the name of the order's step.
    """
    done = "cancelled" if verb == "cancel" else "released"
    mark, start = f"route {route.name} is {done}", len(script.lines)
    script.order(verb, route.name, name=mark)
    yield mark
    if length >= LONG_PAUSE_MS:
        script.pause = Pause(start, len(script.lines), length)
    script.wait(length, mark)
