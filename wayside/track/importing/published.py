"""The source's own routes as rows of a route table. What they state is kept, right or wrong."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from wayside.track.elements import Leg
from wayside.track.importing.network import Item, Network, PublishedRoute
from wayside.track.layout import Layout
from wayside.track.path import Path
from wayside.track.route import Route, RouteKind
from wayside.track.routing.derivation import route_along
from wayside.track.routing.matching import Clues, Matcher
from wayside.track.routing.protection import conflicts


def published_rows(network: Network, layout: Layout) -> tuple[list[Route], list[str]]:
    """The rows, and the columns for which the source has anything to say."""
    return _Table(network, layout).rows()


class _Table:
    def __init__(self, network: Network, layout: Layout) -> None:
        self._network, self._layout, self._notes = network, layout, network.notes
        self._matcher = Matcher(layout)
        self._block = {item.name for item in network.block_signals}
        self._routes: dict[str, Route] = {}
        self._paths: dict[str, Path] = {}
        self._reserved = {route.item.name for route in network.routes}
        self._has_approaches = any(route.approach for route in network.routes)
        self._covered: set[object] = set()

    def rows(self) -> tuple[list[Route], list[str]]:
        published = self._network.routes
        for each in published:
            self._add(each)
        routes = list(self._routes.values())
        needed = conflicts(routes, self._paths, self._layout)
        hostile = {name: dict.fromkeys(others) for name, others in needed.items()}
        for one, other in ((x.item.name, y.item.name) for x in published for y in x.hostile):
            if one in hostile and other in hostile:
                hostile[one][other] = hostile[other][one] = None
        columns = ["route", "signal", "to", "kind", "points"]
        columns += ["sections"] * any(each.sections for each in published)
        columns += ["overlap"] * any(each.overlap or each.overlap_points for each in published)
        columns += ["fouling"] * any(each.fouling for each in published)
        columns += ["approach"] * any(each.approach for each in published)
        columns += ["hostile"] * any(each.hostile for each in published)
        return [replace(x, hostile=tuple(hostile[x.name])) for x in routes], columns

    def _add(self, published: PublishedRoute) -> None:
        layout, item = self._layout, published.item
        signal = next(self._signals(published.entry, published.forward), None)
        exits = list(self._signals(published.exit, None)) if published.exit else []
        if published.exit and published.exit.name and not exits:
            exits = [published.exit.name]
        is_whole = signal is not None
        if signal is None and published.entry.name in layout.ends:
            lies = _named(published.points).get
            start = layout.ends[published.entry.name]
            first = layout.follow(start, lies, lambda step, _: layout.binds(step.signal)).signal
            signal = first if first in self._block and first not in exits else None
        if not is_whole:
            self._notes.leave_out("Routes that start at no signal", item)
        if signal is None:
            return
        kind: RouteKind = published.kind or (
            "shunt" if signal in layout.shunting_signals else "train"
        )
        if (path := self._way(published, signal, kind, exits)) is None:
            self._notes.leave_out("Routes whose signal has no track ahead", item)
            return
        parts = [(signal, path)]
        if passed := [each for each in path.signals_passed if each in self._block]:
            parts = [(x, layout.path_ahead(x, path.settings.get)) for x in (signal, *passed)]
            text = "A route ends at the next block signal, and each of those has a route of its own"
            self._notes.assume(text)
        if is_whole:
            later = {point for _, part in parts[1:] for point in part.settings}
            self._keep(self._own(published, signal, kind, parts[0][1], later), parts[0][1])
            if not passed and exits and self._routes[item.name].to not in exits:
                self._notes.warn("Routes whose points do not lead to their exit", item)
        for start_signal, part in parts[is_whole:]:
            if part.sections and part.places not in self._covered:
                name = f"{start_signal}-{part.sections[-1]}"
                while name in self._routes or name in self._reserved:
                    name += "'"
                self._keep(
                    replace(route_along(layout, part, name, start_signal, kind), flank={}), part
                )

    def _keep(self, route: Route, path: Path) -> None:
        self._routes[route.name], self._paths[route.name] = route, path
        self._covered.add(path.places)

    def _signals(self, waypoint: Item, forward: bool | None) -> Iterator[str]:
        """The signal itself, or those that stand at a detector."""
        guards = (
            self._network.guards.get((waypoint, x)) for x in (True, False) if forward in (x, None)
        )
        for item in (self._network.merged.get(waypoint, waypoint), *guards):
            if item and item.name in self._layout.signals:
                yield item.name

    def _way(
        self, published: PublishedRoute, signal: str, kind: RouteKind, exits: list[str]
    ) -> Path | None:
        points, sections = _named(published.points), _names(published.sections) or None
        targets: list[str | None] = [*exits] or [None]
        fits = [
            self._matcher.best(Clues(signal, kind, "", to, points, {}, sections, False))
            for to in targets
        ]
        paths, _ = max(fits, key=lambda fit: fit[1])
        return paths[0] if paths else None

    def _own(
        self, published: PublishedRoute, signal: str, kind: RouteKind, path: Path, later: set[str]
    ) -> Route:
        derived = route_along(self._layout, path, published.item.name, signal, kind)
        stated = {x: leg for x, leg in _named(published.points).items() if x not in later}
        flank = _named(published.flank)
        stated |= {point: flank.pop(point) for point in derived.points if point in flank}
        if not stated.keys() >= derived.points.keys():
            text = "Points that a route runs over and does not list are added from the layout"
            self._notes.assume(text, published.item)
        if self._has_approaches and derived.approach and not _names(published.approach):
            text = "The approach section of a route that gives none is taken from the layout"
            self._notes.assume(text, published.item)
        order = {section: index for index, section in enumerate(derived.sections)}
        sections = sorted(_names(published.sections), key=lambda x: order.get(x, len(order)))
        return replace(
            derived,
            points={**derived.points, **stated},
            flank=flank,
            sections=tuple(sections) or derived.sections,
            overlap=_names(published.overlap),
            overlap_points=_named(published.overlap_points),
            fouling=_names(published.fouling),
            approach=_names(published.approach) or derived.approach,
        )


def _named(points: Mapping[Item, Leg]) -> dict[str, Leg]:
    return {item.name: leg for item, leg in points.items() if item.name}


def _names(sections: Iterable[Item]) -> tuple[str, ...]:
    kinds = ("track-circuit", "axle-counter")
    return tuple(item.name for item in sections if item.name and item.model in kinds)
