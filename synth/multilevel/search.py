"""The search for the fewest LUTs: anneal networks from several codes, and judge the finalists."""

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from synth.encoding.codes import Codes
from synth.encoding.search_context import SearchContext
from synth.encoding.table import Table
from synth.logic import Logic
from synth.multilevel.cases import is_detected_apart
from synth.multilevel.network import Shape
from synth.multilevel.rewiring import Rewiring
from synth.multilevel.start import first_network, resumed_network
from synth.multilevel.writing import network_logic
from synth.options import Effort, Options

# Yosys maps for speed first, and spends LUTs to shorten a deep network; how many is hard to
# foresee. So the finalists are annealed under different limits on depth.
_DEPTHS = (5, 8, 4, 6, 10, 3)
_FINALISTS = 6
_HOPELESS = 1.2  # times the best estimate after a trial: more work seldom makes up so much
# The least work for a network, by rows of the table: less where a second round will finish it.
_WORK_FOR_A_ROW = {Effort.NORMAL: 6000, Effort.HIGH: 1200}


class Start(NamedTuple):
    table: Table  # the context's, perhaps with `clear`
    codes: Codes
    shape: Shape | None = None  # the network so far


class Entrant(NamedTuple):
    luts: float  # estimated, or judged
    start: Start  # from which to go on
    shape: Shape


def most_promising(context: SearchContext, starts: Sequence[Start], work: float) -> list[Start]:
    """The few that do best in a short trial, each with the network that it has reached."""
    context.report(f"trying {len(starts)} sets of codes")
    best, *others = _varied(_round(context, starts, work, 1000), 3)
    return [best.start, *(each.start for each in others if each.luts <= _HOPELESS * best.luts)]


def smallest_network(
    context: SearchContext, starts: Sequence[Start], work: float, plain: tuple[float, Logic] | None
) -> Logic:
    """`plain` is two-level logic and its estimate. It stands unless factoring pays."""
    rounds = 2 if context.options.effort == Effort.HIGH else 1
    share = work / rounds
    affordable = int(share / context.table.size / _WORK_FOR_A_ROW[context.options.effort])
    count = max(min(_FINALISTS * rounds, affordable), min(2, len(starts)))
    if starts[0].shape and context.judge:
        count = max(count, 3)
    context.report("factoring")
    entrants = _round(context, [starts[at % len(starts)] for at in range(count)], share, 0)
    if context.judge is None:
        # Two levels are easier to read, so they may cost a little more. But their estimate is
        # often a third too low, and a network that has come through a trial is seldom beaten.
        share_allowed = 0.85 if starts[0].shape else 1.15
        if plain and plain[0] <= share_allowed * entrants[0].luts + 2:
            return plain[1]
    else:
        finalists = _varied(entrants, (_FINALISTS if rounds > 1 else 3) - bool(plain))
        entrants, plain_luts = _judged(context, finalists, [plain[1]] if plain else [])
        plain = plain and (plain_luts[0], plain[1])

    if rounds > 1 and entrants[0].luts:
        context.report(f"refining the best so far, of about {entrants[0].luts:.0f} LUTs")
        parents = [entrants[at % 3 // 2 % len(entrants)] for at in range(min(count, _FINALISTS))]
        refined = _round(context, [each.start for each in parents], share, count)
        if context.judge:
            refined = _judged(context, refined, [])[0]
        entrants = sorted(entrants + refined, key=_rank)
    if plain and context.judge and plain[0] <= entrants[0].luts:
        return plain[1]
    return _logic(context, entrants[0])


def _round(
    context: SearchContext, starts: Sequence[Start], work: float, first_seed: int
) -> list[Entrant]:
    tasks = [
        partial(_anneal, start, context.options, work / len(starts), seed)
        for seed, start in enumerate(starts, first_seed)
    ]
    return sorted(context.workers.run(tasks), key=_rank)


def _rank(entrant: Entrant) -> tuple[float, int]:
    return entrant.luts, len(entrant.shape.flip_flops)


def _varied(entrants: list[Entrant], count: int) -> list[Entrant]:
    """The best, with a place for each kind of code: the estimate flatters the short ones."""
    leaders = {each.start.codes.is_one_hot: each for each in reversed(entrants)}.values()
    return sorted(entrants, key=lambda each: each not in leaders)[:count]


def _judged(
    context: SearchContext, entrants: list[Entrant], others: list[Logic]
) -> tuple[list[Entrant], list[int]]:
    assert context.judge
    logics = [_logic(context, each) for each in entrants] + others
    context.report(f"mapping {len(logics)} finalists")
    sizes = context.judge(logics)
    judged = (each._replace(luts=size) for each, size in zip(entrants, sizes, strict=False))
    return sorted(judged, key=_rank), sizes[len(entrants) :]


def _codes_may_change(options: Options) -> bool:
    # A new flip-flop would make new unused codes, and a dropped one may leave two states alike.
    return options.searches_code_length and not (options.recovery or options.keep_states)


def _logic(context: SearchContext, entrant: Entrant) -> Logic:
    table, codes, _ = entrant.start
    initial = _initial_code(codes, context.options)
    return network_logic(context.automaton, context.options, table, entrant.shape, initial)


def _initial_code(codes: Codes, options: Options) -> int:
    return 0 if _codes_may_change(options) else codes.values[0]


def _anneal(start: Start, options: Options, work: float, seed: int) -> Entrant:
    rng, (table, codes, shape) = Random(seed), start
    if shape is None:
        network = first_network(table, codes, options.recovery, rng)
    else:
        network = resumed_network(table, options.recovery, shape, _initial_code(codes, options))
    if _codes_may_change(options):
        network.free_codes()
    luts, shape = Rewiring(network, rng, _DEPTHS[seed // 2 % len(_DEPTHS)]).run(work)
    luts += table.has_clear  # joining it to the reset
    luts += codes.bits * is_detected_apart(table, codes)  # as Yosys maps the detector
    return Entrant(luts, start._replace(shape=shape), shape)
