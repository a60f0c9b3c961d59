"""The boards that Wayside builds for. Pin-outs are read from amaranth-boards on first use."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any

from synth.errors import unknown

# amaranth-boards' resources whose pins no line may have, and what users call them.
_SHARED = {
    "clk": "clock",
    "spi_flash": "flash",
    "uart": "UART",
    "usb": "USB",
    "led": "LED",
    "rgb_led": "LED",
    "button": "button",
}


@dataclass(frozen=True)
class Pin:
    header: str
    header_pin: str
    fpga_pin: str

    def __str__(self) -> str:
        return f"{self.header}:{self.header_pin}"


@dataclass(frozen=True)
class Header:
    name: str  # as the board's maker has it
    connector: tuple[str, int]  # as amaranth-boards has it
    caveat: str = ""  # what must be done to the board before these pins are usable
    caveat_from: int = 1  # the first pin that the caveat concerns
    marked_with_fpga_pins: bool = False


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    logic_cells: int
    block_rams: int
    platform_class: str = field(repr=False)  # module.Class within amaranth-boards
    headers: tuple[Header, ...] = field(repr=False)  # in the order that they are handed out
    programmer: tuple[str, ...] = ("iceprog",)  # the command, less the bitstream's name
    clock_hz: int = 12_000_000
    setup: str = ""  # steps without which the bitstream does not run
    numbering: str = ""  # where the pins' numbers could be misread
    aliases: tuple[str, ...] = ()

    def platform(self) -> Any:
        """A fresh Amaranth platform, clocked by the board's crystal and never the chip's RC."""
        platform = self._definition()
        platform.default_clk = f"clk{self.clock_hz // 1_000_000}"
        return platform

    @cached_property
    def _definition(self) -> Any:
        module, name = self.platform_class.split(".")
        return getattr(import_module(f"amaranth_boards.{module}"), name)

    @cached_property
    def shared(self) -> Mapping[str, str]:
        """The FPGA pins that the board itself uses, and what for."""
        return {
            pin: use
            for prefix, use in reversed(_SHARED.items())
            for resource in self._definition.resources
            if resource.name.startswith(prefix)
            for pin in _pins_of(resource)
        }

    @cached_property
    def header_pins(self) -> Mapping[Pin, str]:
        """Every FPGA pin on a header, shared ones too, with its caveat if it has one."""
        connectors = {(each.name, each.number): each for each in self._definition.connectors}
        return {
            Pin(header.name, fpga_pin if header.marked_with_fpga_pins else number, fpga_pin): (
                header.caveat if int(number) >= header.caveat_from else ""
            )
            for header in self.headers
            for number, fpga_pin in connectors[header.connector].mapping.items()
        }

    @cached_property
    def pins(self) -> tuple[Pin, ...]:
        """The pins that lines may have, those with a caveat last."""
        free = (pin for pin in self.header_pins if pin.fpga_pin not in self.shared)
        return tuple(sorted(free, key=lambda pin: bool(self.header_pins[pin])))

    @property
    def has_uart(self) -> bool:
        return "UART" in self.shared.values()


def _pins_of(resource: Any) -> Iterator[str]:
    for part in resource.ios:
        yield from _pins_of(part) if hasattr(part, "ios") else part.names


_BOARDS = (
    Board(
        "icebreaker",
        "iCEBreaker",
        logic_cells=5280,
        block_rams=30,
        platform_class="icebreaker.ICEBreakerPlatform",
        headers=(
            Header("PMOD1A", ("pmod", 0)),
            Header("PMOD1B", ("pmod", 1)),
            Header("PMOD2", ("pmod", 2), "snap off the board's LED and button section first"),
        ),
    ),
    Board(
        "icestick",
        "iCEstick",
        logic_cells=1280,
        block_rams=16,
        platform_class="icestick.ICEStickPlatform",
        headers=(Header("J2", ("pmod", 0)), Header("J1", ("j", 1)), Header("J3", ("j", 3))),
    ),
    Board(
        "hx8k",
        "iCE40-HX8K-B-EVN",
        logic_cells=7680,
        block_rams=32,
        platform_class="ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform",
        headers=tuple(Header(f"J{number}", ("j", number)) for number in (2, 3, 4, 1)),
        setup="Set jumpers J6 and J7 for SPI flash programming, as the board's manual shows.",
        aliases=("hx8k-b-evn", "hx8k-evn", "hx8k-breakout", "ice40-hx8k"),
    ),
    Board(
        "icesugar",
        "iCESugar",
        logic_cells=5280,
        block_rams=30,
        platform_class="icesugar.ICESugarPlatform",
        headers=(
            Header("PMOD2", ("pmod", 1)),
            Header("PMOD3", ("pmod", 2)),
            Header("PMOD1", ("pmod", 0)),
            Header("PMOD4", ("pmod", 3), "take off the jumpers of the board's switches first"),
        ),
        programmer=("icesprog",),
        numbering="Pins count as in the Pmod standard: 7 to 10 lie beside 1 to 4. "
        "The maker's files call those four 12, 11, 10 and 9.",
    ),
    Board(
        "tinyfpga-bx",
        "TinyFPGA BX",
        logic_cells=7680,
        block_rams=32,
        platform_class="tinyfpga_bx.TinyFPGABXPlatform",
        headers=(Header("GPIO", ("gpio", 0), "a solder pad under the board", caveat_from=25),),
        programmer=("tinyprog", "-p"),
        clock_hz=16_000_000,
        setup="After a power-up from a computer's USB, the board stays in its bootloader. "
        "Run `tinyprog -b` to start it, or power it from a charger.",
        aliases=("tinyfpga",),
    ),
    Board(
        "upduino",
        "UPduino v3",
        logic_cells=5280,
        block_rams=30,
        platform_class="upduino_v3.UpduinoV3Platform",
        headers=(
            Header("LEFT", ("j", 0), marked_with_fpga_pins=True),
            Header("RIGHT", ("j", 1), marked_with_fpga_pins=True),
        ),
        setup="Bridge the solder jumper marked OSC (R16): it brings the 12 MHz clock to pin 20.",
        numbering="A pin is named by the FPGA pin printed beside it, not by its place in the row. "
        "On version 3.0 the labels GND and 12M are swapped: find the ground with a meter.",
        aliases=("upduino3",),
    ),
)
BOARDS: Mapping[str, Board] = {board.name: board for board in _BOARDS}
DEFAULT_BOARD = "icebreaker"


def get_board(name: str, *, place: str = "") -> Board:
    """The board of this name, title or alias, whatever its case and punctuation."""

    def bare(text: str) -> str:
        return re.sub(r"[-_\s]", "", text.lower())

    for board in _BOARDS:
        if bare(name) in map(bare, (board.name, board.title, *board.aliases)):
            return board
    raise unknown("board", name, BOARDS, place=place)
