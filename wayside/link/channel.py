"""Commands that arrive exactly once, one at a time, over a port that loses and corrupts bytes."""

from collections.abc import Iterator
from typing import NamedTuple

from gateware.link.protocol import FLAG, Command, Flags, Frame
from wayside.link.frames import Deframer, Report, framed, read_report
from wayside.link.ports import Port

MAX_SENDINGS = 8
SILENCE_LATENCIES = 5
_LONG_FRAME_BYTES = 4096
_ANSWER_BYTES = 64  # a report under way, and the one that answers


class Order(NamedTuple):
    command: Command
    body: bytes = b""


class Channel:
    """`order` is the command under way, sent again until the board counts it as done."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.order: Order | None = None
        self.heard_at = port.clock()
        self._deframer = Deframer()
        self._done: int | None = None
        self._number = self._sendings = 0
        self._due = 0.0
        self._unframed = 0  # bytes since the last intact frame
        self._woken_at: float | None = None

    @property
    def is_idle(self) -> bool:
        return self.order is None and self._done is not None

    @property
    def is_silent(self) -> bool:
        return self._has_waited(SILENCE_LATENCIES, self.heard_at)

    @property
    def is_deaf(self) -> bool:
        return self.order is not None and self._sendings > MAX_SENDINGS

    def send(self, order: Order) -> None:
        assert self._done is not None
        self.order, self._number, self._sendings = order, (self._done + 1) % 256, 0
        self._transmit()

    def receive(self, *, wait: bool) -> Iterator[Report | bytes]:
        """Reports, and descriptors as bytes."""
        received = self.port.read(wait=wait)
        self._unframed += len(received)
        for content in self._deframer.feed(received):
            self.heard_at, self._unframed = self.port.clock(), 0
            if content[0] == Frame.DESCRIPTOR:
                yield content[1:]
            elif report := read_report(content):
                self._done = report.done
                if Flags.MORE in report.flags:
                    self._postpone(0)
                yield report
        self._wake_if_quiet()

    def is_finished_by(self, report: Report) -> bool:
        """The order is done, and all that it changed has been reported."""
        return report.done == self._number and Flags.MORE not in report.flags

    def repeat_if_due(self) -> None:
        if self.order and self.port.clock() > self._due:
            if self.order.command == Command.HELLO and self._done is not None:
                self._number = (self._done + 1) % 256  # the first report may have been a stale one
            self._transmit()

    def _has_waited(self, latencies: int, since: float) -> bool:
        port = self.port
        under_way = min(self._unframed, _LONG_FRAME_BYTES) * port.byte_seconds
        return port.clock() - since > latencies * port.latency + under_way

    def _wake_if_quiet(self) -> None:
        """A board that has just been powered waits for a flag. Any other board ignores it."""
        if not self._has_waited(1, max(self.heard_at, self._woken_at or 0)):
            return
        now = self.port.clock()
        if self._woken_at is None and self._done is None:
            self.heard_at = now  # its silence counts from here, however long other ports took
        self.port.write(bytes([FLAG]))
        self._woken_at = now

    def _transmit(self) -> None:
        assert self.order
        frame = framed(bytes([self._number, self.order.command]) + self.order.body)
        self.port.write(frame)
        self._sendings += 1
        self._postpone(len(frame))

    def _postpone(self, sent: int) -> None:
        port = self.port
        due = port.clock() + port.latency + (sent + _ANSWER_BYTES) * port.byte_seconds
        self._due = max(self._due, due)
