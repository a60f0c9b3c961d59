"""The search for state codes and output phases that make two-level equations small."""

from functools import partial
from math import inf, log
from random import Random
from typing import NamedTuple

from synth.encoding.codes import Codes, fixed_codes, shortest_length
from synth.encoding.search_context import SearchContext
from synth.encoding.state_groups import embed, find_groups
from synth.encoding.table import Table
from synth.options import Basis, Encoding, FlipFlop, Goal, Options
from synth.twolevel.direct import two_level
from synth.twolevel.espresso import Cover

_MAX_GROUPED_STATES = 64  # finding groups takes espresso a variable for each state
_STEPS_OF_A_CHAIN = 150  # fewer chains are run rather than shorter ones
_MAX_CHAINS = 16


class Assignment(NamedTuple):
    cost: float  # terms, or an estimate of LUTs
    codes: Codes
    inverted: int = 0  # as for `two_level`


def assign(context: SearchContext, work: float, lengths: list[int]) -> list[Assignment]:
    """The best of each chain of annealing, best first. Half the chains go on after each round."""
    table, options = context.table, context.options
    plain = _Chain(table, options, 0)
    first = plain.assess(context.first_codes, 0)
    step = plain.spent
    if not options.searches_codes:
        work = min(work, 30 * step * (table.outputs + first.codes.bits))
    work -= step
    if work < 3 * step or not table.size:
        return [first]
    count = max(1, min(_MAX_CHAINS, int(work / step / _STEPS_OF_A_CHAIN / 3)))
    share = work / (count.bit_length() + 0.5)
    context.report(f"trying {'codes' if options.searches_codes else 'output phases'}")
    tasks = [
        partial(_begin, table, options, first, lengths[at % len(lengths)], 1.5 * share / count, at)
        for at in range(count)
    ]
    running, dropped = sorted(context.workers.run(tasks)), [first]
    while len(running) > 1:
        half = len(running) // 2
        running, dropped = running[:half], running[half:] + dropped
        # The last chain is run twice over, so that two cores have work to the end.
        starts = running * (2 if half == 1 else 1)
        tasks = [
            partial(_resume, table, options, start, share / len(starts), 100 * half + at)
            for at, start in enumerate(starts)
        ]
        running = sorted(context.workers.run(tasks))[:half]
    # On a tie the plain codes win, being the easiest to follow.
    return sorted(dict.fromkeys([first, *running, *dropped]), key=lambda each: each.cost)


def varied_codes(context: SearchContext, work: float, count: int) -> list[Codes]:
    """Shortest codes from `count` separate chains, for a better judge than espresso to try."""
    table, options = context.table, context.options
    first, bits = Assignment(inf, context.first_codes), context.first_codes.bits
    tasks = [
        partial(_begin, table, options, first, bits, work / count, seed + 1)
        for seed in range(count)
    ]
    return list(dict.fromkeys(each.codes for each in context.workers.run(tasks)))


def code_lengths(states: int, options: Options) -> list[int]:
    """Those for the chains, in turn. A longer code often saves terms, and seldom LUTs."""
    shortest = shortest_length(states)
    if options.searches_code_length and options.goal == Goal.TERMS and states > 2:
        return [min(shortest + extra, states) for extra in (0, 1, 0, 2)]
    return [shortest]


def _begin(
    table: Table, options: Options, first: Assignment, bits: int, work: float, seed: int
) -> Assignment:
    chain = _Chain(table, options, seed)
    starts = [first] if not seed or not options.searches_codes else []
    if options.searches_codes:
        starts += chain.guesses(bits, work / 4)
    return chain.anneal(min(starts), work)


def _resume(
    table: Table, options: Options, start: Assignment, work: float, seed: int
) -> Assignment:
    return _Chain(table, options, seed).anneal(start, work)


class _Chain:
    def __init__(self, table: Table, options: Options, seed: int) -> None:
        self.table, self.options, self.rng = table, options, Random(seed)
        self.spent = 0.0
        self.known: dict[tuple[Codes, int], Assignment] = {}

    def assess(self, codes: Codes, inverted: int) -> Assignment:
        table, options = self.table, self.options
        if options.goal == Goal.LUTS and options.searches_codes:
            codes = codes.flipped(codes.values[0])  # flip-flops start at 0 for nothing
        if options.basis != Basis.AND_OR:
            inverted = _natural_phases(table, codes, options)
        if (codes, inverted) in self.known:
            self.spent += 40
            return self.known[codes, inverted]
        covers = two_level(table, codes, options, inverted)
        terms = {term for cover in covers for term in cover}
        literals = sum(term.care.bit_count() for term in terms)
        if options.goal == Goal.TERMS:
            # Fewer literals lead towards fewer terms, but must never outweigh one in the end.
            cost = len(terms) + literals / (literals + 100_000)
        elif options.basis != Basis.AND_OR:
            cost = len(terms) + 0.03 * literals  # a gate for each term
        else:
            cost = _luts(covers, table, codes.bits, options) + 0.4 * inverted.bit_count()
            cost += 0.03 * literals
        self.spent += _work(table, codes, options, len(covers), len(terms))
        return self.known.setdefault((codes, inverted), Assignment(cost, codes, inverted))

    def guesses(self, bits: int, work: float) -> list[Assignment]:
        table, rng = self.table, self.rng
        gray = Codes(bits, fixed_codes(table.states, Encoding.GRAY).values)
        before, found = self.spent, [self.assess(gray, 0)]
        if table.states > _MAX_GROUPED_STATES or work < 8 * (self.spent - before):
            return found
        self.spent += 5 * (self.spent - before)
        groups = find_groups(table)
        effort = 6 + len(groups) * bits / 5
        moves = int(min(150 * table.states, work / 2 / effort))
        while len(found) == 1 or self.spent < work:
            codes = embed(groups, table.states, bits, moves, rng)
            self.spent += moves * effort
            inverted = rng.getrandbits(table.outputs) * rng.getrandbits(1)
            found.append(self.assess(codes.flipped(rng.choice(codes.values)), inverted))
        return found

    def anneal(self, start: Assignment, work: float) -> Assignment:
        now = best = start
        while self.spent < work:
            new = self.assess(*self.neighbour(now.codes, now.inverted))
            heat = 0.3 * (1.1 - min(1, self.spent / work))
            if self.energy(new) <= self.energy(now) - heat * log(1 - self.rng.random()):
                now = new
            if new.cost < best.cost:
                best = new
        return best

    def energy(self, assignment: Assignment) -> float:
        if self.options.goal == Goal.LUTS:
            return assignment.cost
        return int(assignment.cost) + assignment.cost % 1 * 6000

    def neighbour(self, codes: Codes, inverted: int) -> tuple[Codes, int]:
        rng, (bits, values) = self.rng, codes
        kind, searched = self.options.flip_flop, self.options.searches_codes and bits
        choice = rng.random()
        if not searched or choice < 0.1:
            pins = 0 if searched or kind == FlipFlop.RS else bits * len(kind.pins)
            count = self.table.outputs + pins
            return codes, inverted ^ 1 << rng.randrange(count) if count else 0
        bit, one = 1 << rng.randrange(bits), rng.choice(values)
        if choice < 0.15:
            return codes.flipped(bit), inverted
        if choice < 0.3:  # mirror a subcube, which keeps the faces inside it
            care = sum({1 << rng.randrange(bits) for _ in range(3)}) & ~bit
            moved = (code if (code ^ one) & care else code ^ bit for code in values)
        else:
            other = one ^ bit if choice < 0.6 else rng.getrandbits(bits)
            moved = ({one: other, other: one}.get(code, code) for code in values)
        return Codes(bits, tuple(moved)), inverted


def _natural_phases(table: Table, codes: Codes, options: Options) -> int:
    """A sum of products is two levels of NAND, and an inverted one is two levels of NOR. Set and
    reset stay plain, since only then can they be kept apart."""
    if options.basis == Basis.NAND:
        return 0
    pins = 0 if options.flip_flop == FlipFlop.RS else codes.bits * len(options.flip_flop.pins)
    return (1 << table.outputs + pins) - 1


def _work(table: Table, codes: Codes, options: Options, functions: int, terms: int) -> float:
    """Of one minimisation. Don't-cares slow espresso: those of the table, and of a second pin."""
    recovering = options.recovery * codes.has_unused * table.states * codes.bits // 2
    rows = table.size + 3 * table.gaps + recovering
    each = 12 + 0.018 * terms * (table.inputs + codes.bits + functions)
    each += 1500 * table.is_intricate  # for finding that out afresh
    return 100 + 20 * functions + rows * each * len(options.flip_flop.pins) ** 0.7


def _luts(covers: list[Cover], table: Table, bits: int, options: Options) -> float:
    """A rough count. A flip-flop's pins and its own feedback share LUTs."""
    feedback = options.flip_flop != FlipFlop.D
    functions = [(covers[at], 0) for at in range(table.outputs)] + [
        (sum(covers[table.outputs + bit :: bits], ()), feedback << table.inputs + bit)
        for bit in range(bits)
    ]
    total = 0.0
    for terms, variables in functions:
        for term in terms:
            variables |= term.care
        width, literals = variables.bit_count(), sum(term.care.bit_count() for term in terms)
        if width <= 4:
            total += width > 1
        else:
            total += min(2 ** (width - 3) - 1, max((width + 1) // 3, literals / 4))
    return total
