"""A byte stream to a board: any port or URL of pyserial's, which may be unplugged and come back."""

import contextlib
import errno
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import serial

from gateware.link.protocol import BAUD, BYTE_SLOTS
from synth.errors import InputError

MAX_UNREAD_BYTES = 1 << 23  # ten minutes of a quiet board
_READ_SECONDS = 0.002
_REOPEN_SECONDS = 0.2


class Port(ABC):
    """Trouble on a port shows only as silence."""

    name: str
    latency = 0.1  # seconds within which an answer is due, beyond the time of its bytes
    byte_seconds = BYTE_SLOTS / BAUD

    @abstractmethod
    def read(self, *, wait: bool) -> bytes:
        """What has come. With `wait`, a moment may pass first."""

    @abstractmethod
    def write(self, sent: bytes) -> None: ...

    def clock(self) -> float:
        """Seconds, at the pace at which the board lives."""
        return time.monotonic()

    @abstractmethod
    def close(self) -> None: ...


class SimulatedPort(Port):
    """A simulated board, whose terminals can be worked too. They are named as in wiring.csv.

    It runs only while it is read from. `wiring` is called before each stretch of time: it stands
    for whatever is wired to the terminals.
    """

    latency = 0.003
    wiring: Callable[[], None] = staticmethod(lambda: None)

    @property
    @abstractmethod
    def terminals(self) -> frozenset[str]:
        """Those that `drive` and `sense` reach."""

    @abstractmethod
    def drive(self, asserted: Mapping[str, bool]) -> None:
        """Act as the interlocking on input terminals."""

    @abstractmethod
    def sense(self, name: str) -> bool:
        """Whether an output terminal is asserted."""


class SerialPort(Port):
    """A thread reads all the time, since the system buffers only a few seconds of reports."""

    def __init__(self, url: str) -> None:
        self.name = url
        try:
            self._serial = self._open()
        except Exception as error:  # pyserial's URL handlers and termios raise all sorts
            raise _refusal(url, error) from None
        self._unread = bytearray()
        self._arrival, self._closing = threading.Condition(), threading.Event()
        self._writing = threading.Lock()
        self._reader = threading.Thread(target=self._keep_reading, name=url, daemon=True)
        self._reader.start()

    def read(self, *, wait: bool) -> bytes:
        with self._arrival:
            if wait and not self._unread:
                self._arrival.wait(2 * _READ_SECONDS)
            received, self._unread = bytes(self._unread), bytearray()
        return received

    def write(self, sent: bytes) -> None:
        with self._writing, contextlib.suppress(OSError):
            self._serial.write(sent)

    def close(self) -> None:
        self._closing.set()
        self._reader.join()
        self._let_go()

    def _open(self) -> serial.SerialBase:
        port = serial.serial_for_url(
            self.name, BAUD, timeout=_READ_SECONDS, exclusive=True, do_not_open=True
        )
        if not self.name.startswith("rfc2217:"):  # which refuses the setting
            port.write_timeout = self.latency
        port.open()
        # Otherwise an FTDI bridge keeps bytes for 16 ms. Only Linux has the switch.
        with contextlib.suppress(AttributeError, NotImplementedError, OSError, ValueError):
            port.set_low_latency_mode(True)
        return port

    def _let_go(self) -> None:
        with self._writing, contextlib.suppress(OSError):
            self._serial.close()

    def _keep_reading(self) -> None:
        while not self._closing.is_set():
            try:
                received = self._serial.read(4096)
            except OSError:
                self._let_go()  # at once, so that the device can come back under its old name
                if not self._closing.wait(_REOPEN_SECONDS):
                    with contextlib.suppress(Exception):
                        self._serial = self._open()
                continue
            if received:
                with self._arrival:
                    if len(self._unread) > MAX_UNREAD_BYTES:
                        self._unread.clear()  # the numbers of the records will tell of it
                    self._unread += received
                    self._arrival.notify()


def _refusal(url: str, error: Exception) -> InputError:
    from serial.tools.list_ports import comports

    code = getattr(error, "errno", None)
    if code in (errno.EAGAIN, errno.EBUSY):
        cure = "Another program has it open: close that one first."
    elif "PermissionError" in str(error) and sys.platform == "win32":
        cure = (
            "Another program has it open, or Windows has taken the board for a mouse. In Device "
            "Manager, disable that mouse and clear Serial Enumerator in the port's settings."
        )
    elif code == errno.EACCES:
        cure = "On Linux, join the group that owns the device (usually dialout) and log in again."
    else:
        found = ", ".join(sorted(port.device for port in comports())) or "none"
        cure = f"Serial ports on this computer: {found}. A simulated board is sim://."
    reason = getattr(error.__context__, "strerror", None) or error
    return InputError(f"cannot open the port: {reason}", place=url, cure=cure)
