# amaranth: UnusedElaboratable=no
import random
from itertools import groupby, pairwise
from math import ceil

import pytest

from boards.catalogue import BOARDS
from gateware.io.chains import MAX_CHAIN_CHIPS, Chains
from gateware.io.terminal_block import TerminalBlock
from gateware.io.terminals import Terminal
from synth.model import Line
from tests.gateware.chips import Chips
from tests.gateware.rig import record, simulate

CLOCKS = sorted({board.clock_hz for board in BOARDS.values()})


class Station:
    """A line on every pin of every chip, in shuffled order and of either polarity, and one more
    output, the last, on a pin of the board."""

    def __init__(self, input_chips, output_chips, clock_hz=12_000_000):
        self.random = random.Random(1)
        self.places = {"in": [], "out": []}
        found, positions = [], {}
        for way, chips in (("in", input_chips), ("out", output_chips)):
            for position in self.random.sample(range(8 * chips), 8 * chips):
                name, active = f"{way}{position}", self.random.choice(("low", "high"))
                found.append(Terminal(name, way, Line(name, (name,), active=active), None, False))
                positions[name] = position
                self.places[way].append((position, active == "low"))
        found.append(Terminal("direct", "out", Line("direct", ("direct",)), None, False))
        chains = Chains(input_chips, output_chips, positions)
        outputs = tuple(each.name for each in found if each.direction == "out")
        self.block = TerminalBlock(found, outputs, clock_hz=clock_hz, chains=chains)
        self.scan = chains.scan_cycles(clock_hz)

    def feed(self, chips, asserted):
        for bit, (position, low) in enumerate(self.places["in"]):
            chips.set_input(position, asserted >> bit & 1 ^ low)

    def levels(self, asserted):
        by_position = {
            position: asserted >> bit & 1 ^ low
            for bit, (position, low) in enumerate(self.places["out"])
        }
        return [level for _, level in sorted(by_position.items())]

    def assert_off(self, ctx, chips):
        assert set(chips.outputs) <= {None}
        assert ctx.get(self.block.pins_out) == 1


@pytest.mark.parametrize(
    ("sizes", "clock_hz"),
    [
        ((1, 1), 12_000_000),
        ((3, 1), 16_000_000),
        ((0, 2), 4000),
        ((2, 0), 12_000_000),
        ((21, 30), 12_000_000),
    ],
)
def test_every_line_arrives_within_two_scans(sizes, clock_hz):
    station, chips = Station(*sizes, clock_hz), Chips(*sizes)
    block = station.block

    async def bench(ctx):
        await ctx.tick().repeat(3 * station.scan)
        for _ in range(2):
            inputs, outputs = (station.random.getrandbits(8 * size) for size in sizes)
            await ctx.tick().repeat(station.random.randrange(1, 40))
            station.feed(chips, inputs)
            ctx.set(block.outputs, outputs)
            await ctx.tick().repeat(2 * station.scan)
            assert ctx.get(block.inputs) == inputs
            assert chips.outputs == station.levels(outputs)
            assert ctx.get(block.ready) and not ctx.get(block.chain_fault)

    simulate(block, bench, chips=chips)


@pytest.mark.parametrize("valid_after", [0, 340, 370, 400])
def test_outputs_float_until_they_are_right(valid_after):
    station, chips = Station(1, 1), Chips(1, 1)
    block = station.block

    async def bench(ctx):
        station.feed(chips, 0xC5)
        for clock in range(max(valid_after, 2 * station.scan) + 3 * station.scan):
            ctx.set(block.valid, clock >= valid_after)
            ctx.set(block.outputs, 0x15A if clock >= valid_after else 0x1A5)
            await ctx.tick()
            if clock < max(valid_after, station.scan):
                station.assert_off(ctx, chips)
            assert chips.outputs in ([None] * 8, station.levels(0x5A))
            assert ctx.get(block.inputs) == 0xC5 or not ctx.get(block.ready)
            assert not ctx.get(block.chain_fault)
        assert chips.outputs == station.levels(0x5A)
        assert ctx.get(block.pins_out) == 0
        ctx.set(block.valid, 0)
        await ctx.tick().repeat(2)
        station.assert_off(ctx, chips)

    simulate(block, bench, chips=chips)


@pytest.mark.parametrize("fitted", [(0, 2), (1, 2), (3, 2), (5, 2), (2, 0), (2, 1), (2, 3), (2, 5)])
def test_a_chain_of_the_wrong_length_never_comes_on(fitted):
    station, chips = Station(2, 2), Chips(*fitted)
    block = station.block

    async def bench(ctx):
        ctx.set(block.outputs, -1)
        for _ in range(20 * station.scan):
            await ctx.tick()
            station.assert_off(ctx, chips)
        assert ctx.get(block.chain_fault) and not ctx.get(block.ready)

    simulate(block, bench, chips=chips)


@pytest.mark.parametrize("pattern", [0b01110010, 0b00001101])
def test_outputs_that_look_like_the_marker_do_not_hide_a_lost_chip(pattern):
    station, chips = Station(1, 2), Chips(1, 2)
    block = station.block
    outputs = sum(
        (pattern >> position % 8 & 1 ^ low) << bit
        for bit, (position, low) in enumerate(station.places["out"])
    )

    async def bench(ctx):
        ctx.set(block.outputs, outputs)
        await ctx.tick().repeat(5 * station.scan)
        assert ctx.get(block.ready)
        chips.hc595.pop()
        await ctx.tick().repeat(2 * station.scan)
        assert ctx.get(block.chain_fault)

    simulate(block, bench, chips=chips)


@pytest.mark.parametrize("wire", ["out_data", "in_data", "out_return", ("in", 0), ("out", 1)])
@pytest.mark.parametrize("level", [0, 1, "noise"])
def test_a_break_turns_outputs_off_until_it_is_mended(wire, level):
    station, chips = Station(2, 2), Chips(2, 2)
    block = station.block

    async def bench(ctx):
        station.feed(chips, 0xBEEF)
        ctx.set(block.outputs, 0x1CAFE)
        await ctx.tick().repeat(5 * station.scan)
        assert chips.outputs == station.levels(0xCAFE)
        chips.stuck[wire] = (lambda: station.random.getrandbits(1)) if level == "noise" else level
        await ctx.tick().repeat(2 * station.scan)
        for _ in range(station.scan):
            station.assert_off(ctx, chips)
            await ctx.tick()
        assert ctx.get(block.chain_fault) and ctx.get(block.inputs) == 0
        chips.stuck.clear()
        await ctx.tick().repeat(10 * station.scan)
        station.assert_off(ctx, chips)
        await ctx.tick().repeat(8 * station.scan)
        assert chips.outputs == station.levels(0xCAFE)
        assert ctx.get(block.inputs) == 0xBEEF and not ctx.get(block.chain_fault)

    simulate(block, bench, chips=chips)


@pytest.mark.parametrize("sizes", [(1, 1), (1, 3), (3, 1)])
@pytest.mark.parametrize("level", [0, 1])
def test_outputs_never_come_on_without_the_latch_wire(sizes, level):
    station, chips = Station(*sizes), Chips(*sizes)
    block = station.block
    chips.stuck["chain_latch"] = level

    async def bench(ctx):
        ctx.set(block.outputs, -1)
        for _ in range(20 * station.scan):
            await ctx.tick()
            station.assert_off(ctx, chips)
        assert ctx.get(block.chain_fault)

    simulate(block, bench, chips=chips)


@pytest.mark.parametrize("level", [0, 1])
def test_inputs_that_are_all_alike_do_not_look_like_a_lost_latch(level):
    station, chips = Station(1, 1), Chips(1, 1)
    for position in range(8):
        chips.set_input(position, level)

    async def bench(ctx):
        assert not any(await record(ctx, station.block.chain_fault, 5 * station.scan))
        assert ctx.get(station.block.ready)

    simulate(station.block, bench, chips=chips)


@pytest.mark.parametrize("clock_hz", CLOCKS)
def test_the_slowest_chips_of_the_data_sheets_keep_up(clock_hz):
    """Limits in ns, at 2 V and 85 °C."""
    station, chips = Station(1, 1, clock_hz), Chips(1, 1)
    block, pins, period = station.block, station.block.chain, 1e9 / clock_hz
    driven = pins.chain_clock, pins.chain_latch, pins.chain_enable, pins.out_data
    trace = []

    async def bench(ctx):
        station.feed(chips, 0x96)
        ctx.set(block.outputs, 0x3A)
        in_flight = [(1, 1)] * (ceil((205 + 100) / period) - 1)  # 100 for the wires and pads
        for _ in range(6 * station.scan):
            trace.append([ctx.get(pin) for pin in driven])
            in_flight.append(chips.drive(*trace[-1]))
            for pin, level in zip((pins.in_data, pins.out_return), in_flight.pop(0), strict=True):
                ctx.set(pin, level)
            await ctx.tick()
        assert ctx.get(block.inputs) == 0x96 and chips.outputs == station.levels(0x3A)

    simulate(block, bench)
    clock, latch, enable, data = zip(*trace, strict=True)

    def edges(wire, *levels):
        return [at * period for at, (a, b) in enumerate(pairwise(wire)) if a != b and b in levels]

    def least(earlier, later):
        return min(b - a for a in earlier for b in later if b >= a)

    rises = edges(clock, 1)
    for wire in clock, latch:
        assert min([len(list(run)) for _, run in groupby(wire)][1:-1]) * period >= 100
    assert min(b - a for a, b in pairwise(rises)) >= 205 + 100
    assert least(edges(data, 0, 1), rises) >= 100
    assert least(rises, edges(data, 0, 1)) >= 100
    assert least(edges(latch, 1), rises) >= 205 + 100
    assert least(rises, edges(latch, 1)) >= 100
    assert least(edges(latch, 1), edges(enable, 0)) >= 220
    assert {round((b - a) / period) for a, b in pairwise(edges(latch, 1))} == {station.scan}


@pytest.mark.parametrize("clock_hz", CLOCKS)
def test_the_longest_chain_is_scanned_within_a_step(clock_hz):
    assert Chains(1, MAX_CHAIN_CHIPS, {}).scan_cycles(clock_hz) / clock_hz < 250e-6
    with pytest.raises(ValueError, match="chips"):
        Chains(1, MAX_CHAIN_CHIPS + 1, {})


def test_four_scans_are_needed_to_start():
    station = Station(1, 1)

    async def bench(ctx):
        ready = await record(ctx, station.block.ready, 5 * station.scan)
        assert ready.index(1) // station.scan == 4

    simulate(station.block, bench, chips=Chips(1, 1))


@pytest.mark.parametrize("positions", [{"a": 8}, {"a": -1}, {"a": 2, "b": 2}])
def test_bad_positions_are_refused(positions):
    found = [Terminal(name, "in", Line(name, (name,)), None, False) for name in "ab"]
    with pytest.raises(ValueError, match="no free position"):
        TerminalBlock(found, (), clock_hz=12_000_000, chains=Chains(1, 0, positions))
