"""railML 2: tracks with switches along them, joined by connections that refer to each other."""

from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from synth.errors import InputError
from wayside.track.importing.network import End, Item, Mark, MarkKind, Network, Track, Way
from wayside.track.importing.xml_source import count_unread, item_of, number, place_of

_MARKS: Mapping[str, tuple[MarkKind, str]] = {
    "signal": ("signal", "exit-signal"),
    "trainDetector": ("border", ""),
    "trackCircuitBorder": ("border", ""),
    "derailer": ("derailer", "derailer"),
    "levelCrossing": ("crossing", "level-crossing"),
}
_SIGNAL_MODELS = {
    "main": "exit-signal",
    "combined": "exit-signal",
    "distant": "distant-signal",
    "repeater": "distant-signal",
    "shunting": "shunt-signal",
}
_BOARDS = {
    "speed",
    "milepost",
    "braking",
    "catenary",
    "line",
    "levelCrossing",
    "trainRadio",
    "etcs",
}
_TOPOLOGY = {
    *("switch", "crossing", "connection", "bufferStop", "openEnd", "macroscopicNode", "geoCoord")
}
_STUB_METRES = 50.0


class _Junction(NamedTuple):
    element: Element
    through: Way  # the ends of its own track, before and after it


def read_railml2(root: Element) -> Network:
    return _Reader(root).network


class _Reader:
    def __init__(self, root: Element) -> None:
        self.network = Network(f"railML {root.get('version', '2')[:20]}")
        self._notes = self.network.notes
        self._junctions: list[_Junction] = []
        self._track_ends: dict[str, End] = {}  # by the id of their connection
        self._free: dict[End, Element] = {}  # ends with a connection that is not yet followed
        self._owners: dict[str, _Junction] = {}  # of the connections of switches and crossings
        self._stubs: dict[str, End] = {}
        self._done: set[Element] = set()
        self._items: dict[str, Item] = {}
        for track in root.iterfind("infrastructure/tracks/track"):
            self._add_track(track)
        for junction in self._junctions:
            if junction.element not in self._done:
                self._add_junction(junction)
        self._link_ends()
        for drawn in root.iterfind(".//trackElementVis[position]"):
            if item := self._items.get(drawn.get("ref", "")):
                at = drawn.findall("position")[0]
                self.network.positions[item] = number(at, "x"), number(at, "y")
        count_unread(self._notes, root, "*", ("infrastructure", "infrastructureVisualizations"))
        count_unread(self._notes, root, "infrastructure/*", ("tracks",))

    def _item(self, element: Element) -> Item:
        item = self._items[element.get("id", "")] = item_of(element)
        return item

    def _add_track(self, element: Element) -> None:
        ends = [element.find(f"trackTopology/{tag}") for tag in ("trackBegin", "trackEnd")]
        begin, end = ends
        if begin is None or end is None:
            raise InputError("it has no trackBegin or no trackEnd", place=place_of(element))

        def along(thing: Element) -> float:
            key = "pos" if "pos" in thing.attrib or "absPos" not in thing.attrib else "absPos"
            start = number(begin, key) if key in begin.attrib else 0
            is_falling = key in end.attrib and number(end, key) < start
            return (number(thing, key) - start) * (-1 if is_falling else 1)

        listed = element.iterfind("trackTopology/connections/*")
        junctions = sorted((x for x in listed if x.tag in ("switch", "crossing")), key=along)
        track = self.network.add_track(item_of(element), along(end), map(along, junctions))
        for index, each in enumerate(junctions):
            self._junctions.append(junction := _Junction(each, track.at_cut(index)))
            self._owners |= {x.get("id", ""): junction for x in each.iterfind("connection")}
        for side, each in enumerate((begin, end)):
            self._add_end(each, track, side)
        for group in ("ocsElements", "trackElements"):
            for thing in element.iterfind(f"{group}/*/*"):
                if thing.tag in _MARKS and (mark := self._mark(thing)):
                    mark.at = along(thing)
                    track.put(mark)
            count_unread(self._notes, element, f"{group}/*/*", _MARKS)
        count_unread(self._notes, element, "trackTopology/*/*", _TOPOLOGY)

    def _add_end(self, element: Element, track: Track, side: int) -> None:
        end = track.end(side)
        if (connection := element.find("connection")) is not None:
            self._track_ends[connection.get("id", "")] = end
            self._free[end] = connection
        for each in element:
            if each.tag in ("bufferStop", "openEnd", "macroscopicNode") and connection is None:
                item = self._items[element.get("id", "")] = self._item(each)
                item.id = item.id or element.get("id", "")
                kind: MarkKind = "buffer" if each.tag == "bufferStop" else "end"
                end.line.marks.append(Mark(kind, item, side * end.line.length))

    def _mark(self, thing: Element) -> Mark | None:
        kind, model = _MARKS[thing.tag]
        item = self._item(thing)
        item.model = model
        mark = Mark(kind, item, 0, counts_axles=thing.get("axleCounting") in ("true", "1"))
        if kind != "signal":
            return mark
        said = thing.get("type", "")
        if said not in _SIGNAL_MODELS and (said or any(each.tag in _BOARDS for each in thing)):
            self._notes.leave_out("Boards, and signals of other types", item)
            return None
        if thing.get("dir") not in ("up", "down"):
            self._notes.warn("Signals that face neither up nor down are left out", item)
            return None
        if not said:
            self._notes.assume("A signal with no type is a main signal", item)
        item.model = _SIGNAL_MODELS.get(said, model)
        if item.model == model and thing.get("function") == "home":
            item.model = "entry-signal"
        mark.forward = thing.get("dir") == "up"
        return mark

    def _add_junction(self, junction: _Junction) -> None:
        element, (before, after) = junction
        item, connections = self._item(element), element.findall("connection")
        partner = self._owners.get(connections[0].get("ref", "")) if connections else None
        if element.tag == "crossing" and partner and partner.element.tag == "crossing":
            if len(connections) == 1 or self._owners.get(connections[1].get("ref", "")) is partner:
                self._done.add(partner.element)  # both tracks run through, and each names it
                self._add_crossing(element, item, junction.through, partner.through)
                return
        legs = [(self._leaves_upwards(each, element), self._far_end(each)) for each in connections]
        if element.tag == "crossing" and len(legs) == 2:
            first, second = sorted(legs, key=lambda leg: leg[0])
            self._add_crossing(element, item, junction.through, (first[1], second[1]))
        elif element.tag == "switch" and legs:
            ways = [(before if is_upwards else after, far) for is_upwards, far in legs]
            # The track itself may be the curve, with the connection going straight on.
            is_straight = len(legs) == 1 and connections[0].get("course") == "straight"
            node = self.network.join(
                item, [*ways, (before, after)] if is_straight else [(before, after), *ways]
            )
            if node.kind == "point" and (normal := element.get("normalPosition")):
                is_branch = normal == connections[0].get("course")
                node.straight_is_minus = is_branch != is_straight
        elif legs:
            cause = f"a crossing joins two other tracks, but this one has {len(legs)}"
            raise InputError(cause, place=place_of(element), cure="Correct it in the source.")
        else:
            self._notes.warn("Switches and crossings that join no other track are left out", item)
            self.network.join(item, [(before, after)])

    def _add_crossing(self, element: Element, item: Item, one: Way, two: Way) -> None:
        curves = {"simpleSwitchCrossing": 1, "doubleSwitchCrossing": 2}.get(element.get("type", ""))
        self.network.join(item, [one, two, *[(one[0], two[1]), (two[0], one[1])][: curves or 0]])
        if curves == 1:
            self._notes.warn("The file does not say which curve a single slip has; check it", item)

    def _leaves_upwards(self, connection: Element, switch: Element) -> bool:
        """Whether a branch leaves towards rising positions."""
        if (orientation := connection.get("orientation")) in ("outgoing", "incoming"):
            return orientation == "outgoing"
        if switch.tag == "switch":
            text = "The file does not say which way a switch faces; check it"
            self._notes.warn(text, self._items[switch.get("id", "")])
        far = self._track_ends.get(connection.get("ref", ""))
        return far.side == 0 if far else switch.get("dir") != "down"

    def _far_end(self, connection: Element) -> End:
        ref = connection.get("ref", "")
        if own := self._stubs.pop(connection.get("id", ""), None):
            return own
        if end := self._track_ends.get(ref):
            if self._free.pop(end, None) is None:
                cause = f"another connection refers to '{ref[:80]}' too"
                raise InputError(
                    cause, place=place_of(connection), cure="Correct it in the source."
                )
            return end
        stub = self.network.add_track(item_of(connection), _STUB_METRES)
        if ref in self._owners:
            self._stubs[ref] = stub.end(1)
            self._notes.assume("Switches that refer to each other have 50 m of track between them")
        else:
            self._notes.warn("Connections to nothing are open ends", item_of(connection))
        return stub.end(0)

    def _link_ends(self) -> None:
        while self._free:
            end, connection = self._free.popitem()
            other = self._track_ends.get(connection.get("ref", ""))
            if other and self._free.pop(other, None) is not None:
                self.network.join(item_of(connection), [(other, end)])
            else:
                self._notes.warn("Connections to nothing are open ends", item_of(connection))
