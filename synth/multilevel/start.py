"""The network that annealing starts from."""

from collections.abc import Sequence
from random import Random

from synth.encoding.codes import Codes
from synth.encoding.table import Table
from synth.multilevel.cases import Cases, make_cases
from synth.multilevel.factoring import Factoring, Lut
from synth.multilevel.network import Network, Shape
from synth.twolevel.cubes import Cube, transposed
from synth.twolevel.equation_writer import literal
from synth.twolevel.espresso import Cover, greedy_cover
from synth.twolevel.one_hot import not_one_hot


def first_network(table: Table, codes: Codes, recovery: bool, rng: Random) -> Network:
    cases = make_cases(table, codes, recovery)
    variables = len(cases.variables.having)
    seeds = [where for where, _ in cases.rows]
    covered = cases.variables.everything
    if codes.is_one_hot and (table.has_clear or not recovery):
        # A state's own flip-flop says all that the others can.
        state_bits = (1 << codes.bits) - 1 << table.inputs
        hot = [(where.value ^ 1 << table.inputs) & state_bits for where in seeds]
        seeds = [where.within(~state_bits | own) for where, own in zip(seeds, hot, strict=True)]
        covered = sum(cases.present)

    factoring, roots = Factoring(variables, rng), []
    allowed = [support | -1 << table.inputs for support in table.supports] + [-1] * codes.bits
    for (low, high), mask in zip(cases.functions.having, allowed, strict=True):
        cover, level = _shorter_cover(seeds, cases, (low & covered, high & covered), mask)
        roots.append(factoring.add_sum(cover) ^ (not level))
    if covered != cases.variables.everything:
        # The initial state's flip-flop is inverted, like its bit of every code here.
        lines = [literal(table.inputs + bit, bit > 0) for bit in range(codes.bits)]
        unused = not_one_hot(lines, lambda _, terms: _cube(factoring.add_sum(terms)))
        clear = table.outputs - 1
        roots[clear] = factoring.add_sum([_cube(roots[clear]), *unused])
    factoring.share_pairs()
    luts, signals = factoring.pack(roots)

    columns = transposed(codes.flipped(codes.values[0]).values, codes.bits)
    shape = Shape(
        dict(enumerate(luts, variables)),
        tuple(signals[: table.outputs]),
        dict(enumerate(zip(signals[table.outputs :], columns, strict=True), table.inputs)),
    )
    return Network(cases, table.supports, table.inputs, shape)


def _cube(factored: int) -> Cube:
    """One of `Factoring`'s literals."""
    return literal(factored >> 1, not factored & 1)


def _shorter_cover(
    seeds: Sequence[Cube], cases: Cases, levels: tuple[int, int], allowed: int
) -> tuple[Cover, int]:
    """A cover of a function's zeros or of its ones, and which. Unlike espresso's, it holds each
    case within one product, as three-valued simulation needs."""
    rare = int(levels[1].bit_count() <= levels[0].bit_count())
    cover = greedy_cover(seeds, cases.variables, levels[rare], levels[1 - rare], allowed)
    other = greedy_cover(
        seeds, cases.variables, levels[1 - rare], levels[rare], allowed, len(cover)
    )
    lengths = [sum(term.care.bit_count() for term in each) for each in (cover, other)]
    return (other, 1 - rare) if other and lengths[1] < lengths[0] else (cover, rare)


def resumed_network(table: Table, recovery: bool, shape: Shape, start: int) -> Network:
    """`start` is the initial code, which the shape's codes are relative to."""
    codes = shape.codes(table.states, start)
    order = [*range(table.inputs), *shape.flip_flops, *shape.luts]
    number = {signal: at for at, signal in enumerate(order)}
    renumbered = Shape(
        {
            number[s]: Lut(f, tuple(number[x] for x in reads))
            for s, (f, reads) in shape.luts.items()
        },
        tuple(number[signal] for signal in shape.outputs),
        {number[q]: (number[signal], states) for q, (signal, states) in shape.flip_flops.items()},
    )
    return Network(make_cases(table, codes, recovery), table.supports, table.inputs, renumbered)
