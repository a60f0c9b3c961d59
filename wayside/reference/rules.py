"""The rules of route locking. Each is a method of its own, so that a test can take one away."""

from collections.abc import Iterable

from wayside.reference.locking import LockedRoute
from wayside.reference.plan import Plan
from wayside.reference.view import FieldView
from wayside.track.route import Position, Route


class Rules:
    def __init__(self, plan: Plan, view: FieldView) -> None:
        self.plan, self.view = plan, view

    # Setting a route

    def shares_section(self, route: Route, other: LockedRoute) -> bool:
        is_same_signal = route.signal == other.route.signal and not other.released
        return is_same_signal or any(section in other.sections for section in route.sections)

    def is_hostile(self, route: Route, other: LockedRoute) -> bool:
        return other.route.name in route.hostile or route.name in other.route.hostile

    def held_points(self, locked: LockedRoute) -> dict[str, Position]:
        return locked.points(self.plan.points)

    def is_clear_to_set(self, route: Route) -> bool:
        return all(map(self.view.is_steadily_free, self.sections_to_be_free(route)))

    def sections_to_be_free(self, route: Route) -> Iterable[str]:
        sections = route.sections
        if route.kind == "shunt" and sections and not self._has_points(route, sections[-1]):
            sections = sections[:-1]  # wagons may be shunted up to others
        return (*sections, *route.overlap, *route.fouling)

    # Points

    def may_start(self, point: str) -> bool:
        return all(map(self.view.is_steadily_free, self.plan.points[point]))

    def motor_time(self, point: str) -> int:
        """A little under the limit, which the delays of the link must not break."""
        limit = self.plan.settings.motor_limit
        return limit - min(1000, limit // 10)

    # Signals

    def are_points_detected(self, route: Route) -> bool:
        return all(self.view.is_detected(*each) for each in route.all_points.items())

    def are_sections_free(self, route: Route) -> bool:
        return all(map(self.view.is_free, self.sections_to_be_free(route)))

    def may_open(self, locked: LockedRoute) -> bool:
        return self.are_points_detected(locked.route) and self.are_sections_free(locked.route)

    def may_stay_open(self, locked: LockedRoute) -> bool:
        return self.are_points_detected(locked.route) and self.are_sections_free(locked.route)

    # Freeing a route

    def holds_a_train(self, locked: LockedRoute) -> bool:
        """A shunting route's destination may have held wagons all along, and does not count."""
        needed = set(self.sections_to_be_free(locked.route))
        sections = [each for each in locked.sections if each in needed]
        return not all(map(self.view.is_steadily_free, sections))

    def cancel_delay(self, route: Route) -> int:
        settings = self.plan.settings
        if all(map(self.view.is_steadily_free, route.approach)):
            return settings.cancel_delay
        return settings.approach_delay if route.kind == "train" else settings.shunt_approach_delay

    def release_delay(self, route: Route) -> int:
        return self.plan.settings.release_delay

    def has_run_on(self, locked: LockedRoute, index: int) -> bool:
        """Whether a train stands on this section and the next at once, or on the last."""
        return not any(map(self.view.is_free, locked.route.sections[index : index + 2]))

    def is_left_behind(self, locked: LockedRoute, section: str) -> bool:
        """The train may stay in the destination, unless there are points in it."""
        route = locked.route
        is_berth = section == route.sections[-1] and not self._has_points(route, section)
        return section in locked.passed and (is_berth or self.view.is_steadily_free(section))

    def _has_points(self, route: Route, section: str) -> bool:
        return any(section in self.plan.points[point] for point in route.points)
