"""Every train and shunting route that a layout allows."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from synth.errors import InputError
from synth.model import Model
from wayside.roles import roles_of
from wayside.track.layout import Layout
from wayside.track.path import Path
from wayside.track.route import Route, RouteKind, RouteTable
from wayside.track.routing.protection import (
    approach_sections,
    conflicts,
    flank_points,
    fouling_sections,
)

MAX_ROUTES_OF_A_SIGNAL = 1_000
MAX_ROUTES = 20_000


def derived_table(layout: Layout, devices: Mapping[str, Model]) -> RouteTable:
    """Train routes and then shunting routes, each in the order of the station's devices."""
    routes: list[Route] = []
    paths: dict[str, Path] = {}
    for route, path in layout_routes(layout, devices):
        routes.append(replace(route, request=button_named(devices, route.name)))
        paths[route.name] = path
    hostile = conflicts(routes, paths, layout)
    return RouteTable(
        tuple(replace(x, hostile=tuple(hostile[x.name])) for x in routes), paths=paths
    )


def layout_routes(layout: Layout, devices: Mapping[str, Model]) -> Iterator[tuple[Route, Path]]:
    """Each route with its way, under a name of its own. `hostile` and buttons are left empty."""
    names: Counter[str] = Counter()
    kinds: tuple[RouteKind, ...] = ("train", "shunt")
    for kind in kinds:
        for signal in (name for name in devices if name in layout.signals):
            if kind not in route_kinds(devices[signal]):
                continue
            is_marked = kind == "shunt" and signal not in layout.shunting_signals
            for path in usual_paths(layout, signal, kind):
                name = plain = f"{signal}-{path.sections[-1]}"
                name = first = f"{plain} (shunt)" if is_marked else plain
                while name in names:
                    names[first] += 1
                    name = f"{plain} ({'shunt ' * is_marked}{names[first]})"
                names[name] = 1
                if len(names) > MAX_ROUTES:
                    raise InputError(f"the layout has more routes than the limit of {MAX_ROUTES:,}")
                yield route_along(layout, path, name, signal, kind), path


def route_along(layout: Layout, path: Path, name: str, signal: str, kind: RouteKind) -> Route:
    """The row that the layout gives for one way from a signal."""
    flank = flank_points(layout, path)
    return Route(
        name,
        signal,
        path.signal or path.end or path.sections[-1],
        kind,
        points=path.settings,
        flank=flank,
        sections=path.sections,
        fouling=fouling_sections(layout, path, {**path.settings, **flank}),
        approach=approach_sections(layout, signal, path.sections),
    )


def route_kinds(signal: Model) -> tuple[RouteKind, ...]:
    """The kinds of route for which a signal has an aspect."""
    roles = roles_of(signal)
    if roles.kind == "main":
        return ("train", "shunt") if roles.aspects_meaning("shunt") else ("train",)
    return ("shunt",) if roles.kind == "shunting" else ()


def button_named(devices: Mapping[str, Model], *names: str) -> tuple[str, ...]:
    """The first of these names that is a button's, or nothing."""
    return tuple(x for x in names if x in devices and "pressed" in devices[x].controls)[:1]


def all_paths(layout: Layout, signal: str, kind: RouteKind) -> list[Path]:
    """Every way to the next signal, end or buffer. Those with the fewest curves come first."""
    paths = list(
        islice(layout.routes(signal, shunting=kind == "shunt"), MAX_ROUTES_OF_A_SIGNAL + 1)
    )
    if len(paths) > MAX_ROUTES_OF_A_SIGNAL:
        raise InputError(
            f"more routes start at the signal '{signal}' than the limit of "
            f"{MAX_ROUTES_OF_A_SIGNAL:,}",
            cure="Each crossover doubles them. Are signals missing from the layout beyond it?",
        )
    return sorted((path for path in paths if path.sections), key=curves)


def usual_paths(layout: Layout, signal: str, kind: RouteKind) -> list[Path]:
    """The ways in use: no train enters a siding or a yard, and shunting stays inside."""
    paths = all_paths(layout, signal, kind)
    if kind == "train":
        is_entry = any(path.signal for path in paths)
        return [
            path
            for path in paths
            if not _enters_siding(layout, path)
            and not (is_entry and not path.signal and _crosses_yard(layout, path))
        ]
    return list({x.places: x for x in (_within_station(layout, path) for path in paths)}.values())


def curves(path: Path) -> int:
    """How many diverging legs a path takes."""
    return sum(step.way.diverging for step in path.steps if step.way)


def shortened(layout: Layout, path: Path, pieces: int) -> Path:
    """The beginning of a path."""
    last = path.distances[pieces - 1]
    return layout.follow(path.places[0], path.settings.get, lambda _, metres: metres >= last)


def _enters_siding(layout: Layout, path: Path) -> bool:
    """A siding ends at a buffer, and only a shunting signal leads out of it."""
    ways_out = [
        x.signal_against for x in path.steps if layout.binds(x.signal_against, shunting=True)
    ]
    return path.ending == "buffer" and bool(ways_out) and ways_out[-1] in layout.shunting_signals


def _crosses_yard(layout: Layout, path: Path) -> bool:
    """A yard's track is plain, and only a shunting signal leads out of it at either end."""
    is_inside = False
    for step in path.steps:
        if is_inside and step.signal in layout.shunting_signals:
            return True
        is_inside |= step.signal_against in layout.shunting_signals
        is_inside &= step.node not in layout.junctions
    return False


def _within_station(layout: Layout, path: Path) -> Path:
    """A shunting move towards the line stops short of the entry signal, if there is room to."""
    entries = [index for index, step in enumerate(path.steps) if layout.binds(step.signal_against)]
    if path.ending != "end" or not entries:
        return path
    section = layout.pieces[path.places[entries[-1]].piece].section
    ends = ((layout.pieces[x].left, layout.pieces[x].right) for x in layout.sections[section])
    has_junction = any(node in layout.junctions for pair in ends for node in pair)
    if has_junction or section not in path.sections[:-1]:
        return path
    return shortened(layout, path, entries[-1] + 1)
