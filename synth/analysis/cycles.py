"""Cycles of states: any at all, and those that a machine runs round under unchanging inputs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce

from synth.automaton import Transition
from synth.twolevel.cubes import EVERYTHING, Cube

# The question is as hard as satisfiability, so the search is bounded: this many visits to rows.
MAX_WORK = 3_000_000


class SearchTooLong(Exception):
    pass


def components(following: Mapping[int, Collection[int]]) -> list[list[int]]:
    """The strongly connected components, each sorted (Gabow's method, without recursion)."""
    found: list[list[int]] = []
    position: dict[int, int | None] = {}  # on `stack`; None once its component is known
    stack: list[int] = []
    roots: list[int] = []
    walk: list[tuple[int, Iterator[int]]] = [(-1, iter(following))]
    while walk:
        at, targets = walk[-1]
        for target in targets:
            if target not in position:
                position[target] = len(stack)
                roots.append(len(stack))
                walk.append((len(stack), iter(following.get(target, ()))))
                stack.append(target)
                break
            if (back := position[target]) is not None:
                while roots[-1] > back:
                    roots.pop()
        else:
            walk.pop()
            if roots and roots[-1] == at:
                roots.pop()
                found.append(sorted(stack[at:]))
                position.update(dict.fromkeys(stack[at:]))
                del stack[at:]
    return found


_Edge = tuple[int, int, Cube]


def steady_cycles(rows: Sequence[Transition]) -> Iterator[tuple[list[int], Cube]]:
    """Cycles of two or more states, each with inputs that keep it going. Some may repeat.

    The input space is halved again and again, and each half keeps only the rows on a cycle.
    """
    edges = [
        (row.state, row.target, row.when)
        for row in rows
        if row.target is not None and row.target != row.state
    ]
    pending, work = [(EVERYTHING, edges)], 0
    while pending:
        region, edges = pending.pop()
        work += len(edges) + 10
        if work > MAX_WORK:
            raise SearchTooLong
        for tangle in _tangles([edge for edge in edges if edge[2].meets(region)]):
            free = (care for _, _, when in tangle if (care := when.care & ~region.care))
            if care := min(free, key=int.bit_count, default=0):
                bit = care & -care
                pending += [(region.intersection(Cube(bit, value)), tangle) for value in (bit, 0)]
            else:
                yield _cycle(tangle)


def _tangles(edges: list[_Edge]) -> Iterator[list[_Edge]]:
    """The edges inside each strongly connected component."""
    following: dict[int, set[int]] = {}
    for state, target, _ in edges:
        following.setdefault(state, set()).add(target)
    group = {state: members[0] for members in components(following) for state in members}
    tangles: dict[int, list[_Edge]] = {}
    for edge in edges:
        if group[edge[0]] == group[edge[1]]:
            tangles.setdefault(group[edge[0]], []).append(edge)
    return iter(tangles.values())


def _cycle(tangle: list[_Edge]) -> tuple[list[int], Cube]:
    leaving = {state: (target, when) for state, target, when in tangle}
    state, visited = min(leaving), dict[int, int]()
    while state not in visited:
        visited[state] = len(visited)
        state = leaving[state][0]
    states = list(visited)[visited[state] :]
    return states, reduce(Cube.intersection, (leaving[state][1] for state in states))
