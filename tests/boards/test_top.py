"""The top level, driven through the pins that the wiring lists name."""

import csv
import io
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from amaranth import Module
from amaranth.build.res import ResourceManager
from amaranth.lib import wiring
from amaranth.lib.io import SimulationPort, SingleEndedPort
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from boards.catalogue import BOARDS
from boards.flow.synthesis import synthesise_model
from boards.flow.top import device_top, station_top
from boards.wiring.allocation import allocate_device, allocate_station
from boards.wiring.lists import wiring_files
from gateware.imitator import DeviceImitator
from gateware.io.terminal_block import TerminalBlock
from synth.model import Line
from tests.boards.lines import many
from tests.gateware.chips import Chips
from wayside.library import load_model

ICEBREAKER = BOARDS["icebreaker"]


@pytest.fixture
def pads(monkeypatch):
    """Platforms hand out ports that can be simulated. This has them by FPGA pin."""
    found, request = {}, ResourceManager.request

    def simulated(port):
        if not isinstance(port, SingleEndedPort):
            return SimpleNamespace(**{name: simulated(each) for name, each in vars(port).items()})
        pad = SimulationPort(port.direction, 1, invert=port.invert)
        found[port.io.metadata[0].name] = pad
        return pad

    monkeypatch.setattr(ResourceManager, "request", lambda *a, **k: simulated(request(*a, **k)))
    return found


def listed(lines, allocation, name):
    rows = csv.DictReader(io.StringIO(wiring_files(lines, allocation)[name]))
    return {row["signal"]: row for row in rows}


def simulator_of(top):
    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    return simulator


def point_on(board, *lines):
    model = replace(load_model("classic-point"), lines=lines)
    imitator = DeviceImitator(model, synthesise_model(model), clock_hz=board.clock_hz, filter_ms=0)
    allocation = allocate_device(board, imitator.terminals, {})
    rows = listed(imitator.terminals, allocation, "wiring.csv")
    pins = [row["fpga_pin"] for row in rows.values()]
    return *device_top(board, allocation, imitator.terminals, imitator), pins


@pytest.mark.parametrize("adapter", ["level", "open-drain"])
def test_a_device_answers_on_its_pins_and_the_button_resets_it(pads, adapter):
    _, top, pins = point_on(ICEBREAKER, Line("y", ("y",), adapter))
    x1, x2, y, button, led = (pads[pin] for pin in (*pins, "10", "11"))

    async def bench(ctx):
        async def seen(to_plus, to_minus, pressed=False):
            for pad, on in (x1, to_plus), (x2, to_minus), (button, pressed):
                ctx.set(pad.i, not on)
            await ctx.tick().repeat(40)
            return ctx.get(y.o) if ctx.get(y.oe) else None, ctx.get(led.o)

        detected, lost = (0, 0), (1 if adapter == "level" else None, 1)
        assert await seen(1, 0) == detected
        assert await seen(1, 1) == lost
        assert await seen(1, 0) == lost
        assert await seen(1, 0, pressed=True) == lost
        assert await seen(1, 0) == detected

    simulator = simulator_of(top)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("board", BOARDS.values(), ids=list(BOARDS))
def test_every_board_uses_its_crystal_and_pulls_up_only_active_low_inputs(board):
    platform, top, (x1, x2, y) = point_on(board, Line("x2", ("x2",), active="high"))
    constraints = platform.prepare(top).files["top.pcf"]
    assert re.search(rf"set_frequency \S+ {board.clock_hz / 1e6}", constraints)
    pulled = {pin: attrs.get("PULLUP") for _, pin, attrs in platform.iter_port_constraints_bits()}
    assert (pulled[x1], pulled[x2], pulled[y]) == (1, 0, None)
    assert not any(board.shared.get(pin) in ("flash", "UART") for pin in pulled)


class Echo(wiring.Component):
    """In place of a station's core: each output is the input of the same number."""

    def __init__(self, width):
        ports = {"inputs": In(width), "outputs": Out(width), "rx": In(1), "tx": Out(1)}
        super().__init__({**ports, "restart": In(1), "chain_fault": In(1), "ready": Out(1, init=1)})

    def elaborate(self, platform):
        m = Module()
        m.d.comb += [self.outputs.eq(self.inputs), self.tx.eq(self.rx)]
        return m


@pytest.mark.parametrize("name", ["icebreaker", "tinyfpga-bx"])
def test_a_station_wired_from_its_lists_carries_every_line(pads, name):
    board, lines, core = BOARDS[name], many(20, 20), Echo(20)
    allocation = allocate_station(board, lines)
    outputs = [line.name for line in lines[20:]]
    block = TerminalBlock(lines, outputs, clock_hz=board.clock_hz, chains=allocation.chains)
    simulator = simulator_of(station_top(board, allocation, lines, block, core)[1])
    rows, service = (listed(lines, allocation, file) for file in ("wiring.csv", "service.csv"))
    wires = {signal: pads[row["fpga_pin"]] for signal, row in service.items() if row["fpga_pin"]}
    levels = {x: pad.i if pad.direction.value == "i" else pad.o for x, pad in wires.items()}
    chips = Chips(allocation.input_chips, allocation.output_chips)
    chips.attach(simulator, SimpleNamespace(**levels))
    rx, tx = (pads["6"], pads["9"]) if board.has_uart else (wires["uart_rx"], wires["uart_tx"])

    def position(row):
        return 8 * int(row["header"].lstrip("INOUT")) + "ABCDEFGH".index(row["header_pin"][-1])

    async def bench(ctx):
        for bit in range(5):  # over five patterns, each line spells its own number
            pattern = [(number + 1) >> bit & 1 for number in range(20)]
            for row, level in zip(list(rows.values())[:20], pattern, strict=True):
                if row["chip"]:
                    chips.set_input(position(row), level)
                else:
                    ctx.set(pads[row["fpga_pin"]].i, level)
            ctx.set(rx.i, bit & 1)
            await ctx.tick().repeat(7 * allocation.chains.scan_cycles(board.clock_hz))
            assert pattern == [
                chips.output(position(row)) if row["chip"] else ctx.get(pads[row["fpga_pin"]].o)
                for row in list(rows.values())[20:]
            ]
            assert (ctx.get(tx.o), ctx.get(core.chain_fault)) == (bit & 1, 0)
        ctx.set(core.ready, 0)
        await ctx.tick().repeat(3)
        assert set(chips.outputs) == {None}
        chips.stuck["out_return"] = 1
        await ctx.tick().repeat(3 * allocation.chains.scan_cycles(board.clock_hz))
        assert ctx.get(core.chain_fault)

    simulator.add_testbench(bench)
    simulator.run()
