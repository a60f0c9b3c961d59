"""Guards: names joined by `not`, `and`, `or` and brackets, comparisons, and edges."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from synth.analysis.bdd import FALSE, TRUE, Diagrams
from synth.errors import InputError

KEYWORDS = ("and", "or", "not", "true", "false", "timer")
MAX_LENGTH = 4000
MAX_NESTING = 40
RELATIONS = ("==", "!=", "<", "<=", ">", ">=")

_WORD = re.compile(r"\w[\w.]*")
_TOKEN = re.compile(rf"{_WORD.pattern}|[<>=!]=|&&|\|\||\S")
_SYMBOLS = {"!": "not", "&": "and", "&&": "and", "|": "or", "||": "or"}
_CURE = "Join names with `and`, `or`, `not` and brackets."


@dataclass(frozen=True)
class Expression:
    """A "name" is a signal or a state; a "mark" says that the timer has reached the time `text`.

    A "comparison" holds the counter `text` against `number`. It, "rise" and "fall" have no
    `function`: `synth.modelfile.lowering` first turns them into the names of signals.
    """

    kind: Literal["name", "mark", "comparison", "rise", "fall", "true", "false", "not", "and", "or"]
    text: str = ""
    operands: tuple["Expression", ...] = ()
    relation: str = ""
    number: int = 0

    def walk(self) -> Iterator["Expression"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def rewritten(self, change: Callable[["Expression"], "Expression"]) -> "Expression":
        """With `change` applied to every piece, the innermost first."""
        return change(replace(self, operands=tuple(x.rewritten(change) for x in self.operands)))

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


ALWAYS, NEVER = Expression("true"), Expression("false")
NameFinder = Callable[[str, int], str | None]


def signal(name: str) -> Expression:
    return Expression("name", name)


def all_of(*operands: Expression) -> Expression:
    return Expression("and", operands=operands)


def any_of(*operands: Expression) -> Expression:
    return Expression("or", operands=operands)


def negation(operand: Expression) -> Expression:
    return Expression("not", operands=(operand,))


def parse_expression(written: object, name_at: NameFinder | None = None) -> Expression:
    """`name_at(text, position)` gives the name that starts there, where names are free text."""
    if isinstance(written, bool):
        return ALWAYS if written else NEVER
    if not isinstance(written, str):
        raise InputError(f"a condition must be text in quotes, not {str(written)[:60]}", cure=_CURE)
    if len(written) > MAX_LENGTH:
        raise InputError(f"the condition is longer than the limit of {MAX_LENGTH} characters")
    return _Parser(written, name_at).whole()


class _Parser:
    def __init__(self, text: str, name_at: NameFinder | None) -> None:
        self._text = " ".join(text.split())
        self._free_names: set[str] = set()
        tokens, position = [], 0
        while found := _TOKEN.search(self._text, position):
            if name := name_at and name_at(self._text, found.start()):
                self._free_names.add(name)
            tokens.append(name or found[0])
            position = found.start() + len(tokens[-1])
        self._tokens = ["", *reversed(tokens)]  # the next one is last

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
            return self._bracketed(depth)
        if self._take("true"):
            return ALWAYS
        if self._take("false"):
            return NEVER
        if not self._take("timer"):
            return self._named(depth)
        if self._take(">="):
            return Expression("mark", self._word("a time"))
        if self._take("<"):
            return Expression("not", operands=(Expression("mark", self._word("a time")),))
        raise self._expected("`>=` or `<`", "Write `timer >= TIME` or `timer < TIME`.")

    def _bracketed(self, depth: int) -> Expression:
        inner = self._sum(depth + 1)
        if not self._take(")"):
            raise self._expected("`)`")
        return inner

    def _named(self, depth: int) -> Expression:
        name = self._word("a name")
        # `rise` and `fall` are not keywords, since a model may have ports of those names.
        if name.lower() in ("rise", "fall") and self._take("("):
            operands = (self._bracketed(depth),)
            return Expression("rise" if name.lower() == "rise" else "fall", operands=operands)
        if self._tokens[-1] == "(":
            raise self._expected("`and` or `or`", "An edge is written `rise(…)` or `fall(…)`.")
        if self._tokens[-1] == "=":
            raise self._expected("`==`", "Compare a counter with two signs: `axles == 0`.")
        if self._tokens[-1] not in RELATIONS:
            return signal(name)
        relation = self._tokens.pop()
        if not re.fullmatch("[0-9]{1,18}", self._tokens[-1]):
            cure = "Only a counter can be compared, and only with a number from 0 up: `axles >= 4`."
            raise self._expected("a whole number", cure)
        return Expression("comparison", name, relation=relation, number=int(self._tokens.pop()))

    def _take(self, wanted: str) -> bool:
        token = self._tokens[-1]
        if found := _SYMBOLS.get(token, token.lower()) == wanted:
            self._tokens.pop()
        return found

    def _word(self, what: str) -> str:
        token = self._tokens[-1]
        if not (token in self._free_names or _WORD.fullmatch(token)) or token.lower() in KEYWORDS:
            raise self._expected(what)
        return self._tokens.pop()

    def _expected(self, what: str, cure: str = _CURE) -> InputError:
        found = f"'{self._tokens[-1]}'" if self._tokens[-1] else "the end"
        return InputError(f'expected {what} but found {found} in "{self._text[:200]}"', cure=cure)
