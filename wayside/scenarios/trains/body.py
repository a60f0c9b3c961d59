"""The track under a train. Distances are those that its head has run since the start."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from wayside.track.elements import Place


class Stretch(NamedTuple):
    """The part of one piece that a train covers, in metres from the piece's left end."""

    piece: int
    tail: Fraction
    head: Fraction  # less than `tail` if the train is heading left


@dataclass(frozen=True, eq=False)
class Span:
    """One run over one piece."""

    place: Place
    section: str
    start: Fraction  # how far the head had run when it came onto the piece
    length: Fraction

    @property
    def end(self) -> Fraction:
        return self.start + self.length

    def offset(self, run: Fraction) -> Fraction:
        """Metres from the piece's left end, unbounded."""
        return run - self.start if self.place.direction == "right" else self.end - run

    def stretch(self, tail: Fraction, head: Fraction) -> Stretch:
        ends = (self.offset(min(max(run, self.start), self.end)) for run in (tail, head))
        return Stretch(self.place.piece, *ends)
