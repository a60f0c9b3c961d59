"""Boolean formulas as trees, and a search for values that make one true."""

from collections.abc import Iterable
from typing import NamedTuple

from synth.analysis.cycles import SearchTooLong
from synth.twolevel.cubes import EVERYTHING, Cube


class Gate(NamedTuple):
    kind: str  # "and", "or" or "xor"; a negation is an "xor" with True
    operands: tuple["Formula", ...]


class Input(NamedTuple):
    number: int


Formula = bool | Input | Gate


def gate(kind: str, operands: Iterable[Formula]) -> Formula:
    """With constants folded."""
    listed = list(operands)
    constants = [each for each in listed if isinstance(each, bool)]
    rest: list[Formula] = [each for each in listed if not isinstance(each, bool)]
    if kind == "xor":
        if sum(constants) % 2:
            return Gate(kind, (*rest, True)) if rest else True
    elif (kind == "or") in constants:
        return kind == "or"
    if not rest:
        return kind == "and"
    return rest[0] if len(rest) == 1 else Gate(kind, tuple(rest))


def negated(formula: Formula) -> Formula:
    return gate("xor", (formula, True))


class Search:
    """Works on cubes of inputs, never on all their points, and gives up after so many gates."""

    def __init__(self, work: int) -> None:
        self._work = work

    def spend(self) -> None:
        self._work -= 1
        if self._work < 0:
            raise SearchTooLong

    def within(self, formula: Formula, cube: Cube) -> Formula:
        self.spend()
        if isinstance(formula, Gate):
            return gate(formula.kind, [self.within(each, cube) for each in formula.operands])
        if isinstance(formula, Input) and cube.care >> formula.number & 1:
            return bool(cube.value >> formula.number & 1)
        return formula

    def example(self, formula: Formula) -> Cube | None:
        """Inputs under which the formula is true, if there are any."""
        pending = [(EVERYTHING, formula)]
        while pending:
            cube, formula = pending.pop()
            first = formula = self.within(formula, cube)
            while isinstance(first, Gate):
                first = first.operands[0]
            if isinstance(first, Input):
                bit = 1 << first.number
                pending += [(cube.intersection(Cube(bit, value)), formula) for value in (bit, 0)]
            elif first:
                return cube
        return None
