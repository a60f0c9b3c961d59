"""The choices that steer synthesis."""

from dataclasses import dataclass
from enum import StrEnum


class FlipFlop(StrEnum):
    RS = "rs"
    D = "d"
    JK = "jk"
    T = "t"

    @property
    def pins(self) -> tuple[str, ...]:
        """Its excitation inputs, in the order that `Logic.excitation` lists them."""
        return {"rs": ("set", "reset"), "d": ("d",), "jk": ("j", "k"), "t": ("t",)}[self.value]


class Method(StrEnum):
    DIRECT = "direct"
    SEQUENT = "sequent"


class Encoding(StrEnum):
    AUTO = "auto"
    MINIMAL = "minimal"
    BINARY = "binary"
    GRAY = "gray"
    ONE_HOT = "one-hot"

    @property
    def is_searched(self) -> bool:
        return self in (Encoding.AUTO, Encoding.MINIMAL)


class Goal(StrEnum):
    LUTS = "luts"
    TERMS = "terms"


class Basis(StrEnum):
    """The kinds of gate that equations may use."""

    AND_OR = "and-or"
    NAND = "nand"
    NOR = "nor"


class Effort(StrEnum):
    NORMAL = "normal"
    HIGH = "high"


@dataclass(frozen=True, kw_only=True)
class Options:
    flip_flop: FlipFlop = FlipFlop.RS
    method: Method = Method.DIRECT
    encoding: Encoding = Encoding.AUTO
    goal: Goal = Goal.LUTS
    effort: Effort = Effort.NORMAL
    keep_states: bool = False
    recovery: bool = True
    codes: str = ""  # the user's own, as in "idle=00, busy=01", or "00, 01" in the table's order
    basis: Basis = Basis.AND_OR

    @property
    def searches_codes(self) -> bool:
        return self.encoding.is_searched and not self.codes

    @property
    def searches_code_length(self) -> bool:
        return self.encoding == Encoding.AUTO and not self.codes
