"""The top level of a bitstream: pads that join the gateware to the pins of a board."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import Any

from amaranth import C, Cat, Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In

from boards.catalogue import Board, Pin
from boards.wiring.allocation import Allocation, is_open_drain
from gateware.imitator import DeviceImitator
from gateware.io.expander import CHAIN_PINS
from gateware.io.terminal_block import TerminalBlock
from gateware.io.terminals import Terminal

_RGB_4_MA = "0b000001"


def device_top(
    board: Board, allocation: Allocation, terminals: Sequence[Terminal], imitator: DeviceImitator
) -> tuple[Any, Elaboratable]:
    """The platform, and the design to build with it. The LEDs show the device's first outputs."""
    top = _Top(board, imitator=imitator)
    top.lines(allocation, terminals, imitator)
    top.button(imitator.button)
    top.leds(imitator.leds)
    return top.platform, top


def station_top(
    board: Board,
    allocation: Allocation,
    terminals: Sequence[Terminal],
    block: TerminalBlock,
    core: Any,
) -> tuple[Any, Elaboratable]:
    """The same for a station. The first LED shows a chain fault, the second live outputs."""
    from gateware.station.core import join_terminals  # a device's build need not load the link

    top = _Top(board, block=block, core=core)
    m = top.module
    join_terminals(m, core, block)
    top.lines(allocation, terminals, block)
    if block.has_chains:
        for name, member in CHAIN_PINS.members.items():
            pad = top.sense if member.flow == In else top.drive
            pad(allocation.service[name], getattr(block.chain, name))
    if board.has_uart:
        uart = top.platform.request("uart", dir="-")
        m.d.comb += [core.rx.eq(top.pad("i", uart.rx).i), top.pad("o", uart.tx).o.eq(core.tx)]
    else:
        top.sense(allocation.service["uart_rx"], core.rx)
        top.drive(allocation.service["uart_tx"], core.tx)
    pressed = Signal()
    top.button(pressed)
    m.submodules.button = FFSynchronizer(pressed, core.restart)
    top.leds(Cat(block.chain_fault, block.valid & block.ready))
    return top.platform, top


class _Top(Elaboratable):
    """A module and a platform, to which pads and their resources are added together."""

    def __init__(self, board: Board, **parts: Elaboratable) -> None:
        self.platform, self.module = board.platform(), Module()
        for name, part in parts.items():
            self.module.submodules[name] = part
        if ("usb", 0) in self.platform.resources and not board.has_uart:
            # This USB socket is the FPGA's own. Left pulled up, the host would take it for a
            # device that does not answer.
            self.module.d.comb += self.pad("o", self.platform.request("usb", dir="-").pullup).o.eq(
                0
            )

    def elaborate(self, platform: Any) -> Module:
        return self.module

    def pad(self, direction: str, port: Any) -> Any:
        buffer = io.Buffer(io.Direction(direction), port)
        self.module.submodules += buffer
        return buffer

    def sense(self, pin: Pin, level: Value, *, pull_up: bool = True) -> None:
        self.module.d.comb += level.eq(self._header_pad(pin, "i", PULLUP=int(pull_up)).i)

    def drive(self, pin: Pin, level: Value, *, open_drain: bool = False) -> None:
        pad = self._header_pad(pin, "o")
        self.module.d.comb += [pad.o.eq(0), pad.oe.eq(~level)] if open_drain else pad.o.eq(level)

    def lines(
        self,
        allocation: Allocation,
        terminals: Sequence[Terminal],
        design: DeviceImitator | TerminalBlock,
    ) -> None:
        places = ((each, allocation.places[each.name]) for each in terminals)
        pins = {each: place for each, place in places if isinstance(place, Pin)}
        if set(pins) != {*design.input_pins, *design.output_pins}:
            raise ValueError("the design and the allocation differ on which terminals have pins")
        for bit, each in enumerate(design.input_pins):
            self.sense(pins[each], design.pins_in[bit], pull_up=each.line.active == "low")
        for bit, each in enumerate(design.output_pins):
            self.drive(pins[each], design.pins_out[bit], open_drain=is_open_drain(each))

    def button(self, pressed: Value) -> None:
        if ("button", 0) in self.platform.resources:
            self.module.d.comb += pressed.eq(
                self.pad("i", self.platform.request("button", dir="-")).i
            )

    def leds(self, lit: Value) -> None:
        """Spare LEDs are driven too, since an unused pin's pull-up would make them glow."""
        numbers = list(takewhile(lambda n: ("led", n) in self.platform.resources, count()))
        pads = [self.pad("o", self.platform.request("led", n, dir="-")) for n in numbers]
        self.module.d.comb += Cat(pad.o for pad in pads).eq(lit)
        if ("rgb_led", 0) in self.platform.resources:
            self._rgb_led(Cat(lit, C(0, 3)))

    def _rgb_led(self, lit: Value) -> None:
        """The UPduino's LED has no resistors, so the chip's own driver must limit its current."""
        led = self.platform.request("rgb_led", dir="-")
        ports: dict[str, Any] = {"i_CURREN": 1, "i_RGBLEDEN": 1}
        for channel, (colour, bit) in enumerate(((led.g, 1), (led.b, 2), (led.r, 0))):
            ports[f"i_RGB{channel}PWM"] = lit[bit]
            ports[f"o_RGB{channel}"] = colour.io
            ports[f"p_RGB{channel}_CURRENT"] = _RGB_4_MA
        self.module.submodules.rgb_led = Instance("SB_RGBA_DRV", **ports)

    def _header_pad(self, pin: Pin, direction: str, **attributes: int) -> Any:
        name = f"pin_{pin.fpga_pin}"  # users' names stay out of the tools' files
        standard = Attrs(IO_STANDARD="SB_LVCMOS", **attributes)
        self.platform.add_resources(
            [Resource(name, 0, Pins(pin.fpga_pin, dir=direction), standard)]
        )
        return self.pad(direction, self.platform.request(name, dir="-"))
