"""Two-level minimisation: pyeda's espresso, on cubes, with its traps fenced off."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from threading import Lock
from typing import Any, NamedTuple, TypeVar

from pyeda.boolalg import espresso

from synth.twolevel.cubes import Cube, CubeIndex, is_intricate, set_bits

T = TypeVar("T")
Cover = tuple[Cube, ...]
# Inputs, and the level that each function must have there. Rows may overlap; the rest is free.
Specification = Sequence[tuple[Cube, Cube]]

# espresso cannot be stopped, and first complements the whole specification, which can take
# exponential time. Past these sizes, and for intricate cubes, a greedy cover stands in for it.
_MAX_ROWS = 1500
_MAX_LITERALS = 8000  # applies beyond _FEW_VARIABLES
_FEW_VARIABLES = 14

_ON_AND_OFF = espresso.FTYPE | espresso.RTYPE
_LOCK = Lock()
_PROBE = [
    (tuple(1 + (point >> bit & 1) for bit in range(3)), (int(level),))
    for point, level in enumerate("1100111", 1)
]


class Function(NamedTuple):
    """Where a function must be 1 and where it must be 0. The rest is don't-care."""

    on: Sequence[Cube]
    off: Sequence[Cube]


def minimise_one(function: Function, width: int, *, trusted: bool = False) -> Cover:
    on, off = function
    rows = [(cube, Cube(1, 1)) for cube in on] + [(cube, Cube(1, 0)) for cube in off]
    return minimise(rows, width, 1, trusted=trusted)[0]


def minimise(rows: Specification, width: int, count: int, *, trusted: bool = False) -> list[Cover]:
    """A sum of products for each of `count` functions of `width` variables, sharing products.

    A `trusted` specification is known to be neither contradictory nor intricate: a search need
    not check that again for each set of codes.
    """
    suits = _suits_espresso(rows, width)
    if trusted and suits:
        return _espresso(rows, width, count)
    cubes = [where for where, _ in rows]
    index, levels = CubeIndex(cubes, width), CubeIndex([level for _, level in rows], count)
    for where, level in () if trusted else rows:
        # espresso would end the whole process on this.
        if index.meeting(where) & ~levels.meeting(level):
            raise ValueError("a function cannot be both 1 and 0 at one point")
    if suits and not is_intricate(cubes):
        return _espresso(rows, width, count)
    return minimise_greedily(rows, width, count)


def minimise_greedily(rows: Specification, width: int, count: int) -> list[Cover]:
    """As `minimise` for a specification that is not contradictory, but never exponential in time.
    It shares fewer products."""
    cubes = [where for where, _ in rows]
    index, levels = CubeIndex(cubes, width), CubeIndex([level for _, level in rows], count)
    return [greedy_cover(cubes, index, on, off) for off, on in levels.having]


def _suits_espresso(rows: Specification, width: int) -> bool:
    literals = sum(where.care.bit_count() for where, _ in rows)
    return len(rows) <= _MAX_ROWS and (width <= _FEW_VARIABLES or literals <= _MAX_LITERALS)


def _espresso(rows: Specification, width: int, count: int) -> list[Cover]:
    ones = zeros = 0
    for _, (care, value) in rows:
        ones |= value
        zeros |= care ^ value
    covers: list[list[Cube]] = [[Cube()] if (ones & ~zeros) >> f & 1 else [] for f in range(count)]
    if varying := ones & zeros:  # constants make espresso raise
        table = [
            (_positional(where, width), _levels(level, varying))
            for where, level in rows
            if level.care & varying
        ]
        functions = list(set_bits(varying))
        with _LOCK:
            espresso.set_config(remove_essential=True, force_irredundant=True, unwrap_onset=True)
            _rewind()
            implicants = espresso.espresso(width, len(functions), table, intype=_ON_AND_OFF)
        for literals, levels in implicants:
            product = _product(literals)
            for function, level in zip(functions, levels, strict=True):
                if level == 1:
                    covers[function].append(product)
    return [in_order(cover) for cover in covers]


def _rewind() -> None:
    """espresso sorts cubes in two ways by turns, and remembers the turn from one call to the
    next, so that a result depends on what came before. The probe takes an odd number of turns,
    and its result shows on which it began."""
    if _probe() != _first_probe():
        _probe()


@cache
def _first_probe() -> list[Any]:
    return min(_probe(), _probe())


def _probe() -> list[Any]:
    return sorted(espresso.espresso(3, 1, _PROBE, intype=_ON_AND_OFF))


def in_order(terms: Iterable[Cube]) -> Cover:
    return tuple(sorted(set(terms)))


def greedy_cover(
    cubes: Sequence[Cube], index: CubeIndex, on: int, off: int, allowed: int = -1, most: int = -1
) -> Cover:
    """Prime products of the `allowed` variables, each holding whole cubes of the set `on` and
    meeting none of `off`. It gives up, with none, if it needs more than `most`."""
    found: list[tuple[Cube, int]] = []
    left = on
    while left:
        if len(found) == most:
            return ()
        seed = cubes[(left & -left).bit_length() - 1].within(allowed)
        # Each literal with the rows that it keeps and the rows that it shuts out.
        choices = [
            (1 << variable, index.having[variable][high], index.having[variable][not high])
            for variable, high in seed.literals()
        ]
        chosen, held, met = [], left, off
        while met:
            scores = [
                (held & keeps).bit_count() * (met & shuts).bit_count()
                for _, keeps, shuts in choices
            ]
            choice = choices.pop(scores.index(max(scores)))
            chosen.append(choice)
            held, met = held & choice[1], met & ~choice[2]
        for choice in chosen[:-1]:
            others, met = [other for other in chosen if other is not choice], off
            for other in others:
                met &= ~other[2]
            chosen = chosen if met else others
        held = on
        for choice in chosen:
            held &= choice[1]
        found.append((seed.within(sum(choice[0] for choice in chosen)), held))
        left &= ~held
    return in_order(irredundant(found))


def irredundant(pieces: Sequence[tuple[T, int]]) -> list[T]:
    """Those pieces, earlier ones dropped first, whose sets are needed to make up the union."""
    later = [0]
    for _, members in reversed(pieces):
        later.append(later[-1] | members)
    later.pop()
    kept, earlier = [], 0
    for piece, members in pieces:
        if members & ~(earlier | later.pop()):
            kept.append(piece)
            earlier |= members
    return kept


@lru_cache(maxsize=1 << 14)
def _positional(cube: Cube, width: int) -> tuple[int, ...]:
    care, value = cube
    return tuple(1 + (value >> bit & 1) if care >> bit & 1 else 3 for bit in range(width))


@lru_cache(maxsize=1 << 14)
def _levels(level: Cube, functions: int) -> tuple[int, ...]:
    care, value = level
    return tuple(value >> bit & 1 if care >> bit & 1 else 2 for bit in set_bits(functions))


@lru_cache(maxsize=1 << 14)
def _product(literals: tuple[int, ...]) -> Cube:
    return Cube.parse("".join("?01-"[literal] for literal in literals))
