"""Finds the moment at which two trains meet: on one piece, or side by side at a junction."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

from wayside.bench.interface import Bench
from wayside.scenarios.trains.body import Span
from wayside.track.elements import Junction, Place
from wayside.track.layout import Layout

if TYPE_CHECKING:
    from wayside.scenarios.trains.journey import Journey

CLEARANCE = 30  # metres from a junction to where its legs are far enough apart; typical
PAST_FOULING_JOINT = 10  # metres; the legs are too close for at least this far beyond one


class Throat(NamedTuple):
    """The part of a piece in which a vehicle obstructs a neighbouring leg of a junction."""

    junction: int
    port: str
    near: Fraction  # metres from the end of the piece at which the move comes onto it
    far: Fraction


class Collisions:
    def __init__(self, bench: Bench, owner: object) -> None:
        self._bench, self._owner, self._layout = bench, owner, bench.station.layout
        self._on: dict[int, dict[Span, Journey]] = {}  # by piece
        self._beside: dict[int, list[tuple[str, Journey]]] = {}  # by junction: who is in which leg
        self._throats: dict[int, list[tuple[Place, Throat]]] | None = None

    def add(self, span: Span, journey: "Journey") -> None:
        self._on.setdefault(span.place.piece, {})[span] = journey

    def drop(self, span: Span) -> None:
        del self._on[span.place.piece][span]

    def on(self, piece: int) -> dict[Span, "Journey"]:
        return self._on.get(piece, {})

    def throats(self, place: Place) -> Iterator[Throat]:
        if self._throats is None:
            self._throats = {}
            for away, throat in _throats(self._layout):
                self._throats.setdefault(away.piece, []).append((away, throat))
        length = self._layout.pieces[place.piece].length
        for away, throat in self._throats.get(place.piece, ()):
            turned = throat._replace(near=length - throat.far, far=length - throat.near)
            yield throat if away == place else turned

    def enter(self, throat: Throat, journey: "Journey") -> None:
        junction = self._layout.junctions[throat.junction]
        present = self._beside.setdefault(throat.junction, [])
        present.append((throat.port, journey))
        for port, other in tuple(present):
            if port != throat.port and _side(junction, port) == _side(junction, throat.port):
                journey.collide(other, "side-on", junction.name)

    def leave(self, throat: Throat, journey: "Journey") -> None:
        self._beside[throat.junction].remove((throat.port, journey))

    def forget(self, journey: "Journey") -> None:
        for present in self._beside.values():
            present[:] = [each for each in present if each[1] is not journey]

    def look(self, piece: int) -> None:
        """Act on trains that touch on this piece, and look again when others are due to.

        Call it whenever a train comes onto the piece, or one that is on it starts or stops.
        """
        if len(present := tuple(self.on(piece).items())) < 2:
            return
        for span, journey in present:
            for other_span, other in present:
                if journey.status == "running" and span is journey.spans[-1] is not other_span:
                    self._approach(journey, span, other, other_span)

    def _approach(self, journey: "Journey", span: Span, other: "Journey", its: Span) -> None:
        is_opposed = its.place != span.place
        # Both ends of the other train, in the metres that this one's head must have run.
        near, far = sorted(
            span.start + (its.end - run if is_opposed else run - its.start)
            for run in (other.run, other.run - other.train.length)
        )
        gap = near - journey.run
        closing = journey.train.speed + (other.speed if is_opposed else -other.speed)
        if far <= journey.run:
            return
        if gap < 0 or (gap == 0 and closing > 0):
            if journey.is_on_sight and not (is_opposed and other.speed):
                journey.hold_behind(other, max(near, span.start))
            else:
                journey.collide(other, "head-on" if is_opposed else "rear", span.section)
        elif closing > 0:
            due = self._bench.now + ceil(gap * 1000 / closing)
            self._bench.call_at(due, partial(self.look, span.place.piece), self._owner)


def _side(junction: Junction, port: str) -> str:
    """Legs that lie side by side give the same answer."""
    return "legs" if "toe" in junction.ports else port[:-1]


def _throats(layout: Layout) -> Iterator[tuple[Place, Throat]]:
    """A leg is clear after `CLEARANCE`, or sooner at a signal, a junction or a sound joint."""
    fouling = {(each.junction, each.port): each.joint for each in layout.fouling_joints}
    for node, junction in layout.junctions.items():
        for port, first in junction.ports.items() if len(junction.ports) > 2 else ():
            place: Place | None = None if port == "toe" else first
            left, joint = Fraction(CLEARANCE), fouling.get((node, port))
            while place:
                piece, step = layout.pieces[place.piece], layout.exits(place)[0]
                reach = piece.length if joint is not None else min(left, piece.length)
                yield place, Throat(node, port, Fraction(0), reach)
                left, place = left - piece.length, step.onward
                if step.node == joint:
                    left, joint = max(left, Fraction(PAST_FOULING_JOINT)), None
                elif joint is None and place:
                    is_border = layout.pieces[place.piece].section != piece.section
                    is_marked = step.signal or step.signal_against or step.node in layout.junctions
                    place = None if left <= 0 or is_border or is_marked else place
