"""Strobes divided from the board's clock."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from synth.timer import STEPS_PER_MS

_TOLERANCE = Fraction(1, 10_000)


class Strobe(wiring.Component):
    """`pulse` is high for one clock, `rate_hz` times a second, first one period after reset.

    The mean rate is within 0.01 % of that. Where no whole divisor is so close, periods differ by
    one clock.
    """

    def __init__(self, rate_hz: Fraction | int, *, clock_hz: int) -> None:
        if not 0 < rate_hz <= clock_hz:
            raise ValueError(f"a clock of {clock_hz} Hz cannot give {float(rate_hz):g} Hz")
        exact = Fraction(clock_hz) / rate_hz
        nearby = (exact.limit_denominator(1 << bits) for bits in range(15))
        self.period = next(each for each in nearby if abs(each - exact) <= exact * _TOLERANCE)
        super().__init__({"pulse": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        whole, stride = self.period.numerator, self.period.denominator
        # The sign bit is the pulse, which spares a comparator.
        left = Signal(range(-stride, whole), init=whole - 1)
        m.d.comb += self.pulse.eq(left < 0)
        with m.If(self.pulse):
            m.d.sync += left.eq(whole - 2 if stride == 1 else left + (whole - stride))
        with m.Else():
            m.d.sync += left.eq(left - stride)
        return m


class Timebase(wiring.Component):
    """`step` every 250 µs, and `tick` with every fourth of them: the 1 ms that all timers share."""

    def __init__(self, *, clock_hz: int) -> None:
        self._steps = Strobe(1000 * STEPS_PER_MS, clock_hz=clock_hz)
        super().__init__({"step": Out(1), "tick": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.steps = self._steps
        number = Signal(range(STEPS_PER_MS))
        last = number == STEPS_PER_MS - 1
        m.d.comb += [self.step.eq(self._steps.pulse), self.tick.eq(self.step & last)]
        with m.If(self.step):
            m.d.sync += number.eq((number + 1) % STEPS_PER_MS)
        return m
