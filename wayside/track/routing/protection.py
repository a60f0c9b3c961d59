"""What a route needs besides its own track: flank points, fouling sections, and its conflicts."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from wayside.track.elements import OTHER_LEG, Leg, Place
from wayside.track.layout import Layout
from wayside.track.path import Advance, Flank, Path
from wayside.track.route import Route

# Further out than this many junctions, a flank point would lock more traffic than it guards.
_FLANK_REACH = 3


class Conflict(NamedTuple):
    """Why two routes exclude each other, though they share no section and agree on each point."""

    cause: str  # "track", "fouling" or "overlap"
    section: str


def flank_points(layout: Layout, path: Path, *, past_signals: bool = False) -> dict[str, Leg]:
    """The points and derailers that turn other moves away from the legs that a path does not use.

    The search along a leg ends at a signal that faces the path, unless `past_signals`.
    """
    held = dict(path.settings)
    found: dict[str, Leg] = {}
    seen = {place.piece for place in path.places}
    queue = deque((flank.away, 0) for flank in path.flanks)
    while queue:
        place, junctions = queue.popleft()
        if place.piece in seen or junctions == _FLANK_REACH:
            continue
        seen.add(place.piece)
        exits = layout.exits(place)
        if not past_signals and layout.binds(exits[0].signal_against, shunting=True):
            continue
        guards = _guards(exits)
        if any(held.get(device) == leg for device, leg in guards):
            continue
        if free := [(device, leg) for device, leg in guards if device not in held]:
            device, leg = free[0]
            if not _leads_back(layout, exits[0], {**held, device: leg}, path):
                held[device] = found[device] = leg
            continue
        junctions += exits[0].node in layout.junctions
        queue += [(each.onward, junctions) for each in exits if each.onward and _fits(each, held)]
    return found


def _guards(exits: Sequence[Advance]) -> list[tuple[str, Leg]]:
    """The positions, plus first, that each shut every way between a piece and the node it meets."""
    needs = [set(each.way.settings.items()) if each.way else set() for each in exits]
    guards = [(device, OTHER_LEG[leg]) for device, leg in needs[0].intersection(*needs)]
    return sorted(guards, key=lambda guard: (guard[1] != "plus", guard[0]))


def _leads_back(layout: Layout, guard: Advance, held: Mapping[str, Leg], path: Path) -> bool:
    """Whether the guard's curve only sends a move onto the path, as a second crossover does."""
    node = layout.junctions[guard.node]
    ports = {port for way in node.ways if guard.port in way.ports for port in way.ports}
    turned = (x for port in ports - {guard.port} for x in layout.exits(node.ports[port].reversed))
    stack = [(x, 0) for x in turned if x.way and x.way.diverging and _fits(x, held)]
    own, seen = {place.piece for place in path.places}, set()
    while stack:
        step, junctions = stack.pop()
        if step.onward and step.onward not in seen and junctions < _FLANK_REACH:
            if step.onward.piece in own:
                return True
            seen.add(step.onward)
            exits = (x for x in layout.exits(step.onward) if _fits(x, held))
            stack += [(x, junctions + (x.node in layout.junctions)) for x in exits]
    return False


def _fits(step: Advance, held: Mapping[str, Leg]) -> bool:
    return all(held.get(each.device, each.leg) == each.leg for each in step.passages)


def fouling_sections(layout: Layout, path: Path, held: Mapping[str, Leg]) -> tuple[str, ...]:
    """The other sections in which a vehicle can obstruct a path, with these points held."""
    fouled = (
        section
        for flank in path.flanks
        for section in layout.fouled_by(flank)
        if section not in path.sections and not _is_shut_off(layout, flank, section, held)
    )
    return tuple(dict.fromkeys(fouled))


def _is_shut_off(layout: Layout, flank: Flank, section: str, held: Mapping[str, Leg]) -> bool:
    """Whether a held point in that section leads away, as at the far half of a crossover."""
    if layout.pieces[flank.away.piece].section == section:
        return False
    place: Place | None = flank.away
    while place and (exits := layout.exits(place))[0].node not in layout.junctions:
        place = exits[0].onward
    if place is None or layout.pieces[place.piece].section != section:
        return False
    is_derailer = layout.junctions[exits[0].node].kind == "derailer"
    return not is_derailer and any(held.get(device) == leg for device, leg in _guards(exits))


def approach_sections(layout: Layout, signal: str, sections: Sequence[str]) -> tuple[str, ...]:
    """The section in which a train waits at a signal, unless it is one of the route's own."""
    behind = layout.behind(signal)
    if behind is None or (berth := layout.pieces[behind.piece].section) in sections:
        return ()
    return (berth,)


def conflicts(
    routes: Sequence[Route], paths: Mapping[str, Path], layout: Layout
) -> dict[str, dict[str, Conflict]]:
    """For each route, those that must be hostile to it because nothing else keeps them apart."""
    found: dict[str, dict[str, Conflict]] = {route.name: {} for route in routes}
    for one, other, conflict in _meetings(routes, paths, layout):
        if one is not other and other.name not in found[one.name] and not one.clashes_with(other):
            found[one.name][other.name] = found[other.name][one.name] = conflict
    order = {route.name: index for index, route in enumerate(routes)}
    return {
        name: dict(sorted(others.items(), key=lambda item: order[item[0]]))
        for name, others in found.items()
    }


def _meetings(
    routes: Sequence[Route], paths: Mapping[str, Path], layout: Layout
) -> Iterator[tuple[Route, Route, Conflict]]:
    """Only routes that come near each other are paired, so the work follows the station's size."""
    users: dict[Hashable, list[Route]] = defaultdict(list)
    for route in routes:
        places = paths[route.name].places if route.name in paths else ()
        for key in {*route.sections, *(place.piece for place in places)}:
            users[key].append(route)
    for route in routes:
        # Where both list a piece's section they clash already. A signal inside a section leaves
        # it out, and two such signals may face each other.
        for place in paths[route.name].places if route.name in paths else ():
            if (section := layout.pieces[place.piece].section) not in route.sections:
                yield from ((route, x, Conflict("track", section)) for x in users[place.piece])
    for route in routes:
        for section in route.fouling:
            yield from ((route, x, Conflict("fouling", section)) for x in users[section])
    for route in routes:
        for section in route.overlap:
            for other in users[section]:
                if not _continues(route, other, paths):
                    yield route, other, Conflict("overlap", section)


def _continues(route: Route, other: Route, paths: Mapping[str, Path]) -> bool:
    """Whether `other` takes the same train on: it runs over the overlap in the same direction."""
    if other.signal == route.to:
        return True
    if route.name not in paths or other.name not in paths:
        return False
    own, theirs = paths[route.name], paths[other.name]
    return own.steps[-1].onward == theirs.places[0]
