"""Functions of four variables, as 16-bit truth tables."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache

from synth.twolevel.cubes import Cube

WIDTH = 4
FULL = 0xFFFF
VARIABLES = (0xAAAA, 0xCCCC, 0xF0F0, 0xFF00)

# A product as an index for each variable: 0 if it is negated, 1 if it is plain, 2 if it is absent.
Product = tuple[int, ...]


@lru_cache(maxsize=1 << 16)
def simplest(on: int, off: int, count: int = WIDTH) -> tuple[int, tuple[Cube, ...]]:
    """A function that is 1 on `on` and 0 on `off`, and its irredundant sum of primes (Minato)."""
    if not on:
        return 0, ()
    if not off:
        return FULL, (Cube(),)
    bit, high = 1 << count - 1, VARIABLES[count - 1]
    on0, on1 = cofactors(on, count - 1)
    off0, off1 = cofactors(off, count - 1)
    table0, cubes0 = simplest(on0 & off1, off0, count - 1)
    table1, cubes1 = simplest(on1 & off0, off1, count - 1)
    table, cubes = simplest(on0 & ~table0 | on1 & ~table1, off0 | off1, count - 1)
    return table | table0 & ~high | table1 & high, (
        *cubes,
        *(Cube(care | bit, value) for care, value in cubes0),
        *(Cube(care | bit, value | bit) for care, value in cubes1),
    )


def cofactors(table: int, variable: int) -> tuple[int, int]:
    low, high = table & ~VARIABLES[variable], table & VARIABLES[variable]
    return low | low << (1 << variable), high | high >> (1 << variable)


def cover(table: int) -> tuple[Cube, ...]:
    return simplest(table, FULL ^ table)[1]


@cache
def products(table: int) -> tuple[tuple[Product, ...], ...]:
    """Those of the function's complement, and its own."""
    return tuple(
        tuple(
            tuple(value >> at & 1 if care >> at & 1 else 2 for at in range(WIDTH))
            for care, value in cover(side)
        )
        for side in (FULL ^ table, table)
    )


@cache
def excess(table: int) -> int:
    """How many more literals than variables the function has once it is factored."""
    cubes = cover(table)
    variables = sum(any(cube.care >> at & 1 for cube in cubes) for at in range(WIDTH))
    return min(_factored_length(cubes), _factored_length(cover(FULL ^ table))) - variables


def _factored_length(cubes: Sequence[Cube]) -> int:
    counts = Counter(each for cube in cubes for each in cube.literals())
    if not counts:
        return 0
    variable, positive = counts.most_common(1)[0][0]
    factor = Cube(1 << variable, positive << variable)
    inside = [cube.within(~factor.care) for cube in cubes if factor.contains(cube)]
    outside = [cube for cube in cubes if not factor.contains(cube)]
    return 1 + _factored_length(inside) + _factored_length(outside)


def composed(table: int, arguments: Sequence[int]) -> int:
    """The table of `table` applied to functions."""
    result = 0
    for cube in cover(table):
        term = FULL
        for variable, positive in cube.literals():
            term &= arguments[variable] if positive else ~arguments[variable]
        result |= term
    return result


def rebased(table: int, old: Sequence[int], new: Sequence[int]) -> int:
    """A function of the signals `old` as one of `new`, which has all that it depends on."""
    return composed(table, [VARIABLES[new.index(each)] if each in new else 0 for each in old])


def trimmed(table: int, signals: Sequence[int]) -> tuple[int, tuple[int, ...]]:
    """Without the signals that it does not depend on."""
    needed = tuple(s for at, s in enumerate(signals) if len(set(cofactors(table, at))) > 1)
    return table if len(needed) == len(signals) else rebased(table, signals, needed), needed
