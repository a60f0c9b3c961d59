"""A railway's own route table, with the columns that it lacks filled in from the layout."""

import pathlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from synth.errors import InputError
from synth.model import Model
from wayside.track.layout import Layout
from wayside.track.path import Path
from wayside.track.route import COLUMNS, Position, Route, RouteKind, RouteTable
from wayside.track.routing.derivation import button_named, route_along, route_kinds
from wayside.track.routing.entries import Names, PointEntry, StationNames
from wayside.track.routing.matching import Clues, Matcher, stops_at
from wayside.track.routing.protection import conflicts, fouling_sections
from wayside.track.routing.reader import WrittenRoute, read_routes

MAX_ROUTE_NAME = 200


def completed_table(file: pathlib.Path, layout: Layout, devices: Mapping[str, Model]) -> RouteTable:
    """The railway's rows, in their order. What they state is kept, even where it is wrong."""
    names = StationNames(layout, devices)
    rows = read_routes(file, names)
    clues = [_clues(row, names) for row in rows]
    matcher = Matcher(layout)
    ways = _ways(rows, clues, layout, matcher)
    drafts = [_completed(*each, layout, names) for each in zip(rows, clues, ways, strict=True)]
    routes = _named(rows, drafts, devices)
    paths = {route.name: way for route, way in zip(routes, ways, strict=True) if way}
    derived = conflicts(routes, paths, layout)
    known = _route_names(rows, routes)
    table, stated, places, left_out = [], {}, {}, {}
    for row, clue, route in zip(rows, clues, routes, strict=True):
        listed = row.cells.get("hostile")
        hostile = dict.fromkeys(known.many(listed) if listed else derived[route.name])
        table.append(replace(route, hostile=tuple(x for x in hostile if x != route.name)))
        own = {"route", "signal", *row.cells, *(["points"] if clue.has_all_points else [])}
        stated[route.name] = frozenset(own.intersection(COLUMNS))
        places[route.name] = row.place
        if clue.has_all_points and (added := [x for x in route.points if x not in _listed(clue)]):
            left_out[route.name] = tuple(added)
    misnamed = {
        route.name: named
        for route, clue, way in zip(routes, clues, ways, strict=True)
        if way and (named := matcher.named_elsewhere(clue, way))
    }
    return RouteTable(tuple(table), file, stated, places, paths, left_out, misnamed)


def _listed(clues: Clues) -> dict[str, Position]:
    return {**clues.flank, **(clues.points or {})}


def _clues(row: WrittenRoute, names: StationNames) -> Clues:
    kinds = route_kinds(names.devices[row.signal])
    kind: RouteKind = row.kind or ("shunt" if kinds == ("shunt",) else "train")
    entries = row.points or []
    _positions(entries, row.place)
    points = _positions((each for each in entries if not each.is_flank), row.place)
    flank = {x.device: x.position for x in entries if x.device not in points}
    sections = row.cells.get("sections")
    is_short = row.lists_deciding_points or (not sections and (row.is_variant or kind == "shunt"))
    return Clues(
        row.signal,
        kind,
        row.text("route"),
        names.destinations.one(row.cells["to"]) if row.text("to") not in ("", "-") else None,
        None if row.points is None else points,
        flank,
        tuple(dict.fromkeys(names.sections.many(sections))) if sections else None,
        has_all_points=row.points is not None and not is_short,
    )


def _positions(entries: Iterable[PointEntry], place: str) -> dict[str, Position]:
    found: dict[str, Position] = {}
    for device, position, _ in entries:
        if found.setdefault(device, position) != position:
            cause = f"the point '{device}' is given both at plus and at minus"
            raise InputError(cause, place=place, cure="Keep one of them.")
    return found


def _ways(
    rows: Sequence[WrittenRoute], clues: list[Clues], layout: Layout, matcher: Matcher
) -> list[Path | None]:
    """Rows that fit exactly choose first, so that one with a mistake gets the way that is left."""
    fits = [matcher.best(x) if x.signal in layout.signals else ([], False) for x in clues]
    ways: list[Path | None] = [None] * len(rows)
    taken: set[object] = set()
    for index in sorted(range(len(rows)), key=lambda at: (not fits[at][1], len(fits[at][0]))):
        row, clue, paths = rows[index], clues[index], fits[index][0]
        free = [path for path in paths if (clue.kind, path.places) not in taken] or paths
        if clue.sections is None and not paths:
            cause = f"the layout has no way from the signal '{clue.signal}', and the row has no "
            cure = "Put the signal on the [layout], or add a column 'sections'."
            raise InputError(f"{cause}sections", place=row.place, cure=cure)
        if clue.sections is None and not clue.has_all_points:
            # A row that names no point must not get its way only because no other row took it.
            _require_one_destination(free if clue.points else paths, row, clue.to)
        if free:
            ways[index] = free[0]
            taken.add((clue.kind, free[0].places))
    return ways


def _require_one_destination(paths: Sequence[Path], row: WrittenRoute, to: str | None) -> None:
    first = paths[0]
    # One way may be the other cut short at the station's border; the shorter comes first.
    for other in (x for x in paths if x.places[: len(first.places)] != first.places):
        if other.sections[-1] != first.sections[-1]:
            if to and not stops_at(first, to):
                cause = f"no route leads from '{row.signal}' to '{to}' with these points"
                raise InputError(cause, place=row.place, cure="Correct the row, or the layout.")
            differing = (x for x, leg in first.settings.items() if other.settings.get(x) != leg)
            raise InputError(
                f"the route from '{row.signal}' may lead to '{first.sections[-1]}' or to "
                f"'{other.sections[-1]}'",
                place=row.place,
                cure=f"Give the position of the point '{next(differing, '')}', or add 'to'.",
            )


def _completed(
    row: WrittenRoute, clues: Clues, path: Path | None, layout: Layout, names: StationNames
) -> Route:
    if path:
        name = f"{clues.signal}-{path.sections[-1]}"
        route = route_along(layout, path, name, clues.signal, clues.kind)
    else:
        last = (clues.sections or ("",))[-1]
        route = Route(f"{clues.signal}-{last}", clues.signal, last, clues.kind)
    own: dict[str, Any] = {"to": clues.to or route.to}
    if clues.points is not None:
        own["points"], own["flank"] = _points(clues, route)
    if clues.sections is not None:
        own["sections"] = clues.sections
    if path:
        held = {**own.get("points", route.points), **own.get("flank", route.flank)}
        own["fouling"] = fouling_sections(layout, path, held)
    for column, cell in row.cells.items():
        if column in ("fouling", "approach"):
            own[column] = tuple(dict.fromkeys(names.sections.many(cell)))
        elif column in ("request", "cancel"):
            own[column] = names.buttons.many(cell)
        elif column == "aspect":
            own[column] = names.aspects(cell, clues.signal)
        elif column == "overlap":
            sections, points = names.overlap(cell)
            own[column] = tuple(dict.fromkeys(sections))
            own["overlap_points"] = _positions(points, cell.place)
    return replace(route, **own)


def _points(clues: Clues, derived: Route) -> tuple[dict[str, Position], dict[str, Position]]:
    """The row's points in the order of travel, and its flank points."""
    points, flank = dict(clues.points or {}), dict(clues.flank)
    if clues.sections is None or not clues.has_all_points:
        points |= {x: leg for x, leg in derived.points.items() if x not in _listed(clues)}
    for point in [x for x in points if x in derived.flank]:
        flank[point] = points.pop(point)  # a flank point written without its brackets
    if not clues.has_all_points:
        flank = {**derived.flank, **flank}
    return {x: points[x] for x in derived.points if x in points} | points, flank


def _named(
    rows: Sequence[WrittenRoute], drafts: Sequence[Route], devices: Mapping[str, Model]
) -> list[Route]:
    """Names such as "на 3 путь" come again for each signal, so they get the signal or number."""
    names = [row.text("route") or draft.name for row, draft in zip(rows, drafts, strict=True)]
    for attempt in ("{signal} {name}", "{name} (№ {number})"):
        counts = Counter(names)
        for index, row in enumerate(rows):
            name, number = names[index], row.text("number")
            can_tell = number if "number" in attempt else not name.startswith(row.signal)
            if counts[name] > 1 and can_tell:
                names[index] = attempt.format(signal=row.signal, name=name, number=number)
    routes: dict[str, Route] = {}
    places: dict[str, str] = {}
    for row, draft, first in zip(rows, drafts, names, strict=True):
        name, variant = first, 1
        while name in routes and not row.text("route"):
            variant += 1
            name = f"{first} ({variant})"
        if name in routes:
            cause = f"there is already a route '{name}', at {places[name]}"
            raise InputError(cause, place=row.place, cure="Give each route a name of its own.")
        if len(name) > MAX_ROUTE_NAME or not name.isprintable():
            cure = f"Give it up to {MAX_ROUTE_NAME} visible characters."
            raise InputError("this route's name cannot be used", place=row.place, cure=cure)
        request = draft.request
        if "request" not in row.cells:
            is_alone = draft.kind == "train" and not row.is_variant
            request = button_named(devices, name, *([draft.name] if is_alone else []))
        routes[name], places[name] = replace(draft, name=name, request=request), row.place
    return _without_shared_buttons(rows, list(routes.values()))


def _without_shared_buttons(rows: Sequence[WrittenRoute], routes: list[Route]) -> list[Route]:
    """A button that was only guessed belongs to the route of its name, or else to the first."""
    owners = {route.request: route.name for route in reversed(routes)}
    owners |= {route.request: route.name for route in routes if route.request == (route.name,)}
    return [
        x if "request" in row.cells or owners[x.request] == x.name else replace(x, request=())
        for row, x in zip(rows, routes, strict=True)
    ]


def _route_names(rows: Sequence[WrittenRoute], routes: Sequence[Route]) -> Names:
    """`hostile` may give a route by its name, or by its number if no other route has that."""
    counts = Counter(row.text("number") for row in rows)
    numbers = {
        number: route.name
        for row, route in zip(rows, routes, strict=True)
        if (number := row.text("number")) and counts[number] == 1
    }
    return Names("route", [route.name for route in routes], numbers)
