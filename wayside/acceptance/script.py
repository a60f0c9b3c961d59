"""Writes the steps of a trial in the railway's words, and follows the field that they leave."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from wayside.acceptance.results import Check
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Line, Part, Pause, Trial
from wayside.bench.names import Values
from wayside.scenarios import steps
from wayside.track.route import Position, Route

REACTION_MS = 300  # typical of an interlocking; only estimates rest on it


class Script:
    """A step's name is the sentence that a failure quotes. Times are milliseconds."""

    def __init__(self, site: Site) -> None:
        self.site, self.times = site, site.times
        self.lines: list[Line] = []
        self.pause: Pause | None = None
        self.occupied: list[str] = []
        # With neither a reset nor keys, the points lie as the last trial left them.
        is_known = site.can_reset or site.has_keys
        self.lies: dict[str, Position] = dict.fromkeys(site.points if is_known else (), "plus")
        self._parts: list[Part] = []
        self._obstacle = "", False

    def trial(self, fallback: Trial | None = None) -> Trial:
        lines = self.lines[: self._parts[-1].end] if self._parts else self.lines
        return Trial(tuple(lines), tuple(self._parts), self.pause, fallback=fallback)

    @contextmanager
    def check(self, rule: str, route: str, element: str, column: str, text: str) -> Iterator[None]:
        """The steps of one check. If another follows, they must leave the station as it was."""
        start = len(self.lines)
        yield
        check = Check(rule, route, element, column, text)
        self._parts.append(Part(check, start, len(self.lines), *self._obstacle))
        self._obstacle = "", False

    def give_up(self, reason: str, *, is_impossible: bool = True) -> None:
        """The present check cannot be exercised."""
        self._obstacle = reason, is_impossible

    # Single steps

    def add(self, step: steps.Step, typical: int = 0) -> None:
        self.lines.append(Line(step, typical))

    def order(self, *order: str, name: str = "") -> None:
        self.add(steps.Operate(order, name=name), self.site.order_time(order) or 0)

    def wait(self, duration: int, since: str | None = None) -> None:
        """With `since`, the check is not exercised if that time has already passed."""
        passed = 0
        for line in reversed(self.lines) if since else ():
            if line.step.name == since:
                break
            passed += line.typical
        self.add(steps.Wait(duration, since), max(0, duration - passed))

    def given(self, text: str, values: Values, within: int, typical: int = REACTION_MS) -> None:
        """What must come about for the check to mean anything."""
        self.add(steps.Expect(values, within, name=text), typical)

    def demand(
        self,
        text: str,
        values: Values,
        within: int | None = None,
        *,
        typical: int = REACTION_MS,
        lasting: int | None = None,
        since: str | None = None,
        not_before: int | None = None,
    ) -> None:
        step = steps.Expect(values, within, not_before, lasting, since, name=text)
        self.lines.append(Line(step, (typical if within else 0) + (lasting or 0), True))

    def forbid(self, text: str, values: Values, lasting: int) -> None:
        self.lines.append(Line(steps.Never(values, lasting, name=text), lasting, True))

    @contextmanager
    def forbidding(self, conditions: Mapping[str, Values]) -> Iterator[None]:
        """Meanwhile none of these may come about. Each is under the sentence that forbids it."""
        end = "the watch ends"
        for text, values in conditions.items():
            self.lines.append(Line(steps.Never(values, until=end, name=text), 0, True))
        yield
        self.add(steps.Wait(0, name=end))

    # Points

    def throw(self, point: str, position: Position, *, is_demand: bool = False) -> None:
        """Turn a point's key, and wait until the point is detected."""
        self.order("throw", point, position)
        (self.demand if is_demand else self.given)(
            f"point {point} obeys its key",
            {f"{point}.lies_{position}": True, f"{point}.{position}": True},
            self.times.settle + self.site.throw_time(point),
            typical=REACTION_MS + self.site.throw_time(point),
        )
        self.lies[point] = position

    def place(self, points: Mapping[str, Position]) -> None:
        """Bring points to these positions: by their keys, or else by routes that are cancelled."""
        before = len(self.lines)
        for point, position in points.items():
            if self.lies.get(point) == position:
                continue
            if helper := None if self.site.has_keys else self._helper(point, points):
                self.set_route(helper)
                self.withdraw(helper)
            else:
                self.throw(point, position)
        if self.lines[before:]:  # or to the interlocking the last throw would still be going on
            self.let_it_be_seen()

    def _helper(self, point: str, points: Mapping[str, Position]) -> Route | None:
        """A route that throws this point, and none of the others the wrong way."""
        for route in self.site.routes.values():
            needs = route.all_points
            if point in needs and self.site.can_give(("request", route.name)):
                if all(needs.get(each, position) == position for each, position in points.items()):
                    return route
        return None

    # Routes

    def opening_time(self, route: Route) -> int:
        """By when the signal opens, if it ever does. A route that is slower is not exercised."""
        return self.times.settle + self.site.moving_time(route, self.lies)

    def set_route(self, route: Route, *, is_demand: bool = False) -> None:
        """A demand allows each motor its whole limit, since no rule says how fast a route sets."""
        self.order("request", route.name)
        allowance = len(route.all_points) * self.times.motor_limit if is_demand else 0
        (self.demand if is_demand else self.given)(
            f"signal {route.signal} opens for route {route.name}",
            {f"{route.signal}.proceed": True},
            self.opening_time(route) + allowance,
            typical=REACTION_MS + self.site.moving_time(route, self.lies),
        )
        self.lies |= route.all_points

    def keep_open(self, route: Route) -> None:
        """Set a route, and see that its signal does not close by itself."""
        self.set_route(route)
        self.let_it_be_seen()
        self.given(f"signal {route.signal} stays open", {f"{route.signal}.proceed": True}, 0, 0)

    def withdraw(self, route: Route) -> None:
        """Cancel a route whose approach is clear, and wait until it must be free."""
        self.order("cancel", route.name)
        self.wait(self.times.cancel_delay + self.times.tolerance)

    def demand_closing(self, route: Route) -> None:
        closed = {f"{route.signal}.proceed": False}
        self.demand(f"signal {route.signal} closes", closed, self.times.close_within)

    # Sections

    def occupy(self, *sections: str) -> None:
        """Its moment is when the sections show occupied."""
        self.add(steps.Set({f"{each}.occupied": True for each in sections}))
        shown = {f"{each}.free": False for each in sections}
        self.given(f"{', '.join(sections)} shows occupied", shown, self.times.settle)
        self.occupied += sections

    def clear(self, *sections: str) -> None:
        self.add(steps.Set({f"{each}.occupied": False for each in sections}))
        shown = {f"{each}.free": True for each in sections}
        self.given(f"{', '.join(sections)} shows free", shown, self.times.settle, 2 * REACTION_MS)
        self.occupied = [each for each in self.occupied if each not in sections]

    @contextmanager
    def losing_shunt(self, section: str) -> Iterator[str]:
        """Meanwhile the section shows free under its train. It gives the name of its first step."""
        mark = f"{section} loses its shunt"
        self.add(steps.Force({f"{section}.free": True}, name=mark))
        yield mark
        self.wait(self.site.shunt_loss(section), mark)
        self.add(steps.Release((f"{section}.free",)))

    def let_it_be_seen(self) -> None:
        """Wait for as long as an interlocking may take to learn of a change."""
        self.wait(self.times.close_within)
