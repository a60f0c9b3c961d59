"""A train that is walked through a route one joint at a time, and what the route then holds.

It works the sections' `occupied` controls, so it needs no lengths and can stop at any joint.
"""

from collections.abc import Iterator

from wayside.acceptance.probing import Witnesses, witnesses
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.track.route import Position, Route


class Movement:
    """It starts in front of the signal. `head` and `tail` are indices of the route's sections."""

    def __init__(self, script: Script, route: Route) -> None:
        self._script, self._route = script, route
        self.head = self.tail = -1
        self._places = script.site.point_places(route)
        self._flank_places = script.site.flank_places(route)
        # The section whose clearing lets the whole route go.
        self.last_points = max(self._places.values(), default=len(route.sections) - 2)
        self._entry = script.site.entry(route)
        if self._entry:
            if self._entry not in script.occupied:
                script.occupy(self._entry)
            script.let_it_be_seen()

    def head_on(self) -> None:
        self.head += 1
        self._script.occupy(self._route.sections[self.head])
        self._script.let_it_be_seen()

    def tail_on(self) -> None:
        if left := self._route.sections[self.tail] if self.tail >= 0 else self._entry:
            self._script.clear(left)
            self._script.let_it_be_seen()
        self.tail += 1

    def enter(self) -> None:
        """Pass the signal, and stand in the first section alone."""
        self.head_on()
        self.tail_on()

    def run(self, *, is_long: bool = False) -> Iterator[None]:
        """Go on to the destination, with a turn for the caller after each joint. A short train
        fits in any section. A long one reaches the destination before its tail passes the signal.
        """
        last = len(self._route.sections) - 1
        while self.tail < last:
            if self.head < last and (is_long or self.head == self.tail):
                self.head_on()
            else:
                self.tail_on()
            yield

    def run_to(self, index: int) -> None:
        """Until a short train stands in this section alone."""
        next(None for _ in self.run() if self.tail == index)

    def witnesses(self) -> list[Witnesses]:
        """What could show that the route holds what the train has yet to clear."""
        return witnesses(self._script, self._route, self.held_sections, self.held_points)

    def finish(self, *, is_long: bool = False) -> None:
        for _ in self.run(is_long=is_long):
            pass

    @property
    def is_held(self) -> bool:
        """Whether the route must still hold what the train has yet to clear."""
        return max(self.tail, 0) <= self.last_points

    @property
    def held_sections(self) -> tuple[str, ...]:
        return self._route.sections[max(self.tail, 0) :]

    @property
    def held_points(self) -> dict[str, Position]:
        """Those in the held sections, and the flank points that guard them."""
        places, positions = self._places | self._flank_places, self._route.all_points
        return {point: positions[point] for point in places if places[point] >= self.tail}

    @property
    def cleared_points(self) -> dict[str, Position]:
        positions = self._route.points
        return {point: positions[point] for point, at in self._places.items() if at < self.tail}


def started(site: Site, route: Route) -> tuple[Script, Movement]:
    """The route is set, and a train has come up to its signal."""
    script = Script(site)
    script.set_route(route)
    return script, Movement(script, route)
