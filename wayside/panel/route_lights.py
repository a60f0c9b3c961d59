"""Which routes the panel shows lit.

The panel cannot look inside an interlocking. It infers each route from the orders that it has
heard, and from signals, points and sections as the field shows them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from synth.errors import InputError
from wayside.languages import Translator
from wayside.roles import roles_of
from wayside.scenarios.orders import Order
from wayside.scenarios.trains import lie_of
from wayside.stations.station import Station
from wayside.track.route import Route, RouteTable

REFUSED_AFTER_MS = 4000  # with no point or barrier of the route moving
REFUSAL_SHOWN_MS = 20_000

Stage = Literal["requested", "refused", "open", "in use", "closed", "releasing"]


def table_of(station: Station) -> RouteTable:
    """Empty if there are too many routes to derive: the devices can still be worked."""
    try:
        return station.route_table
    except InputError:
        if station.interlocking.route_table:
            raise
        return RouteTable()


@dataclass
class ShownRoute:
    route: Route
    stage: Stage
    until: int = 0  # when a request counts as refused, a refusal is forgotten, or a release is over
    is_ordered: bool = True  # else the panel saw only its signal open
    entered: set[str] = field(default_factory=set)
    behind: int = 0  # how many of its sections a train has left

    @property
    def sections(self) -> tuple[str, ...]:
        """Those that are lit."""
        return () if self.stage == "refused" else self.route.sections[self.behind :]


class RouteLights:
    """`level` reads a signal. Call `refresh` whenever one of `watched` has changed."""

    def __init__(self, station: Station, level: Callable[[str], object]) -> None:
        self._station, self._level, self._table = station, level, table_of(station)
        self.routes = {route.name: route for route in self._table.routes}
        self.by_signal: dict[str, list[Route]] = {}
        for route in self._table.routes:
            self.by_signal.setdefault(route.signal, []).append(route)
        self.shown: dict[str, ShownRoute] = {}
        self.watched = {f"{signal}.proceed" for signal in self.by_signal}
        self.watched |= {f"{x}.free" for route in self._table.routes for x in route.sections}

    def hear(self, order: Order, now: int) -> None:
        """An order that is being given."""
        verb, name = order[:2]
        shown = self.shown.get(name)
        if verb == "request" and (not shown or shown.stage in ("refused", "closed", "releasing")):
            route = self.routes[name]
            for other in list(self.shown.values()):
                if other.stage == "refused" and other.route.signal == route.signal:
                    del self.shown[other.route.name]
            if shown and shown.stage != "refused":
                return  # it may still be locked, and opens again if the interlocking allows
            self.shown[name] = ShownRoute(route, "requested", now + REFUSED_AFTER_MS)
        elif verb in ("cancel", "release") and shown:
            if shown.stage in ("requested", "refused"):
                del self.shown[name]
            elif verb == "release" or shown.stage not in ("in use", "releasing"):
                shown.until = now + self._delay(verb, shown.route)

    def refresh(self, now: int) -> None:
        for signal, routes in self.by_signal.items():
            if self._is_on(signal, "proceed") and not self.open_at(signal):
                self._open(routes)
        for name, shown in list(self.shown.items()):
            if not self._goes_on(shown, now):
                del self.shown[name]

    def open_at(self, signal: str) -> Route | None:
        opened = (each.route for each in self.shown.values() if each.stage == "open")
        return next((route for route in opened if route.signal == signal), None)

    def obstacles(self, route: Route, _: Translator) -> Iterator[str]:
        """What the field shows that would keep a route from being set."""
        for other in self.shown.values():
            if other.route is not route and other.sections and self._stands_against(other, route):
                yield _("the route {route} is in the way", route=other.route.name)
        for section in self.needed(route):
            if not self._is_on(section, "free"):
                yield _("{section} is occupied", section=section)
        for point in route.all_points:
            if self._is_on(point, "plus") == self._is_on(point, "minus"):
                yield _("point {point} has no detection", point=point)

    def needed(self, route: Route) -> list[str]:
        """The sections that must be free to set a route: its own, and those of points to throw."""
        enterable = route.sections[-1:] if route.kind == "shunt" else ()
        to_throw = (x for x, leg in route.all_points.items() if not self._is_on(x, leg))
        around = (x for each in to_throw for x in self._station.layout.point_sections.get(each, ()))
        return [*(x for x in route.all_sections if x not in enterable), *around]

    def view(self, now: int, _: Translator) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "stage": shown.stage,
                "pieces": self.pieces(shown.route, shown.behind) if shown.sections else [],
                "text": self._words(shown, now, _),
            }
            for name, shown in self.shown.items()
        ]

    def pieces(self, route: Route, behind: int = 0) -> list[int]:
        """The pieces of track of a route, without those of its first `behind` sections."""
        layout, path = self._station.layout, self._table.paths.get(route.name)
        pieces = [place.piece for place in path.places] if path else []
        ahead = set(route.sections[behind:])
        return [x for x in pieces if not behind or layout.pieces[x].section in ahead]

    def _words(self, shown: ShownRoute, now: int, _: Translator) -> str:
        match shown.stage:
            case "requested":
                return _("route|being set")
            case "refused":
                obstacle = next(self.obstacles(shown.route, _), None)
                return _("route|not set") + (f": {obstacle}" if obstacle else "")
            case "open":
                return _("route|set, signal open")
            case "in use":
                return _("route|occupied")
            case "closed":
                return _("route|set, signal closed")
        return _("route|free in about {seconds} s", seconds=-((now - shown.until) // 1000))

    def _is_on(self, device: str, port: str) -> bool:
        return bool(self._level(f"{device}.{port}"))

    def _lies_for(self, route: Route) -> bool:
        return all(lie_of(self._level, point) == leg for point, leg in route.points.items())

    def _stands_against(self, shown: ShownRoute, route: Route) -> bool:
        if shown.behind:
            return not set(shown.sections).isdisjoint(route.sections)
        return shown.route.excludes(route)

    def _delay(self, verb: str, route: Route) -> int:
        times = self._station.interlocking
        if verb == "release":
            return times.release_delay
        if all(self._is_on(section, "free") for section in route.approach):
            return times.cancel_delay
        return times.shunt_approach_delay if route.kind == "shunt" else times.approach_delay

    def _open(self, routes: list[Route]) -> None:
        """A signal has opened: light the route that its points lie for."""
        signal = routes[0].signal
        shunts = roles_of(self._station.devices[signal]).aspects_meaning("shunt")
        kind = "shunt" if any(self._is_on(signal, each.shown) for each in shunts) else "train"
        fitting = filter(self._lies_for, routes)
        route = min(fitting, key=lambda x: (x.name not in self.shown, x.kind != kind), default=None)
        if route:
            earlier = self.shown.get(route.name)
            for name, other in list(self.shown.items()):
                if other.stage in ("closed", "releasing") and other.route.excludes(route):
                    del self.shown[name]
            is_ordered = bool(earlier and earlier.is_ordered)
            self.shown[route.name] = ShownRoute(route, "open", is_ordered=is_ordered)

    def _goes_on(self, shown: ShownRoute, now: int) -> bool:
        route = shown.route
        if shown.stage == "requested":
            if self._is_being_prepared(route):
                shown.until = now + REFUSED_AFTER_MS
            elif now >= shown.until:
                shown.stage, shown.until = "refused", now + REFUSAL_SHOWN_MS
            return True
        if shown.stage == "refused":
            return now < shown.until or self._is_button_held(route)
        self._follow_train(shown)
        if shown.stage == "open" and self._is_on(route.signal, "proceed"):
            return self._lies_for(route)
        if shown.behind >= len(route.sections) - 1 and shown.entered >= set(route.sections):
            return False
        is_occupied = not all(self._is_on(section, "free") for section in shown.sections)
        is_entered = is_occupied and not shown.entered.isdisjoint(route.sections[:1])
        if shown.until:
            shown.stage = "releasing"
            return now < shown.until
        shown.stage = "in use" if is_entered else "closed"
        return is_entered or (shown.is_ordered and self._lies_for(route))

    def _follow_train(self, shown: ShownRoute) -> None:
        sections = shown.route.sections
        shown.entered |= {each for each in sections if not self._is_on(each, "free")}
        while len(pair := sections[shown.behind : shown.behind + 2]) == 2:
            if not (shown.entered >= set(pair) and self._is_on(pair[0], "free")):
                break
            shown.behind += 1

    def _is_being_prepared(self, route: Route) -> bool:
        path = self._table.paths.get(route.name)
        return any(self._is_on(point, "motor") for point in route.all_points) or any(
            self._is_on(each, "close") and not self._is_on(each, "closed")
            for each in (path.crossings if path else ())
        )

    def _is_button_held(self, route: Route) -> bool:
        """Then the request still stands, and must be cancelled."""
        devices = self._station.devices
        return any(self._is_on(x, port) for x in route.request for port in devices[x].controls[:1])
