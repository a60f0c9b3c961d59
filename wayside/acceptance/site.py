"""What the checks need to know of a station, and of the way that orders reach its interlocking."""

from collections import deque
from collections.abc import Collection, Mapping
from functools import cached_property

from wayside.roles import Roles, roles_of
from wayside.scenarios.orders import Order
from wayside.scenarios.ways import PRESS_MS, Ways
from wayside.stations.station import Station
from wayside.track.elements import Place
from wayside.track.route import Position, Route

# How long an order may take to give. Only probes that must fall within a delay rely on these.
_PROGRAM_MS = 1000
_PERSON_MS = 10_000
_SHUNT_LOSS_MS = 2000  # for a track circuit whose model does not say


class Site:
    """Times are milliseconds. `cycle` is that of lock step."""

    def __init__(self, station: Station, ways: Ways, cycle: int, *, can_reset: bool) -> None:
        self.station, self.ways, self.cycle, self.can_reset = station, ways, cycle, can_reset
        self.times, self.layout = station.interlocking, station.layout
        self.routes = {route.name: route for route in station.routes}
        self.points, self.sections = self._of_kind("point"), self._of_kind("track")
        self.roles: Mapping[str, Roles] = {
            name: roles_of(station.devices[name]) for name in self._of_kind("signal")
        }
        self.signals = [name for name, roles in self.roles.items() if roles.kind != "distant"]
        self.has_keys = ways.way_of(("throw", "", "plus"), station) is not None
        self._order_times: dict[Order, int | None] = {}
        self._hostile: dict[str, list[Route]] = {}

    def _of_kind(self, kind: str) -> list[str]:
        return [name for name, device in self.station.devices.items() if device.kind == kind]

    def order_time(self, order: Order) -> int | None:
        """How long it may take to give an order. None if there is no way to give it."""
        if order not in self._order_times:
            presses = len(self.ways.controls(order, self.station)) + 1
            times = {
                "lines": self.cycle,
                "buttons": presses * (max(PRESS_MS, 2 * self.cycle) + self.cycle),
                "program": _PROGRAM_MS,
                "person": _PERSON_MS,
            }
            self._order_times[order] = times.get(self.ways.way_of(order, self.station) or "")
        return self._order_times[order]

    def can_give(self, order: Order) -> bool:
        return self.order_time(order) is not None

    def throw_time(self, point: str) -> int:
        return self.station.devices[point].times.get("throw", self.times.motor_limit)

    def barrier_time(self, crossing: str) -> int:
        return sum(self.station.devices[crossing].times.values())

    def moving_time(self, route: Route, lies: Mapping[str, Position]) -> int:
        """For the route's points to be thrown one after another, and its barriers to fall."""
        path = self.station.route_table.paths.get(route.name)
        barriers = max(map(self.barrier_time, path.crossings if path else ()), default=0)
        wrong = (point for point, to in route.all_points.items() if lies.get(point) != to)
        return barriers + sum(map(self.throw_time, wrong))

    def shunt_loss(self, section: str) -> int:
        """For how long the section may show free under a train. An axle counter never does."""
        model = self.station.devices[section]
        if roles_of(model).kind == "axle-counter":
            return 0
        return min(model.times.get("shunt_loss", _SHUNT_LOSS_MS), self.times.settle // 3)

    def approach_delay(self, route: Route) -> int:
        times = self.times
        return times.approach_delay if route.kind == "train" else times.shunt_approach_delay

    def sections_of(self, point: str) -> tuple[str, ...]:
        return self.layout.point_sections.get(point, ())

    def is_under(self, point: str, occupied: Collection[str]) -> bool:
        """A point that is not in the layout may lie in any section of a route over it."""
        sections = self.sections_of(point) or [
            section
            for route in self.routes.values()
            if point in route.points
            for section in route.sections[:-1] or route.sections
        ]
        return any(section in occupied for section in sections)

    def hostile_to(self, route: Route) -> list[Route]:
        if route.name not in self._hostile:
            self._hostile[route.name] = [
                other
                for other in self.routes.values()
                if other is not route and (other.signal == route.signal or route.excludes(other))
            ]
        return self._hostile[route.name]

    def entry(self, route: Route) -> str | None:
        """The section from which a train passes the route's signal."""
        place = self.layout.behind(route.signal) if route.signal in self.layout.signals else None
        behind = [self.layout.pieces[place.piece].section] if place else []
        choices = [x for x in behind if x in route.approach or not route.approach]
        return next((x for x in (*choices, *route.approach) if x not in route.all_sections), None)

    def point_places(self, route: Route) -> dict[str, int]:
        """For each point that it runs over, the index of the last section in which it does."""
        path = self.station.route_table.paths.get(route.name)
        passed = [(each.device, each.section) for each in path.passages] if path else []
        passed = passed or [(x, section) for x in route.points for section in self.sections_of(x)]
        places = dict.fromkeys(route.points, 0)
        for point, section in passed:
            if point in places and section in route.sections:
                places[point] = max(places[point], route.sections.index(section))
        return places

    def flank_places(self, route: Route) -> dict[str, int]:
        """For each flank point, the index of the section that it guards: the nearest to it along
        the track. Where the layout does not tell, it is the first section with points."""
        path = self.station.route_table.paths.get(route.name)
        places: dict[str, int] = {}
        seen: set[Place] = set()
        walks = deque(
            (flank.away, route.sections.index(section))
            for flank in (path.flanks if path else ())
            if (section := self._junction_sections[flank.junction]) in route.sections
        )
        while walks and len(places) < len(route.flank):
            place, index = walks.popleft()
            for step in self.layout.exits(place):
                guards = [each.device for each in step.passages if each.device in route.flank]
                places = dict.fromkeys(guards, index) | places
                if step.onward and step.onward not in seen and not guards:
                    seen.add(step.onward)
                    walks.append((step.onward, index))
        return (
            dict.fromkeys(route.flank, min(self.point_places(route).values(), default=0)) | places
        )

    @cached_property
    def _junction_sections(self) -> Mapping[int, str]:
        return {
            number: self.layout.pieces[next(iter(junction.ports.values())).piece].section
            for number, junction in self.layout.junctions.items()
        }
