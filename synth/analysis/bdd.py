"""Binary decision diagrams. A function is a number, and equal functions are equal numbers.

pyeda's diagrams share one global table, cannot be bounded and give no irredundant covers.
"""

from collections.abc import Iterable, Mapping
from functools import reduce

from synth.twolevel.cubes import EVERYTHING, Cube

FALSE, TRUE = 0, 1
MAX_VARIABLES = 400  # the operations recurse once for each
MAX_WORK = 1_000_000  # remembered operations: a few seconds, and a few hundred megabytes
MAX_CUBES = 4096


class TooIntricate(Exception):
    """One of the limits above was passed."""


class Diagrams:
    """Functions of numbered variables; the lowest number is tested first."""

    def __init__(self) -> None:
        self._nodes = [(MAX_VARIABLES, FALSE, FALSE), (MAX_VARIABLES, TRUE, TRUE)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        self._covers: dict[tuple[int, int], tuple[list[Cube], int]] = {}

    def variable(self, index: int) -> int:
        if index >= MAX_VARIABLES:
            raise TooIntricate
        return self._node(index, FALSE, TRUE)

    def choose(self, test: int, then: int, otherwise: int) -> int:
        if test == TRUE or then == otherwise:
            return then
        if test == FALSE:
            return otherwise
        if then == TRUE and otherwise == FALSE:
            return test
        key = (test, then, otherwise)
        if (known := self._choices.get(key)) is None:
            if len(self._choices) > MAX_WORK:
                raise TooIntricate
            top = min(self._nodes[test][0], self._nodes[then][0], self._nodes[otherwise][0])
            (t0, t1), (a0, a1) = self._halves(test, top), self._halves(then, top)
            b0, b1 = self._halves(otherwise, top)
            known = self._node(top, self.choose(t0, a0, b0), self.choose(t1, a1, b1))
            self._choices[key] = known
        return known

    def negation(self, function: int) -> int:
        return self.choose(function, FALSE, TRUE)

    def both(self, one: int, other: int) -> int:
        return self.choose(one, other, FALSE)

    def either(self, one: int, other: int) -> int:
        return self.choose(one, TRUE, other)

    def without(self, one: int, other: int) -> int:
        return self.choose(other, FALSE, one)

    def same(self, one: int, other: int) -> int:
        return self.choose(one, other, self.negation(other))

    def all_of(self, functions: Iterable[int]) -> int:
        return reduce(self.both, functions, TRUE)

    def any_of(self, functions: Iterable[int]) -> int:
        return reduce(self.either, functions, FALSE)

    def product(self, cube: Cube, functions: Mapping[int, int] | list[int]) -> int:
        """`cube`, with `functions[i]` in the place of its variable i."""
        result = TRUE
        for index, high in reversed(list(cube.literals())):
            result = (self.both if high else self.without)(result, functions[index])
        return result

    def exists(self, function: int, variables: int, renamed: Mapping[int, int] = {}) -> int:
        """Quantify the variables in a bit mask; rename others, in a way that keeps their order."""
        known = {FALSE: FALSE, TRUE: TRUE}

        def visit(at: int) -> int:
            if at not in known:
                index, low, high = self._nodes[at]
                if variables >> index & 1:
                    known[at] = self.either(visit(low), visit(high))
                else:
                    known[at] = self._node(renamed.get(index, index), visit(low), visit(high))
            return known[at]

        return visit(function)

    def support(self, function: int) -> int:
        """A mask of the variables that matter."""
        mask, seen, pending = 0, {FALSE, TRUE}, [function]
        while pending:
            if (at := pending.pop()) not in seen:
                seen.add(at)
                index, *halves = self._nodes[at]
                mask |= 1 << index
                pending += halves
        return mask

    def example(self, function: int) -> int:
        """A point, as a bit mask, where a function other than FALSE holds. It prefers zeros."""
        point = 0
        while function != TRUE:
            index, low, high = self._nodes[function]
            point |= (low == FALSE) << index
            function = high if low == FALSE else low
        return point

    def holds(self, function: int, point: int) -> bool:
        while function > TRUE:
            index, low, high = self._nodes[function]
            function = high if point >> index & 1 else low
        return function == TRUE

    def branches(self, function: int) -> tuple[int, int, int]:
        """The variable that is tested first, and what remains when it is 0 and when it is 1."""
        return self._nodes[function]

    def cover(self, function: int) -> list[Cube]:
        """An irredundant sum of products, by Minato and Morreale's method."""
        return list(self._cover(function, function)[0])

    def _cover(self, least: int, most: int) -> tuple[list[Cube], int]:
        if least == FALSE:
            return [], FALSE
        if most == TRUE:
            return [EVERYTHING], TRUE
        if (least, most) not in self._covers:
            top = min(self._nodes[least][0], self._nodes[most][0])
            (least0, least1), (most0, most1) = self._halves(least, top), self._halves(most, top)
            lows, low = self._cover(self.without(least0, most1), most0)
            highs, high = self._cover(self.without(least1, most0), most1)
            left = self.either(self.without(least0, low), self.without(least1, high))
            others, rest = self._cover(left, self.both(most0, most1))
            if len(lows) + len(highs) + len(others) > MAX_CUBES:
                raise TooIntricate
            bit = 1 << top
            cubes = [Cube(care | bit, value | bit) for care, value in highs]
            cubes += [Cube(care | bit, value) for care, value in lows]
            self._covers[least, most] = (
                cubes + others,
                self.either(self._node(top, low, high), rest),
            )
        return self._covers[least, most]

    def _halves(self, function: int, index: int) -> tuple[int, int]:
        top, low, high = self._nodes[function]
        return (low, high) if top == index else (function, function)

    def _node(self, index: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = (index, low, high)
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]
