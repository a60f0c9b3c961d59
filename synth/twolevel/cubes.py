"""Cubes: conjunctions of literals, as two bit masks. Bit i stands for variable i."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple


class Cube(NamedTuple):
    care: int = 0
    value: int = 0  # zero wherever `care` is

    @staticmethod
    def parse(text: str) -> "Cube":
        """From `01-`, variable 0 leftmost."""
        care = sum(1 << index for index, char in enumerate(text) if char != "-")
        return Cube(care, sum(1 << index for index, char in enumerate(text) if char == "1"))

    def text(self, width: int) -> str:
        return "".join(
            str(self.value >> index & 1) if self.care >> index & 1 else "-"
            for index in range(width)
        )

    def literals(self) -> Iterator[tuple[int, bool]]:
        """Each (variable, is positive), in rising order."""
        return ((index, bool(self.value >> index & 1)) for index in set_bits(self.care))

    def matches(self, point: int) -> bool:
        return point & self.care == self.value

    def meets(self, other: "Cube") -> bool:
        return not (self.value ^ other.value) & self.care & other.care

    def contains(self, other: "Cube") -> bool:
        return not self.care & ~other.care and other.value & self.care == self.value

    def intersection(self, other: "Cube") -> "Cube":
        """Only of cubes that meet."""
        return Cube(self.care | other.care, self.value | other.value)

    def within(self, variables: int) -> "Cube":
        """Without its literals of other variables."""
        return Cube(self.care & variables, self.value & variables)

    def shifted(self, places: int) -> "Cube":
        return Cube(self.care << places, self.value << places)

    def without(self, other: "Cube") -> list["Cube"]:
        """Disjoint cubes for the points of this one that lie outside `other`."""
        if not self.meets(other):
            return [self]
        pieces, (care, value) = [], self
        for index in set_bits(other.care & ~care):
            bit = 1 << index
            care |= bit
            pieces.append(Cube(care, value | bit & ~other.value))
            value |= bit & other.value
        return pieces


EVERYTHING = Cube()


def set_bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def subtract(cubes: Iterable[Cube], removed: Iterable[Cube]) -> list[Cube]:
    """The points of `cubes` outside all of `removed`; disjoint if `cubes` are."""
    rest = list(cubes)
    for other in removed:
        rest = [piece for cube in rest for piece in cube.without(other)]
    return rest


def joined(cubes: Iterable[Cube]) -> list[Cube]:
    """The same points in fewer cubes: two that differ only in one literal's sign become one."""
    kept, count = set(cubes), 0
    while len(kept) != count:
        count, variables = len(kept), 0
        for cube in kept:
            variables |= cube.value
        for bit in (1 << index for index in set_bits(variables)):
            for care, value in [cube for cube in kept if cube.value & bit]:
                if (care, value ^ bit) in kept:
                    kept -= {Cube(care, value), Cube(care, value ^ bit)}
                    kept.add(Cube(care ^ bit, value ^ bit))
    return sorted(kept)


def is_intricate(cubes: Sequence[Cube]) -> bool:
    """Whether the cubes cut their space into far more regions than there are cubes, so that a
    complement of them may be huge. Rows of a decision tree never do."""
    variables = 0
    for cube in cubes:
        variables |= cube.care
    if variables.bit_count() <= 12:
        return False
    pending = [(EVERYTHING, cubes)]
    for _ in range(16 * len(cubes) + 256):
        if not pending:
            return False
        region, inside = pending.pop()
        inside = [cube for cube in inside if cube.meets(region) and not cube.contains(region)]
        if inside:
            tested = Counter(at for cube in inside for at in set_bits(cube.care & ~region.care))
            bit = 1 << tested.most_common(1)[0][0]
            pending += [(region.intersection(Cube(bit, level)), inside) for level in (0, bit)]
    return bool(pending)


class CubeIndex:
    """Finds the cubes of a long list that meet a cube. A set of them is a bit mask."""

    def __init__(self, cubes: Sequence[Cube], width: int) -> None:
        self.everything = (1 << len(cubes)) - 1
        highs = transposed([cube.value for cube in cubes], width)
        lows = transposed([cube.care ^ cube.value for cube in cubes], width)
        self.having = list(zip(lows, highs, strict=True))  # by variable, then by sign

    def meeting(self, cube: Cube) -> int:
        apart = 0
        for variable in set_bits(cube.care):
            apart |= self.having[variable][~cube.value >> variable & 1]
        return self.everything & ~apart


def transposed(masks: Sequence[int], width: int) -> list[int]:
    """Bit j of result i is bit i of mask j."""
    if not masks or not width:
        return [0] * width
    digits = "".join([f"{mask:0{width}b}" for mask in reversed(masks)])
    return [int(digits[width - 1 - bit :: width], 2) for bit in range(width)]
