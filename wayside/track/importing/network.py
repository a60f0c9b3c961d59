"""What every format is read into: lines of plain track, the things on them, and their junctions."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

from synth.errors import InputError
from wayside.track.elements import OTHER_LEG, Leg
from wayside.track.importing.notes import Notes
from wayside.track.route import RouteKind

MAX_METRES = 10_000_000
USUAL_METRES = 100.0  # of a line whose length the file does not give
MarkKind = Literal["signal", "border", "derailer", "crossing", "buffer", "end"]
NodeKind = Literal["link", "point", "three-way", "diamond", "slip"]


@dataclass(eq=False)
class Item:
    """Something that has an identity in the source, and may become a device."""

    id: str
    label: str = ""  # its name in the source, if it has one
    model: str = ""  # from the library; empty if it is no device
    settings: dict[str, str] = field(default_factory=dict)
    name: str = ""  # in the station, once names are given

    def __str__(self) -> str:
        return self.name or self.id or self.label


@dataclass(eq=False)
class Mark:
    kind: MarkKind
    item: Item
    at: float  # metres from the beginning of its line
    forward: bool = True  # a signal is for moves towards the end of its line
    counts_axles: bool = False
    fouls: list[Item] = field(default_factory=list)  # the junctions that a border is too near to


@dataclass(eq=False)
class Line:
    item: Item
    length: float
    marks: list[Mark] = field(default_factory=list)
    sections: list[Item] = field(default_factory=list)  # one more than it has borders

    def of_kind(self, *kinds: MarkKind) -> list[Mark]:
        return [mark for mark in self.marks if mark.kind in kinds]


class End(NamedTuple):
    line: Line
    side: int  # 0 is the beginning

    @property
    def other(self) -> "End":
        return End(self.line, 1 - self.side)


Way = tuple[End, End]


@dataclass(eq=False)
class Node:
    """Where lines meet. Its ports are those of `wayside.track.elements.Junction`, except that a
    point's legs are "straight" and "first"."""

    kind: NodeKind
    item: Item
    ports: dict[str, End]
    motors: list[Item] = field(default_factory=list)
    is_single: bool = False  # a slip whose one curve joins left1 to right2
    straight_is_minus: bool = False

    def positions(self, way: Way) -> dict[Item, Leg]:
        """How the motors lie for a way through."""
        used = {port for port, end in self.ports.items() if end in way}
        is_minus = ["first" in used, "second" in used]
        if self.kind == "slip":
            is_minus = ["left2" in used, "right2" in used]
            is_minus = is_minus if len(self.motors) == 2 else [is_minus[0] != is_minus[1]]
        legs: list[Leg] = ["minus" if each else "plus" for each in is_minus]
        return {
            motor: OTHER_LEG[leg] if self.straight_is_minus else leg
            for motor, leg in zip(self.motors, legs, strict=False)
        }


@dataclass
class DeclaredSection:
    item: Item
    limits: set[str]  # the ids of the detectors and buffer stops round it


@dataclass(eq=False)
class PublishedRoute:
    """A route as the source gives it. What the source leaves unsaid is empty."""

    item: Item
    entry: Item  # a signal, a detector that a signal stands at, or an end
    exit: Item | None
    forward: bool | None = None  # for a detector: the direction along the source's track
    kind: RouteKind | None = None
    points: dict[Item, Leg] = field(default_factory=dict)
    flank: dict[Item, Leg] = field(default_factory=dict)
    sections: list[Item] = field(default_factory=list)
    overlap: list[Item] = field(default_factory=list)
    overlap_points: dict[Item, Leg] = field(default_factory=dict)
    fouling: list[Item] = field(default_factory=list)
    approach: list[Item] = field(default_factory=list)
    hostile: list["PublishedRoute"] = field(default_factory=list)


@dataclass
class Network:
    format: str
    lines: list[Line] = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)
    declared: list[DeclaredSection] = field(default_factory=list)
    fouling: list[tuple[Node, str]] = field(default_factory=list)  # with a detector's id
    routes: list[PublishedRoute] = field(default_factory=list)
    block_signals: set[Item] = field(default_factory=set)  # published routes run past these
    positions: dict[Item, tuple[float, float]] = field(default_factory=dict)  # schematic
    ends: dict[End, Mark] = field(default_factory=dict)  # each free end: a buffer or an open end
    merged: dict[Item, Item] = field(default_factory=dict)  # a signal that became part of another
    # By a detector and a direction along the source's track: the signal that stands at it.
    guards: dict[tuple[Item, bool], Item] = field(default_factory=dict)
    named_after: dict[Item, list[Item]] = field(default_factory=dict)  # sections with no name
    notes: Notes = field(default_factory=Notes)

    def items(self) -> list[Item]:
        """All that the station names, in the order of its file."""
        marks = [mark for line in self.lines for mark in line.marks]
        junctions = [node for node in self.nodes if node.kind != "link"]
        found = [
            *(item for node in junctions for item in (*node.motors, node.item)),
            *(
                x.item
                for kind in ("derailer", "signal", "crossing")
                for x in marks
                if x.kind == kind
            ),
            *(stop.item for stop in self.ends.values() if stop.kind == "end"),
            *(section for line in self.lines for section in line.sections),
        ]
        return list(dict.fromkeys(found))

    def add_track(self, item: Item, length: float, cuts: Iterable[float] = ()) -> "Track":
        track = Track(item, length, sorted(min(max(cut, 0), length) for cut in cuts), self.notes)
        self.lines += track.lines
        return track

    def join(self, item: Item, ways: Sequence[Way], *, one_motor: bool = False) -> Node:
        """Add the node that has these ways through it, given with the straight ones first."""
        node = _node(item, list({frozenset(way): way for way in ways}.values()))
        count = {"point": 1, "three-way": 2, "slip": 1 if one_motor else 2}.get(node.kind, 0)
        node.motors = [item] if count == 1 else []
        for suffix in "ab" if count == 2 else "":
            node.motors.append(Item(item.id + suffix, item.label and item.label + suffix))
        for motor in node.motors:
            motor.model = "point"
        self.nodes.append(node)
        return node


class Track:
    """One of the source's tracks, cut into lines at the junctions that lie along it."""

    def __init__(self, item: Item, length: float, cuts: list[float], notes: Notes) -> None:
        self.length, self._cuts, self._notes = length, cuts, notes
        self.lines = [Line(item, stop - start) for start, stop in pairwise([0, *cuts, length])]

    def end(self, side: int) -> End:
        return End(self.lines[-side], side)

    def at_cut(self, number: int) -> Way:
        """The ends of the lines before and after a cut. Cuts are counted along the track."""
        return End(self.lines[number], 1), End(self.lines[number + 1], 0)

    def put(self, mark: Mark) -> None:
        """Place something by its distance from the track's beginning."""
        if not -1 <= mark.at <= self.length + 1:
            self._notes.warn("Placed beyond the end of its track, and moved to that end", mark.item)
        at = min(max(mark.at, 0), self.length)
        # A signal at a junction protects it, so it stands on the side that its trains come from.
        number = (bisect_left if mark.forward else bisect_right)(self._cuts, at)
        mark.at = at - (self._cuts[number - 1] if number else 0)
        self.lines[number].marks.append(mark)


def _node(item: Item, ways: list[Way]) -> Node:
    uses = Counter(end for way in ways for end in way)
    shape = sorted(uses.values())
    if any(one == other for one, other in ways):
        shape = []
    if shape == [1, 1]:
        return Node("link", item, {"left": ways[0][0], "right": ways[0][1]})
    if shape in ([1, 1, 2], [1, 1, 1, 3]):
        toe = uses.most_common(1)[0][0]
        legs = [way[way[0] == toe] for way in ways]
        ports = dict(zip(("toe", "straight", "first", "second"), (toe, *legs), strict=False))
        return Node("point" if len(legs) == 2 else "three-way", item, ports)
    if shape not in ([1, 1, 1, 1], [1, 1, 2, 2], [2, 2, 2, 2]):
        raise InputError(
            f"{len(uses)} tracks meet here with {len(ways)} ways between them, which is no "
            "point, three-way point, diamond or slip",
            place=f"'{item}'",
            cure="Correct the junction in the source, or divide it into ordinary points.",
        )
    one, two = next(pair for pair in combinations(ways, 2) if not set(pair[0]) & set(pair[1]))
    curves = [way for way in ways if way not in (one, two)]
    if curves:
        one = one if one[0] in curves[0] else (one[1], one[0])
        two = two if two[1] in curves[0] else (two[1], two[0])
    ports = dict(zip(("left1", "right1", "left2", "right2"), (*one, *two), strict=True))
    return Node("slip" if curves else "diamond", item, ports, is_single=len(curves) == 1)


def metres(written: object, what: str, place: str) -> float:
    """A length or a position, as a number or as text."""
    try:
        number = float(str(written).replace(",", "."))
    except ValueError:
        number = float("nan")
    if not abs(number) <= MAX_METRES:
        cause = f"'{what}' is missing" if written is None else f"'{what}' is {str(written)[:40]!r}"
        cure = f"It must be a number of metres, up to {MAX_METRES:,}."
        raise InputError(cause, place=place, cure=cure)
    return number
