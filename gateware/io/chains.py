"""The size and timing of the 74HC165 and 74HC595 chains. Imports no Amaranth."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from math import ceil

CHIP_BITS = 8
MAX_CHAIN_CHIPS = 64  # so that a scan ends within one 250 µs step on every board

# The data sheets give no figures for 3.3 V, so this keeps to those for 2 V and 85 °C: up to 205 ns
# from a clock edge to one chip's output, and 100 ns of set-up at the next chip's input.
MAX_CHAIN_HZ = 3_000_000

# Odd, so that a chain with chips to spare does not return an earlier scan's marker in step.
MARKER_BITS = 7
MARKER = 0b1110010  # a Barker code: unlike any shift of itself
LATCH_SLOTS = 2  # one with `chain_latch` low, and one for the chips to recover

FINDING_BITS = 11


class Ending(IntEnum):
    """What follows the chips that are heard."""

    MARKER = 1  # so the chain is whole, and has this many chips
    LOW = 2
    HIGH = 3


@dataclass(frozen=True)
class ChainFinding:
    """What a board sees of chains that are at fault.

    `ending` and `chips` are of the input chain if that fails, and otherwise of the output chain.
    If neither fails, both return their markers, and it is the latch wire that is broken.
    """

    input_fails: bool
    output_fails: bool
    ending: Ending
    chips: int

    @classmethod
    def unpacked(cls, bits: int) -> "ChainFinding | None":
        """None if the board has found nothing steady, or was built before boards could look."""
        if not (ending := bits >> 2 & 3):
            return None
        return cls(bool(bits & 1), bool(bits & 2), Ending(ending), bits >> 4)


@dataclass(frozen=True)
class Chains:
    """`positions` has 8 * chip + bit for each terminal that is on a chain. Chip 0 is nearest the
    FPGA, and bit 0 is pin A or QA."""

    input_chips: int
    output_chips: int
    positions: Mapping[str, int]

    def __post_init__(self) -> None:
        if not all(0 <= n <= MAX_CHAIN_CHIPS for n in (self.input_chips, self.output_chips)):
            raise ValueError(f"a chain has from 0 to {MAX_CHAIN_CHIPS} chips")

    @property
    def longest(self) -> int:
        """In bits."""
        return CHIP_BITS * max(self.input_chips, self.output_chips)

    def scan_cycles(self, clock_hz: int) -> int:
        """The board's clocks from the start of one scan to the start of the next."""
        return (self.longest + MARKER_BITS + LATCH_SLOTS) * slot_cycles(clock_hz)


def slot_cycles(clock_hz: int) -> int:
    """The board's clocks in one period of `chain_clock`; the synchronisers need four."""
    return 2 * max(2, ceil(Fraction(clock_hz, 2 * MAX_CHAIN_HZ)))
