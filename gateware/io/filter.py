"""The stability filter on a device's inputs."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class StabilityFilter(wiring.Component):
    """`stable` takes the value of `raw` once all of it has stood still for over `cycles` clocks.

    Bits that change within that time of each other therefore change together, `cycles` + 1 clocks
    after the last of them; and one bit that never rests holds back all the others. `valid` rises
    with the first value after reset. With no cycles, this is a wire.
    """

    def __init__(self, width: int, *, cycles: int) -> None:
        if cycles < 0:
            raise ValueError("a filter cannot take a negative time")
        self.cycles = cycles
        super().__init__({"raw": In(width), "stable": Out(width), "valid": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if not self.cycles:
            m.d.comb += [self.stable.eq(self.raw), self.valid.eq(1)]
            return m
        previous = Signal.like(self.raw)
        left = Signal(range(-1, self.cycles), init=self.cycles - 1)
        m.d.sync += previous.eq(self.raw)
        with m.If(self.raw != previous):
            m.d.sync += left.eq(self.cycles - 2)
        with m.Elif(left < 0):
            m.d.sync += [self.stable.eq(previous), self.valid.eq(1)]
        with m.Else():
            m.d.sync += left.eq(left - 1)
        return m
