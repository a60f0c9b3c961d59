"""Everything between a design's logical vectors and the pins of the board."""

from collections.abc import Sequence
from typing import Any

from amaranth import C, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from gateware.io.chains import CHIP_BITS, FINDING_BITS, Chains
from gateware.io.drivers import Drivers
from gateware.io.expander import CHAIN_PINS, Expander
from gateware.io.terminals import Terminal

SYNCHRONISER_STAGES = 2


class TerminalBlock(wiring.Component):
    """Synchronisers, polarity, output waveforms, output registers and the chains.

    Towards the design, 1 is asserted. `inputs` has a bit for each input terminal, two clocks after
    its pin, and means something while `ready` is high; it is not filtered. `outputs` has a bit for
    each name in `outputs`, and reaches a pin one clock later. All output terminals are inactive
    from configuration, and whenever `valid` or `ready` is low. `chain_fault` and `chain_finding`
    are the expander's `fault` and `finding`.

    Towards the board, bits are levels on the wires. `pins_in` and `pins_out` have a bit for each
    of `input_pins` and `output_pins`: the terminals that are not on a chain. An open-drain pin must
    be driven only while its bit is 0. `chain` is in use only if `has_chains`.
    """

    def __init__(
        self,
        terminals: Sequence[Terminal],
        outputs: Sequence[str],
        *,
        clock_hz: int,
        chains: Chains | None = None,
    ) -> None:
        self._chains = chains = chains or Chains(0, 0, {})
        self._clock_hz, self._output_ports = clock_hz, outputs
        self._in = [each for each in terminals if each.direction == "in"]
        self._out = [each for each in terminals if each.direction == "out"]
        self._chained_in = _by_position(self._in, chains, chains.input_chips)
        self._chained_out = _by_position(self._out, chains, chains.output_chips)
        self.input_pins = tuple(each for each in self._in if each.name not in chains.positions)
        self.output_pins = tuple(each for each in self._out if each.name not in chains.positions)
        self.has_chains = bool(chains.longest)
        super().__init__(
            {
                "inputs": Out(len(self._in)),
                "ready": Out(1),
                "outputs": In(len(outputs)),
                "valid": In(1, init=1),
                "chain_fault": Out(1),
                "chain_finding": Out(FINDING_BITS),
                "pins_in": In(len(self.input_pins), init=_active_low(self.input_pins)),
                "pins_out": Out(len(self.output_pins), init=_active_low(self.output_pins)),
                "chain": Out(CHAIN_PINS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.drivers = drivers = Drivers(
            self._out, self._output_ports, clock_hz=self._clock_hz
        )
        m.d.comb += drivers.ports.eq(self.outputs)
        asserted = {each.name: drivers.asserted[bit] for bit, each in enumerate(self._out)}

        sensed = self._synchronise(m)
        filled = Signal(SYNCHRONISER_STAGES)
        m.d.sync += filled.eq(Cat(1, filled))
        ready = filled[-1]
        if self.has_chains:
            expander = self._add_expander(m, asserted)
            sensed |= {x.name: expander.inputs[at] for at, x in enumerate(self._chained_in) if x}
            ready = expander.sound
        m.d.comb += [self.ready.eq(ready), self.inputs.eq(Cat(sensed[x.name] for x in self._in))]

        m.d.sync += self.pins_out.eq(_active_low(self.output_pins))
        with m.If(self.valid & self.ready):
            m.d.sync += self.pins_out.eq(_levels(self.output_pins, asserted))
        return m

    def _synchronise(self, m: Module) -> dict[str, Value]:
        if not self.input_pins:
            return {}
        sensed = Signal(len(self.input_pins))
        m.submodules.synchroniser = FFSynchronizer(
            self.pins_in ^ C(_active_low(self.input_pins), len(sensed)),
            sensed,
            stages=SYNCHRONISER_STAGES,
        )
        return {each.name: sensed[bit] for bit, each in enumerate(self.input_pins)}

    def _add_expander(self, m: Module, asserted: dict[str, Value]) -> Expander:
        m.submodules.expander = expander = Expander(
            self._chains, clock_hz=self._clock_hz, inverted=_active_low(self._chained_in)
        )
        wiring.connect(m, expander.pins, wiring.flipped(self.chain))
        m.d.comb += [
            expander.outputs.eq(_levels(self._chained_out, asserted)),
            expander.valid.eq(self.valid),
            self.chain_fault.eq(expander.fault),
            self.chain_finding.eq(expander.finding),
        ]
        return expander


def _by_position(
    terminals: Sequence[Terminal], chains: Chains, chips: int
) -> list[Terminal | None]:
    """The terminal at each position of one chain."""
    placed: list[Terminal | None] = [None] * (CHIP_BITS * chips)
    for terminal in terminals:
        if (at := chains.positions.get(terminal.name)) is not None:
            if not 0 <= at < len(placed) or placed[at]:
                raise ValueError(f"'{terminal.name}' has no free position {at} on its chain")
            placed[at] = terminal
    return placed


def _active_low(terminals: Sequence[Terminal | None]) -> int:
    """A mask, which is also the levels of these terminals at rest. Spare positions rest high."""
    return sum(1 << bit for bit, x in enumerate(terminals) if not x or x.line.active == "low")


def _levels(terminals: Sequence[Terminal | None], asserted: dict[str, Value]) -> Value:
    bits = Cat(asserted[each.name] if each else C(0, 1) for each in terminals)
    return bits ^ C(_active_low(terminals), len(terminals))
