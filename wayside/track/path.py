"""What a walk along the track finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from wayside.track.elements import Direction, Leg, Place, Way

# "blades": facing blades that lie for no way, or a derailer that is on the rail.
# "ring": the next piece is one that the walk has already run over in that direction.
# "stop": the caller's own test, at a node with no signal that faces the move.
Ending = Literal["signal", "end", "buffer", "blades", "ring", "stop"]


class Passage(NamedTuple):
    """A move over the blades of one motor. A slip with two motors gives two of these."""

    device: str
    section: str
    is_facing: bool  # these blades choose the way; a derailer is facing from both sides
    leg: Leg | None  # the position that the move uses; None if facing blades lie neither way
    is_set: bool  # the blades lie for this move; a trailing move that is not set trails the point


class Advance(NamedTuple):
    """What a move meets at the far end of a piece."""

    onward: Place | None  # None at an end, at a buffer, and where the blades give no way
    passage: Passage | None = None  # the first of `passages` that is not set, else the first
    signal: str | None = None  # a signal there that faces the move, of any kind
    end: str | None = None
    passages: tuple[Passage, ...] = ()
    node: int = -1
    port: str = ""  # by which the move comes in
    way: Way | None = None  # the way that it takes, if there is one
    signal_against: str | None = None  # a signal there for moves the other way
    crossing: str | None = None  # a level crossing there


class Flank(NamedTuple):
    """A leg of a junction that a path passes and does not use."""

    junction: int  # a node
    port: str
    away: Place  # the first piece of the leg, heading away from the path


@dataclass(frozen=True)
class Path:
    """A walk along the track, such as the track that a signal protects.

    `sections` are those that must be free. A signal may stand inside a section, short of the
    border. That section is then left out, since the waiting train occupies it, unless the path
    ends in it or has a junction in it. `places` always has every piece.
    """

    direction: Direction  # along the first piece only: compare two paths with `opposes`
    sections: tuple[str, ...]  # in the order of travel
    passages: tuple[Passage, ...]  # derailers too
    signal: str | None  # the signal that it stops at
    end: str | None  # or the end that it leaves by
    ending: Ending = "buffer"
    places: tuple[Place, ...] = ()  # the pieces that it runs over
    steps: tuple[Advance, ...] = ()  # what it meets at the far end of each of them
    distances: tuple[Fraction, ...] = ()  # metres from its start to each of those
    junctions: tuple[int, ...] = ()  # the nodes that it passes, other than joints
    flanks: tuple[Flank, ...] = ()
    fouling: tuple[str, ...] = ()  # other sections: past a fouling joint, or across a diamond

    @property
    def length(self) -> Fraction:
        """Metres."""
        return self.distances[-1] if self.distances else Fraction(0)

    @property
    def settings(self) -> Mapping[str, Leg]:
        """The position that each point device needs, in the order of travel."""
        return {each.device: each.leg for each in self.passages if each.leg}

    @property
    def diverging(self) -> bool:
        """Whether it takes a curve anywhere, facing or trailing."""
        return any(step.way.diverging for step in self.steps if step.way)

    @property
    def signals_passed(self) -> tuple[str, ...]:
        """The signals that face it and do not stop it: shunting and distant ones."""
        return tuple(step.signal for step in self.steps[:-1] if step.signal)

    @property
    def crossings(self) -> tuple[str, ...]:
        """The level crossings on it."""
        return tuple(dict.fromkeys(step.crossing for step in self.steps if step.crossing))

    def opposes(self, other: "Path") -> bool:
        """Whether the two run over some piece in opposite directions."""
        return not {place.reversed for place in self.places}.isdisjoint(other.places)

    def touches(self, other: "Path") -> bool:
        """Whether the two share a piece or a junction. Paths across one diamond do."""
        pieces = {place.piece for place in self.places}
        shares_piece = any(place.piece in pieces for place in other.places)
        return shares_piece or not set(self.junctions).isdisjoint(other.junctions)
