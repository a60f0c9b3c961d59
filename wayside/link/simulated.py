"""A board's gateware in Amaranth's simulator, reached bit by bit through its serial pins."""

import logging
from collections import deque
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from amaranth import Module
from amaranth.sim import Simulator

from boards.flow.stages import synthesise_with_adapters
from gateware.io.chains import Chains
from gateware.io.terminal_block import TerminalBlock
from gateware.link.protocol import BYTE_SLOTS, FLAG, LOG_DEPTH
from gateware.station.core import StationCore, join_terminals
from synth.options import Options
from wayside.link.assembly import assemble_board
from wayside.link.ports import SimulatedPort
from wayside.stations.station import Station

_CLOCKS_A_READ = 100
_PERIOD = 1e-6  # the simulator's own time means nothing here


def station_gateware(
    station: Station,
    devices: Iterable[str] | None = None,
    *,
    index: int = 0,
    count: int = 1,
    clock_hz: int | None = None,
    filter_ms: Fraction | int = 0,
    chains: Chains | None = None,
    options: Options = Options(),  # noqa: B008
    log_depth: int = LOG_DEPTH,
) -> tuple[Module, StationCore, TerminalBlock]:
    """All of a board's top level but its pads."""
    share = station if devices is None else station.only(devices)
    logics = synthesise_with_adapters(share.model, options, lambda _: None)
    core, block = assemble_board(
        station,
        share,
        logics,
        index=index,
        count=count,
        clock_hz=clock_hz,
        filter_ms=Fraction(filter_ms),
        chains=chains,
        log_depth=log_depth,
    )
    m = Module()
    m.submodules.core, m.submodules.block = core, block
    join_terminals(m, core, block)
    return m, core, block


class SimulatedBoard(SimulatedPort):
    """It runs only while it is read from, or `run`. Its options are those of `station_gateware`.

    It reports from the start, unless it `is_quiet` like a board that has only just been powered.
    """

    name = "sim://"

    def __init__(
        self,
        station: Station,
        devices: Iterable[str] | None = None,
        *,
        is_quiet: bool = False,
        **options: Any,
    ) -> None:
        design, self.core, self.block = station_gateware(station, devices, **options)
        self.byte_seconds = BYTE_SLOTS * self.core.divisor / self.core.clock_hz
        self.simulator = Simulator(design)
        self.simulator.add_clock(_PERIOD)
        self.simulator.add_process(self._wires)
        self.is_pressed = False  # the button
        self._clocks = 0
        self._pins_in, self._pins_out = self.block.pins_in.init, self.block.pins_out.init
        self._to_board: deque[int] = deque()  # a level for each clock
        self._from_board = bytearray()
        if not is_quiet:
            self.write(bytes([FLAG]))

    def read(self, *, wait: bool) -> bytes:
        if wait:
            self.wiring()
            self.run(_CLOCKS_A_READ)
        received, self._from_board = bytes(self._from_board), bytearray()
        return received

    def write(self, sent: bytes) -> None:
        for byte in sent:
            for level in (0, *(byte >> bit & 1 for bit in range(8)), 1):
                self._to_board += [level] * self.core.divisor

    def clock(self) -> float:
        return self._clocks / self.core.clock_hz

    def close(self) -> None:
        pass

    def run(self, clocks: int) -> None:
        end = self._clocks + clocks
        while self._clocks < end:
            self.simulator.advance()

    @property
    def terminals(self) -> frozenset[str]:
        """Those on the FPGA's own pins."""
        return frozenset(each.name for each in (*self.block.input_pins, *self.block.output_pins))

    def drive(self, asserted: Mapping[str, bool]) -> None:
        bits = {each.name: bit for bit, each in enumerate(self.block.input_pins)}
        for name, level in asserted.items():
            at_rest, mask = self.block.pins_in.init, 1 << bits[name]
            self._pins_in = self._pins_in & ~mask | (~at_rest if level else at_rest) & mask

    def sense(self, name: str) -> bool:
        bit = [each.name for each in self.block.output_pins].index(name)
        return bool((self._pins_out ^ self.block.pins_out.init) >> bit & 1)

    async def _wires(self, ctx: Any) -> None:
        core, block, divisor = self.core, self.block, self.core.divisor
        driven: tuple[int, int, bool] | None = None
        samples: list[int] = []
        async for _, _, level, self._pins_out in ctx.tick().sample(core.tx, block.pins_out):
            self._clocks += 1
            if samples or not level:
                samples.append(level)
            if len(samples) == BYTE_SLOTS * divisor:
                bits = samples[divisor + divisor // 2 :: divisor][:8]
                self._from_board.append(sum(bit << at for at, bit in enumerate(bits)))
                samples.clear()
            wanted = (
                self._to_board.popleft() if self._to_board else 1,
                self._pins_in,
                self.is_pressed,
            )
            if wanted != driven:
                driven = wanted
                for signal, value in zip(
                    (core.rx, block.pins_in, core.restart), wanted, strict=True
                ):
                    ctx.set(signal, value)


def simulated_board(station: Station) -> SimulatedBoard:
    """What sim:// opens."""
    board = SimulatedBoard(station)
    logging.getLogger("wayside").warning(
        "The simulated board is slow: a second of this station is %s clocks, "
        "and a few thousand are simulated in a second.",
        f"{board.core.clock_hz:,}",
    )
    return board
