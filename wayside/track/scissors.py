"""Crossovers that must cross each other, on a layout that has no diamond between them."""

from collections.abc import Iterator
from typing import NamedTuple

from wayside.track.elements import Turnout
from wayside.track.layout import Layout


class _Leg(NamedTuple):
    point: int  # a node
    is_branch: bool


def scissors_without_diamond(layout: Layout) -> Iterator[tuple[str, ...]]:
    """Four points for each pair of such crossovers: the ends of one, and then of the other.

    The points make a square. Their straight legs join them in pairs, and so do their branches, but
    corner to corner. On the level, that cannot be laid unless the branches cross.
    """
    points = {x: node for x, node in layout.junctions.items() if isinstance(node, Turnout)}
    legs = {
        (index, way.ports[way.ports[0] == "toe"]): _Leg(index, way.diverging)
        for index, point in points.items()
        for way in point.ways
    }
    straight: dict[int, int] = {}
    branch: dict[int, int] = {}
    for (index, port), leg in legs.items():
        step = layout.exits(points[index].ports[port])[0]
        while step.onward and step.node not in layout.junctions:
            step = layout.exits(step.onward)[0]
        if (met := legs.get((step.node, step.port))) and met.is_branch == leg.is_branch:
            (branch if leg.is_branch else straight)[index] = met.point
    for first, second in branch.items():
        third, fourth = straight.get(first, first), straight.get(second, second)
        square = first, second, third, fourth
        if len(set(square)) == 4 and branch.get(third) == fourth and first == min(square):
            yield tuple(points[index].name for index in square)
