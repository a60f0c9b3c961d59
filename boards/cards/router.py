"""A maze router for two layers, on a grid so coarse that neighbouring tracks never touch.

KiCad 6 has no router that a script can call. KiCad's design-rule check judges what this one lays.
Ground is poured on both layers afterwards, so tracks keep to the top where they can.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

PITCH, TRACK_WIDTH, CLEARANCE = 0.635, 0.35, 0.15
VIA_WIDTH, VIA_DRILL = 0.6, 0.3
TOP, BOTTOM = 0, 1
GROUND = "ground"

_LAYER_COST = (1.0, 2.0)
_VIA_COST, _TURN_COST = 7.0, 0.6
_STITCH_CELLS = 8
_ATTEMPTS = 20
_NOBODY = "-"  # holds a cell that no net may use
_STEPS = tuple(step for step in product((-1, 0, 1), repeat=2) if any(step))

Point = tuple[float, float]
_Cell = tuple[int, int, int]  # column, row, layer


class Pad(NamedTuple):
    net: str  # empty for a free pin or a mounting hole
    x: float
    y: float
    width: float
    height: float
    is_through: bool


class Copper(NamedTuple):
    tracks: list[tuple[str, int, Point, Point]]  # net, layer and ends
    vias: list[tuple[str, Point]]


class _Blocked(Exception):
    """A net found no way."""


def route(pads: Sequence[Pad], may_use: Callable[[str, float, float], bool]) -> Copper:
    """Join the pads of each net. `may_use` says whether a net may have copper at a point."""
    nets: dict[str, list[Pad]] = {}
    for pad in pads:
        if pad.net and pad.net != GROUND:
            nets.setdefault(pad.net, []).append(pad)
    order = sorted(nets, key=lambda net: (_span(nets[net]), net))
    for _ in range(_ATTEMPTS):
        grid = _Grid(pads, may_use)
        for pad in pads:
            if pad.net == GROUND and not pad.is_through:
                grid.drop_via(pad)
        for net in order:
            try:
                grid.join(nets[net])
            except _Blocked:
                order.remove(net)
                order.insert(0, net)
                break
        else:
            grid.stitch(max(pad.x for pad in pads), max(pad.y for pad in pads))
            return grid.copper
    raise ValueError(f"no way for the net {order[0]}: move the parts apart")


def _span(pads: Sequence[Pad]) -> float:
    xs, ys = [pad.x for pad in pads], [pad.y for pad in pads]
    return max(xs) - min(xs) + max(ys) - min(ys)


def _point(cell: _Cell) -> Point:
    return round(cell[0] * PITCH, 4), round(cell[1] * PITCH, 4)


def _near(pad: Pad, margin: float) -> Iterator[tuple[int, int]]:
    """The grid points that lie closer to a pad than `margin`."""
    reach = math.ceil((max(pad.width, pad.height) / 2 + margin) / PITCH) + 1
    for dx, dy in product(range(-reach, reach + 1), repeat=2):
        column, row = round(pad.x / PITCH) + dx, round(pad.y / PITCH) + dy
        across = max(abs(column * PITCH - pad.x) - pad.width / 2, 0)
        down = max(abs(row * PITCH - pad.y) - pad.height / 2, 0)
        if math.hypot(across, down) < margin:
            yield column, row


class _Grid:
    def __init__(self, pads: Sequence[Pad], may_use: Callable[[str, float, float], bool]) -> None:
        self.copper = Copper([], [])
        self._may_use = may_use
        self._holders: dict[_Cell, str] = {}
        self._no_via: set[tuple[int, int]] = set()
        for pad in pads:
            net = pad.net or _NOBODY
            self._no_via.update(_near(pad, VIA_WIDTH / 2 + CLEARANCE + 0.05))
            for column, row in _near(pad, TRACK_WIDTH / 2 + CLEARANCE + 0.005):
                for layer in (TOP, BOTTOM) if pad.is_through else (TOP,):
                    if self._holders.setdefault((column, row, layer), net) != net:
                        self._holders[column, row, layer] = _NOBODY

    def join(self, pads: Sequence[Pad]) -> None:
        """Grow a tree, each time to the pad that is nearest to it."""
        net, waiting = pads[0].net, list(pads[1:])
        tree = set(self._cells_of(pads[0]))
        self._lay_stub(pads[0], min(tree))
        while waiting:
            _, pad = min((self._distance(pad, tree), pad) for pad in waiting)
            waiting.remove(pad)
            own = self._cells_of(pad)
            goal = min(tree, key=lambda cell: (math.dist(_point(cell), (pad.x, pad.y)), cell))
            path = self._search(net, own, tree.__contains__, goal)
            self._lay(net, path)
            self._lay_stub(pad, path[0])
            tree.update(path, own)

    def drop_via(self, pad: Pad) -> None:
        """Take a ground pad down to the pour on the bottom."""
        own = self._cells_of(pad)
        self._lay(GROUND, self._search(GROUND, own, lambda cell: cell[2] == BOTTOM, own[0]))
        self._lay_stub(pad, own[0])

    def stitch(self, width: float, height: float) -> None:
        """Join the two pours wherever there is room, since tracks cut both into pieces."""
        columns, rows = (range(4, int(size / PITCH), _STITCH_CELLS) for size in (width, height))
        for column, row in product(columns, rows):
            for dx, dy in sorted(product(range(-3, 4), repeat=2), key=lambda d: math.hypot(*d)):
                x, y = column + dx, row + dy
                around = [(x + a, y + b, z) for a, b in (*_STEPS, (0, 0)) for z in (TOP, BOTTOM)]
                if (x, y) not in self._no_via and all(self._is_free(GROUND, c) for c in around):
                    self._lay(GROUND, [(x, y, TOP), (x, y, BOTTOM)])
                    break

    @staticmethod
    def _distance(pad: Pad, tree: set[_Cell]) -> float:
        return min(abs(x * PITCH - pad.x) + abs(y * PITCH - pad.y) for x, y, _ in tree)

    def _is_free(self, net: str, cell: _Cell) -> bool:
        holder = self._holders.get(cell, net)
        return holder == net and self._may_use(net, cell[0] * PITCH, cell[1] * PITCH)

    def _cells_of(self, pad: Pad) -> list[_Cell]:
        """Where a track meets the pad: the free grid point nearest to its middle."""
        cells = [(*place, TOP) for place in _near(pad, TRACK_WIDTH / 2 + CLEARANCE)]
        free = [cell for cell in cells if self._is_free(pad.net, cell)]
        x, y, _ = min(free, key=lambda cell: math.dist(_point(cell), (pad.x, pad.y)))
        return [(x, y, TOP), (x, y, BOTTOM)] if pad.is_through else [(x, y, TOP)]

    def _search(
        self, net: str, starts: list[_Cell], is_end: Callable[[_Cell], bool], goal: _Cell
    ) -> list[_Cell]:
        """A* towards `goal`, up to the first cell that `is_end` accepts."""
        queue: list[tuple[float, float, _Cell, _Cell]] = [(0, 0, cell, cell) for cell in starts]
        came_from: dict[_Cell, _Cell] = {}
        while queue:
            _, cost, cell, before = heapq.heappop(queue)
            if cell in came_from:
                continue
            came_from[cell] = before
            if is_end(cell):
                path = [cell]
                while came_from[path[-1]] != path[-1]:
                    path.append(came_from[path[-1]])
                return path[::-1]
            for after, price in self._moves(net, cell, (cell[0] - before[0], cell[1] - before[1])):
                if after not in came_from:
                    left = math.hypot(after[0] - goal[0], after[1] - goal[1])
                    heapq.heappush(queue, (cost + price + left, cost + price, after, cell))
        raise _Blocked

    def _moves(
        self, net: str, cell: _Cell, heading: tuple[int, int]
    ) -> Iterator[tuple[_Cell, float]]:
        x, y, layer = cell
        for dx, dy in _STEPS:
            if heading != (0, 0) and dx * heading[0] + dy * heading[1] <= 0:
                continue  # corners are of 45°
            passed = {(x + dx, y + dy, layer), (x + dx, y, layer), (x, y + dy, layer)}
            if all(self._is_free(net, each) for each in passed):
                turn = _TURN_COST * ((dx, dy) != heading)
                yield (x + dx, y + dy, layer), math.hypot(dx, dy) * _LAYER_COST[layer] + turn
        if (x, y) not in self._no_via and self._is_free(net, (x, y, 1 - layer)):
            yield (x, y, 1 - layer), _VIA_COST

    def _lay(self, net: str, path: list[_Cell]) -> None:
        run_start = path[0]
        for index, (one, other) in enumerate(pairwise(path)):
            # A slanting step also takes the two grid points beside it.
            for x, y in product((one[0], other[0]), (one[1], other[1])):
                self._holders[x, y, one[2]] = self._holders[x, y, other[2]] = net
            if one[2] != other[2]:
                self.copper.vias.append((net, _point(one)))
                self._no_via.update((one[0] + dx, one[1] + dy) for dx, dy in (*_STEPS, (0, 0)))
                run_start = other
                continue
            straight_on = (2 * other[0] - one[0], 2 * other[1] - one[1], other[2])
            if path[index + 2 : index + 3] != [straight_on]:
                self.copper.tracks.append((net, one[2], _point(run_start), _point(other)))
                run_start = other

    def _lay_stub(self, pad: Pad, cell: _Cell) -> None:
        """A short track to the middle of a pad whose grid point lies at its edge."""
        x, y = _point(cell)
        if abs(x - pad.x) > pad.width / 2 - 0.1 or abs(y - pad.y) > pad.height / 2 - 0.1:
            self.copper.tracks.append((pad.net, cell[2], (x, y), (pad.x, pad.y)))
