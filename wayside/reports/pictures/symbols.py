"""Symbols on a schematic. The shaped gates, and the pins of all gates, are schemdraw's."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from math import isnan
from typing import Any
from xml.etree.ElementTree import Element

from wayside.reports.pictures.canvas import TINT, Canvas, Point, coordinates

_SCALE = 29  # pixels to schemdraw's unit
GATE_WIDTH = 60
FLIP_FLOP_WIDTH = 52
_RING = 3.5  # radius
_QUALIFIERS = {"and": "&", "nand": "&", "or": "≥1", "nor": "≥1", "not": "1"}


class Symbols(StrEnum):
    ANSI = "ansi"  # a shape for each kind of gate
    IEC = "iec"  # rectangles, as in IEC 60617-12


@dataclass(frozen=True)
class Gate:
    kind: str  # and, nand, or, nor or not
    negated: tuple[bool, ...]  # for each input, from the top

    @property
    def pins(self) -> list[float]:
        """How far below the output each input is."""
        if self.kind == "not":
            return [0]
        anchors = _element(self).anchors
        return [round(-anchors[f"in{n + 1}"][1] * _SCALE, 1) for n in range(len(self.negated))]

    @property
    def height(self) -> float:
        return max(_SCALE, 2 * self.pins[-1] + 12)

    def draw(self, canvas: Canvas, x: float, y: float, symbols: Symbols) -> None:
        """Its inputs end at `x`, and its output at (x + GATE_WIDTH, y)."""
        pins = [(x, y + offset) for offset in self.pins]
        canvas.include((x, y - self.height / 2), (x + GATE_WIDTH, y + self.height / 2))
        group = canvas.add(
            "g",
            class_=f"gate {self.kind}",
            data_pins=coordinates([*pins, (x + GATE_WIDTH, y)]),
            stroke_width=1.2,
        )
        draw = self._draw_rectangle if symbols == Symbols.IEC else self._draw_shape
        draw(canvas, group, x, y)

    def _draw_rectangle(self, canvas: Canvas, group: Element, x: float, y: float) -> None:
        left, right, top = x + 16, x + GATE_WIDTH - 16, y - self.height / 2
        leads = [(x, left, y + offset) for offset in self.pins] + [(right, x + GATE_WIDTH, y)]
        for start, end, level in leads:
            canvas.add("polyline", group, points=coordinates([(start, level), (end, level)]))
        canvas.add("rect", group, x=left, y=top, width=right - left, height=self.height, fill=TINT)
        pins = zip(self.pins, self.negated, strict=True)
        rings = [(left - _RING, y + offset) for offset, negated in pins if negated]
        rings += [(right + _RING, y)] * (self.kind in ("nand", "nor", "not"))
        for cx, cy in rings:
            canvas.add("circle", group, cx=cx, cy=cy, r=_RING, fill="#fff")
        canvas.text((left + right) / 2, top + 9, _QUALIFIERS[self.kind], anchor="middle")

    def _draw_shape(self, canvas: Canvas, group: Element, x: float, y: float) -> None:
        element = _element(self)
        left = x + 12 if self.kind == "not" else x

        def placed(point: Sequence[float]) -> Point:
            return left + point[0] * _SCALE, y - point[1] * _SCALE

        for lead in [(x, y), (left, y)], [placed(element.anchors["out"]), (x + GATE_WIDTH, y)]:
            if lead[0] != lead[1]:
                canvas.add("polyline", group, points=coordinates(lead))
        for segment in element.segments:
            if hasattr(segment, "radius"):
                cx, cy = placed(segment.center)
                canvas.add("circle", group, cx=cx, cy=cy, r=segment.radius * _SCALE, fill="#fff")
                continue
            path = [placed(point) for point in segment.path if not isnan(point[0])]
            if len(path) > 2 and len({point[1] for point in path}) > 1:
                path = [*path[:-6][:: 1 + len(path) // 40], *path[-6:]]
                canvas.add("polygon", group, points=coordinates(path), fill=TINT)
            elif self.kind != "not":
                canvas.add("polyline", group, points=coordinates(path))


@cache
def _element(gate: Gate) -> Any:
    from schemdraw import logic

    count = len(gate.negated)
    bubbles = [number for number, negated in enumerate(gate.negated, 1) if negated]
    if gate.kind == "not":
        return logic.Not()
    if gate.kind in ("and", "nand"):
        return logic.And(count, nand=gate.kind == "nand", inputnots=bubbles)
    return logic.Or(count, nor=gate.kind == "nor", inputnots=bubbles)


def draw_flip_flop(
    canvas: Canvas, x: float, y: float, pins: Sequence[str], spread: float, symbols: Symbols
) -> list[Point]:
    """The ends of its pins, then of its output. The clock is at (x, y), `spread` from each pin."""
    ends = [(x, y - spread), (x, y + spread)][: len(pins)]
    ends.append((x + FLIP_FLOP_WIDTH, y - spread))
    canvas.box(
        x,
        y - spread - 12,
        FLIP_FLOP_WIDTH,
        2 * spread + 24,
        fill=TINT,
        stroke_width=1.5,
        class_="flip-flop",
        data_pins=coordinates(ends),
    )
    # In IEC's notation, the 1 before a pin's letter says that it acts at the clock C1.
    is_iec = symbols == Symbols.IEC
    for pin, (_, pin_y) in zip(pins, ends, strict=False):
        canvas.text(x + 6, pin_y, "1" * is_iec + pin[0].upper())
    if is_iec:
        canvas.text(x + 12, y, "C1")
    else:
        canvas.text(x + FLIP_FLOP_WIDTH - 6, y - spread, "Q", anchor="end")
    canvas.line((x, y - 6), (x + 9, y), (x, y + 6), stroke_width=1.2)
    canvas.line((x - 8, y), (x, y), stroke_width=1.2)
    canvas.text(x - 11, y, "clk", size=10, anchor="end")
    return ends
