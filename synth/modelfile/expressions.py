"""Guards: names joined by `not`, `and`, `or` and brackets, and comparisons of the timer."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from synth.analysis.bdd import FALSE, TRUE, Diagrams
from synth.errors import InputError

KEYWORDS = ("and", "or", "not", "true", "false", "timer")
MAX_LENGTH = 4000
MAX_NESTING = 40

_WORD = re.compile(r"\w[\w.]*")
_TOKEN = re.compile(rf"{_WORD.pattern}|[<>=!]=|&&|\|\||\S")
_SYMBOLS = {"!": "not", "&": "and", "&&": "and", "|": "or", "||": "or"}
_CURE = "Join names with `and`, `or`, `not` and brackets."


@dataclass(frozen=True)
class Expression:
    """A "name" is a signal or a state; a "mark" says that the timer has reached the time `text`."""

    kind: Literal["name", "mark", "true", "false", "not", "and", "or"]
    text: str = ""
    operands: tuple["Expression", ...] = ()

    def leaves(self) -> Iterator["Expression"]:
        if self.kind in ("name", "mark"):
            yield self
        for operand in self.operands:
            yield from operand.leaves()

    def function(self, diagrams: Diagrams, leaf: Callable[["Expression"], int]) -> int:
        """What it computes, given the function of each name and mark."""
        operands = [operand.function(diagrams, leaf) for operand in self.operands]
        match self.kind:
            case "true" | "false":
                return TRUE if self.kind == "true" else FALSE
            case "not":
                return diagrams.negation(operands[0])
            case "and":
                return diagrams.all_of(operands)
            case "or":
                return diagrams.any_of(operands)
        return leaf(self)


ALWAYS = Expression("true")


def parse_expression(written: object) -> Expression:
    if isinstance(written, bool):
        return ALWAYS if written else Expression("false")
    if not isinstance(written, str):
        raise InputError(f"a condition must be text in quotes, not {str(written)[:60]}", cure=_CURE)
    if len(written) > MAX_LENGTH:
        raise InputError(f"the condition is longer than the limit of {MAX_LENGTH} characters")
    return _Parser(written).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = " ".join(text.split())
        self._tokens = ["", *reversed(_TOKEN.findall(text))]  # the next one is last

    def whole(self) -> Expression:
        expression = self._sum(0)
        if self._tokens[-1]:
            raise self._expected("`and` or `or`")
        return expression

    def _sum(self, depth: int) -> Expression:
        return self._joined("or", lambda: self._joined("and", lambda: self._factor(depth)))

    def _joined(self, kind: Literal["and", "or"], operand: Callable[[], Expression]) -> Expression:
        operands = [operand()]
        while self._take(kind):
            operands.append(operand())
        return Expression(kind, operands=tuple(operands)) if operands[1:] else operands[0]

    def _factor(self, depth: int) -> Expression:
        if depth > MAX_NESTING:
            raise InputError(f"the condition is nested deeper than the limit of {MAX_NESTING}")
        if self._take("not"):
            return Expression("not", operands=(self._factor(depth + 1),))
        if self._take("("):
            inner = self._sum(depth + 1)
            if not self._take(")"):
                raise self._expected("`)`")
            return inner
        if self._take("true"):
            return ALWAYS
        if self._take("false"):
            return Expression("false")
        if not self._take("timer"):
            return Expression("name", self._word("a name"))
        if self._take(">="):
            return Expression("mark", self._word("a time"))
        if self._take("<"):
            return Expression("not", operands=(Expression("mark", self._word("a time")),))
        raise self._expected("`>=` or `<`", "Write `timer >= TIME` or `timer < TIME`.")

    def _take(self, wanted: str) -> bool:
        token = self._tokens[-1]
        if found := _SYMBOLS.get(token, token.lower()) == wanted:
            self._tokens.pop()
        return found

    def _word(self, what: str) -> str:
        if not _WORD.fullmatch(self._tokens[-1]) or self._tokens[-1].lower() in KEYWORDS:
            raise self._expected(what)
        return self._tokens.pop()

    def _expected(self, what: str, cure: str = _CURE) -> InputError:
        found = f"'{self._tokens[-1]}'" if self._tokens[-1] else "the end"
        return InputError(f'expected {what} but found {found} in "{self._text[:200]}"', cure=cure)
