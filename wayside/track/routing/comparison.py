"""A railway's route table held against its layout. A wrong table accepts a wrong interlocking."""

from collections.abc import Iterator, Mapping
from itertools import islice

from synth.check import Finding
from synth.model import Model
from wayside.roles import roles_of
from wayside.track.layout import Layout
from wayside.track.path import Path
from wayside.track.route import SIGNS, Route, RouteTable, signed
from wayside.track.routing.derivation import MAX_ROUTES_OF_A_SIGNAL, layout_routes, route_kinds
from wayside.track.routing.matching import stops_at
from wayside.track.routing.protection import (
    approach_sections,
    conflicts,
    flank_points,
    fouling_sections,
)

Remark = tuple[bool, str]  # whether it is an error, and the text
_ERROR, _WARNING = True, False
_MOST_NAMED = 10
_CAUSES = {
    "track": "both run over the same track in '{}'",
    "fouling": "one of them runs over '{}', which fouls the other",
    "overlap": "one of them runs over '{}', which is in the other's overlap",
}


def compare(table: RouteTable, layout: Layout, devices: Mapping[str, Model]) -> list[Finding]:
    """Each entry that is missing or wrong, row by row, and then the routes that have no row."""
    file = str(table.path)
    if not layout:
        return [Finding("route", "the table was not checked: the station has no layout", file)]
    routes = {route.name: route for route in table.routes}
    needed = conflicts(table.routes, table.paths, layout)
    # A railway that marks no flank point at all works to other rules, so it is only warned.
    uses_flank = any(x.flank and table.is_own(x.name, "points") for x in table.routes)
    first_on: dict[object, str] = {}
    found = []
    for name, route in routes.items():
        remarks = list(_signal(route, table.paths.get(name), layout, devices[route.signal]))
        if path := table.paths.get(name):
            remarks += _points(route, path, table.left_out.get(name, ()))
            remarks += _flank(route, path, layout, uses_flank)
            remarks += _sections(route, path, layout)
            remarks += _overlap(route, path, layout)
            remarks += _aspects(route, path, devices[route.signal])
            if named := table.misnamed.get(name):
                text = f"its name says '{named}', but its row leads to '{path.sections[-1]}'"
                remarks.append((_WARNING, text))
            twin = first_on.setdefault((route.kind, path.places, route.cells["overlap"]), name)
            if twin != name:
                points = ", ".join(signed(path.settings)) or "no points"
                remarks.append((_WARNING, f"it takes the same way as '{twin}', over {points}"))
        for other, conflict in needed[name].items():
            if other not in route.hostile:
                cause = _CAUSES[conflict.cause].format(conflict.section)
                remarks.append((_ERROR, f"the hostile route '{other}' is missing: {cause}"))
        for listed in map(routes.__getitem__, route.hostile):
            is_told = listed.name in needed[name] or route.clashes_with(listed)
            if name not in listed.hostile and table.is_own(listed.name, "hostile") and not is_told:
                text = f"it lists '{listed.name}' as hostile, but '{listed.name}' does not list it"
                remarks.append((_WARNING, text))
        place = table.places[name]
        found += [Finding("route", f"'{name}': {x}", place, is_error) for is_error, x in remarks]
    return found + list(_unlisted(table, layout, devices))


def _signal(route: Route, path: Path | None, layout: Layout, model: Model) -> Iterator[Remark]:
    if route.kind not in route_kinds(model):
        move = "a train" if route.kind == "train" else "shunting"
        yield _ERROR, f"the signal '{route.signal}' has no aspect for {move}"
    if path is None:
        yield _ERROR, f"the layout has no way from the signal '{route.signal}'"
        return
    if not stops_at(path, route.to):
        end = path.signal or path.end or path.sections[-1]
        yield _ERROR, f"it does not stop at '{route.to}'; its way leads to '{end}'"
    for signal in path.signals_passed:
        if layout.binds(signal):
            yield _WARNING, f"it runs past the main signal '{signal}', which it does not open"


def _points(route: Route, path: Path, left_out: tuple[str, ...]) -> Iterator[Remark]:
    for point, leg in path.settings.items():
        entry, given = SIGNS[leg] + point, route.points.get(point)
        if point in route.flank:
            yield _ERROR, f"the point '{point}' is in brackets, but the route runs over it: {entry}"
        elif given is None or point in left_out:
            yield _ERROR, f"the point '{point}' is missing; the route needs {entry}"
        elif given != leg:
            yield _ERROR, f"the point '{point}' lies the wrong way; the route needs {entry}"
    for point in (x for x in route.points if x not in path.settings):
        yield _ERROR, f"the point '{point}' is not on its way; a flank point goes in brackets"


def _flank(route: Route, path: Path, layout: Layout, is_demanded: bool) -> Iterator[Remark]:
    needed = flank_points(layout, path)
    for point, leg in needed.items():
        entry = f"({SIGNS[leg]}{point})"
        if point not in route.all_points:
            yield is_demanded, f"the flank point '{point}' is missing; the route needs {entry}"
    useful = flank_points(layout, path, past_signals=True) | needed
    for point, leg in {**route.overlap_points, **route.flank}.items():
        if useful.get(point, leg) != leg and (point in route.flank or point in needed):
            entry = f"({SIGNS[useful[point]]}{point})"
            yield _ERROR, f"the flank point '{point}' lies the wrong way; the route needs {entry}"
        elif point in route.flank and point not in useful and point not in path.settings:
            yield _WARNING, f"the flank point '{point}' does not guard it on this layout"


def _sections(route: Route, path: Path, layout: Layout) -> Iterator[Remark]:
    for section in (x for x in path.sections if x not in route.sections):
        yield _ERROR, f"the section '{section}' is missing"
    run_over = dict.fromkeys(layout.pieces[place.piece].section for place in path.places)
    for section in (x for x in route.sections if x not in run_over):
        yield _ERROR, f"the section '{section}' is not on its way"
    in_order = [x for x in path.sections if x in route.sections]
    if [x for x in route.sections if x in path.sections] != in_order:
        yield _ERROR, f"its sections are out of order; a train meets {', '.join(path.sections)}"
    for section in fouling_sections(layout, path, route.all_points):
        if section not in route.all_sections:
            yield _ERROR, f"the fouling section '{section}' is missing"
    for section in approach_sections(layout, route.signal, (*route.sections, *path.sections)):
        if section not in route.approach:
            yield route.kind == "train", f"the approach section '{section}' is missing"
    for section in (x for x in route.approach if x in route.sections and x in path.sections[1:]):
        yield _ERROR, f"the approach section '{section}' lies ahead of its signal"


def _overlap(route: Route, path: Path, layout: Layout) -> Iterator[Remark]:
    """The layout does not say how long an overlap is, only where one can lie."""
    for point, leg in route.overlap_points.items():
        if path.settings.get(point, leg) != leg:
            yield _ERROR, f"its overlap needs the point '{point}' the other way from the route"
    within = {*route.overlap, *path.sections[-1:]}
    ways = _overlap_ways(layout, path, within)

    def misfits(way: Path) -> list[Remark]:
        passed = {layout.pieces[place.piece].section for place in way.places}
        found = [
            (_ERROR, f"the overlap section '{section}' does not follow on from the route")
            for section in route.overlap
            if section not in passed
        ]
        for point, leg in way.settings.items():
            if route.overlap_points.get(point, leg) != leg:
                text = (
                    f"the overlap point '{point}' lies the wrong way; it needs {SIGNS[leg]}{point}"
                )
                found.append((_ERROR, text))
        return found

    best = min(ways, key=lambda way: len(misfits(way)), default=None)
    if best is None:
        for section in route.overlap:
            yield _ERROR, f"the overlap section '{section}' does not follow on from the route"
    else:
        yield from misfits(best)
    crossed = best.settings if best else {}
    for point in (x for x in crossed if route.overlap_points and x not in route.all_points):
        yield _WARNING, f"the point '{point}' lies in its overlap, and is not listed"
    guards = flank_points(layout, best, past_signals=True) if best else {}
    for point in route.overlap_points:
        if point not in crossed and point not in guards and point not in path.settings:
            lies = ", ".join(f"'{x}'" for x in layout.point_sections.get(point, ()))
            yield _WARNING, f"the overlap point '{point}' lies in {lies}, outside the overlap"


def _overlap_ways(layout: Layout, path: Path, within: set[str]) -> list[Path]:
    start = path.steps[-1].onward
    if start is None or layout.pieces[start.piece].section not in within:
        return []
    walks = layout.paths(
        start,
        lambda step, _: not step.onward or layout.pieces[step.onward.piece].section not in within,
        path.settings,
    )
    return list(islice(walks, MAX_ROUTES_OF_A_SIGNAL))


def _aspects(route: Route, path: Path, model: Model) -> Iterator[Remark]:
    aspects = {aspect.name: aspect for aspect in roles_of(model).aspects}
    can_slow = any(aspect.diverging for aspect in aspects.values())
    for index, name in enumerate(route.aspect):
        aspect = aspects[name]
        if aspect.meaning == "stop" or (aspect.meaning == "shunt") != (route.kind == "shunt"):
            yield _ERROR, f"the aspect '{name}' is not one for this kind of route"
        elif index == 0 and aspect.meaning == "clear" and path.ending != "end":
            yield _ERROR, f"the aspect '{name}' says that the way is clear beyond '{route.to}'"
        elif aspect.is_for_trains and can_slow and path.diverging and not aspect.diverging:
            yield _ERROR, f"the aspect '{name}' is for straight track, but the route diverges"


def _unlisted(table: RouteTable, layout: Layout, devices: Mapping[str, Model]) -> Iterator[Finding]:
    """Railways leave out routes that they do not need, so these are warnings."""
    starts: dict[tuple[str, str], list[Path]] = {}
    for route in (x for x in table.routes if x.name in table.paths):
        starts.setdefault((route.signal, route.kind), []).append(table.paths[route.name])
    lacking = [
        route.name
        for route, path in layout_routes(layout, devices)
        # Whether a main signal's shunting aspect is used at all is the railway's choice.
        if route.kind == "train" or route.signal in layout.shunting_signals
        if not any(
            all(a == b for a, b in zip(path.places, each.places, strict=False))
            for each in starts.get((route.signal, route.kind), ())
        )
    ]
    for start in range(0, len(lacking), _MOST_NAMED):
        names = ", ".join(f"'{name}'" for name in lacking[start : start + _MOST_NAMED])
        text = f"the layout allows routes that have no row, so they are not tested: {names}"
        yield Finding("route", text, str(table.path))
