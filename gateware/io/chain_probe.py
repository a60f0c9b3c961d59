"""Finds where a broken chain stops, from the bits that still come back."""

from typing import Any

from amaranth import C, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.io.chains import FINDING_BITS, MARKER, MARKER_BITS, MAX_CHAIN_CHIPS, Ending

STEADY_SCANS = 15  # a loose wire gives noise, which must not flood the link's log


class ChainProbe(wiring.Component):
    """Listens to one chain in each scan: the input chain if that failed in the scan before, and
    otherwise the output chain.

    `sampled` marks each bit that is shifted, and `scan_ends` follows the last. `failed` has a bit
    for each chain, high when it gives a wrong bit of the marker. `finding` is a `ChainFinding`
    packed, once STEADY_SCANS scans in a row have agreed on it, and otherwise zero.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "sampled": In(1),
                "scan_ends": In(1),
                "flipped": In(1),
                "wires": In(2),  # in_data, out_return
                "failed": In(2),
                "finding": Out(FINDING_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        failing, failed = Signal(2), Signal(2)
        bit = Mux(failed[0], self.wires[0], self.wires[1])
        heard = Signal(range(8 * (MAX_CHAIN_CHIPS + 1)))
        within, chip = heard[:3], heard[3:]
        level, is_matching, is_found = Signal(), Signal(), Signal()
        chips = Signal.like(chip)

        expected = Cat(C(MARKER, MARKER_BITS)[::-1], C(0, 1)).bit_select(within, 1) ^ self.flipped
        matches = (bit == expected) & (is_matching | (within == 0))
        m.d.sync += failing.eq(failing | self.failed)
        with m.If(self.sampled):
            m.d.sync += [heard.eq(heard + 1), level.eq(bit), is_matching.eq(matches)]
            with m.If(~is_found & matches & (within == MARKER_BITS - 1)):
                m.d.sync += [is_found.eq(1), chips.eq(chip)]
            with m.Elif(~is_found & (bit != level) & heard.any()):
                # The bit before this one differs from what follows, so its chip is heard.
                m.d.sync += chips.eq(chip + within.any())

        ending = Mux(is_found, C(Ending.MARKER, 2), Mux(level, Ending.HIGH, Ending.LOW))
        result = Cat(failing, ending[:2], chips)
        last, agreed = Signal(FINDING_BITS), Signal(range(STEADY_SCANS + 1))
        with m.If(self.scan_ends):
            m.d.sync += [last.eq(result), failed.eq(failing)]
            m.d.sync += agreed.eq(Mux(result == last, agreed + (agreed != STEADY_SCANS), 0))
            m.d.sync += Cat(failing, heard, is_found, chips).eq(0)
        m.d.comb += self.finding.eq(Mux(agreed == STEADY_SCANS, last, 0))
        return m
