"""Where the track lies on the page: level rows, joined by diagonals.

Each row has three lanes: the rail, and a strip for labels on each side of it. Every symbol and
every diagonal claims its width in the lanes that it touches, and the claims in a lane follow each
other in the order of their columns. So nothing can be drawn over anything else.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil, floor

from wayside.drawing.track_labels import Box, Spot
from wayside.drawing.track_rows import Rows, arranged
from wayside.drawing.track_sketch import Edge, Sketch, Vertex
from wayside.drawing.track_spacing import Gap, spread
from wayside.track.elements import Joint

ROW = 50  # from one track down to the next
RUN = 30  # how far a diagonal goes along while it goes down one row
_RAIL_LANE = 5  # to each side of the rail
_TURN = 14  # the corner of a turn
_CLEAR = 6  # on each side of a diagonal
_CLEAR_OF_BRIDGE = 16
_PER_METRE, _LONGEST, _LONGEST_STUB = 0.6, 150, 70  # for plain track between two joints
_ORIGIN = Spot(0, 0)

Legs = Mapping[str, Spot]  # a spot that each port of a vertex heads for, taken from the vertex
Measure = Callable[[Vertex, Legs, int], Iterable[Box]]  # its boxes, given the side for a name
Claims = dict[int, tuple[float, float]]  # by lane: from and to, taken from the column


@dataclass
class Grid:
    spots: dict[Vertex, Spot] = field(default_factory=dict)
    legs: dict[Vertex, Legs] = field(default_factory=dict)
    name_sides: dict[Vertex, int] = field(default_factory=dict)  # -1 is above the rail
    edges: dict[Edge, list[Spot]] = field(default_factory=dict)  # from left to right
    bridges: dict[int, list[Spot]] = field(default_factory=dict)  # where a piece goes under a line


def lay_out(sketch: Sketch, measure: Measure) -> Grid:
    """Parts that do not touch are stacked. Raises `TooManyRows`."""
    grid, top = Grid(), 0.0
    roads: dict[str, float] = {}
    for vertices in sketch.parts():
        rows = arranged(sketch.layout, vertices)
        _Part(sketch, rows, measure, grid).place(top - ROW * min(rows.rows.values()), roads)
        top += ROW * (max(rows.rows.values()) - min(rows.rows.values()) + 1.5)
    return grid


class _Part:
    def __init__(self, sketch: Sketch, rows: Rows, measure: Measure, grid: Grid) -> None:
        self._layout, self._rows, self._measure, self._grid = sketch.layout, rows, measure, grid
        self._local: dict[Vertex, Spot] = {}  # across from its column, and down from row 0
        self._bends: dict[tuple[Vertex, str], list[Spot]] = {}  # of a branch, from its vertex
        self._crossed: dict[tuple[Vertex, str], list[Spot]] = {}  # likewise
        self._claims: list[Claims] = [{} for _ in rows.columns]
        self._passing: list[set[int]] = [set() for _ in rows.columns]  # the rows that have track
        for line, row in rows.rows.items():
            for index in range(line.start + 1, line.stop):
                self._passing[index].add(row)
        for index, column in enumerate(rows.columns):
            self._shape_column(index, column)
        for index, (vertex, *_) in enumerate(rows.columns):
            if vertex.kind == "name":
                grid.name_sides[vertex] = side = min((-1, 1), key=lambda x: self._crowd(vertex, x))
                self._claim_symbol(index, vertex, side)

    def place(self, top: float, roads: dict[str, float]) -> None:
        """`roads` holds how far across each level crossing lies in the parts above."""
        grid, rows = self._grid, self._rows
        gaps = [*self._gaps_in_lanes(), *self._gaps_along_track(), *rows.gaps_by_hints()]
        across: list[float] = [*spread(len(rows.columns), [*gaps, *self._roads()])]
        self._centre_names(across, gaps)
        own = {name: across[index] for index, name in self._level_crossings()}
        left = next((x - roads[name] for name, x in own.items() if name in roads), min(across))
        roads |= {name: x - left for name, x in own.items()}
        for vertex, local in self._local.items():
            grid.spots[vertex] = local.moved(across[rows.column_of[vertex]] - left, top)
        for edge in rows.edges:
            ends = []
            for end in ((edge.left, edge.left_port), (edge.right, edge.right_port)):
                spot = grid.spots[end[0]]
                bends = () if rows.crossover_at(*end) else self._bends.get(end, ())
                ends.append([spot, *(spot.moved(*each) for each in bends)])
            grid.edges[edge] = ends[0] + ends[1][::-1]
        for (vertex, port), crossed in self._crossed.items():
            chain = rows.crossover_at(vertex, port) or [vertex.edges[port]]
            for spot in (grid.spots[vertex].moved(*each) for each in crossed):
                edge = next((x for x in chain if spot.x < grid.spots[x.right].x), chain[-1])
                grid.bridges.setdefault(edge.piece, []).append(spot)

    def _shape_column(self, index: int, column: list[Vertex]) -> None:
        rows, placed = self._rows, [column[0]]
        self._local[column[0]] = Spot(0, ROW * rows.rows[rows.line_of(column[0])])
        for vertex in placed:
            self._bend_branches(vertex)
            for port in vertex.branches:
                chain = rows.crossover_at(vertex, port)
                if chain and (far := chain[-1].right if vertex.sides[port] == 1 else chain[0].left):
                    if far in self._local:
                        continue
                    (reach,) = self._bends[vertex, port]
                    self._local[far] = self._local[vertex].moved(*reach)
                    placed.append(far)
                    if len(chain) == 2:
                        self._put_on_crossover(chain[0].right, vertex, reach)
                self._claim_branch(index, vertex, port)
            if vertex.kind != "name":
                self._claim_symbol(index, vertex, 0)

    def _bend_branches(self, vertex: Vertex) -> None:
        rows = self._rows
        own = rows.rows[rows.line_of(vertex)]
        drops = {port: rows.rows[rows.reached_by(vertex, port)] - own for port in vertex.branches}
        for port, drop in drops.items():
            side, way = vertex.sides[port], 1 if drop > 0 else -1
            # If both branches of a three-way point go to one side, the further one is steeper.
            run = min(
                abs(x) for each, x in drops.items() if x * drop > 0 and vertex.sides[each] == side
            )
            bends = [Spot(side * RUN * run, ROW * drop)]
            if vertex.kind == "turn":
                out = -side * _TURN
                bends = [Spot(out, way * _TURN), Spot(out, ROW * drop - way * _TURN)]
                bends.append(Spot(0, ROW * drop))
            self._bends[vertex, port] = bends
        self._grid.legs[vertex] = {
            port: self._bends.get((vertex, port), [Spot(side, 0)])[0]
            for port, side in vertex.sides.items()
        }

    def _put_on_crossover(self, joint: Vertex, start: Vertex, reach: Spot) -> None:
        """About halfway, and between two rows."""
        drop = abs(reach.y) / ROW
        share = (drop // 2 + 0.5) / drop
        self._local[joint] = self._local[start].moved(reach.x * share, reach.y * share)
        slope = reach.y / reach.x
        self._grid.legs[joint] = {x: Spot(side, side * slope) for x, side in joint.sides.items()}

    def _claim_branch(self, index: int, vertex: Vertex, port: str) -> None:
        start = self._local[vertex]
        for a, b in pairwise([start, *(start.moved(*x) for x in self._bends[vertex, port])]):
            upper, lower = sorted((a.y, b.y))
            for lane, top, bottom in _lanes(upper, lower):
                xs = [a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y) for y in (top, bottom)]
                row = lane // 3
                is_bridge = lane % 3 == 1 and upper < ROW * row < lower
                is_bridge = is_bridge and row in self._passing[index]
                clear = _CLEAR_OF_BRIDGE if is_bridge else _CLEAR
                self._claim(index, lane, min(xs) - clear, max(xs) + clear)
                if is_bridge:
                    spot = Spot(sum(xs) / 2 - start.x, ROW * row - start.y)
                    self._crossed.setdefault((vertex, port), []).append(spot)

    def _claim_symbol(self, index: int, vertex: Vertex, name_side: int) -> None:
        x, y = self._local[vertex]
        boxes = self._measure(vertex, self._grid.legs[vertex], name_side)
        for box in (Box.around(_ORIGIN, 8, 2), *boxes):
            for lane, _, _ in _lanes(y + box.top, y + box.bottom):
                self._claim(index, lane, x + box.left - 1, x + box.right + 1)

    def _claim(self, index: int, lane: int, left: float, right: float) -> None:
        before = self._claims[index].get(lane, (left, right))
        self._claims[index][lane] = min(left, before[0]), max(right, before[1])

    def _crowd(self, name: Vertex, side: int) -> float:
        """How far its neighbours' symbols reach towards a section's name, on one side of it."""
        lane, reach = 3 * round(self._local[name].y / ROW) + 1 + side, 0.0
        for port, edge in name.edges.items():
            way = name.sides[port]
            other = edge.right if way == 1 else edge.left
            x = self._local[other].x
            left, right = self._claims[self._rows.column_of[other]].get(lane, (x, x))
            reach += max(0, (x - left if way == 1 else right - x) - 12)
        return reach

    def _gaps_in_lanes(self) -> Iterator[Gap]:
        last: dict[int, tuple[int, float]] = {}
        for index, claims in enumerate(self._claims):
            least: dict[int, int] = {}
            for lane, (left, right) in claims.items():
                if lane in last:
                    before, reach = last[lane]
                    width = ceil(reach - left)
                    least[before] = max(least.get(before, width), width)
                last[lane] = index, right
            yield from (Gap(before, index, width) for before, width in least.items())

    def _gaps_along_track(self) -> Iterator[Gap]:
        """Plain track between two joints is roughly to scale, up to a point."""

        def least(edge: Edge) -> int:
            piece = self._layout.pieces[edge.piece]
            ends = [self._layout.nodes[node] for node in (piece.left, piece.right)]
            is_plain = all(isinstance(node, Joint) for node in ends)
            most = _LONGEST if all(node.ways for node in ends) else _LONGEST_STUB
            width = min(self._rows.metres(edge) * _PER_METRE, most) if is_plain else 0
            width /= 1 + ("name" in (edge.left.kind, edge.right.kind))
            return ceil(width + self._local[edge.left].x - self._local[edge.right].x)

        return self._rows.gaps_along_track({edge: least(edge) for edge in self._rows.edges})

    def _roads(self) -> Iterator[Gap]:
        """A level crossing is in line on all of its tracks, where that is possible."""
        last: dict[str, int] = {}
        for index, name in self._level_crossings():
            if name in last:
                yield Gap(last[name], index, None, 500)
            last[name] = index

    def _level_crossings(self) -> Iterator[tuple[int, str]]:
        for index, (vertex, *_) in enumerate(self._rows.columns):
            node = self._layout.nodes[vertex.node] if vertex.kind == "node" else None
            if isinstance(node, Joint) and node.crossing:
                yield index, node.crossing

    def _centre_names(self, across: list[float], gaps: list[Gap]) -> None:
        names = {x: index for x, index in self._rows.column_of.items() if x.kind == "name"}
        around: dict[int, list[Gap]] = {index: [] for index in names.values()}
        for gap in gaps:
            for index in gap[:2]:
                around.get(index, []).append(gap)
        for name, index in names.items():
            ends = [x for edge in name.edges.values() for x in (edge.left, edge.right) if x != name]
            middle = sum(across[self._rows.column_of[x]] + self._local[x].x for x in ends) / 2
            low = max(across[x.before] + (x.least or 0) for x in around[index] if x.after == index)
            high = min(across[x.after] - (x.least or 0) for x in around[index] if x.before == index)
            across[index] = min(max(middle, low), high)


def _lanes(top: float, bottom: float) -> Iterator[tuple[int, float, float]]:
    """The lanes that a height touches, each with the part of it that lies there."""
    borders = (-ROW / 2, -_RAIL_LANE, _RAIL_LANE, ROW / 2)
    for row in range(floor(top / ROW + 0.5), floor(bottom / ROW + 0.5) + 1):
        for lane, (upper, lower) in enumerate(pairwise(borders), 3 * row):
            upper, lower = max(top, ROW * row + upper), min(bottom, ROW * row + lower)
            if upper < lower:
                yield lane, upper, lower
