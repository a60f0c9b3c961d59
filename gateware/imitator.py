"""One device on a board of its own, from pin to pin."""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import Any

from amaranth import C, Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from gateware.io.adapters import front_end, settling_ms
from gateware.io.filter import StabilityFilter
from gateware.io.terminal_block import TerminalBlock
from gateware.io.terminals import terminals
from gateware.netlist import ModelNetlist
from gateware.support.clocks import Strobe, Timebase
from synth.automaton import Automaton
from synth.errors import InputError
from synth.logic import Logic
from synth.model import Model
from synth.support.units import format_time
from synth.timer import MAX_WAIT_MS

# The initial state may show "track free" although the pins say otherwise, so outputs stay off for
# this many clocks while the automata act on their first inputs.
SETTLING_CYCLES = 16


class DeviceImitator(wiring.Component):
    """pins_in ─ synchronisers ─ input adapters ─ filter ─ netlist ─ output adapters ─ pins_out

    `pins_in` and `pins_out` are levels on the wires, with a bit for each of `input_pins` and
    `output_pins`; controls are inputs here. An open-drain pin must be driven only while its bit is
    0. `leds` shows `model.results`, and is dark while the outputs are off: from configuration, and
    from a press of `button`, until the input adapters, the filter and the automata have settled.

    The netlist steps on every clock, or every `step_ms`. `logics` must also hold the automata of
    `front_ends(model)`.
    """

    def __init__(
        self,
        model: Model,
        logics: Mapping[Automaton, Logic],
        *,
        clock_hz: int,
        filter_ms: Fraction | int,
        step_ms: Fraction | int | None = None,
    ) -> None:
        _check_times(model, clock_hz, filter_ms, step_ms)
        self.model, self._logics, self._clock_hz = model, logics, clock_hz
        self._filter_cycles = ceil(Fraction(filter_ms) * clock_hz / 1000)
        self._step_ms = step_ms
        self.terminals = terminals(model, controls=True)
        self._block = block = TerminalBlock(self.terminals, model.outputs, clock_hz=clock_hz)
        self.input_pins, self.output_pins = block.input_pins, block.output_pins
        self.netlist = ModelNetlist(model, logics)
        super().__init__(
            {
                "pins_in": block.signature.members["pins_in"],
                "pins_out": block.signature.members["pins_out"],
                "button": In(1),
                "leds": Out(len(model.results)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.block = block = self._block
        m.submodules.netlist = netlist = self.netlist
        m.d.comb += [block.pins_in.eq(self.pins_in), self.pins_out.eq(block.pins_out)]

        timebase = None
        warm_up_ms = max((settling_ms(each.line) for each in self.input_pins), default=0)
        if self.model.is_timed or warm_up_ms:
            m.submodules.timebase = timebase = Timebase(clock_hz=self._clock_hz)
            m.d.comb += netlist.tick.eq(timebase.tick)
        warm = _after(m, warm_up_ms, counting=netlist.tick, held=C(0))

        pressed, held, running = Signal(), Signal(), Signal()
        m.submodules.button = FFSynchronizer(self.button, pressed)
        stability = StabilityFilter(len(self.model.sources), cycles=self._filter_cycles)
        m.submodules.filter = ResetInserter(held)(stability)
        m.d.comb += [
            held.eq(pressed | ~block.ready | ~warm),
            running.eq(stability.valid & ~held),
            stability.raw.eq(self._adapt_inputs(m, timebase)),
            netlist.sources.eq(stability.stable),
            netlist.restart.eq(~running),
        ]
        if self._step_ms is not None:
            pace = Strobe(1000 / Fraction(self._step_ms), clock_hz=self._clock_hz)
            m.submodules.pace = ResetInserter(~running)(pace)
            m.d.comb += netlist.step.eq(pace.pulse)

        settled = _after(m, SETTLING_CYCLES, counting=C(1), held=~running)
        m.d.comb += [
            block.outputs.eq(netlist.results[: len(self.model.outputs)]),
            block.valid.eq(running & settled),
            self.leds.eq(Mux(block.valid, netlist.results, 0)),
        ]
        return m

    def _adapt_inputs(self, m: Module, timebase: Timebase | None) -> Value:
        """The model's sources. Front ends step every 250 µs, just as they do in a station."""
        ports: dict[str, Value] = {}
        for number, line in enumerate(dict.fromkeys(each.line for each in self.input_pins)):
            bits = (bit for bit, each in enumerate(self.input_pins) if each.line == line)
            levels = Cat(self._block.inputs[bit] for bit in bits)
            if timebase is not None and (model := front_end(line)):
                m.submodules[f"front_end{number}"] = adapter = ModelNetlist(model, self._logics)
                m.d.comb += [
                    adapter.sources.eq(levels),
                    adapter.step.eq(timebase.step),
                    adapter.tick.eq(timebase.tick),
                ]
                levels = adapter.results
            ports.update(zip(line.ports, levels, strict=True))
        return Cat(ports[port] for port in self.model.sources)


def _after(m: Module, count: int, *, counting: Value, held: Value) -> Value:
    """High once `counting` has been high on so many clocks since `held` last was."""
    if not count:
        return C(1)
    left = Signal(range(-1, count), init=count - 1)
    with m.If(held):
        m.d.sync += left.eq(left.init)
    with m.Elif(counting & (left >= 0)):
        m.d.sync += left.eq(left - 1)
    return left < 0


def _check_times(
    model: Model, clock_hz: int, filter_ms: Fraction | int, step_ms: Fraction | int | None
) -> None:
    longest = format_time(MAX_WAIT_MS)
    if not 0 <= filter_ms <= MAX_WAIT_MS:
        raise InputError(
            f"a filter of {format_time(filter_ms)} is out of range",
            place="--filter",
            cure=f"Give a time from 0 to {longest}, like 10ms.",
        )
    if step_ms is None:
        return
    if model.is_timed:
        raise InputError(
            f"'{model.name}' has times of its own, and only an untimed automaton can be paced",
            place="--step",
            cure="Leave out --step, and lengthen the model's times with --set.",
        )
    if not Fraction(1000, clock_hz) <= step_ms <= MAX_WAIT_MS:
        raise InputError(
            f"a step of {format_time(step_ms)} is out of range",
            place="--step",
            cure=f"Give a time from one clock of the board to {longest}, like 500ms.",
        )
