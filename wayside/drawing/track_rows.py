"""Gives each vertex of a sketch a row, and a column in an order from left to right.

Track that runs straight on is a line, and keeps to one row. A bare crossover has no row: it is a
diagonal, and the junctions at its ends share a column.
"""

from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from heapq import heapify, heappop, heappush
from itertools import accumulate, pairwise, takewhile
from math import inf
from statistics import median

from wayside.drawing.track_order import Fork, Line, stacked
from wayside.drawing.track_sketch import Edge, Vertex
from wayside.drawing.track_spacing import Gap, spread
from wayside.track.elements import Joint
from wayside.track.layout import Layout

MAX_ROWS = 200  # time grows with the square of the tracks that lie side by side
_TYPICAL_EDGE, _TYPICAL_SIGNAL = 30, 80  # widths, for a first guess at the order

Chain = list[Edge]  # from left to right, straight on through each vertex


class TooManyRows(Exception):
    """More than `MAX_ROWS` tracks lie side by side."""


def arranged(layout: Layout, vertices: list[Vertex]) -> "Rows":
    """Dead ends keep their length, unless short ones save a bridge. Raises `TooManyRows`."""
    rows = Rows(layout, vertices, short_stubs=False)
    if rows.bridges:
        return min(rows, Rows(layout, vertices, short_stubs=True), key=lambda each: each.bridges)
    return rows


class Rows:
    """The arrangement of one connected part of a sketch.

    With `short_stubs`, dead ends and turns stay beside their junctions, out of other tracks' way.
    """

    def __init__(self, layout: Layout, vertices: list[Vertex], *, short_stubs: bool) -> None:
        self._layout, self._vertices = layout, vertices
        self._chains = list(_chains(vertices))
        self._stubs = {x for chain in self._chains if short_stubs for x in _stubs(chain)}
        self._are_hints_in_order = True
        self.bridges = 0  # how often one track passes over another
        self._lines = {
            edge: line
            for chain in self._chains
            for line in [Line(layout.pieces[chain[0].piece].track, height=_height(chain))]
            for edge in chain
        }
        self.crossovers = {chain[0]: chain for chain in self._chains if self._is_bare(chain)}
        self.columns: list[list[Vertex]] = []
        self.column_of: dict[Vertex, int] = {}
        self.rows: dict[Line, int] = {}
        while unfit := self._order_columns() or self._assign_rows():
            self.crossovers = {x: chain for x, chain in self.crossovers.items() if x not in unfit}

    def line_of(self, vertex: Vertex) -> Line:
        return self._lines[vertex.edges[vertex.level[0]]]

    def reached_by(self, vertex: Vertex, port: str) -> Line:
        """The line that a branch slopes to."""
        if crossover := self.crossover_at(vertex, port):
            one, other = crossover[0].left, crossover[-1].right
            return self.line_of(other if vertex is one else one)
        return self._lines[vertex.edges[port]]

    def crossover_at(self, vertex: Vertex, port: str) -> Chain | None:
        edge = vertex.edges[port]
        before = next(iter(_onward(edge.left, edge.left_port)), edge)
        return self.crossovers.get(edge) or self.crossovers.get(before)

    def gaps_along_track(self, least: Mapping[Edge, int]) -> Iterator[Gap]:
        """What must stretch is the longest piece."""
        for edge, width in least.items():
            before, after = self.column_of[edge.left], self.column_of[edge.right]
            if before != after:
                yield Gap(before, after, width, 1000 / (10 + self.metres(edge)))

    def metres(self, edge: Edge) -> float:
        return float(self._layout.pieces[edge.piece].length)

    @property
    def edges(self) -> Iterable[Edge]:
        return self._lines.keys()

    def _is_bare(self, chain: Chain) -> bool:
        """Nothing but a way from one line to another, perhaps with a plain joint in it."""
        first, last = chain[0], chain[-1]
        if first.left_port in first.left.level or last.right_port in last.right.level:
            return False
        if len(chain) > 2 or any(x.kind != "node" for x in (first.left, first.right, last.right)):
            return False
        joint = self._layout.nodes[first.right.node]
        is_plain = isinstance(joint, Joint) and not (joint.signals or joint.crossing)
        is_apart = self.line_of(first.left) is not self.line_of(last.right)
        return is_apart and (len(chain) == 1 or is_plain)

    def _order_columns(self) -> set[Edge]:
        """Gives the crossovers that cannot be diagonals, because other track joins their ends."""
        members = {vertex: [vertex] for vertex in self._vertices}
        sloping = {edge for chain in self.crossovers.values() for edge in chain}
        for edge in (edge for edge in self.edges if edge in sloping):
            if (group := members[edge.left]) is not (other := members[edge.right]):
                group += other
                members |= dict.fromkeys(other, group)
        self._set_columns([group for vertex, group in members.items() if group[0] is vertex])
        level = [edge for edge in self.edges if edge not in sloping]
        order, unfit = self._sorted(level)
        if unfit:
            return unfit
        self._set_columns([self.columns[index] for index in order])
        hints = [x for x in map(_across, self.columns) if x != -inf]
        self._are_hints_in_order = hints == sorted(hints)
        guesses = {edge: self._guess_width(edge) for edge in level}
        across = spread(len(order), [*self.gaps_along_track(guesses), *self.gaps_by_hints()])
        self._set_columns(
            [self.columns[x] for x in sorted(range(len(order)), key=across.__getitem__)]
        )
        return set()

    def _set_columns(self, columns: list[list[Vertex]]) -> None:
        self.columns = columns
        self.column_of = {x: index for index, column in enumerate(columns) for x in column}

    def _sorted(self, level: list[Edge]) -> tuple[list[int], set[Edge]]:
        """The columns with every edge going right, and given positions in order if they can be."""
        onward: list[list[int]] = [[] for _ in self.columns]
        waits = [0] * len(self.columns)
        for edge in level:
            onward[self.column_of[edge.left]].append(self.column_of[edge.right])
            waits[self.column_of[edge.right]] += 1
        hints = [_across(column) for column in self.columns]
        ready = [(hints[index], index) for index, count in enumerate(waits) if not count]
        heapify(ready)
        order = []
        while ready:
            order.append(index := heappop(ready)[1])
            for after in onward[index]:
                waits[after] -= 1
                if not waits[after]:
                    heappush(ready, (hints[after], after))
        if len(order) < len(self.columns):
            return [], self._crossovers_in_cycles(onward, waits)
        return _stubs_late(order, onward, hints), set()

    def _crossovers_in_cycles(self, onward: list[list[int]], waits: list[int]) -> set[Edge]:
        """One from each of as many cycles as one search finds."""
        own: dict[int, Edge] = {self.column_of[edge.left]: edge for edge in self.crossovers}
        unfit, seen = set[Edge](), set[int]()
        for root in (index for index, count in enumerate(waits) if count and index not in seen):
            path = {root: iter(onward[root])}
            while path:
                seen.add(last := next(reversed(path)))
                if (after := next(path[last], None)) is None:
                    path.popitem()
                elif after in path:
                    cycle = list(path)[list(path).index(after) :]
                    if unfit.isdisjoint(found := [own[each] for each in cycle if each in own]):
                        unfit.add(found[0])
                elif after not in seen:
                    path[after] = iter(onward[after])
        return unfit

    def gaps_by_hints(self) -> Iterator[Gap]:
        """Columns keep the order of the positions that the station file gives, if all can."""
        hinted = [(x, index) for index, x in enumerate(map(_across, self.columns)) if x != -inf]
        for (left, before), (right, after) in pairwise(hinted):
            if left < right and self._are_hints_in_order:
                yield Gap(before, after, 1)

    def _guess_width(self, edge: Edge) -> int:
        if edge in self._stubs:
            return 1
        nodes = (self._layout.nodes[x.node] for x in (edge.left, edge.right) if x.kind == "node")
        signals = sum(len(node.signals) for node in nodes if isinstance(node, Joint))
        return _TYPICAL_EDGE + _TYPICAL_SIGNAL * signals // 2

    def _assign_rows(self) -> set[Edge]:
        """Gives the crossovers that cannot be diagonals, because they lie on the wrong side."""
        lines, widths = [], [0] * (len(self.columns) + 1)
        for chain in (chain for chain in self._chains if chain[0] not in self.crossovers):
            lines.append(line := self._lines[chain[0]])
            line.start, line.stop = self.column_of[chain[0].left], self.column_of[chain[-1].right]
            line.is_height_doubtful = not self._are_hints_in_order
            widths[line.start] += 1
            widths[line.stop + 1] -= 1
        if max(accumulate(widths)) > MAX_ROWS:
            raise TooManyRows
        slopes: dict[int, list[tuple[Line, Line]]] = {}
        forks: dict[Vertex, Fork] = {}
        for vertex in self._vertices:
            own, ends = self.line_of(vertex), [self.reached_by(vertex, x) for x in vertex.branches]
            for port, end in zip(vertex.branches, ends, strict=True):
                if vertex.sides[port] == 1 or not self.crossover_at(vertex, port):
                    slopes.setdefault(self.column_of[vertex], []).append((own, end))
            if len(ends) == 2:
                forks[vertex] = Fork(ends[0], own, ends[1], "toe" not in vertex.sides)
        joined = [pair for pairs in slopes.values() for pair in pairs]
        self.rows = _rows(lines, list(stacked(lines, slopes, list(forks.values()))), joined)
        self.bridges = sum(
            (self.rows[one] - self.rows[line]) * (self.rows[other] - self.rows[line]) < 0
            for line in lines
            for column in range(line.start + 1, line.stop)
            for one, other in slopes.get(column, ())
        )
        unfit = set()
        for vertex, fork in forks.items():
            one, middle, other = (self.rows[line] for line in fork[:3])
            if (one - middle) * (other - middle) > 0:
                chains = (self.crossover_at(vertex, port) for port in vertex.branches)
                unfit |= {chain[0] for chain in chains if chain}
        return unfit


def _onward(vertex: Vertex, port: str) -> list[Edge]:
    """The edge that lies straight on from a port, if there is one."""
    return [vertex.edges[x] for x in vertex.level if x != port and port in vertex.level]


def _chains(vertices: list[Vertex]) -> Iterator[Chain]:
    for vertex in vertices:
        for port, edge in vertex.edges.items():
            if vertex.sides[port] == 1 and not _onward(vertex, port):
                chain = [edge]
                while more := _onward(chain[-1].right, chain[-1].right_port):
                    chain += more
                yield chain


def _stubs(chain: Chain) -> Iterator[Edge]:
    """The edges between a dead end or a turn and the nearest junction."""
    for walk in ([(x, x.left) for x in chain], [(x, x.right) for x in reversed(chain)]):
        if walk[0][1].kind == "turn" or len(walk[0][1].sides) == 1:
            yield from (x for x, _ in takewhile(lambda step: len(step[1].sides) < 3, walk))


def _height(chain: Chain) -> float | None:
    ends = [(chain[0].left, chain[0].left_port), *((x.right, x.right_port) for x in chain)]
    heights = [vertex.hint[1] for vertex, port in ends if vertex.hint and port in vertex.level]
    return median(heights) if heights else None


def _across(column: list[Vertex]) -> float:
    return min((x.hint[0] for x in column if x.hint and x.kind == "node"), default=-inf)


def _stubs_late(order: list[int], onward: list[list[int]], hints: list[float]) -> list[int]:
    """Puts each column without a given position just before the first that must follow it."""
    is_hinted = any(each != -inf for each in hints)
    due = {index: place if is_hinted else 0 for place, index in enumerate(order)}
    for index in () if is_hinted else order:
        for after in onward[index]:
            due[after] = max(due[after], due[index] + 1)
    for index in reversed(order):
        if onward[index] and hints[index] == -inf:
            due[index] = min(due[after] for after in onward[index]) - (not is_hinted)
    return sorted(order, key=due.__getitem__)


def _rows(
    lines: list[Line], pairs: list[tuple[Line, Line]], joined: list[tuple[Line, Line]]
) -> dict[Line, int]:
    """Each line lies as near to those that it is joined to as the lines between them allow."""
    sorter: TopologicalSorter[Line] = TopologicalSorter(dict.fromkeys(lines, ()))
    for upper, lower in pairs:
        sorter.add(lower, upper)
    number = {line: index for index, line in enumerate(sorter.static_order())}
    gaps = [Gap(number[upper], number[lower], 1, 0.01) for upper, lower in pairs]
    for pair in joined:
        first, second = sorted(number[line] for line in pair)
        gaps.append(Gap(first, second, 1, 1))
    return dict(zip(number, spread(len(lines), gaps), strict=True))
