"""Annealing of a network. Every move keeps it right, by changing a signal only in cases where
nothing observes it."""

from math import log
from random import Random

from synth.multilevel.choosing import WIRE, Chooser, Conflict
from synth.multilevel.factoring import Lut
from synth.multilevel.network import Demand, Network, Shape
from synth.multilevel.truth import FULL, VARIABLES, WIDTH, excess

# The weights below are in LUTs. They were found by trial on state machines of the MCNC set, with
# Yosys's count as the measure. None affects whether the result is right.

# For each repeated variable in a LUT's factored form. Yosys does not keep our LUTs: it breaks them
# into gates and maps those again, and an intricate function often comes back as two. At 0.3, the
# search adds a LUT only to be rid of four repeats.
_LITERAL = 0.3
# Only breaks ties: a logic cell has a flip-flop whether or not it is used.
_FLIP_FLOP = 0.02
# A move that costs c more is allowed with probability exp(-c / heat). At the start, one more wire
# (`WIRE`) passes one time in three and a whole LUT one time in a thousand. So the search wanders
# among networks of one size until a LUT loses its last reader. Heat falls to a sixth, not to
# nothing, because that wandering still finds savings at the end.
_HEAT = 0.12
_FIRST_HEAT = 1.2  # times _HEAT; it falls by 1 as the work is spent

# These shares only have to keep every kind of move in use.
_TRIES = 3  # moves for each visit: finding where a LUT is observed costs more than trying one
_NESTING = 0.35  # of moves: it adds a LUT, so it is refused more often than a change of inputs
_REGISTERING = 0.1  # of visits: a new flip-flop seldom pays at once
_UNREGISTERING = 0.5  # of passes: this leaves a new flip-flop time to find readers


class Rewiring:
    def __init__(self, network: Network, rng: Random, depth: int) -> None:
        """No move makes a path longer than `depth` LUTs, or longer than it already is."""
        self.net, self.rng, self.random = network, rng, rng.random
        self.chooser = Chooser(network, rng, depth)

    def run(self, work: float) -> tuple[float, Shape]:
        """The best network met, and an estimate of the LUTs that it will map to."""
        net, cases = self.net, len(self.net.cases.rows)
        best = self._size(), net.shape()
        # Work is a model of a visit's microseconds: a fixed part, the sifting of all signals, the
        # width of the masks, and the simulation of the cone. A clock would make results vary.
        spent, visit_work = 0.0, 135 + net.capacity / 4 + cases / 40
        while spent < work and net.luts:
            signals = [*net.luts, *filter(net.is_spare_flip_flop, net.states)]
            self.rng.shuffle(signals)
            for signal in signals:
                if signal in net.luts:
                    self._visit(signal, _HEAT * (_FIRST_HEAT - spent / work))
                elif signal in net.states and self.random() < _UNREGISTERING:
                    self._unregister(signal)
                else:
                    continue
                spent += visit_work + len(self.chooser.cone) * (4 + cases / 300)
                if spent > work:
                    break
            if (size := self._size()) < best[0]:
                best = size, net.shape()
        return best

    def _size(self) -> float:
        luts = sum(1 + _LITERAL * excess(f) for f, reads in self.net.luts.values() if reads)
        return luts + _FLIP_FLOP * len(self.net.states)

    def _visit(self, signal: int, heat: float) -> None:
        net, chooser, random = self.net, self.chooser, self.random
        if net.codes_may_change and not net.follows[signal] and random() < _REGISTERING:
            if self._register(signal):
                return
        old, goal = net.luts[signal], chooser.focus(signal)
        if not all(goal):
            net.rewrite(signal, Lut(FULL if goal[0] else 0, ()), chooser.cone)
            return
        if (twin := chooser.separator([goal])) is not None:
            net.rewrite(signal, chooser.fit(goal, [twin]), chooser.cone)
            return
        cost = self._cost(old)
        for _ in range(_TRIES):
            move = self._nest if random() < _NESTING else self._reselect
            if move(signal, goal, cost - heat * log(1 - random())):
                return
        # Another function of the same inputs changes what the other LUTs can use.
        lut = chooser.fit(goal, old.reads)
        if lut != old and excess(lut.table) <= excess(old.table):
            net.rewrite(signal, lut, chooser.cone)

    def _cost(self, lut: Lut) -> float:
        return self.chooser.cost(lut.reads) + _LITERAL * excess(lut.table)

    def _reselect(self, signal: int, goal: Conflict, allowance: float) -> bool:
        """Give up one or two inputs, the dear ones more often, for others."""
        net, chooser, random = self.net, self.chooser, self.random
        # 0.4 lets cost tilt the order but not fix it; dropping two lets a pair give way to one.
        kept = sorted(net.luts[signal].reads, key=lambda x: random() + 0.4 * chooser.cost([x]))
        dropped = [kept.pop()]
        if kept and random() < 0.4:
            dropped.append(kept.pop())
        near = [x for each in dropped if each in net.luts for x in net.luts[each].reads]
        if len(both := list(dict.fromkeys(kept + near))) <= WIDTH and random() < 0.5:
            kept = both
        reads = chooser.complete(goal, kept, near, dropped[0])
        if not reads or chooser.cost(reads) > allowance:
            return False
        lut = chooser.fit(goal, reads)
        if self._cost(lut) > allowance:
            return False
        net.rewrite(signal, lut, chooser.cone)
        return True

    def _deal(self, signal: int) -> tuple[int | None, list[int], list[int]]:
        """A LUT that this one reads, and the inputs of both, dealt to an outer and an inner."""
        net, random = self.net, self.random
        outer, inner = list(net.luts[signal].reads), []
        children = [each for each in outer if each in net.luts]
        child = max(children, key=lambda x: random() + self.chooser.cost([x]), default=None)
        if child is not None:
            outer.remove(child)
            inner = [x for x in net.luts[child].reads if x not in outer or random() < 0.5]
        self.rng.shuffle(outer)
        self.rng.shuffle(inner)
        # Up to two inputs cross each way, two less often: bigger changes seldom still fit.
        down = [outer.pop() for _ in range(min(len(outer), int(random() * 2.4) + (not inner)))]
        room = min(len(inner), WIDTH - 1 - len(outer), int(random() * 2.4))
        outer = list(dict.fromkeys(outer + [inner.pop() for _ in range(room)]))
        inner = list(dict.fromkeys(down + inner))
        # A spare input lets the chooser complete the inner LUT with a signal from elsewhere.
        if len(inner) > WIDTH or (len(inner) == WIDTH and random() < 0.3):
            inner = inner[: WIDTH - 1]
        return child, outer, inner

    def _nest(self, signal: int, goal: Conflict, allowance: float) -> bool:
        """Let a new inner LUT settle what the outer one's other inputs leave."""
        net, chooser = self.net, self.chooser
        child, outer, inner = self._deal(signal)
        inherited: tuple[int, ...] = ()
        if child is not None and net.uses(child) == 1:  # it will die
            table, inherited = net.luts[child]
            allowance += WIRE * len(inherited) + _LITERAL * excess(table)

        def cost(reads: list[int]) -> float:
            others = [each for each in reads if each not in inherited]
            return 1 + chooser.cost(others) + WIRE * (1 + len(reads) - len(others))

        if not net.free or not inner or cost(outer) + 2 * WIRE > allowance:
            return False
        # Each conflict may have the inner LUT either way up; the old one shows a likely way.
        guide = net.rails[inner[0] if child is None else child][1]
        on = off = 0
        for a, b in chooser.conflicts([goal], outer):
            if (a & guide).bit_count() * b.bit_count() < (b & guide).bit_count() * a.bit_count():
                a, b = b, a
            on, off = on | a, off | b
        if not on or on & off or not (reads := chooser.complete((on, off), inner)):
            return False
        lut = chooser.fit((on, off), reads)
        allowance -= cost([*outer, *lut.reads]) + _LITERAL * excess(lut.table)
        if allowance < 0 or max(net.level[each] for each in lut.reads) >= chooser.deepest:
            return False
        added = net.add(lut)
        lut = chooser.fit(goal, [*outer, added])
        if accepted := _LITERAL * excess(lut.table) <= allowance:
            net.rewrite(signal, lut, chooser.cone)
        net.release(added)
        return accepted

    def _register(self, signal: int) -> bool:
        """Move a LUT of flip-flops to before them, so that its value becomes a bit of the code."""
        net = self.net
        table, reads = net.luts[signal]
        flip = FULL * (table & 1)  # the new flip-flop must start at 0
        if len(net.free) < 2 or not reads or not all(each in net.states for each in reads):
            return False
        sources = tuple(net.demands[each].signal for each in reads)
        if (flip and net.serves[signal]) or len({signal, *sources}) <= len(sources):
            return False
        if max(net.level[each] for each in sources) >= self.chooser.depth:
            return False
        following = net.add(Lut(table ^ flip, sources))
        low, high, every = net.rails[signal]
        low, high = (high, low) if flip else (low, high)
        q = net.free.pop()
        net.store(q, (low, high, every))
        net.states[q] = sum(1 << at for at, cases in enumerate(net.cases.present) if cases & high)
        net.demand(q, Demand(following, net.demands[reads[0]].cases, -1))
        net.rewrite(signal, Lut(VARIABLES[0] ^ flip, (q,)), net.cone(signal))
        return True

    def _unregister(self, q: int) -> None:
        """Let a LUT of other signals take a flip-flop's place, if that saves the LUT before it."""
        net, chooser = self.net, self.chooser
        source, goal = net.demands[q].signal, chooser.focus(q)
        lut = Lut(FULL if goal[0] else 0, ())
        if all(goal):
            near = net.luts[source].reads if source in net.luts else ()
            kept = [key for each in near for key in net.serves[each] if key >= 0 and key != q]
            reads = chooser.complete(goal, kept[: WIDTH - 1])
            if not reads or (len(reads) > 1 and not (near and net.uses(source) == 1)):
                return
            lut = chooser.fit(goal, reads)
        del net.states[q]
        net.rewrite(q, lut, chooser.cone)
        net.demand(q, None)
