"""The track plan as SVG, with its points at plus. The report prints it and the panel animates it.

All looks are plain attributes, so that the picture needs no style sheet, and any style sheet
overrides them. A panel can rely on these:

| element | is |
| --- | --- |
| `g.section`, `g.point`, `g.signal`, `g.crossing` | a device, named by `data-device` |
| `g.end` | an end of the station, named by `data-end` |
| `.plate`, `.name` | in each of those, its label |
| `.lamp` | in a signal; `data-port` is on while it is lit |
| `.blade.plus`, `.blade.minus` | in a section; the track as the device in `data-point` lies |
| `path.piece` | unseen, under the rails; `data-piece` is its number in the layout |

Give a `path.piece` a stroke to light it as part of a route (`Path.places`). It is drawn from the
piece's left end, and its `pathLength` is in metres, as a train's `Stretch` is. So the dashes
`0 FROM LENGTH 99999` mark a train on it.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import dist
from xml.etree.ElementTree import Element, tostring

from wayside.drawing.track_grid import Grid, lay_out
from wayside.drawing.track_labels import FONT, Box, Spot, towards
from wayside.drawing.track_rows import TooManyRows
from wayside.drawing.track_sketch import Sketch
from wayside.drawing.track_svg import INK, add, stroke
from wayside.drawing.track_symbols import RAIL, Symbols, blade_length, lamps
from wayside.languages import Language, Translator
from wayside.stations.station import Station
from wayside.track.elements import DIRECTIONS, Place
from wayside.track.layout import Layout

__all__ = ["MAX_PIECES", "lamp_letters", "lamps", "track_plan_svg"]

MAX_PIECES = 10_000  # the reference station has 126

_MARGIN = 12
_UNDER_BRIDGE = 12  # how far short of the track above it a track is broken off


def track_plan_svg(station: Station, language: Language = Language.EN) -> str:
    """Empty for a station with no layout, or with more than `MAX_PIECES` or `MAX_ROWS`."""
    if not 0 < len(station.layout.pieces) <= MAX_PIECES:
        return ""
    letters, sketch = lamp_letters(language), Sketch(station.layout)
    trial = Symbols(station, letters, Element("g"))
    try:
        grid = lay_out(
            sketch, lambda vertex, legs, side: trial.draw(vertex, Spot(0, 0), legs, side)
        )
    except TooManyRows:
        return ""
    root = add(
        None,
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        class_="track-plan",
        font_family="Arial, Helvetica, 'Liberation Sans', 'DejaVu Sans Condensed', sans-serif",
        font_size=FONT,
        text_anchor="middle",
        fill=INK,
    )
    add(root, "title").text = station.name
    courses = [_course(sketch, grid, piece) for piece in range(len(station.layout.pieces))]
    _add_pieces(add(root, "g", class_="pieces"), station.layout, courses)
    symbols = Symbols(station, letters, root)
    for name, pieces in station.layout.sections.items():
        rails = (x for piece in pieces for x in _rails(station.layout, grid, piece, courses[piece]))
        stroke(symbols.sections[name], "rail", rails, RAIL)
    boxes = [Box.around(spot, 8, 16) for course in courses for spot in course]
    for vertex, spot in sorted(grid.spots.items(), key=lambda each: each[0].node):
        boxes += symbols.draw(vertex, spot, grid.legs[vertex], grid.name_sides.get(vertex, 0))
    for spot in (spot for spots in grid.bridges.values() for spot in spots):
        parapet = [(-15, 8), (-11, 5), (11, 5), (15, 8)]
        stroke(root, "bridge", [[spot.moved(x, way * y) for x, y in parapet] for way in (-1, 1)], 1)
    _frame(root, boxes)
    return tostring(root, encoding="unicode")


def lamp_letters(language: Language) -> dict[str, str]:
    """A lamp bears the initial of its colour, for black print and colour-blind readers."""
    _ = Translator(language)
    return {
        "red": _("lamp|R"),
        "yellow": _("lamp|Y"),
        "green": _("lamp|G"),
        "white": _("lamp|W"),
        "blue": _("lamp|B"),
        "violet": _("lamp|V"),
        "orange": _("lamp|O"),
    }


def _course(sketch: Sketch, grid: Grid, piece: int) -> list[Spot]:
    """The corners of a piece, from its own left end."""
    spots: list[Spot] = []
    for edge, is_rightwards in sketch.pieces[piece]:
        for spot in grid.edges[edge][:: 1 if is_rightwards else -1][bool(spots) :]:
            if len(spots) > 1 and spots[-2].y == spots[-1].y == spot.y:
                spots.pop()
            spots.append(spot)
    return spots


def _add_pieces(group: Element, layout: Layout, courses: list[list[Spot]]) -> None:
    for index, (piece, course) in enumerate(zip(layout.pieces, courses, strict=True)):
        path = stroke(group, "piece", [course], 12)
        metres = f"{float(piece.length):.9g}"
        path.attrib |= {"stroke": "none", "data-piece": str(index), "pathLength": metres}


def _rails(layout: Layout, grid: Grid, piece: int, course: list[Spot]) -> Iterator[list[Spot]]:
    """A piece without its blades, and broken where it goes under another track."""
    spots = list(course)
    for way, tip, onward in zip(DIRECTIONS, (0, -1), (1, -2), strict=True):
        node, port = layout.arrival(Place(piece, way))
        if node in layout.junctions:
            length = blade_length(layout.junctions[node], port)
            spots[tip] = towards(course[tip], course[onward], length)
    rail = spots[:1]
    for a, b in pairwise(spots):
        for bridge in sorted(grid.bridges.get(piece, ()), key=lambda spot: dist(a, spot)):
            if dist(a, bridge) + dist(bridge, b) < dist(a, b) + 0.01:
                yield [*rail, towards(bridge, a, _UNDER_BRIDGE)]
                rail = [towards(bridge, b, _UNDER_BRIDGE)]
        rail.append(b)
    yield rail


def _frame(root: Element, boxes: list[Box]) -> None:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    left, top = min(lefts) - _MARGIN, min(tops) - _MARGIN
    width, height = round(max(rights) + _MARGIN - left), round(max(bottoms) + _MARGIN - top)
    view = f"{left:.0f} {top:.0f} {width} {height}"
    root.attrib |= {"viewBox": view, "width": str(width), "height": str(height)}
