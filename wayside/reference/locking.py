"""A route from the order that sets it until the last of it is free."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from wayside.track.route import Position, Route

Stage = Literal["setting", "open", "closed"]


@dataclass
class LockedRoute:
    route: Route
    since: int  # when it was last asked for
    stage: Stage = "setting"
    has_opened: bool = False  # so a driver may have seen a proceed aspect
    released: int = 0  # how many sections, from the first, are free again behind the train
    passed: set[str] = field(default_factory=set)  # sections from which the train has run on
    free_at: int | None = None  # when a cancellation or an emergency release ends
    is_emergency: bool = False

    @property
    def sections(self) -> tuple[str, ...]:
        """Those that it still holds."""
        return self.route.sections[self.released :]

    def points(self, lying_in: Mapping[str, Sequence[str]]) -> dict[str, Position]:
        """Those that it still holds. Flank and overlap points go with the last of its own."""
        route, behind = self.route, self.route.sections[: self.released]
        held = {
            point: position
            for point, position in route.points.items()
            if not any(each in behind for each in lying_in.get(point, ()))
            or any(each in self.sections for each in lying_in[point])
        }
        if route.points and not held:
            return {}
        return {**held, **route.flank, **route.overlap_points}
