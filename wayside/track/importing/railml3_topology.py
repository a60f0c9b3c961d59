"""railML 3's net elements and relations, from which its tracks and junctions are found."""

from collections import defaultdict
from itertools import pairwise
from math import dist
from xml.etree.ElementTree import Element

from synth.errors import InputError
from wayside.track.importing.network import USUAL_METRES, End, Item, Network, Node, Track, Way
from wayside.track.importing.sets import DisjointSets
from wayside.track.importing.xml_source import item_of, number, place_of, refs

_AT_END = 0.5  # metres within which a junction's location means an element's end


class Topology:
    """Adds a file's lines and nodes to a network, and then tells where things lie on them."""

    def __init__(self, root: Element, network: Network) -> None:
        self._network, self._notes = network, network.notes
        self._elements = _micro_elements(root)
        self._lengths = self._find_lengths(root)
        self._scales = {id: _mileages(each) for id, each in self._elements.items()}
        self.tracks: dict[str, Track] = {}
        self.ways: dict[str, Way] = {}  # by the id of a relation that trains can use
        self.nodes: dict[str, Node] = {}  # by the id of a switch or a crossing
        self._meetings: DisjointSets[End] = DisjointSets()
        parts = root.findall("infrastructure/functionalInfrastructure/*/*")
        switches = [each for each in parts if each.tag == "switchIS"]
        crossings = [each for each in parts if each.tag == "crossing"]
        self._add_tracks(crossings)
        for relation in root.iterfind("infrastructure/topology/netRelations/netRelation"):
            self._add_relation(relation)
        self._add_nodes([*switches, *crossings])

    def spots(self, thing: Element) -> list[tuple[str, float, Element]]:
        """Each place of a thing on the tracks: the net element, the metres, and the location."""
        found = []
        for spot in thing.iterfind("spotLocation"):
            id = spot.get("netElementRef", "")
            if id in self._elements and (at := self._metres(spot, id)) is not None:
                found.append((id, at, spot))
        return found

    def _metres(self, spot: Element, id: str) -> float | None:
        if "pos" in spot.attrib and "length" in self._elements[id].attrib:
            return number(spot, "pos")
        if "intrinsicCoord" in spot.attrib:
            return number(spot, "intrinsicCoord") * self._lengths[id]
        if "pos" in spot.attrib:
            return number(spot, "pos")
        for coordinate in spot.iterfind("linearCoordinate"):
            measure = number(coordinate, "measure")
            scale = self._scales[id].get(coordinate.get("positioningSystemRef", ""), [])
            for (start, low), (stop, high) in pairwise(scale):
                if low != high and min(low, high) <= measure <= max(low, high):
                    share = start + (stop - start) * (measure - low) / (high - low)
                    return share * self._lengths[id]
        return None

    def _find_lengths(self, root: Element) -> dict[str, float]:
        of_tracks = {}
        for track in root.iterfind("infrastructure/functionalInfrastructure/tracks/track"):
            on = refs(track, "linearLocation/associatedNetElement", "netElementRef")
            if len(on) == 1 and (length := track.find("length[@value]")) is not None:
                of_tracks[on[0]] = number(length, "value")
        lengths = {}
        for id, element in self._elements.items():
            stated = number(element, "length") if "length" in element.attrib else 0
            given = stated or of_tracks.get(id)
            lengths[id] = abs(given or _measured(element))
            if lengths[id] and not given:
                text = "Lengths are measured from mileage or coordinates, taken as metres, for"
                self._notes.assume(text, id)
            if not lengths[id] and "length" not in element.attrib:
                self._notes.assume("A net element with no length is 100 m long", id)
                lengths[id] = USUAL_METRES
        return lengths

    def _add_tracks(self, crossings: list[Element]) -> None:
        """A diamond may lie in the middle of its two elements, with no relation to show it."""
        cuts: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for crossing in crossings:
            for id, at, _ in self.spots(crossing):
                if _AT_END < at < self._lengths[id] - _AT_END:
                    cuts[id].append((at, crossing.get("id", "")))
        self._cut_at: dict[str, list[End]] = defaultdict(list)
        for id, length in self._lengths.items():
            ordered = sorted(cuts[id])
            track = self._network.add_track(Item(id), length, [at for at, _ in ordered])
            self.tracks[id] = track
            for index, (_, crossing_id) in enumerate(ordered):
                self.ways[f"{id} {index}"] = way = track.at_cut(index)
                self._meetings.join(*way)
                self._cut_at[crossing_id].append(way[0])

    def _add_relation(self, relation: Element) -> None:
        ids = [next(iter(refs(relation, f"element{x}")), "") for x in "AB"]
        if not all(id in self.tracks for id in ids):
            if any(id in self.tracks for id in ids):
                self._notes.warn(
                    "Relations to an element that is not a track are left out", item_of(relation)
                )
            return
        sides = [number(relation, f"positionOn{x}") for x in "AB"]
        if not set(sides) <= {0, 1}:
            raise InputError("a position on an element must be 0 or 1", place=place_of(relation))
        one, other = (self.tracks[id].end(int(x)) for id, x in zip(ids, sides, strict=True))
        self._meetings.join(one, other)
        navigability = relation.get("navigability", "Both").lower()
        if navigability != "none":
            self.ways[relation.get("id") or f" {len(self.ways)}"] = one, other
        if navigability in ("ab", "ba"):
            self._notes.assume("One-way relations can be run both ways", item_of(relation))

    def _ends_of(self, junction: Element) -> list[End]:
        """Ends of lines that meet at a switch or a crossing."""
        named = [self.ways[x][0] for x in refs(junction, "*", "netRelationRef") if x in self.ways]
        located = [
            self.tracks[id].end(at > self._lengths[id] / 2)
            for id, at, _ in self.spots(junction)
            if junction.tag == "switchIS" or not _AT_END < at < self._lengths[id] - _AT_END
        ]
        return named or [*self._cut_at.get(junction.get("id", ""), ()), *located]

    def _add_nodes(self, junctions: list[Element]) -> None:
        for crossing in (each for each in junctions if each.tag == "crossing"):
            self._meetings.join(*self._ends_of(crossing))
        described: dict[End, list[Element]] = defaultdict(list)
        for junction in junctions:
            for end in self._ends_of(junction)[:1]:
                described[self._meetings.find(end)].append(junction)
        meetings: dict[End, list[str]] = defaultdict(list)
        for id, way in self.ways.items():
            meetings[self._meetings.find(way[0])].append(id)
        for key, ids in meetings.items():
            # The two halves of a slip come after the slip itself.
            parts = sorted(described[key], key=lambda x: x.get("type") == "switchCrossingPart")
            straight = _straight_relations(parts[0]) if parts else []
            ids.sort(key=lambda id: id not in straight)
            item = item_of(parts[0]) if parts else Item(ids[0].strip())
            node = self._network.join(item, [self.ways[id] for id in ids])
            if node.kind != "link":
                self.nodes |= {each.get("id", ""): node for each in parts}
            if node.motors and not straight:
                self._notes.assume("Where the file does not say, the first way is straight", item)
        for junction in (each for each in junctions if each.get("id", "") not in self.nodes):
            text = "Switches and crossings where no tracks meet are left out; add them by hand"
            self._notes.warn(text, item_of(junction))


def _micro_elements(root: Element) -> dict[str, Element]:
    """The elements that are single tracks, and not whole stations or lines."""
    levels = root.findall("infrastructure/topology/networks/network/level")
    micro = [x for x in levels if x.get("descriptionLevel", "").lower() == "micro"]
    chosen = {id for level in micro for id in refs(level, "networkResource")}
    coarser = {id for x in levels if x not in micro for id in refs(x, "networkResource")} - chosen
    return {
        each.get("id", ""): each
        for each in root.iterfind("infrastructure/topology/netElements/netElement")
        if each.get("id") not in coarser and each.find("*/elementPart") is None
    }


def _mileages(element: Element) -> dict[str, list[tuple[float, float]]]:
    """For each system of mileage, shares of an element's length with the measure at each."""
    scales = defaultdict(list)
    for share in element.iterfind("associatedPositioningSystem/intrinsicCoordinate"):
        for each in share.iterfind("linearCoordinate"):
            pair = number(share, "intrinsicCoord"), number(each, "measure")
            scales[each.get("positioningSystemRef", "")].append(pair)
    return {system: sorted(pairs) for system, pairs in scales.items()}


def _measured(element: Element) -> float:
    """An element's length from its mileage, or else from coordinates that are not degrees."""
    for scale in _mileages(element).values():
        if (length := abs(scale[-1][1] - scale[0][1])) >= 1:
            return length
    path = "associatedPositioningSystem/intrinsicCoordinate/geometricCoordinate"
    corners = [(number(each, "x"), number(each, "y")) for each in element.iterfind(path)]
    length = sum(dist(*pair) for pair in pairwise(corners))
    return length if length >= 1 else 0


def straight_side(switch: Element) -> str | None:
    """Whether "left" or "right" is a switch's straight leg, if the file says."""
    sides = ("left", "right")
    if (course := switch.get("continueCourse")) in sides:
        return course
    if (course := switch.get("branchCourse")) in sides:
        return sides[course == "left"]
    radii = {side: refs(switch, f"{side}Branch", "radius") for side in sides}
    return next((side for side in sides if radii[side] in (["0"], ["0.0"])), None)


def _straight_relations(junction: Element) -> list[str]:
    side = straight_side(junction)
    named = refs(junction, "straightBranch", "netRelationRef")
    return named or (refs(junction, f"{side}Branch", "netRelationRef") if side else [])
