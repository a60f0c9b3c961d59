"""The symbols of the plan. Each gives the boxes that it covers, so that room is kept for it."""

from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from synth.model import Model
from wayside.drawing.track_grid import Legs
from wayside.drawing.track_labels import Box, Spot, text_width, towards
from wayside.drawing.track_sketch import Vertex
from wayside.drawing.track_svg import INK, add, device_group, label, stroke
from wayside.roles import roles_of
from wayside.stations.station import Station
from wayside.track.elements import Joint, Junction, Leg

RAIL = 3
_PAINTS = {"red": "#f99", "yellow": "#fd5", "green": "#8d9", "blue": "#9bf", "white": "#fff"}
_PAINTS |= {"violet": "#c9f", "orange": "#fb6"}
_PENCIL = "#35507a"
_THIN = 0.8
_BLADES = {"point": 17, "three-way": 22, "derailer": 9, "single-slip": 24, "double-slip": 24}
_LAMP = 13  # across
_MAST = 6
_SIGN = 9  # room after a point's number, where the panel says how it lies
_BESIDE = 15  # from a track to the middle of what stands beside it

Blade = tuple[str, Leg, list[Spot]]  # a device, and what is drawn thick while it lies this way


def lamps(signal: Model) -> dict[str, str]:
    """The port that tells whether each lamp is lit, with its colour if that is known."""
    return {lamp.lit: lamp.colour for lamp in roles_of(signal).lamps} or {"proceed": "green"}


def blade_length(junction: Junction, port: str) -> int:
    """How much of the piece at a port is drawn as blades, and not as rail."""
    return 0 if port == "toe" else _BLADES.get(junction.kind, 0)


class Symbols:
    """Draws into `root`, and into the groups of the `sections`."""

    def __init__(self, station: Station, letters: Mapping[str, str], root: Element) -> None:
        self._station, self._layout, self._letters = station, station.layout, letters
        self._root = root
        self.sections = {x: device_group(root, "section", x) for x in self._layout.sections}
        self._fouling = {each.joint for each in self._layout.fouling_joints}

    def draw(self, vertex: Vertex, spot: Spot, legs: Legs, name_side: int) -> list[Box]:
        if vertex.kind == "turn":
            return []
        if vertex.kind == "name":
            width = text_width(vertex.section)
            box = Box.around(spot.moved(0, name_side * _BESIDE), width)
            label(self.sections[vertex.section], vertex.section, box, spot).set("fill", _PENCIL)
            return [box, Box.around(spot, max(width - 24, 8), 2)]
        node, heads = self._layout.nodes[vertex.node], {x: spot.moved(*legs[x]) for x in legs}
        if isinstance(node, Joint):
            return list(self._joint(node, vertex, spot, heads))
        return list(self._junction(node, vertex, spot, heads))

    def _joint(self, joint: Joint, vertex: Vertex, spot: Spot, heads: Legs) -> Iterator[Box]:
        sections = {x: self._layout.pieces[place.piece].section for x, place in joint.ports.items()}
        is_border = len(set(sections.values())) == 2
        counted = [x for x in sections.values() if roles_of(self._station.devices[x]).heads]
        along = towards(spot, next(iter(heads.values())), 1)
        dx, dy = along.x - spot.x, along.y - spot.y
        if is_border and len(counted) < 2:
            tick = [spot.moved(6 * dy * side, -6 * dx * side) for side in (-1, 1)]
            stroke(self._root, "joint", [tick], 1.5)
        if counted and (is_border or joint.end):
            inwards = 0 if is_border else 7
            for shift in (inwards - 3.5, inwards + 3.5):
                x, y = spot.moved(shift * dx, shift * dy)
                add(self._root, "circle", class_="head", cx=x, cy=y, r=3.3, fill="#fff", stroke=INK)
            yield Box.around(spot, 16 + 2 * inwards, 8)
        if vertex.node in self._fouling:
            x, y = spot
            add(self._root, "circle", class_="fouling", cx=x, cy=y, r=7, fill="none", stroke=INK)
            yield Box.around(spot, 16, 14)
        if joint.crossing:
            yield from self._level_crossing(joint.crossing, spot)
        if not joint.ways:
            yield self._terminus(joint.end, spot, -next(iter(vertex.sides.values())))
        for direction, name in joint.signals.items():
            other = "left" if direction == "right" else "right"
            way = vertex.sides.get(direction) or -vertex.sides[other]
            yield self._signal(name, spot, way, has_stem=bool(joint.ways) and not is_border)

    def _terminus(self, end: str | None, spot: Spot, way: int) -> Box:
        if end is None:
            corners = [(5 * way, -6), (0, -6), (0, 6), (5 * way, 6)]
            stroke(self._root, "buffer", [[spot.moved(*each) for each in corners]], 2)
            return Box.around(spot.moved(10 * way), 28, 9)
        width = text_width(end)
        group = add(self._root, "g", class_="end", data_end=end, font_style="italic")
        box = Box.around(spot.moved(way * (width / 2 + 3)), width, 13)  # clear of a signal there
        label(group, end, box, spot)
        return Box.around(box.centre.moved(6 * way), width + 12)

    def _level_crossing(self, name: str, spot: Spot) -> Iterator[Box]:
        group = device_group(self._root, "crossing", name)
        kerb = [(10, -22), (6, -15), (6, 15), (10, 22)]
        stroke(group, "road", [[spot.moved(way * x, y) for x, y in kerb] for way in (-1, 1)], 1.2)
        stroke(group, "barrier", [[spot.moved(-6, y), spot.moved(6, y)] for y in (-10, 10)], 2)
        box = Box.around(spot.moved(text_width(name) / 2 + 12, -_BESIDE), text_width(name))
        label(group, name, box, spot)
        yield from (box, Box.around(spot, 26, 46))

    def _signal(self, name: str, spot: Spot, way: int, *, has_stem: bool) -> Box:
        """It stands to the driver's right, with its head where a train stops."""
        own, y = lamps(self._station.devices[name]), spot.y + way * _BESIDE
        foot = spot.x - way * (_LAMP * len(own) + _MAST)
        width = text_width(name) + abs(spot.x - foot)
        group = device_group(self._root, "signal", name)
        box = Box.around(Spot(spot.x - way * width / 2, y), width + 2)
        label(group, name, box, spot, foot - way * text_width(name) / 2).set("font-weight", "bold")
        mast = [
            [Spot(foot, y - 5), Spot(foot, y + 5)],
            [Spot(foot, y), Spot(foot + way * _MAST, y)],
        ]
        stroke(group, "mast", mast + [[spot, Spot(spot.x, y)]] * has_stem, 1.2 if has_stem else 1.5)
        for number, (port, colour) in enumerate(own.items()):
            x = foot + way * (_MAST + _LAMP * (number + 0.5))
            lamp = add(group, "g", class_=f"lamp {colour}".strip(), data_port=port)
            paint = _PAINTS.get(colour, "#fff")
            add(lamp, "circle", cx=x, cy=y, r=_LAMP / 2, fill=paint, stroke=INK)
            letter = self._letters.get(colour) or port[0].upper()
            add(lamp, "text", x=x, y=y + 3.3, font_size=9, font_weight="bold").text = letter
        return box

    def _junction(self, node: Junction, vertex: Vertex, spot: Spot, heads: Legs) -> Iterator[Box]:
        reach = _BLADES.get(node.kind, 14)
        heels = {port: towards(spot, head, reach) for port, head in heads.items()}
        section = self.sections[self._layout.pieces[node.ports[vertex.level[0]].piece].section]
        if node.kind.endswith("slip") and len(node.blades) == 2:
            curves = [[heels[x] for x in way.ports] for way in node.ways if way.diverging]
            stroke(section, "slip", curves, 1.5)
        for device, leg, spots in _blades(node, spot, heels):
            blade = stroke(section, f"blade {leg}", [spots], RAIL if leg == "plus" else _THIN)
            blade.set("data-point", device)
        if node.kind == "diamond":
            corners = [towards(spot, heads[x], 7) for x in ("left1", "left2", "right1", "right2")]
            stroke(self._root, "diamond", [[*corners, corners[0]]], 2).set("fill", INK)
        yield Box.around(spot, 2 * reach + 8, 2)
        for name, (way, side, clear) in zip(
            node.blades or [node.name], _label_places(node, vertex, spot, heads), strict=False
        ):
            width = text_width(name) + _SIGN * bool(node.blades)
            box = Box.around(spot.moved(way * (width / 2 + clear), side * _BESIDE), width)
            if node.blades:
                group = device_group(self._root, "point", node.blades[name])
                x, y = spot.moved(way * 9 * (len(node.blades) - 1))
                add(group, "circle", class_="reach", cx=x, cy=y, r=11.0, fill="none")
            else:
                group = add(self._root, "g", class_="diamond-name")
            label(group, name, box, spot).set("font-weight", "bold")
            yield box
        if node.kind == "derailer" or node.kind.endswith("slip"):
            yield Box.around(spot, 2 * reach, 26)


def _blades(node: Junction, spot: Spot, heels: Legs) -> Iterator[Blade]:
    first, *others = node.devices or ("",)
    if node.kind == "derailer":
        yield first, "minus", [heels["left"], heels["right"]]
        yield (
            first,
            "plus",
            [heels["left"], Spot(heels["right"].x - (heels["right"].x - spot.x) / 3, spot.y + 10)],
        )
    elif node.kind == "three-way":
        straight, *branches = node.ways
        middle = Spot(*((a + b) / 2 for a, b in zip(spot, heels["straight"], strict=True)))
        halves = ([spot, middle], [middle, heels["straight"]])
        for device, half, way in zip(node.devices, halves, branches, strict=True):
            yield device, straight.settings[device], half
            yield device, way.settings[device], [spot, heels[way.ports[1]]]
    elif others:  # each motor of a slip chooses the track on one side
        for way in node.ways[:2]:
            for device, port in zip(node.devices, way.ports, strict=True):
                yield device, way.settings[device], [spot, heels[port]]
    elif first:
        for way in node.ways:
            yield first, way.settings[first], [spot if x == "toe" else heels[x] for x in way.ports]


def _label_places(
    node: Junction, vertex: Vertex, spot: Spot, heads: Legs
) -> list[tuple[int, int, int]]:
    """For each motor: to the left or right, above or below, and how far off."""
    downs = {port: 1 if heads[port].y > spot.y else -1 for port in vertex.branches}
    if node.kind == "derailer":
        return [(0, -1, 0)]
    if node.kind == "point":
        return [(0, -down, 0) for down in downs.values()]
    if node.kind == "three-way":
        return [(vertex.sides["toe"], side, 2) for side in (downs["first"], -downs["first"])]
    # At a crossing, the two corners that no track goes into.
    return [(vertex.sides[port], -downs[port], 16 if node.blades else 4) for port in sorted(downs)]
