"""Equations as text: `!` is not, a space is and, `+` is or."""

from collections.abc import Iterable, Sequence

from synth.logic import Equation, Logic
from synth.twolevel.cubes import Cube


def product_text(term: Cube, names: Sequence[str]) -> str:
    literals = (("" if positive else "!") + names[at] for at, positive in term.literals())
    return " ".join(literals) or "1"


def sum_text(terms: Iterable[Cube], names: Sequence[str]) -> str:
    return " + ".join(product_text(term, names) for term in terms) or "0"


def equation_text(equation: Equation, names: Sequence[str]) -> str:
    """The right-hand side. `names` has a name for each variable, as `Logic.variables` does."""
    text = sum_text(equation.terms, names)
    return f"!({text})" if equation.inverted else text


def equation_lines(logic: Logic, names: Sequence[str] | None = None) -> list[str]:
    """`name = formula` for each equation, in order."""
    names = logic.variables if names is None else names
    return [
        f"{names[variable]} = {equation_text(equation, names)}"
        for variable, equation in enumerate(logic.equations, logic.first_equation)
    ]
