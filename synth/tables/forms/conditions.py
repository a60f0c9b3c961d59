"""Conditions on a transition, such as `x1 !x2 + x3` and `A=1 & B=0`."""

import re
from collections.abc import Iterable, Sequence

from synth.tables.cells import Cell
from synth.twolevel.cubes import EVERYTHING, Cube

MAX_TERMS = 2000
_MAX_LENGTH = 4000
_MAX_NESTING = 40
_TOKEN = re.compile(r"[^\W\d]\w*|&&|\|\||[!=]=|\S")
_SIGNS = {
    **dict.fromkeys(("&", "&&", "*", "·", "∧", ",", "and"), "&"),
    **dict.fromkeys(("|", "||", "+", "#", "∨", "or"), "|"),
    **dict.fromkeys(("!", "~", "¬", "not"), "!"),
    **dict.fromkeys(("^", "⊕", "xor"), "^"),
    **dict.fromkeys(("'", "’", "′"), "'"),
    "==": "=",
    "≠": "!=",
}
_CURE = "Join the inputs with & (and), + (or), ! (not) and brackets."


def _tokens(text: str) -> list[str]:
    return [_SIGNS.get(token.lower(), token) for token in _TOKEN.findall(text)]


def _is_name(token: str) -> bool:
    return bool(re.match(r"[^\W\d]", token))


def names_in(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(x for text in texts for x in _tokens(text) if _is_name(x)))


def condition_cubes(cell: Cell, inputs: Sequence[str]) -> list[Cube]:
    """Disjoint cubes for the combinations of `inputs` under which the condition holds."""
    if len(cell.text) > _MAX_LENGTH:
        raise cell.error(f"a condition longer than the limit of {_MAX_LENGTH:,} characters")
    return _Parser(cell, inputs).whole()


def remainder(cubes: list[Cube], removed: Iterable[Cube], cell: Cell) -> list[Cube]:
    for other in removed:
        cubes = _bounded([piece for cube in cubes for piece in cube.without(other)], cell)
    return cubes


def _bounded(cubes: list[Cube], cell: Cell) -> list[Cube]:
    if len(cubes) > MAX_TERMS:
        raise cell.error(f"the conditions here need more than the limit of {MAX_TERMS:,} terms")
    return cubes


class _Parser:
    """Or and exclusive or bind least, then and, then `=`, then not."""

    def __init__(self, cell: Cell, inputs: Sequence[str]) -> None:
        self._cell, self._inputs = cell, inputs
        self._tokens = ["", *reversed(_tokens(cell.text))]  # the next one is last

    def whole(self) -> list[Cube]:
        cubes = self._sum(0)
        self._expect("")
        return cubes

    def _expect(self, wanted: str) -> None:
        if self._tokens[-1] != wanted:
            raise self._cell.error(f"the condition {self._cell.quoted} cannot be read", _CURE)
        self._tokens[-1:] = [] if wanted else [""]

    def _not(self, cubes: list[Cube]) -> list[Cube]:
        return remainder([EVERYTHING], cubes, self._cell)

    def _xor(self, some: list[Cube], others: list[Cube]) -> list[Cube]:
        return remainder(some, others, self._cell) + remainder(others, some, self._cell)

    def _sum(self, depth: int) -> list[Cube]:
        cubes = self._product(depth)
        while self._tokens[-1] in ("|", "^"):
            sign, more = self._tokens.pop(), self._product(depth)
            cubes = (
                self._xor(cubes, more)
                if sign == "^"
                else cubes + remainder(more, cubes, self._cell)
            )
        return _bounded(cubes, self._cell)

    def _product(self, depth: int) -> list[Cube]:
        cubes = self._comparison(depth)
        while (token := self._tokens[-1]) in ("&", "!", "(") or _is_name(token):
            if token == "&":
                self._tokens.pop()
            more = self._comparison(depth)
            cubes = [a.intersection(b) for a in cubes for b in more if a.meets(b)]
            _bounded(cubes, self._cell)
        return cubes

    def _comparison(self, depth: int) -> list[Cube]:
        cubes = self._factor(depth)
        while self._tokens[-1] in ("=", "!="):
            sign = self._tokens.pop()
            differing = self._xor(cubes, self._factor(depth))
            cubes = self._not(differing) if sign == "=" else differing
        return cubes

    def _factor(self, depth: int) -> list[Cube]:
        if depth > _MAX_NESTING:
            raise self._cell.error(f"a condition nested deeper than the limit of {_MAX_NESTING}")
        token = self._tokens[-1]
        if token not in ("!", "(", "0", "1") and not _is_name(token):
            self._expect("a name")
        self._tokens.pop()
        if token == "!":
            return self._not(self._factor(depth + 1))
        if token == "(":
            cubes = self._sum(depth + 1)
            self._expect(")")
        elif token in "01":
            cubes = [EVERYTHING] * int(token)
        else:
            cubes = [Cube(bit := 1 << self._inputs.index(token), bit)]
        while self._tokens[-1] == "'":
            self._tokens.pop()
            cubes = self._not(cubes)
        return cubes
