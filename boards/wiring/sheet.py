"""A sheet on which to draw a schematic."""

from itertools import pairwise
from typing import Any

import schemdraw
import schemdraw.elements as elements

from boards.wiring.components import ohms_text

HEIGHT = 3.0  # between the upper and the lower wire
LABEL_ROOM = 3.6  # left of the first terminals
_GAP = 3.2  # between the two sides of the isolation

Point = tuple[float, float]


class Sheet:
    """Draws along two wires, from left to right."""

    def __init__(self) -> None:
        self._drawing = schemdraw.Drawing(canvas="svg", show=False)
        self._drawing.config(fontsize=12, lw=1.4, bgcolor="white", inches_per_unit=0.42, margin=0.4)
        self.add = self._drawing.add
        self.x = 0.0

    def svg(self, title: str) -> str:
        self.text(-LABEL_ROOM, HEIGHT + 4, title, halign="left", fontsize=14)
        # schemdraw underestimates the width of text, and would cut the outer labels off.
        self.add(elements.Line(color="none").endpoints((-LABEL_ROOM, 0), (self.x + 4.5, 0)))
        return self._drawing.get_imagedata("svg").decode()

    def wire(self, *points: Point) -> None:
        for ends in pairwise(points):
            self.add(elements.Line().endpoints(*ends))

    def between(
        self, element: Any, start: Point, end: Point, label: str = "", **style: Any
    ) -> None:
        self.add(element.endpoints(start, end).label(label, ofst=0.2, **style))

    def dot(self, x: float, y: float) -> None:
        self.add(elements.Dot(radius=0.08).at((x, y)))

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.add(elements.Label().at((x, y)).theta(0).label(text, **style))

    def along(self, element: Any, length: float, label: str = "", *, lower: bool = True) -> None:
        """An element in the upper wire, and the lower wire beneath it."""
        start, self.x = self.x, self.x + length
        self.add(element.endpoints((start, HEIGHT), (self.x, HEIGHT)).label(label, ofst=0.2))
        if lower:
            self.add(elements.Line().endpoints((start, 0), (self.x, 0)))

    def across(self, element: Any, label: str) -> None:
        """An element from the lower wire to the upper one, labelled on its left."""
        self.add(element.endpoints((self.x, 0), (self.x, HEIGHT)).label(label, ofst=0.2))
        for y in (0, HEIGHT):
            self.add(elements.Dot(radius=0.08).at((self.x, y)))

    def end(self, y: float, label: str, side: str) -> None:
        self.add(elements.Dot(open=True, radius=0.11).at((self.x, y)).theta(0))
        outward, align = (-0.4, "right") if side == "left" else (0.3, "left")
        self.text(self.x + outward, y, label, halign=align)

    def pull_up(self, ohms: int, supply: str) -> None:
        top = (self.x, HEIGHT + 2)
        self.add(elements.Dot(radius=0.08).at((self.x, HEIGHT)))
        resistor = elements.ResistorIEC().endpoints((self.x, HEIGHT), top)
        self.add(resistor.label(ohms_text(ohms), loc="bottom", ofst=0.2))
        self.add(elements.Vdd().at(top).theta(0).label(supply))

    def isolation(self, part: str, sides: tuple[str, str], *, contact: bool = False) -> None:
        """An LED, the barrier, and the transistor or the contact that the LED works."""
        left, middle = self.x, self.x + _GAP / 2 - 0.2
        self.x += _GAP
        self.add(elements.LED().endpoints((left, HEIGHT), (left, 0)))
        if contact:
            self.add(elements.Switch().endpoints((self.x, 0), (self.x, HEIGHT)))
        else:
            centre = (self.x - 0.752, HEIGHT / 2)
            transistor = self.add(elements.BjtNpn().at(centre).theta(0))
            for leg, y in ((transistor.collector, HEIGHT), (transistor.emitter, 0)):
                self.add(elements.Line().endpoints(leg, (self.x, y)))
        corners = (left - 0.7, 0.4), (self.x + 0.6, HEIGHT - 0.4)
        self.add(elements.Rect(*corners, lw=0.8).at((0, 0)).theta(0))
        self.add(elements.Line(ls="--", lw=0.8).endpoints((middle, -1.9), (middle, HEIGHT + 0.5)))
        self.text(middle, HEIGHT + 0.9, part)
        self.text(middle - 0.3, -1.6, sides[0], halign="right", color="#555")
        self.text(middle + 0.3, -1.6, sides[1], halign="left", color="#555")
