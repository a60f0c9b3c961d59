"""From an automaton to flip-flops and equations."""

from dataclasses import replace

from synth.automaton import Automaton
from synth.check import require_sound
from synth.encoding.assignment import assign, code_lengths, varied_codes
from synth.encoding.codes import Codes, fixed_codes, shortest_length
from synth.encoding.given import keeping_given_codes
from synth.encoding.reduction import merge_states
from synth.encoding.search_context import SMALL_ROWS, Judge, Progress, SearchContext, is_quick
from synth.encoding.table import Table, tabulate
from synth.errors import InputError
from synth.logic import Logic
from synth.multilevel.clearing import with_clear
from synth.multilevel.search import Start, most_promising, smallest_network
from synth.options import Basis, Effort, Encoding, FlipFlop, Goal, Method, Options
from synth.support.workers import Workers, cores
from synth.twolevel.basis import in_basis
from synth.twolevel.direct import direct_logic
from synth.twolevel.one_hot import one_hot_logic
from synth.twolevel.sequent import sequent_logic

# Time grows faster than a table does. Past the first sizes nothing is searched, factored or
# judged, and past the second a table is refused.
_MAX_SEARCHED = {"states": 400, "rows": 2_500, "bits": 40_000}
_MAX_SYNTHESISED = {"rows": 20_000, "bits": 300_000}
_MAX_SEQUENT_ONE_HOT = 1000  # states: each flip-flop's pin reads every other one's target line
# Past this many states, espresso cannot bear a variable for each: with recovery, and without.
_MAX_ESPRESSO_ONE_HOT = {True: 8, False: 48}
# A search with `clear` has three kinds of start to compare, and takes so many times the usual work.
_WORK_WITH_CLEAR = {Effort.NORMAL: 2.5, Effort.HIGH: 1.2}
# A small table settles sooner, so at normal effort it gets at most this, times the square of its
# rows. That is a third of the usual work at 40 rows, and changes nothing above 100.
_SMALL_WORK_WITH_CLEAR = 320
# Up to this many states, the detector of one-hot codes costs more than they save.
_MAX_SHORT_CODES_ONLY = 16


def synthesise(
    automaton: Automaton,
    options: Options = Options(),  # noqa: B008
    *,
    judge: Judge | None = None,
    progress: Progress | None = None,
) -> Logic:
    """The same arguments give the same result, on any number of cores.

    Without a judge, the goal of fewest LUTs rests on estimates. So it does for a small table at
    normal effort, which starts no process at all.
    """
    require_sound(automaton)
    options = keeping_given_codes(automaton, options)
    if options.keep_states or options.method == Method.SEQUENT:
        table = tabulate(automaton)
    else:
        table = merge_states(tabulate(automaton, reachable_only=True))
    _require_bearable(automaton.name, table, options)
    is_large = any(_sizes(table)[unit] > most for unit, most in _MAX_SEARCHED.items())
    if quick := not is_large and is_quick(table, options):
        judge = progress = None
    with Workers(1 if quick else cores()) as workers:
        context = SearchContext(automaton, options, table, workers, judge, progress)
        return in_basis(_unsearched(context) if is_large else _searched(context))


def _searched(context: SearchContext) -> Logic:
    options = context.options
    if options.method == Method.SEQUENT:
        return sequent_logic(context.writer(_sequent_codes(context)))
    # Factoring saves LUTs, but would make more NAND or NOR gates.
    if options.goal == Goal.LUTS and options.basis == Basis.AND_OR and context.table.size:
        return _fewest_luts(context)
    return _two_level(context, context.work)


def _sizes(table: Table) -> dict[str, int]:
    bits = table.size * (table.outputs + shortest_length(table.states))
    return {"states": table.states, "rows": table.size, "bits": bits}


def _require_bearable(name: str, table: Table, options: Options) -> None:
    for unit, most in _MAX_SYNTHESISED.items():
        if (size := _sizes(table)[unit]) > most:
            meaning = " (rows times the bits of the outputs and the state code)" * (unit == "bits")
            raise InputError(
                f"the table has {size:,} {unit}{meaning}, and synthesis takes at most {most:,}",
                place=name,
                cure="Split it into a network of smaller models.",
            )
    is_quadratic = (options.method, options.encoding) == (Method.SEQUENT, Encoding.ONE_HOT)
    if is_quadratic and table.states > _MAX_SEQUENT_ONE_HOT:
        raise InputError(
            f"the sequent method takes at most {_MAX_SEQUENT_ONE_HOT:,} one-hot states",
            place=name,
            cure="Choose another --encoding, or --method direct.",
        )


def _unsearched(context: SearchContext) -> Logic:
    context.report(
        f"too large a table to search, so minimising its {context.table.size:,} rows once"
    )
    writer = context.writer(context.first_codes)
    if context.options.method == Method.SEQUENT:
        return sequent_logic(writer)
    return one_hot_logic(writer) if _is_wide_one_hot(context) else direct_logic(writer)


def _sequent_codes(context: SearchContext) -> Codes:
    if context.options.encoding == Encoding.MINIMAL:
        return assign(context, context.work, code_lengths(context.table.states, context.options))[
            0
        ].codes
    return context.first_codes


def _is_wide_one_hot(context: SearchContext) -> bool:
    limit = _MAX_ESPRESSO_ONE_HOT[context.options.recovery]
    return context.first_codes.is_one_hot and context.table.states > limit


def _two_level(context: SearchContext, work: float) -> Logic:
    if _is_wide_one_hot(context):
        return one_hot_logic(context.writer(context.first_codes))
    best = assign(context, work, code_lengths(context.table.states, context.options))[0]
    return direct_logic(context.writer(best.codes), best.inverted)


def _fewest_luts(context: SearchContext) -> Logic:
    table, options = context.table, context.options
    work = context.work * (0.65 if context.judge else 1)  # the judge takes its time too
    may_clear = options.recovery and options.searches_code_length and table.states > 3
    codes, plain = [context.first_codes], None
    most_rows = SMALL_ROWS if may_clear else 4 * SMALL_ROWS
    if table.size <= most_rows and not _is_wide_one_hot(context):
        found = assign(context, work / 4, code_lengths(table.states, options))
        codes = list(dict.fromkeys(each.codes for each in found))
        best = found[0]
        if table.size <= SMALL_ROWS:
            plain = best.cost, direct_logic(context.writer(best.codes), best.inverted)
            is_tiny = table.inputs + best.codes.bits <= 4  # every function is one LUT at most
            if is_tiny and options.effort == Effort.NORMAL:
                return plain[1]
    if may_clear:
        work = context.work * _WORK_WITH_CLEAR[options.effort]
        if options.effort == Effort.NORMAL:
            work = min(work, _SMALL_WORK_WITH_CLEAR * table.size**2)
        starts = _starts_with_clear(context, codes[0], work * 0.68)
        return smallest_network(context, starts, work * 0.32, plain)
    if options.searches_code_length and table.states > 3:
        one_hot = fixed_codes(table.states, Encoding.ONE_HOT)
        codes = [each for short in codes for each in (one_hot, short)]
    if options.recovery and context.first_codes.is_one_hot:
        table = with_clear(table)
    return smallest_network(context, [Start(table, each) for each in codes], work * 3 / 4, plain)


def _starts_with_clear(context: SearchContext, short: Codes, work: float) -> list[Start]:
    """The best of one-hot and short codes with `clear`, and of `short` ones without it."""
    cleared = with_clear(context.table)
    # A network computes next values, as for D flip-flops, and `clear` sees to recovery.
    options = replace(context.options, flip_flop=FlipFlop.D, recovery=False)
    # Short codes decide more of the size than annealing can mend, so they get most of the work.
    codes = varied_codes(replace(context, table=cleared, options=options), work * 0.7, 3)
    starts = [Start(context.table, short), *(Start(cleared, each) for each in codes)]
    if cleared.states > _MAX_SHORT_CODES_ONLY or context.options.effort == Effort.HIGH:
        starts.insert(0, Start(cleared, fixed_codes(cleared.states, Encoding.ONE_HOT)))
    return most_promising(context, starts, work * 0.3)
