"""State codes. Bit i of a code is flip-flop Q(i+1), and Q1 is printed leftmost."""

from typing import NamedTuple

from synth.options import Encoding
from synth.twolevel.cubes import Cube


class Codes(NamedTuple):
    bits: int
    values: tuple[int, ...]  # of each state

    @property
    def is_one_hot(self) -> bool:
        return len(self.values) == self.bits and all(c == 1 << s for s, c in enumerate(self.values))

    @property
    def has_unused(self) -> bool:
        return len(set(self.values)) < 1 << self.bits

    def flipped(self, bits: int) -> "Codes":
        return Codes(self.bits, tuple(code ^ bits for code in self.values))

    def cube(self, state: int) -> Cube:
        return Cube((1 << self.bits) - 1, self.values[state])

    def unused(self) -> list[Cube]:
        """Disjoint cubes for the codes that no state has."""
        cubes, pending = [], [(0, 0, self.values)]
        while pending:
            bit, value, inside = pending.pop()
            if not inside:
                cubes.append(Cube((1 << bit) - 1, value))
            elif bit < self.bits:
                for level in (0, 1):
                    half = tuple(code for code in inside if code >> bit & 1 == level)
                    pending.append((bit + 1, value | level << bit, half))
        return cubes


def shortest_length(states: int) -> int:
    return (states - 1).bit_length()


def fixed_codes(states: int, encoding: Encoding) -> Codes:
    """One-hot or Gray codes if asked for, otherwise binary ones."""
    if encoding == Encoding.ONE_HOT:
        return Codes(states, tuple(1 << state for state in range(states)))
    bits = shortest_length(states)
    numbers = (n ^ n >> 1 if encoding == Encoding.GRAY else n for n in range(states))
    return Codes(bits, tuple(int(f"{number:0{bits}b}"[::-1], 2) for number in numbers))
