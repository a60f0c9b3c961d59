"""The station as a node on a CAN bus: command frames in, status frames out."""

import logging
import re
import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future, wait
from threading import Event, Thread
from typing import Any

import can

from synth.errors import InputError, unknown
from wayside.protocols.addresses import FRAME_BITS, AddressMap, Entry
from wayside.protocols.exchange import TURN_MS, Exchange
from wayside.protocols.link_faults import Transit
from wayside.protocols.listings import STATUS_PERIOD_MS
from wayside.stations.station import split_signal

_BUS = re.compile(r"([\w-]+):(.+?)(?:@([0-9]{1,8}))?")
_FRAME_BYTES = FRAME_BITS // 8
_MAX_WAITING_WRITES = 64
_TURN_SECONDS = TURN_MS / 1000
_DRAIN_SECONDS = 0.001  # a few frames at the usual bit rates
_STALLED_SECONDS = 1.0
_log = logging.getLogger(__name__)


def open_bus(written: str) -> can.BusABC:
    """INTERFACE:CHANNEL, with @BITRATE for the adapters that need to be told."""
    if not (match := _BUS.fullmatch(written.strip())):
        cure = "Write it like socketcan:can0, or pcan:PCAN_USBBUS1@500000."
        raise InputError(f"'{written}' is not INTERFACE:CHANNEL", cure=cure)
    interface, channel, bitrate = match.groups()
    if interface not in can.VALID_INTERFACES:
        raise unknown("CAN interface", interface, sorted(can.VALID_INTERFACES))
    options: dict[str, Any] = {"bitrate": int(bitrate)} if bitrate else {}
    try:
        return can.Bus(channel, interface, **options)
    except Exception as error:  # each vendor's driver fails in a way of its own
        cure = "Check that the adapter is plugged in, and that its driver is installed."
        raise InputError(f"cannot open the CAN bus {written}: {error}", cure=cure) from None


class CanNode:
    """Serves on an open bus, in a thread of its own, until it is closed."""

    def __init__(self, bus: can.BusABC, exchange: Exchange, addresses: AddressMap) -> None:
        self.requests = 0
        self._bus, self._exchange = bus, exchange
        self._commands, self._statuses = addresses.frames("coil"), addresses.frames("discrete")
        self._writes: deque[Future[None]] = deque()
        self._pictured: Mapping[str, bool] | None = None
        self._frames: dict[int, int] = {}
        self._unsent: dict[int, int] = {}  # in turn, so that a slow bus starves no frame
        self._outgoing = Transit[int](exchange.link, "reports")
        self._incoming = Transit[int](exchange.link, "commands")
        self._repeat_at = 0.0
        self._full_since: float | None = None
        self._failing: set[str] = set()
        self._closing = Event()
        self._thread = Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        while not self._closing.is_set():
            # Apart, since a bus that takes no frames may still bring them.
            for what, act in (("send", self._send), ("receive", self._receive)):
                try:
                    act()
                    self._failing.discard(what)
                except (can.CanError, OSError, ValueError) as error:
                    if what not in self._failing:
                        _log.warning("CAN: cannot %s, and will keep trying: %s", what, error)
                    self._failing.add(what)
                    self._closing.wait(_TURN_SECONDS)

    def _send(self) -> None:
        if (levels := self._exchange.levels()) is None:
            self._repeat_at = 0.0
            return
        due: dict[int, None] = {}
        if levels is not self._pictured:
            self._pictured = levels
            for can_id, entries in self._statuses.items():
                bits = sum(levels[entry.signal] << entry.can_bit for entry in entries)
                if self._frames.get(can_id) != bits:
                    self._frames[can_id], due[can_id] = bits, None
        if (now := time.monotonic()) >= self._repeat_at:
            self._repeat_at = now + STATUS_PERIOD_MS / 1000
            due.update(dict.fromkeys(self._frames))
        for can_id in due:
            _post(self._outgoing, can_id, self._frames[can_id], self._statuses[can_id])
        self._unsent.update(self._outgoing.arrived(time.monotonic() * 1000))
        for can_id, bits in list(self._unsent.items()):
            data = bits.to_bytes(_FRAME_BYTES, "little")
            frame = can.Message(arbitration_id=can_id, is_extended_id=False, data=data)
            try:
                self._bus.send(frame, timeout=_TURN_SECONDS)
            except can.CanOperationError:
                # SocketCAN queues 10 frames and refuses the next at once, whatever the timeout.
                self._full_since = self._full_since or now
                if now - self._full_since > _STALLED_SECONDS:
                    raise
                return
            self._full_since = None
            del self._unsent[can_id]

    def _receive(self) -> None:
        deadline = time.monotonic() + (_DRAIN_SECONDS if self._full_since else _TURN_SECONDS)
        while (left := deadline - time.monotonic()) > 0:
            while self._writes and self._writes[0].done():
                self._writes.popleft()
            if len(self._writes) >= _MAX_WAITING_WRITES:
                wait([self._writes[0]], left)
            elif (frame := self._bus.recv(left)) is not None:
                self._hear(frame)
            for can_id, bits in self._incoming.arrived(time.monotonic() * 1000):
                values = {x.signal: bool(bits >> x.can_bit & 1) for x in self._commands[can_id]}
                self._writes.append(self._exchange.write(values))

    def _hear(self, frame: can.Message) -> None:
        is_foreign = frame.is_extended_id or frame.is_remote_frame or frame.is_error_frame
        entries = self._commands.get(frame.arbitration_id)
        if is_foreign or not entries or len(frame.data) != _FRAME_BYTES:
            return
        if self._exchange.levels() is not None:
            bits = int.from_bytes(frame.data, "little")
            _post(self._incoming, frame.arbitration_id, bits, entries)
            self.requests += 1


def _post(transit: Transit[int], can_id: int, bits: int, entries: list[Entry]) -> None:
    devices = [split_signal(entry.signal)[0] for entry in entries]
    transit.send(time.monotonic() * 1000, can_id, bits, entries[-1].can_bit + 1, devices)
