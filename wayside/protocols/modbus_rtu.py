"""The Modbus RTU server: one unit on a serial line, which it may share with others."""

import asyncio
import logging
import re
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Event, Thread

import serial
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from synth.errors import InputError
from wayside.protocols.addresses import AddressMap
from wayside.protocols.exchange import Exchange
from wayside.protocols.modbus_tables import WRITE_FUNCTIONS, ModbusTables

_BROADCAST, _UNITS, _BAUDS = 0, range(1, 248), range(300, 4_000_001)
_SHORTEST_FRAME, _LONGEST_FRAME = 4, 256
_FIRST_EXCEPTION = 0x80  # function codes from here on are answers
_CHARACTER_BITS = 11
_LEAST_SILENCE_SECONDS = 0.002  # the standard fixes 1.75 ms above 19,200 baud
_FORGET_SECONDS = 0.5  # far longer than a USB adapter keeps part of a frame
_REOPEN_SECONDS = 0.2
_EXAMPLE = "Write it like rtu:COM3, or rtu:/dev/ttyUSB0@9600,8N1,unit=17."
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SerialLine:
    """A port and its settings. The defaults are the standard's."""

    port: str
    baud: int = 19_200
    parity: str = "E"
    stop_bits: int = 1
    unit: int = 1
    echoes: bool = False  # the adapter hears what it sends, as some two-wire RS-485 ones do

    def __str__(self) -> str:
        return f"{self.port}, {self.baud} baud, 8{self.parity}{self.stop_bits}, unit {self.unit}"


def parse_serial_line(written: str) -> SerialLine:
    """Read `rtu:PORT[@BAUD][,8E1][,unit=N][,echo]`."""

    def refusal(cause: str, cure: str = _EXAMPLE) -> InputError:
        return InputError(cause, place=f"--modbus {written}", cure=cure)

    first, *settings = (word.strip() for word in written.partition(":")[2].split(","))
    port, at, baud = first.partition("@")
    if not port:
        raise refusal("no serial port is named")
    line = SerialLine(port)
    if at:
        if not re.fullmatch("[0-9]{1,7}", baud) or int(baud) not in _BAUDS:
            raise refusal(f"'{baud}' is not a baud rate from {_BAUDS[0]} to {_BAUDS[-1]:,}")
        line = replace(line, baud=int(baud))
    for setting in settings:
        if match := re.fullmatch("8([NEO])([12])", setting.upper()):
            line = replace(line, parity=match[1], stop_bits=int(match[2]))
        elif match := re.fullmatch("unit=([0-9]{1,7})", setting.lower()):
            if int(match[1]) not in _UNITS:
                raise refusal(f"there is no unit {match[1]}", "Choose one from 1 to 247.")
            line = replace(line, unit=int(match[1]))
        elif setting.lower() == "echo":
            line = replace(line, echoes=True)
        else:
            raise refusal(f"'{setting}' is not a setting such as 8E1, 8N2, unit=17 or echo")
    return line


class _Receiver:
    """Finds requests among what is heard on the line.

    The standard ends a frame at a silence, but USB adapters both split frames and join them. So a
    frame may start after any silence or after a sound frame, and a request must be the last thing
    heard. pymodbus's framer would search inside other units' frames, and answer stale requests.
    """

    def __init__(self) -> None:
        self._requests, self._responses = DecodePDU(is_server=True), DecodePDU(is_server=False)
        self._heard = b""
        self._starts = {0}

    def hear(self, data: bytes) -> None:
        self._heard += data
        if (excess := len(self._heard) - 2 * _LONGEST_FRAME) > 0:
            self._heard = self._heard[excess:]
            self._starts = {start - excess for start in self._starts if start >= excess}

    def forget(self) -> None:
        self._heard, self._starts = b"", {0}

    def at_silence(self) -> bytes | None:
        """The request that has just ended, from its unit up to its checksum, if there is one."""
        for start in range(len(self._heard) - _SHORTEST_FRAME + 1):
            if start not in self._starts:
                continue
            rest = self._heard[start:]
            if rest[1] < _FIRST_EXCEPTION and _size(self._requests, rest) == len(rest):
                if _is_sound(rest):
                    self.forget()
                    return rest[:-2]
            for size in (_size(self._requests, rest), _size(self._responses, rest)):
                if size <= len(rest) and _is_sound(rest[:size]):
                    self._starts.add(start + size)
        self._starts.add(len(self._heard))
        return None


def _size(decoder: DecodePDU, data: bytes) -> int:
    """The length of the frame that starts `data`. That of an unknown function takes it all."""
    try:
        return decoder.calculateRtuFrameSize(data) or len(data)
    except IndexError:  # its count of bytes has yet to come
        return len(data) + 1


def _is_sound(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


class RtuServer:
    """Serves on a serial port, in a thread of its own, until it is closed.

    An adapter that is unplugged is opened again when it comes back.
    """

    def __init__(self, line: SerialLine, exchange: Exchange, addresses: AddressMap) -> None:
        self.line = line
        self._tables = ModbusTables(exchange, addresses)
        self._framer = FramerRTU(DecodePDU(is_server=True))
        try:
            self._port = self._open()
        except Exception as error:  # pyserial's URL handlers and termios raise all sorts
            raise _cannot_open(line, error) from None
        self._closing = Event()
        self._thread = Thread(target=self._keep_serving, daemon=True)
        self._thread.start()

    @property
    def requests(self) -> int:
        return self._tables.requests

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _open(self) -> serial.SerialBase:
        line = self.line
        silence = max(3.5 * _CHARACTER_BITS / line.baud, _LEAST_SILENCE_SECONDS)
        port = serial.serial_for_url(
            line.port,
            line.baud,
            parity=line.parity,
            stopbits=line.stop_bits,
            timeout=silence,
            exclusive=True,
            do_not_open=True,
        )
        if not line.port.startswith("rfc2217:"):  # which refuses the setting
            port.write_timeout = _FORGET_SECONDS + _LONGEST_FRAME * _CHARACTER_BITS / line.baud
        port.open()
        return port

    def _keep_serving(self) -> None:
        with asyncio.Runner() as runner:
            while not self._closing.is_set():
                try:
                    self._serve(runner)
                except OSError as error:
                    _log.warning("Modbus RTU: lost %s, and will keep trying: %s", self.line, error)
                with suppress(OSError):
                    self._port.close()
                while not self._port.is_open and not self._closing.is_set():
                    self._closing.wait(_REOPEN_SECONDS)
                    with suppress(Exception):
                        self._port = self._open()
        self._port.close()

    def _serve(self, runner: asyncio.Runner) -> None:
        receiver, heard_at, was_silent, echo_bytes = _Receiver(), 0.0, True, 0
        while not self._closing.is_set():
            if data := self._port.read(self._port.in_waiting or 1):
                receiver.hear(data[echo_bytes:])
                heard_at, was_silent = time.monotonic(), False
                echo_bytes = max(echo_bytes - len(data), 0)
            elif not was_silent:
                was_silent = True
                if request := receiver.at_silence():
                    echo_bytes = runner.run(self._reply(request)) * self.line.echoes
                    heard_at = time.monotonic()
            elif time.monotonic() - heard_at > _FORGET_SECONDS:
                receiver.forget()
                echo_bytes = 0

    async def _reply(self, request: bytes) -> int:
        """Serve a request if it is ours, and give the number of bytes sent."""
        unit, body, sent = request[0], request[1:], 0
        if unit == self.line.unit or (unit == _BROADCAST and body[0] in WRITE_FUNCTIONS):
            framed = self._framer.buildFrame
            async for reply in self._tables.replies(body, unit, framed, has_crc=True):
                if unit != _BROADCAST:
                    self._port.write(reply)
                    sent += len(reply)
        return sent


def _cannot_open(line: SerialLine, error: Exception) -> InputError:
    from serial.tools.list_ports import comports

    found = ", ".join(sorted(port.device for port in comports())) or "none"
    reason = getattr(error.__context__, "strerror", None) or error
    cure = (
        "Close any other program that uses the port, and check that it takes these settings. "
        f"Serial ports on this computer: {found}."
    )
    return InputError(f"cannot serve Modbus RTU: {reason}", place=str(line), cure=cure)
