import random

import pytest

from synth.twolevel import espresso
from synth.twolevel.cubes import Cube, joined
from synth.twolevel.espresso import minimise


def points(cubes):
    return {point for point in range(32) for cube in cubes if cube.matches(point)}


@pytest.mark.parametrize("max_rows", [1000, 0], ids=["espresso", "greedy"])
@pytest.mark.parametrize("seed", range(10))
def test_covers_hold_the_ones_and_avoid_the_zeros(seed, max_rows, monkeypatch):
    monkeypatch.setattr(espresso, "_MAX_ROWS", max_rows)
    rng = random.Random(seed)
    columns = ["".join(rng.choices(each, k=32)) for each in ("01", "01--", "0-", "1-", "-")]
    rows = [(Cube(31, at), Cube.parse("".join(x[at] for x in columns))) for at in range(32)]
    for column, cover in zip(columns, minimise(rows, 5, 5), strict=True):
        ones = points(cover)
        assert all(level in ("-", "01"[at in ones]) for at, level in enumerate(column))
        assert len(cover) < max(1, column.count("1"))


def test_a_result_does_not_depend_on_earlier_calls():
    rng = random.Random(0)
    tables = [[(Cube(31, at), Cube(3, rng.randrange(4))) for at in range(32)] for _ in range(40)]
    results = [minimise(rows, 5, 2) for rows in tables]
    for at in rng.choices(range(40), k=120):
        assert minimise(tables[at], 5, 2) == results[at]


def test_contradiction_never_reaches_espresso():
    with pytest.raises(ValueError, match="both 1 and 0"):
        minimise([(Cube.parse("1-"), Cube(1, 1)), (Cube.parse("-1"), Cube(1, 0))], 2, 1)


def test_joining_keeps_the_points():
    rng = random.Random(0)
    for _ in range(50):
        cubes = [Cube.parse("".join(rng.choices("00111-", k=5))) for _ in range(12)]
        assert points(joined(cubes)) == points(cubes)
    assert joined(Cube(7, point) for point in range(4)) == [Cube.parse("--0")]
