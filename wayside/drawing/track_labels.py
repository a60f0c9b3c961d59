"""Spots and boxes on the page, and the room that a label takes."""

from math import dist
from typing import NamedTuple

FONT = 13
LABEL_HEIGHT = 16


class Spot(NamedTuple):
    x: float
    y: float

    def moved(self, across: float, down: float = 0) -> "Spot":
        return Spot(self.x + across, self.y + down)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: Spot, width: float, height: float = LABEL_HEIGHT) -> "Box":
        x, y = centre
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    @property
    def centre(self) -> Spot:
        return Spot((self.left + self.right) / 2, (self.top + self.bottom) / 2)


def text_width(text: str) -> float:
    """An estimate that errs on the wide side, since the reader's font is not known."""

    def ems(letter: str) -> float:
        if letter in "-/.,:;!Iil1ІіЇї ()":
            return 0.63 if letter == "1" else 0.36
        if letter in "MWmwМЖШЩЮФмжшщюф" or ord(letter) >= 0x2E80:
            return 1.05
        return 0.76 if letter.isupper() else 0.63

    return FONT * sum(map(ems, text)) + 6


def towards(start: Spot, goal: Spot, distance: float) -> Spot:
    share = distance / dist(start, goal)
    return Spot(start.x + (goal.x - start.x) * share, start.y + (goal.y - start.y) * share)
