"""Sums of products to a first network of LUTs: factor, share common pairs, pack."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

from synth.multilevel.truth import FULL, VARIABLES, WIDTH, rebased
from synth.twolevel.cubes import Cube

_MAX_PAIRED = 200  # a wider gate is left out of the search for common pairs, which is quadratic


class Lut(NamedTuple):
    table: int
    reads: tuple[int, ...]


class Factoring:
    """AND gates of any width. A literal is twice its signal, plus 1 if negated; the first signals
    are the variables, and a gate with no inputs is the constant 1."""

    def __init__(self, variables: int, rng: Random) -> None:
        self.variables, self.rng = variables, rng
        self.gates: dict[int, set[int]] = {}
        self.known: dict[frozenset[int], int] = {}

    def add_sum(self, terms: Iterable[Cube]) -> int:
        return self._factor([{2 * at + (not high) for at, high in t.literals()} for t in terms])

    def _and(self, literals: Iterable[int]) -> int:
        key = frozenset(literals)
        if len(key) == 1:
            return min(key)
        if key not in self.known:
            self.known[key] = self._gate(key)
        return self.known[key]

    def _gate(self, literals: Iterable[int]) -> int:
        signal = self.variables + len(self.gates)
        self.gates[signal] = set(literals)
        return 2 * signal

    def _or(self, literals: Iterable[int]) -> int:
        return self._and(each ^ 1 for each in literals) ^ 1

    def _factor(self, terms: list[set[int]]) -> int:
        """Take out the commonest literal again and again; like quotients are written once."""
        if not all(terms):
            return self._and(())
        factors: dict[int, list[set[int]]] = {}
        while terms:
            counts = Counter(each for term in terms for each in sorted(term))
            commonest = max(counts, key=lambda each: counts[each] + self.rng.random())
            if counts[commonest] == 1:
                break
            inside = [term for term in terms if commonest in term]
            terms = [term for term in terms if commonest not in term]
            common = set.intersection(*inside)
            quotient = self._factor([term - common for term in inside])
            factors.setdefault(quotient, []).append(common)
        parts = [self._and(term) for term in terms]
        for quotient, each in factors.items():
            parts.append(
                self._and({quotient, *(each[0] if len(each) == 1 else [self._factor(each)])})
            )
        return self._or(parts)

    def share_pairs(self) -> None:
        """Give a gate of its own to each pair of literals that several gates have."""
        users: dict[tuple[int, int], set[int]] = defaultdict(set)
        for signal, literals in self.gates.items():
            for pair in combinations(sorted(literals), 2) if len(literals) <= _MAX_PAIRED else ():
                users[pair].add(signal)
        queue = [(-len(s), self.rng.random(), pair) for pair, s in users.items() if len(s) > 1]
        heapq.heapify(queue)
        while queue:
            count, tie, pair = heapq.heappop(queue)
            signals = users[pair] = {s for s in users[pair] if self.gates[s].issuperset(pair)}
            if len(signals) < 2:
                continue
            if len(signals) < -count:
                heapq.heappush(queue, (-len(signals), tie, pair))
                continue
            shared, fresh = self._gate(pair), set()
            for signal in signals:
                self.gates[signal].difference_update(pair)
                for other in self.gates[signal]:
                    users[other, shared].add(signal)
                    fresh.add((other, shared))
                self.gates[signal].add(shared)
            for each in sorted(fresh):
                heapq.heappush(queue, (-len(users[each]), self.rng.random(), each))

    def pack(self, roots: Sequence[int]) -> tuple[list[Lut], list[int]]:
        """LUTs in order, numbered after the variables, and the signal of each root literal."""
        uses = Counter(each >> 1 for gate in (roots, *self.gates.values()) for each in gate)
        luts: dict[Lut, int] = {}
        done: dict[int, Lut] = {}

        def closed(lut: Lut) -> Lut:
            if len(lut.reads) == 1:
                return lut
            return Lut(VARIABLES[0], (luts.setdefault(lut, self.variables + len(luts)),))

        def opened(literal: int) -> Lut:
            """A LUT that its reader may still take into its own."""
            signal = literal >> 1
            if signal < self.variables:
                done[signal] = Lut(VARIABLES[0], (signal,))
            elif signal not in done:
                bins = _fitted([opened(each) for each in sorted(self.gates[signal])])
                while len(bins) > 1:
                    bins = _fitted([*map(closed, bins[:WIDTH]), *bins[WIDTH:]][::-1])
                whole = bins[0] if bins else Lut(FULL, ())
                done[signal] = closed(whole) if uses[signal] > 1 and len(whole.reads) > 2 else whole
            return Lut(done[signal].table ^ FULL * (literal & 1), done[signal].reads)

        signals = [luts.setdefault(lut, self.variables + len(luts)) for lut in map(opened, roots)]
        return list(luts), signals


def _fitted(items: list[Lut]) -> list[Lut]:
    """The AND of `items` as that of fewer LUTs, fullest first: first-fit decreasing."""
    bins: list[Lut] = []
    for item in sorted(items, key=lambda each: -len(each.reads)):
        for at, (table, reads) in enumerate(bins):
            both = reads + tuple(each for each in item.reads if each not in reads)
            if len(both) <= WIDTH:
                bins[at] = Lut(table & rebased(item.table, item.reads, both), both)
                break
        else:
            bins.append(item)
    return sorted(bins, key=lambda each: -len(each.reads))
