"""What track is made of: pieces of plain track, and the joints and junctions between them.

The track as a whole has no left and right. Each piece has its own, as it was written, so a
direction means something only together with a piece: see `Place`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

Direction = Literal["left", "right"]
Leg = Literal["plus", "minus"]
Lies = Callable[[str], Leg | None]  # how a point device lies; None while between its ends
JunctionKind = Literal["point", "three-way", "derailer", "diamond", "single-slip", "double-slip"]

DIRECTIONS: tuple[Direction, ...] = ("left", "right")
OPPOSITE: Mapping[Direction, Direction] = {"left": "right", "right": "left"}
OTHER_LEG: Mapping[Leg, Leg] = {"plus": "minus", "minus": "plus"}


class Place(NamedTuple):
    """On a piece, heading towards one of its two ends."""

    piece: int
    direction: Direction

    @property
    def reversed(self) -> "Place":
        """On the same piece, heading the other way."""
        return Place(self.piece, OPPOSITE[self.direction])


@dataclass(frozen=True)
class Piece:
    """Plain track within one section, with nothing on it."""

    section: str
    length: Fraction  # metres, above zero
    left: int  # the nodes at its ends
    right: int
    track: int  # which of the written tracks it is on


@dataclass(frozen=True)
class Way:
    """One way through a node, usable in both directions."""

    ports: tuple[str, str]
    settings: Mapping[str, Leg] = field(default_factory=dict)  # how point devices must lie for it
    diverging: bool = False  # a curve, and not the straight track, whichever of them is plus


@dataclass(frozen=True)
class Joint:
    """A place on plain track: a section's border, a signal, a level crossing, an end or a buffer.

    The pieces on its two sides are in the same section unless it is a border. They always run the
    same way, so "left" and "right" mean the same on both.
    """

    left: int | None  # pieces; one is None at an end and at a buffer
    right: int | None
    end: str | None = None  # the name of the station's end, if the line goes on from here
    signals: Mapping[Direction, str] = field(default_factory=dict)  # by the moves they govern
    crossing: str | None = None  # the device of a level crossing

    @cached_property
    def ports(self) -> Mapping[str, Place]:
        """Where a move that leaves by "left" or by "right" goes."""
        sides = zip(DIRECTIONS, (self.left, self.right), strict=True)
        return {side: Place(piece, side) for side, piece in sides if piece is not None}

    @property
    def ways(self) -> tuple[Way, ...]:
        return _THROUGH if len(self.ports) == 2 else ()


_THROUGH = (Way(("left", "right")),)


@dataclass(frozen=True)
class Junction:
    """A point, a three-way point, a derailer, a diamond or a slip.

    | kind | ports |
    | --- | --- |
    | point | toe, plus, minus |
    | three-way | toe, straight, first, second |
    | derailer | left, right; its one way needs minus |
    | diamond, slips | left1, right1, left2, right2; the straight ways join equal numbers |
    """

    kind: JunctionKind
    name: str  # as on the plan: "1" for one half of the paired points "1/3"
    ports: Mapping[str, Place]  # where a move that leaves by each port goes
    ways: tuple[Way, ...]
    blades: Mapping[str, str] = field(default_factory=dict)  # each motor's name: its device

    @property
    def devices(self) -> tuple[str, ...]:
        """The point devices that work it. A diamond has none."""
        return tuple(self.blades.values())


class Turnout(Junction):
    """An ordinary point. Paired points such as `1/3` are one device with two turnouts."""

    @property
    def device(self) -> str:
        return self.blades[self.name]

    @property
    def toe(self) -> int:
        return self.ports["toe"].piece

    @property
    def plus(self) -> int:
        return self.ports["plus"].piece

    @property
    def minus(self) -> int:
        return self.ports["minus"].piece

    @property
    def facing(self) -> Direction:
        """A move this way along the toe's piece meets the toe first."""
        return self.ports["toe"].reversed.direction


class FoulingJoint(NamedTuple):
    """A border so near a junction that a vehicle just beyond it obstructs the other legs."""

    junction: int  # nodes
    port: str  # the leg of the junction that the border is on
    joint: int
    beyond: Place  # the first piece past the border, heading away from the junction
    section: str  # that piece's section
