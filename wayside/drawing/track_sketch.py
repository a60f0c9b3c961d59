"""The track turned to run across the page, so that every edge goes from left to right.

Where a ring or a reversing loop makes that impossible, a piece is cut by one or two turns.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from wayside.track.elements import DIRECTIONS, Joint, Place
from wayside.track.layout import Layout

Hint = tuple[float, float]  # a position that the station file gives


@dataclass(eq=False)
class Vertex:
    """A node of the layout, a turn, or the place of a section's name."""

    kind: Literal["node", "turn", "name"]
    node: int = -1
    section: str = ""
    hint: Hint | None = None
    sides: dict[str, int] = field(default_factory=dict)  # of each port: -1 is left, 1 is right
    level: tuple[str, ...] = ()  # the ports that stay on its row; the others branch off
    edges: dict[str, "Edge"] = field(default_factory=dict)

    @property
    def branches(self) -> list[str]:
        return [port for port in self.sides if port not in self.level]


@dataclass(eq=False)
class Edge:
    left: Vertex
    left_port: str
    right: Vertex
    right_port: str
    piece: int


class Sketch:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._track_metres: dict[int, float] = {}
        for piece in layout.pieces:
            self._track_metres[piece.track] = self._track_metres.get(piece.track, 0) + float(
                piece.length
            )
        self.nodes = [self._vertex(index) for index in range(len(layout.nodes))]
        self._ends = [
            [layout.arrival(Place(piece, way)) for way in DIRECTIONS]
            for piece in range(len(layout.pieces))
        ]
        self._orient()
        homes = {max(pieces, key=self._merit) for pieces in layout.sections.values()}
        returning = self._returning_pieces()
        # Each piece's edges from its own left end, and whether it runs along them that way.
        self.pieces = [
            list(self._edges(piece, piece in homes, piece in returning))
            for piece in range(len(layout.pieces))
        ]

    def parts(self) -> Iterator[list[Vertex]]:
        """The groups of vertices that track joins, in the order in which they were written."""
        seen: set[Vertex] = set()
        for (first, _), *_ in self.pieces:
            if first.left not in seen:
                part = [first.left]
                seen.add(first.left)
                for vertex in part:
                    for edge in vertex.edges.values():
                        part += [each for each in (edge.left, edge.right) if each not in seen]
                        seen |= {edge.left, edge.right}
                yield part

    def _vertex(self, index: int) -> Vertex:
        layout, node = self.layout, self.layout.nodes[index]
        sides = {x: -1 if x.startswith(("left", "toe")) else 1 for x in node.ports}
        if isinstance(node, Joint):
            names, level = [node.end, node.crossing, *node.signals.values()], tuple(node.ports)
        else:
            names = [node.name, *node.blades]
            level = max(
                (way.ports for way in node.ways if not way.diverging),
                key=lambda ports: self._track_metres[
                    layout.pieces[node.ports[ports[0]].piece].track
                ],
            )
        hint = next((layout.positions[x] for x in names if x and x in layout.positions), None)
        return Vertex("node", index, hint=hint, sides=sides, level=level)

    def _orient(self) -> None:
        """Mirror nodes until pieces run straight on. The longest pieces are left to turn round."""

        def hinge(node: int, port: str) -> tuple[int, str]:
            """The two tracks of a diamond can be mirrored apart."""
            junction = self.layout.junctions.get(node)
            return node, port[-1] if junction and junction.kind == "diamond" else ""

        groups: dict[tuple[int, str], list[tuple[int, str]]] = {}
        for index, vertex in enumerate(self.nodes):
            hinges: dict[tuple[int, str], list[tuple[int, str]]] = {}
            for port in vertex.sides:
                groups[index, port] = hinges.setdefault(hinge(index, port), [])
                groups[index, port].append((index, port))
        for piece in sorted(range(len(self._ends)), key=lambda x: self.layout.pieces[x].length):
            one, other = self._ends[piece]
            small, large = sorted((groups[one], groups[other]), key=len)
            if small is not large:
                if self._side(one) == self._side(other):
                    self._mirror(small)
                large += small
                groups |= dict.fromkeys(small, large)
        votes = {id(group): (group, [0.0, 0.0]) for group in groups.values()}
        for piece, rightwards in self._hinted_directions():
            start = self._ends[piece][0]
            votes[id(groups[start])][1][0] += rightwards * self._side(start)
        for start, _ in self._ends:
            votes[id(groups[start])][1][1] += self._side(start)
        for group, (by_hints, as_written) in votes.values():
            if (by_hints or as_written) < 0:
                self._mirror(group)

    def _side(self, end: tuple[int, str]) -> int:
        return self.nodes[end[0]].sides[end[1]]

    def _mirror(self, ends: list[tuple[int, str]]) -> None:
        for node, port in ends:
            self.nodes[node].sides[port] *= -1

    def _hinted_directions(self) -> Iterator[tuple[int, float]]:
        """Pieces, and how far to the right the given positions move along their tracks."""
        along: dict[int, list[tuple[int, Hint]]] = {}
        for index, piece in enumerate(self.layout.pieces):
            is_plain = len(self.layout.sections[piece.section]) == 1
            own = self.layout.positions.get(piece.section) if is_plain else None
            hints = (self.nodes[piece.left].hint, own, self.nodes[piece.right].hint)
            along.setdefault(piece.track, []).extend((index, each) for each in hints if each)
        for hinted in along.values():
            for (_, before), (index, after) in pairwise(hinted):
                yield index, after[0] - before[0]

    def _merit(self, piece: int) -> tuple[bool, int, float]:
        """Of a piece as the place for its section's name: level, and best of all at a toe."""
        ends = self._ends[piece]
        is_level = all(port in self.nodes[node].level for node, port in ends)
        toes = sum(port == "toe" for _, port in ends)
        return is_level, toes, float(self.layout.pieces[piece].length)

    def _returning_pieces(self) -> set[int]:
        """Pieces that close a ring, if possible where its written track ends."""
        onward: list[list[tuple[int, int]]] = [[] for _ in self.nodes]
        for piece, ends in enumerate(self._ends):
            start, stop = sorted(ends, key=self._side, reverse=True)
            if self._side(start) != self._side(stop):
                onward[start[0]].append((piece, stop[0]))
        joints = [
            index
            for index, node in enumerate(self.layout.nodes)
            if isinstance(node, Joint) and node.ways and (node.left or 0) >= (node.right or 0)
        ]
        returning, is_open = set(), dict[int, bool]()
        for root in (*joints, *range(len(self.nodes))):
            stack = [] if root in is_open else [(root, iter(onward[root]))]
            while stack:
                node, rest = stack[-1]
                is_open[node] = True
                if (step := next(rest, None)) is None:
                    is_open[stack.pop()[0]] = False
                elif step[1] not in is_open:
                    stack.append((step[1], iter(onward[step[1]])))
                elif is_open[step[1]]:
                    returning.add(step[0])
        return returning

    def _edges(self, piece: int, is_home: bool, is_returning: bool) -> Iterator[tuple[Edge, bool]]:
        (first, first_port), (last, last_port) = self._ends[piece]
        heading = self.nodes[first].sides[first_port]
        turns = 2 if is_returning else int(heading == self.nodes[last].sides[last_port])
        kinds: list[Literal["turn", "name"]] = ["turn"] * turns
        if is_home:
            kinds.insert(turns // 2, "name")
        section = self.layout.pieces[piece].section
        at = self.nodes[first], first_port
        for kind in kinds:
            vertex = Vertex(kind, section=section, sides={"in": -heading}, level=("in",))
            yield _joined(at, (vertex, "in"), piece)
            if kind == "turn":
                heading = -heading
            else:
                vertex.level, vertex.hint = ("in", "out"), self.layout.positions.get(section)
            vertex.sides["out"] = heading
            at = vertex, "out"
        yield _joined(at, (self.nodes[last], last_port), piece)


def _joined(start: tuple[Vertex, str], stop: tuple[Vertex, str], piece: int) -> tuple[Edge, bool]:
    is_rightwards = start[0].sides[start[1]] == 1
    edge = Edge(*start, *stop, piece) if is_rightwards else Edge(*stop, *start, piece)
    start[0].edges[start[1]] = stop[0].edges[stop[1]] = edge
    return edge, is_rightwards
