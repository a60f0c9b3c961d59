"""More lines than pins: a chain of 74HC165s for inputs, and one of 74HC595s for outputs.

    chain_clock    CLK of every 165 (CLK INH low) and SRCLK of every 595 (/SRCLR high)
    chain_latch    SH//LD of every 165 and RCLK of every 595: one low pulse between scans
    chain_enable   /OE of every 595, pulled up
    out_data       SER of the 595 nearest the FPGA, and SER of the farthest 165
    out_return     QH' of the farthest 595
    in_data        QH of the nearest 165

Each scan sends a marker ahead of the outputs. It must come back from each chain after exactly as
many clocks as that chain has bits. The marker is inverted from scan to scan, so that neither a
stuck wire nor any steady pattern on the lines can stand in for it.

The marker does not pass along the latch wire. So before outputs come on, two scans fill the chains
with ones and with zeros: if the farthest 165 gives both back, it is not being loaded.
"""

from typing import Any

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from gateware.io.chain_probe import ChainProbe
from gateware.io.chains import (
    CHIP_BITS,
    FINDING_BITS,
    LATCH_SLOTS,
    MARKER,
    MARKER_BITS,
    Chains,
    slot_cycles,
)

_BIT_INDEX = 3  # the bits of a slot's number that count within a chip
SCANS_TO_START = 4  # two to probe the latch wire, one to end that, and one to read the inputs
SCANS_TO_RECOVER = 15  # too many for noise on a loose wire to pass by chance

# Levels on the wires, as the FPGA sees them.
CHAIN_PINS = wiring.Signature(
    {
        "chain_clock": Out(1),
        "chain_latch": Out(1, init=1),
        "chain_enable": Out(1, init=1),
        "out_data": Out(1),
        "out_return": In(1),
        "in_data": In(1),
    }
)


class Expander(wiring.Component):
    """Scans both chains without pause. Bit 8 * chip + pin of `outputs` is that pin's level. The
    same bit of `inputs` is its pin's level XOR that bit of `inverted`.

    `sound` says that the latest scans returned their markers; without it, `inputs` fall to zero
    and the 595s are off. They are also off until a whole scan has been sent with `valid` high.
    `fault` is high from a failed check until the chains are sound again. Meanwhile `finding` says
    where the fault is: see `ChainProbe`.

    A change takes up to two scans either way, and bits that change together may arrive one scan
    apart. When a chain breaks, `inputs` may be wrong for two scans. A latch wire that breaks while
    the chains are sound goes unseen, and so does a break in the enable wire.
    """

    def __init__(self, chains: Chains, *, clock_hz: int, inverted: int = 0) -> None:
        if not chains.longest:
            raise ValueError("an expander needs at least one chip")
        self.chains, self.inverted, self._slot_cycles = chains, inverted, slot_cycles(clock_hz)
        super().__init__(
            {
                "pins": Out(CHAIN_PINS),
                "inputs": Out(CHIP_BITS * chains.input_chips),
                "outputs": In(CHIP_BITS * chains.output_chips),
                "valid": In(1, init=1),
                "sound": Out(1),
                "fault": Out(1),
                "finding": Out(FINDING_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins, half = self.pins, self._slot_cycles // 2

        # Slots count down, so that the bit sent in slot n ends at position n of the 595s. The
        # slots of the latch pulse come first, then the marker's.
        shifts = self.chains.longest + MARKER_BITS
        first = shifts + LATCH_SLOTS - 1
        slot = Signal(range(first + 1), init=first)
        phase = Signal(range(self._slot_cycles))
        slot_ends = phase == self._slot_cycles - 1
        m.d.sync += phase.eq(Mux(slot_ends, 0, phase + 1))
        with m.If(slot_ends):
            m.d.sync += slot.eq(Mux(slot == 0, first, slot - 1))

        scan_ends = slot_ends & (slot == shifts)
        owed = Signal(range(SCANS_TO_RECOVER + 2), init=SCANS_TO_START + 1)  # good scans, to go
        flipped = Signal()
        with m.If(scan_ends):
            m.d.sync += [flipped.eq(~flipped), owed.eq(owed - owed.any())]

        with m.If(phase == 0):
            level = self.outputs.bit_select(slot, 1) if len(self.outputs) else 0
            sent = Mux(owed.matches(SCANS_TO_START, SCANS_TO_START - 1), flipped, level)
            m.d.sync += [
                pins.out_data.eq(Mux(self._in_marker(slot, 0), _marker(slot) ^ flipped, sent)),
                pins.chain_clock.eq(0),
                pins.chain_latch.eq(slot != first),
            ]
        with m.If(phase == half):
            m.d.sync += pins.chain_clock.eq(slot < shifts)

        self._enable_outputs(m, scan_ends, owed)
        self._receive(m, slot, phase == (half + 2) % self._slot_cycles, scan_ends, owed, flipped)
        return m

    def _enable_outputs(self, m: Module, scan_ends: Value, owed: Value) -> None:
        sending_valid, latched_valid = Signal(), Signal()
        with m.If(scan_ends):
            m.d.sync += [sending_valid.eq(1), latched_valid.eq(sending_valid)]
        with m.If(~self.valid):
            m.d.sync += [sending_valid.eq(0), latched_valid.eq(0)]
        m.d.comb += self.sound.eq(owed == 0)
        m.d.sync += self.pins.chain_enable.eq(~(self.sound & latched_valid))

    def _receive(
        self, m: Module, slot: Signal, sampled: Value, scan_ends: Value, owed: Value, flipped: Value
    ) -> None:
        # The wires are sampled as the clock rises, a whole period after the edge that drove them.
        # That sample leaves the synchronisers two clocks later, perhaps in the next slot.
        in_data, out_return, heard = Signal(), Signal(), Signal.like(slot)
        m.submodules.in_data = FFSynchronizer(self.pins.in_data, in_data)
        m.submodules.out_return = FFSynchronizer(self.pins.out_return, out_return)
        m.d.sync += heard.eq(slot)
        m.submodules.probe = probe = ChainProbe()
        m.d.comb += [
            probe.sampled.eq(sampled & (heard < self.chains.longest + MARKER_BITS)),
            probe.scan_ends.eq(scan_ends),
            probe.flipped.eq(flipped),
            probe.wires.eq(Cat(in_data, out_return)),
            self.finding.eq(Mux(self.fault, probe.finding, 0)),
        ]
        failed, loaded = Signal(), Signal()
        input_chips, output_chips = self.chains.input_chips, self.chains.output_chips
        with m.If(sampled):
            self._store(m, in_data, heard, trusted=owed <= 1)
            for at, (wire, chips) in enumerate(
                ((in_data, input_chips), (out_return, output_chips))
            ):
                if chips:
                    with m.If(self._in_marker(heard, chips) & (wire != _marker(heard) ^ flipped)):
                        m.d.comb += [failed.eq(1), probe.failed[at].eq(1)]
            if input_chips:  # the probe of the scan before was `~flipped`
                with m.If(self._in_marker(heard, input_chips - 1) & (in_data == flipped)):
                    m.d.sync += loaded.eq(1)
        if input_chips:
            with m.If(scan_ends & (owed == SCANS_TO_START)):
                m.d.sync += loaded.eq(0)
            with m.If(scan_ends & (owed == SCANS_TO_START - 2) & ~loaded):
                m.d.comb += failed.eq(1)

        with m.If(failed):
            m.d.sync += [owed.eq(SCANS_TO_RECOVER + 1), self.fault.eq(1)]
        with m.Elif(self.sound):
            m.d.sync += self.fault.eq(0)

    def _in_byte(self, slot: Value, chips: int) -> Value:
        """Whether `slot` is in the byte that begins this many bytes after the marker's."""
        return slot[_BIT_INDEX:] == self.chains.longest // CHIP_BITS - chips

    def _in_marker(self, slot: Value, chips: int) -> Value:
        """Whether the marker is at the end of a chain of so many chips."""
        return self._in_byte(slot, chips) & (slot[:_BIT_INDEX] < MARKER_BITS)

    def _store(self, m: Module, bit: Value, slot: Value, *, trusted: Value) -> None:
        """Gather a byte, then write it whole: an input costs one flip-flop and no gate."""
        earlier = Signal(CHIP_BITS - 1)
        byte = Cat(bit, earlier)
        m.d.sync += earlier.eq(byte)
        with m.If(slot[:_BIT_INDEX] == MARKER_BITS):
            for chip in range(self.chains.input_chips):
                stored = self.inputs.word_select(chip, CHIP_BITS)
                inverted = self.inverted >> CHIP_BITS * chip & 0xFF
                with m.If(self._in_byte(slot, chip + 1)):
                    m.d.sync += stored.eq(Mux(trusted, byte ^ inverted, 0))


def _marker(slot: Value) -> Value:
    return C(MARKER, CHIP_BITS).bit_select(slot[:_BIT_INDEX], 1)
