"""The cases that a network must answer rightly: rows of the table, with their cubes kept.

A set of cases is a bit mask, so one operation on integers simulates a gate on all of them.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from synth.encoding.codes import Codes
from synth.encoding.table import Row, Table, united
from synth.twolevel.cubes import EVERYTHING, Cube, CubeIndex, set_bits

# Splitting a row lets different gates answer its halves, but every case slows the search.
_MAX_SPLIT = 2048
_MAX_PAIRED = 50  # one-hot flip-flops: every two of them that are high together make a case


@dataclass(frozen=True)
class Cases:
    """Variables are the inputs, then the flip-flops. Functions are the outputs, then each
    flip-flop's next value. Codes are taken relative to the initial one, since an iCE40 flip-flop
    starts at 0."""

    rows: tuple[tuple[Cube, Cube], ...]  # variables and functions
    variables: CubeIndex
    functions: CubeIndex
    present: tuple[int, ...]  # for each state, its cases


def is_detected_apart(table: Table, codes: Codes) -> bool:
    """Whether the network leaves it to fixed gates to detect an unused code."""
    return table.has_clear and codes.is_one_hot and codes.bits > _MAX_PAIRED


def make_cases(table: Table, codes: Codes, recovery: bool) -> Cases:
    every_bit, start = (1 << codes.bits) - 1, codes.values[0]
    rows: list[tuple[Cube, Cube]] = []
    present = [0] * table.states

    def leading_to(code: int) -> Cube:
        return Cube(every_bit, code ^ start).shifted(table.outputs)

    for state, own in enumerate(_split(table)):
        here = Cube(every_bit, codes.values[state] ^ start).shifted(table.inputs)
        for when, target, levels in own:
            present[state] |= 1 << len(rows)
            if target is not None:
                levels = levels.intersection(leading_to(codes.values[target]))
            rows.append((when.intersection(here), levels))
    if recovery and not is_detected_apart(table, codes):
        levels = Cube(1, 1).shifted(table.outputs - 1) if table.has_clear else leading_to(start)
        for care, value in _unused(table, codes):
            rows.append((Cube(care, value ^ start & care).shifted(table.inputs), levels))
    return Cases(
        tuple(rows),
        CubeIndex([where for where, _ in rows], table.inputs + codes.bits),
        CubeIndex([levels for _, levels in rows], table.outputs + codes.bits),
        tuple(present),
    )


def _unused(table: Table, codes: Codes) -> list[Cube]:
    if not (table.has_clear and codes.is_one_hot):
        return codes.unused()
    pairs = (a | b for a, b in combinations(codes.values, 2))
    return [Cube((1 << codes.bits) - 1, 0), *(Cube(pair, pair) for pair in pairs)]


def _split(table: Table) -> list[list[Row]]:
    """The rows, halved on the most tested inputs for as long as they stay few."""
    rows = [list(own) or [Row(EVERYTHING, None, EVERYTHING)] for own in table.rows]
    tested = Counter(at for own in rows for row in own for at in set_bits(row.when.care))
    for variable, _ in tested.most_common():
        halved = [_halved(own, 1 << variable) for own in rows]
        if sum(map(len, halved)) > min(_MAX_SPLIT, 16 * table.size):
            break
        rows = halved
    return rows


def _halved(rows: list[Row], bit: int) -> list[Row]:
    return united(
        Row(Cube(care | bit, value | level), target, outputs)
        for (care, value), target, outputs in rows
        for level in ((0,) if care & bit else (0, bit))
    )
