"""The port to a decoded bitstream, with the terminals and chains that are wired to it."""

import logging
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from boards.catalogue import Board, Pin
from boards.flashing import Bitstream, checked_bitstream
from boards.wiring.allocation import CHAIN_SIGNALS, Allocation
from boards.wiring.allocation_file import allocation_path, read_shares
from gateware.io.chains import CHIP_BITS, MAX_CHAIN_CHIPS
from gateware.io.terminals import Terminal, terminals
from gateware.link.protocol import BAUD
from synth.errors import CheckFailed, InputError
from synth.support.files import read_bytes
from wayside.link.bitstream.decoding import prepare_simulator
from wayside.link.ports import SimulatedPort
from wayside.stations.station import Station

_READS_A_SECOND = 4000
_FIRST_PIN = CHIP_BITS * MAX_CHAIN_CHIPS  # positions below it are on the chains
# In the order of board.cpp's `Wire`. "IN2" is the wire into that chip's SER.
_WIRES = (
    *CHAIN_SIGNALS,
    *(f"{chain}{chip}" for chain in ("IN", "OUT") for chip in range(MAX_CHAIN_CHIPS)),
)


class Edge(NamedTuple):
    """A change of an output terminal."""

    seconds: float
    terminal: str
    is_asserted: bool


class BitstreamBoard(SimulatedPort):
    """The bitstream in a build's `folder`, on a board that is wired as the station's .pins.toml
    file says. The crystal and the baud rate are the real ones, whatever the gateware assumes.

    `edges` has the latest change of each output.
    """

    def __init__(self, station: Station, folder: Path) -> None:
        self.name = f"bitstream://{folder}"
        bitstream = checked_bitstream(folder, check_sources=False)  # the host checks the station
        allocation, lines = _wiring(station, bitstream)
        platform = bitstream.board.platform()
        self.clock_hz = round(platform.default_clk_frequency)
        self.edges: dict[str, Edge] = {}
        self._clocks, self._received = 0, bytearray()
        self._is_active_high = {each.name: each.line.active == "high" for each in lines}
        positions, nets = _positions(allocation, lines)
        self._inputs = {x.name: positions[x.name] for x in lines if x.direction == "in"}
        self._outputs = {positions[x.name]: x.name for x in lines if x.direction == "out"}

        with ExitStack() as opened:
            scratch = Path(opened.enter_context(TemporaryDirectory(prefix="wayside-")))
            program = prepare_simulator(
                read_bytes(bitstream.path),
                platform.package.lower(),
                nets | _service_nets(bitstream.board, platform, allocation),
                scratch,
                logging.getLogger("wayside").warning,
            )
            self._process = subprocess.Popen(
                [program, str(self.clock_hz / BAUD)],
                cwd=scratch,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                encoding="ascii",
                start_new_session=True,  # Ctrl-C is for the host, which still has to tidy up
            )
            opened.enter_context(self._process)
            self._opened = opened.pop_all()
        self.fit(allocation.input_chips, allocation.output_chips)
        self.drive(dict.fromkeys(self._inputs, False))

    def read(self, *, wait: bool) -> bytes:
        if wait:
            self.wiring()
            self.run(self.clock_hz // _READS_A_SECOND)
        received, self._received = bytes(self._received), bytearray()
        return received

    def write(self, sent: bytes) -> None:
        if sent:
            self._order("send", sent.hex())

    def clock(self) -> float:
        return self._clocks / self.clock_hz

    def close(self) -> None:
        with suppress(OSError):
            self._opened.close()

    def run(self, clocks: int) -> None:
        assert self._process.stdin and self._process.stdout
        self._order("run", clocks)
        with suppress(OSError):
            self._process.stdin.flush()
        received, is_answered, changes = self._process.stdout.readline().partition(";")
        if not is_answered:
            raise CheckFailed("the simulator of the bitstream has stopped", place=self.name)
        self._clocks += clocks
        self._received += bytes.fromhex(received)
        numbers = iter(map(int, changes.split()))
        for position, level, clock in zip(numbers, numbers, numbers, strict=True):
            if (name := self._outputs.get(position)) is not None:
                is_asserted = level == self._is_active_high[name]  # a floating pin is neither
                if is_asserted != self.sense(name):
                    self.edges[name] = Edge(clock / self.clock_hz, name, is_asserted)

    @property
    def terminals(self) -> frozenset[str]:
        return frozenset(self._is_active_high)

    def drive(self, asserted: Mapping[str, bool]) -> None:
        for name, level in asserted.items():
            self._order("drive", self._inputs[name], int(level == self._is_active_high[name]))

    def sense(self, name: str) -> bool:
        if name not in self._is_active_high or name in self._inputs:
            raise KeyError(name)
        return name in self.edges and self.edges[name].is_asserted

    def press(self, is_pressed: bool) -> None:
        """Work the board's button, if it has one."""
        self._order("press", int(is_pressed))

    def fit(self, input_chips: int, output_chips: int) -> None:
        """Make the chains this long, whatever the build expects."""
        if not all(0 <= chips <= MAX_CHAIN_CHIPS for chips in (input_chips, output_chips)):
            raise ValueError(f"a chain has from 0 to {MAX_CHAIN_CHIPS} chips")
        self._order("fit", input_chips, output_chips)

    def cut(self, wire: str, level: bool | None) -> None:
        """Leave a wire of the chains at `level`, or mend it with None. It is one of service.csv's
        signals, or a chip such as "IN1" for the wire into that chip's SER."""
        self._order("cut", _WIRES.index(wire), -1 if level is None else int(level))

    def _order(self, *words: object) -> None:
        with suppress(OSError):  # `run` tells of a simulator that has gone
            print(*words, file=self._process.stdin)


def _wiring(station: Station, bitstream: Bitstream) -> tuple[Allocation, Sequence[Terminal]]:
    place = str(bitstream.path)
    if bitstream.devices is None:
        cure = "A single device has no link. Put it in a station file, and build that."
        raise InputError("this is not the build of a station", place=place, cure=cure)
    shares = read_shares(allocation_path(station.path), bitstream.board) if station.path else ()
    for share in shares:
        if set(share.devices) == set(bitstream.devices) <= set(station.devices):
            lines = terminals(station.only(share.devices).model, controls=False)
            if {x.name: x.direction for x in lines} == share.allocation.directions:
                return share.allocation, lines
    raise InputError(
        "the station and its .pins.toml file do not have the devices and lines of this build",
        place=place,
        cure="Build this station with `wayside build`, and name the folder of that build.",
    )


def _positions(
    allocation: Allocation, lines: Sequence[Terminal]
) -> tuple[dict[str, int], dict[str, str]]:
    """board.cpp's position of each terminal, and its net on each pin that a terminal has."""
    positions = dict(allocation.chains.positions) if allocation.chains else {}
    nets: dict[str, str] = {}
    for each in lines:
        if isinstance(place := allocation.places[each.name], Pin):
            positions[each.name] = _FIRST_PIN + len(nets)
            nets[place.fpga_pin] = f"pins_{each.direction}[{len(nets)}]"
    return positions, nets


def _service_nets(board: Board, platform: Any, allocation: Allocation) -> dict[str, str]:
    """The clock, button and UART are where the board's maker has them, not where a build says."""
    nets = {pin.fpga_pin: name.removeprefix("uart_") for name, pin in allocation.service.items()}
    nets[platform.lookup(platform.default_clk).ios[0].names[0]] = "clk"
    if ("button", 0) in platform.resources:
        (button,) = platform.lookup("button").ios
        nets[button.names[0]] = "!pressed" if button.invert else "pressed"
    if board.has_uart:
        uart = platform.lookup("uart").ios
        nets |= {each.ios[0].names[0]: each.name for each in uart if each.name in ("rx", "tx")}
    return nets
