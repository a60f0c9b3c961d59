"""Output adapters: what an output port does to its terminals."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.io.terminals import CARRIER, POLARITY, PULSE_TRAIN, Terminal
from gateware.support.clocks import Strobe, Timebase


class Drivers(wiring.Component):
    """`asserted` has a bit for each of `terminals`, and `ports` one for each name in `ports`.

    `asserted` may glitch, so it must be registered on its way to a pin. A level or open-drain
    terminal is its port. Lines of one frequency share an oscillator, and are in phase.
    """

    def __init__(
        self, terminals: Sequence[Terminal], ports: Sequence[str], *, clock_hz: int
    ) -> None:
        self._lines = tuple(dict.fromkeys(terminal.line for terminal in terminals))
        self._bits = {port: bit for bit, port in enumerate(ports)}
        self._clock_hz = clock_hz
        super().__init__({"ports": In(len(ports)), "asserted": Out(len(terminals))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        frequencies = dict.fromkeys(line.frequency for line in self._lines if line.frequency)
        waves = {each: self._square_wave(m, each) for each in frequencies}
        if any(line.adapter == POLARITY for line in self._lines):
            m.submodules.timebase = timebase = Timebase(clock_hz=self._clock_hz)

        asserted: list[Value] = []
        for line in self._lines:
            wanted = Cat(self.ports[self._bits[port]] for port in line.ports)
            if line.adapter == POLARITY:
                asserted.append(_break_before_make(m, wanted, timebase.step))
            elif line.adapter == PULSE_TRAIN and line.frequency:
                asserted.append(_whole_pulses(m, wanted, waves[line.frequency]))
            elif line.adapter == CARRIER and line.frequency:
                asserted.append(wanted & waves[line.frequency])
            else:
                asserted.append(wanted)
        m.d.comb += self.asserted.eq(Cat(asserted))
        return m

    def _square_wave(self, m: Module, frequency: Fraction) -> Signal:
        edges = Strobe(2 * frequency, clock_hz=self._clock_hz)
        m.submodules += edges
        wave = Signal()
        m.d.sync += wave.eq(wave ^ edges.pulse)
        return wave


def _whole_pulses(m: Module, wanted: Value, wave: Value) -> Value:
    """The port is looked at only between pulses, so none is cut short."""
    running = Signal()
    with m.If(~wave):
        m.d.sync += running.eq(wanted)
    return running & wave


def _break_before_make(m: Module, wanted: Value, step: Value) -> Value:
    """A terminal comes on only after both were off for a whole step, which is longer than a scan
    of the chains: a bridge that they drive is never shorted. Both ports at once give neither."""
    pair, rested = Signal(2), Signal()
    alone = Cat(wanted == 0b01, wanted == 0b10)
    m.d.sync += pair.eq(alone & (pair | (step & rested & ~pair.any()).replicate(2)))
    m.d.sync += rested.eq((rested | step) & ~pair.any())
    return pair
