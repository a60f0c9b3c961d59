"""Formulas as runs of text, some under a bar, for pages and pictures alike."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from synth.twolevel.cubes import Cube


class Run(NamedTuple):
    text: str
    barred: bool = False


Formula = list[Run]
AND, OR, _OPEN = Run("·"), Run(" + "), Run("(")


def joined(formulas: Iterable[Formula], joint: Run) -> Formula:
    return [run for formula in formulas for run in (joint, *formula)][1:]


def product(term: Cube, names: Sequence[str]) -> Formula:
    return joined(([Run(names[at], not high)] for at, high in term.literals()), AND) or [Run("1")]


def total(terms: Iterable[Cube], names: Sequence[str]) -> Formula:
    return joined((product(term, names) for term in terms), OR) or [Run("0")]


def factored(terms: Sequence[Cube], names: Sequence[str]) -> Formula:
    """The same sum, with the literals that all its terms have put before a bracket."""
    common = reduce(_shared, terms) if len(terms) > 1 else Cube()
    if not common.care:
        return total(terms, names)
    rest = total((term.within(~common.care) for term in terms), names)
    return [*product(common, names), AND, _OPEN, *rest, Run(")")]


def _shared(one: Cube, other: Cube) -> Cube:
    return one.within(other.care & ~(one.value ^ other.value))


def length(formula: Formula) -> int:
    return sum(len(run.text) for run in formula)


def wrapped(formula: Formula, width: int) -> list[Formula]:
    """Lines of about `width` characters. They break after an operator, at a sum if they can."""
    if length(formula) > width and _OPEN in formula[1:]:
        bracket = formula.index(_OPEN, 1)
        return wrapped(formula[:bracket], width) + wrapped(formula[bracket:], width)
    lines: list[Formula] = [[]]
    for term in _split_after(formula, OR):
        pieces = _split_after(term, AND) if length(term) > width else [term]
        for piece in pieces:
            starts_long_term = piece is pieces[0] and len(pieces) > 1
            if lines[-1] and (starts_long_term or length(lines[-1] + piece) > width):
                lines.append([])
            lines[-1] += piece
    return lines


def _split_after(formula: Formula, operator: Run) -> list[Formula]:
    pieces: list[Formula] = [[]]
    for run in formula:
        pieces[-1].append(run)
        if run is operator:
            pieces.append([])
    return pieces
