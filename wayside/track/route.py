"""One row of a completed route table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Position = Literal["plus", "minus"]
RouteKind = Literal["train", "shunt"]


@dataclass(frozen=True)
class Route:
    """Names are those of the station's devices, so paired points are one entry, such as `1/3`.

    Every column is filled in: from the railway's own table where that has it, else from the
    layout. An empty entry means none.
    """

    name: str
    signal: str
    to: str  # the signal, end or last section at which it stops
    kind: RouteKind = "train"
    points: Mapping[str, Position] = field(default_factory=dict)  # run over, in order of travel
    flank: Mapping[str, Position] = field(default_factory=dict)
    sections: tuple[str, ...] = ()  # in order of travel, the destination last
    overlap: tuple[str, ...] = ()
    overlap_points: Mapping[str, Position] = field(default_factory=dict)
    fouling: tuple[str, ...] = ()
    approach: tuple[str, ...] = ()
    hostile: tuple[str, ...] = ()  # routes, besides those that share a section or a point
    aspect: tuple[str, ...] = ()  # none, one, or two: with the next signal closed, and open
    request: tuple[str, ...] = ()  # the buttons that give the order, where buttons do
    cancel: tuple[str, ...] = ()

    @property
    def all_points(self) -> dict[str, Position]:
        """Route, flank and overlap points."""
        return {**self.points, **self.flank, **self.overlap_points}
