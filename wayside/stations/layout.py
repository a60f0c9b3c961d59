"""The track plan: which sections join, through which point legs, and where signals stand.

The plan is a graph drawn from left to right. Its edges are pieces of plain track, each within one
section; its nodes are what lies between pieces. No way through it returns to where it began.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

Direction = Literal["left", "right"]
Leg = Literal["plus", "minus"]
Lies = Callable[[str], Leg | None]  # how a point device lies; None while between its ends


class Place(NamedTuple):
    """On a piece, heading this way."""

    piece: int
    direction: Direction


@dataclass(frozen=True)
class Piece:
    section: str
    length: Fraction  # metres; every way across a section adds up to the section's length
    left: int  # nodes
    right: int
    track: int  # which written track it is on; they are written from the top of the plan down


@dataclass(frozen=True)
class Joint:
    """Where a section stops: against the next one, at an end of the station, or at a buffer."""

    left: int | None  # pieces
    right: int | None
    end: str | None = None  # the name of the station's end, if the line goes on from here
    signals: Mapping[Direction, str] = field(default_factory=dict)  # by the moves they govern


@dataclass(frozen=True)
class Turnout:
    """One set of blades. Paired points such as `1/3` are one device with two turnouts."""

    name: str
    device: str
    toe: int  # pieces
    plus: int
    minus: int
    facing: Direction  # a move this way meets the toe first


class Passage(NamedTuple):
    """A move over a turnout."""

    device: str
    section: str
    is_facing: bool
    leg: Leg | None  # the leg left by if facing (None: the blades lie neither way), else come from
    is_set: bool  # the blades lie for this move; a trailing move that is not set trails the point


class Advance(NamedTuple):
    """What a move meets at the far end of a piece."""

    onward: Place | None  # None at an end, at a buffer, and facing blades that lie neither way
    passage: Passage | None = None
    signal: str | None = None  # a signal there that faces the move
    end: str | None = None


@dataclass(frozen=True)
class Path:
    """The track that a signal protects."""

    direction: Direction
    sections: tuple[str, ...]  # in the order of travel
    passages: tuple[Passage, ...]
    signal: str | None  # the signal that it stops at
    end: str | None  # or the end that it leaves by; neither at a buffer or at open facing blades


@dataclass(frozen=True)
class Layout:
    """Empty, and false, for a station that has none."""

    pieces: tuple[Piece, ...] = ()
    nodes: tuple[Joint | Turnout, ...] = ()
    order: tuple[int, ...] = ()  # the nodes, each after all that lie to its left on any way
    shunting_signals: frozenset[str] = frozenset()  # a train's path runs on past these

    def __bool__(self) -> bool:
        return bool(self.pieces)

    @cached_property
    def sections(self) -> Mapping[str, tuple[int, ...]]:
        """The pieces of each section."""
        pieces: dict[str, list[int]] = {}
        for index, piece in enumerate(self.pieces):
            pieces.setdefault(piece.section, []).append(index)
        return {section: tuple(indices) for section, indices in pieces.items()}

    @cached_property
    def point_sections(self) -> Mapping[str, tuple[str, ...]]:
        """The sections that each point device lies in: paired points usually have two."""
        sections: dict[str, dict[str, None]] = {}
        for node in self.nodes:
            if isinstance(node, Turnout):
                sections.setdefault(node.device, {})[self.pieces[node.toe].section] = None
        return {device: tuple(names) for device, names in sections.items()}

    @cached_property
    def ends(self) -> Mapping[str, Place]:
        """Where a train that comes in by each end starts."""
        return {
            node.end: Place(piece, direction)
            for node in self.nodes
            if isinstance(node, Joint) and node.end is not None
            for direction in DIRECTIONS
            if (piece := getattr(node, direction)) is not None
        }

    @cached_property
    def signals(self) -> Mapping[str, tuple[int, Direction]]:
        """Each signal's joint, and the direction of the moves that it governs."""
        return {
            signal: (index, direction)
            for index, node in enumerate(self.nodes)
            if isinstance(node, Joint)
            for direction, signal in node.signals.items()
        }

    def step(self, place: Place, lies: Lies) -> Advance:
        """Run off the far end of a piece. A trailing move goes on however the blades lie."""
        piece = self.pieces[place.piece]
        return self._cross(getattr(piece, place.direction), place.direction, place.piece, lies)

    def path_ahead(self, signal: str, lies: Lies, *, shunting: bool = False) -> Path:
        """From a signal to the next that faces the same way, as the points lie.

        A train's path passes shunting signals. They stop a path that starts at one of them, and
        any path with `shunting`, which is for a shunting aspect on an exit signal.
        """
        shunting = shunting or signal in self.shunting_signals
        node, direction = self.signals[signal]
        sections: dict[str, None] = {}
        passages = []
        step = self._cross(node, direction, None, lies)._replace(signal=None)
        while step.onward and not self._stops(step.signal, shunting):
            sections[self.pieces[step.onward.piece].section] = None
            step = self.step(step.onward, lies)
            if step.passage:
                passages.append(step.passage)
        stop = step.signal if self._stops(step.signal, shunting) else None
        return Path(direction, tuple(sections), tuple(passages), stop, None if stop else step.end)

    def routes(self, signal: str, *, shunting: bool = False) -> Iterator[Path]:
        """Every path ahead of a signal that the points can be set for, plus legs first."""
        trials: list[dict[str, Leg]] = [{}]
        while trials:
            legs = trials.pop()
            path = self.path_ahead(signal, legs.get, shunting=shunting)
            unset = next((each for each in path.passages if not each.is_set), None)
            if unset is None:
                yield path
            elif unset.device not in legs:
                choices: tuple[Leg, ...] = (unset.leg,) if unset.leg else ("minus", "plus")
                trials += [legs | {unset.device: leg} for leg in choices]

    def _stops(self, signal: str | None, shunting: bool) -> bool:
        return signal is not None and (shunting or signal not in self.shunting_signals)

    def _cross(self, index: int, direction: Direction, came: int | None, lies: Lies) -> Advance:
        node = self.nodes[index]
        if isinstance(node, Joint):
            piece = getattr(node, direction)
            signal = node.signals.get(direction)
            if piece is None:
                return Advance(None, signal=signal, end=node.end)
            return Advance(Place(piece, direction), signal=signal)
        section, lie = self.pieces[node.toe].section, lies(node.device)
        if direction == node.facing:
            onward = Place(getattr(node, lie), direction) if lie else None
            return Advance(onward, Passage(node.device, section, True, lie, lie is not None))
        leg: Leg = "plus" if came == node.plus else "minus"
        passage = Passage(node.device, section, False, leg, lie == leg)
        return Advance(Place(node.toe, direction), passage)


DIRECTIONS: tuple[Direction, ...] = ("left", "right")
