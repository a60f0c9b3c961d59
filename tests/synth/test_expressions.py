import random

import pytest

from synth.analysis.bdd import Diagrams
from synth.errors import InputError
from synth.modelfile.expressions import parse_expression

NAMES = ["a", "ПУ", "1СП", "m.out", "e"]


def cover(text):
    diagrams = Diagrams()
    guard = parse_expression(text)
    return diagrams.cover(
        guard.function(diagrams, lambda x: diagrams.variable(NAMES.index(x.text)))
    )


def random_guard(rng, depth):
    """Its text with no needless brackets, how tightly that binds, and the points where it holds."""
    if depth == 0:
        index = rng.randrange(len(NAMES))
        return NAMES[index], 3, {point for point in range(32) if point >> index & 1}
    binding = rng.randrange(3)
    one, other = (random_guard(rng, rng.randrange(depth)) for _ in range(2))
    left, right = (text if own >= binding else f"({text})" for text, own, _ in (one, other))
    if binding == 2:
        return rng.choice(["not ", "NOT ", "!"]) + left, 2, set(range(32)) - one[2]
    if binding == 1:
        return left + rng.choice([" and ", "&", " && "]) + right, 1, one[2] & other[2]
    return left + rng.choice([" or ", "|", "\nor "]) + right, 0, one[2] | other[2]


def test_covers_are_exact_and_irredundant():
    rng = random.Random(1)
    for _ in range(300):
        text, _, points = random_guard(rng, 7)
        covered = [{x for x in range(32) if cube.matches(x)} for cube in cover(text)]
        assert set().union(*covered) == points, text
        for at in range(len(covered)):
            assert set().union(*covered[:at], *covered[at + 1 :]) != points, text


def test_constants_and_the_timer():
    assert cover("a and false") == cover(False) == []
    assert cover("a or true") == cover(True) == [(0, 0)]
    assert parse_expression("timer<0.5s") == parse_expression("not timer >= 0.5s")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected a name but found the end"),
        ("a b", "expected `and` or `or` but found 'b'"),
        ("a and or e", "found 'or'"),
        ("(a", r"expected `\)`"),
        ("a)", r"found '\)'"),
        ("a == b", "expected a whole number but found"),
        ("a = 1", "expected `==`"),
        ("a < -1", "expected a whole number"),
        ("rise(a", r"expected `\)`"),
        ("timer > throw", "expected `>=` or `<`"),
        ("open('x')", r"found '\('"),
        ("(" * 100 + "a" + ")" * 100, "nested deeper"),
        ("a or " * 1000 + "a", "longer than"),
        (1, "text in quotes"),
    ],
)
def test_bad_guards(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_expression(text)
