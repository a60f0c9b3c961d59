"""A completed route table, and its rows."""

import hashlib
import json
import pathlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from wayside.track.path import Path

Position = Literal["plus", "minus"]
RouteKind = Literal["train", "shunt"]

COLUMNS = (
    *("route", "signal", "to", "kind", "points", "sections", "overlap", "fouling", "approach"),
    *("hostile", "aspect", "request", "cancel"),
)
SIGNS: Mapping[Position, str] = {"plus": "+", "minus": "−"}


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

    @property
    def all_sections(self) -> tuple[str, ...]:
        """Route, overlap and fouling sections."""
        return tuple(dict.fromkeys((*self.sections, *self.overlap, *self.fouling)))

    @property
    def cells(self) -> dict[str, str]:
        """The row as text, by column."""
        return self.written()

    def written(self, *, signs_last: bool = False) -> dict[str, str]:
        """`cells`, or with `signs_last` as `1/3+`, which no spreadsheet takes for a formula."""
        points, flank, overlap_points = (
            signed(each, signs_last=signs_last)
            for each in (self.points, self.flank, self.overlap_points)
        )
        return {
            "route": self.name,
            "signal": self.signal,
            "to": self.to,
            "kind": self.kind,
            "points": ", ".join([*points, *(f"({each})" for each in flank)]),
            "sections": ", ".join(self.sections),
            "overlap": ", ".join([*self.overlap, *overlap_points]),
            "fouling": ", ".join(self.fouling),
            "approach": ", ".join(self.approach),
            "hostile": ", ".join(self.hostile),
            "aspect": " / ".join(self.aspect),
            "request": ", ".join(self.request),
            "cancel": ", ".join(self.cancel),
        }

    def clashes_with(self, other: "Route") -> bool:
        """Whether the two share a section or need a point different ways, `hostile` aside."""
        theirs = other.all_points
        return not set(self.sections).isdisjoint(other.sections) or any(
            theirs.get(point, position) != position for point, position in self.all_points.items()
        )

    def excludes(self, other: "Route") -> bool:
        """Whether the two must never be set together."""
        return other.name in self.hostile or self.name in other.hostile or self.clashes_with(other)


@dataclass(frozen=True)
class RouteTable:
    """All of a station's routes, and what the railway's own table says of them."""

    routes: tuple[Route, ...] = ()
    path: pathlib.Path | None = None  # the railway's own table; without one, all is derived
    stated: Mapping[str, frozenset[str]] = field(default_factory=dict)  # by route: its own COLUMNS
    places: Mapping[str, str] = field(default_factory=dict)  # by route: its row in that table
    paths: Mapping[str, Path] = field(default_factory=dict)  # by route: its way on the layout
    # By route: points that it runs over, which its row should list and completion had to add.
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # By route: the destination that its name gives, where its row leads somewhere else.
    misnamed: Mapping[str, str] = field(default_factory=dict)

    def is_own(self, route: str, column: str = "route") -> bool:
        """Whether this cell is the railway's own, and was not derived from the layout."""
        return column in self.stated.get(route, ())

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the completed rows, whatever form of file they came from."""
        rows = [list(route.cells.values()) for route in self.routes]
        return hashlib.sha256(json.dumps(rows).encode()).hexdigest()


def signed(points: Mapping[str, Position], *, signs_last: bool = False) -> list[str]:
    """Each point as a table writes it, such as `−2`."""
    return [x + SIGNS[leg] if signs_last else SIGNS[leg] + x for x, leg in points.items()]
