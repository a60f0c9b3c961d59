"""Merging of compatible states: those that no specified input sequence can tell apart."""

from collections import deque
from functools import cache
from random import Random

from synth.encoding.table import Table
from synth.twolevel.cubes import CubeIndex, set_bits

_MAX_WORK = 1_500_000  # pairs of rows looked at; past it, the states not yet merged stay apart
_MAX_ORDERS = 12
_WORK_FOR_ORDERS = 20_000


def merge_states(table: Table) -> Table:
    """For a fully specified table, the smallest there is. With don't-cares, compatibility is not
    transitive, so several orders of merging are tried. No state ever joins two groups."""
    order, rng = list(range(table.states)), Random(0)
    results: list[list[list[int]]] = []
    work = 0
    while len(results) < _MAX_ORDERS and work < _WORK_FOR_ORDERS:
        merger = _Merger(table)
        results.append(_groups(merger, order))
        work += merger.work + 10 * table.size
        rng.shuffle(order)
        if len(results[0]) == table.states:
            return table
    return table.merged(min(results, key=len))


def _groups(merger: "_Merger", order: list[int]) -> list[list[int]]:
    """Each state in `order` joins the first earlier one that it can."""
    leaders: list[int] = []
    for state in order:
        if merger.work > _MAX_WORK:
            break
        if merger.leader(state) == state:
            if not any(merger.merge(other, state) for other in leaders):
                leaders.append(state)
    groups: dict[int, list[int]] = {}
    for state in sorted(order):
        groups.setdefault(merger.leader(state), []).append(state)
    return list(groups.values())


class _Merger:
    """A union-find of states. Sets of rows are bit masks over all the table's rows."""

    def __init__(self, table: Table) -> None:
        self.rows = [row for rows in table.rows for row in rows]
        self.meeting = cache(CubeIndex([row.when for row in self.rows], table.inputs).meeting)
        agreeing = cache(CubeIndex([row.outputs for row in self.rows], table.outputs).meeting)
        self.moves = sum(1 << at for at, row in enumerate(self.rows) if row.target is not None)
        self.parent = list(range(table.states))
        self.own: list[int] = []
        self.opposed: list[int] = []  # the rows that give another output under the same inputs
        self.work = first = 0
        for rows in table.rows:
            self.own.append((1 << len(rows)) - 1 << first)
            first += len(rows)
            opposed = 0
            for row in rows:
                opposed |= self.meeting(row.when) & ~agreeing(row.outputs)
            self.opposed.append(opposed)

    def leader(self, state: int) -> int:
        while self.parent[state] != state:
            state = self.parent[state]
        return state

    def merge(self, first: int, second: int) -> bool:
        """Merge two states and all the pairs that this implies, or nothing if any disagree."""
        own, opposed = self.own, self.opposed
        undo: list[tuple[int, int, int, int]] = []
        pending = deque([(first, second)])
        while pending:
            kept, gone = map(self.leader, pending.popleft())
            self.work += 1
            if kept == gone:
                continue
            if opposed[kept] & own[gone]:
                for kept, gone, had, opposing in reversed(undo):
                    self.parent[gone], own[kept], opposed[kept] = gone, had, opposing
                return False
            pending += self._implied(own[kept], own[gone])
            undo.append((kept, gone, own[kept], opposed[kept]))
            self.parent[gone] = kept
            own[kept] |= own[gone]
            opposed[kept] |= opposed[gone]
        return True

    def _implied(self, ours: int, theirs: int) -> list[tuple[int, int]]:
        rows, ours = self.rows, ours & self.moves
        pairs = [
            (rows[other].target, rows[at].target)
            for at in set_bits(theirs & self.moves)
            for other in set_bits(self.meeting(rows[at].when) & ours)
        ]
        self.work += len(pairs)
        return list(dict.fromkeys(pairs))  # type: ignore[arg-type]
