"""One board, from greeting it to following it through gaps, resets and unplugging."""

from collections import deque
from enum import Enum, auto
from functools import cache

from gateware.io.chains import ChainFinding
from gateware.link.protocol import MAX_ACCESSES, NUMBER_BITS, Action, Command, Flags, Kind, Status
from synth.errors import InputError
from wayside.bench.events import Event
from wayside.link.channel import Channel, Order
from wayside.link.descriptor import Descriptor, read_descriptor
from wayside.link.frames import Access, Record, Report, pack_accesses
from wayside.link.mirror import Drive, Mirror, Reset, Write
from wayside.link.ports import Port
from wayside.stations.station import Station

ROWS_A_READ = 64  # two records each, which leaves most of the log to the running station
MAX_FAILED_READINGS = 3
_TIME_RANGE = 1 << 32
_MAX_PAUSE_MS = 2000  # in a longer one, the numbers of the records could go full circle


class Phase(Enum):
    GREETING = auto()  # which board this is, is not known
    REFUSED = auto()
    READING = auto()  # the mirror is being filled afresh
    FOLLOWING = auto()


class Session:
    """`events` is complete for all times before `horizon`. Both are in ms on the bench's clock."""

    mirror: Mirror

    def __init__(self, station: Station, port: Port, *, is_first: bool) -> None:
        self._is_first = is_first
        self.port, self._channel = port, Channel(port)
        # Finding an older library's models can take so long that the board must be greeted again.
        self._read_descriptor = cache(lambda text: read_descriptor(text, station, port.name))
        self.events: deque[Event] = deque()
        self.descriptor: Descriptor | None = None
        self.refusal: InputError | None = None
        self.horizon = self._time = 0  # the latter is that of the last report
        self.landed_at = self.written_at = -1  # when a write last showed, and was last complete
        self.read_at = self.back_at = -1  # when the mirror was last filled, and after a loss
        self.is_lost = self.was_heard = self.has_chain_fault = False
        self.chain_finding: ChainFinding | None = None  # where that fault is
        self.queued: list[Write] = []
        self._phase = Phase.GREETING
        self._orders: deque[Order] = deque()  # what is left of the write under way
        self._reads: deque[Order] = deque()
        self._failed_readings = 0
        self._last: Report | None = None
        self._last_at = 0.0
        self._is_resetting = False

    @property
    def is_following(self) -> bool:
        return self._phase == Phase.FOLLOWING

    @property
    def is_live(self) -> bool:
        return not self.is_lost and self._failed_readings < MAX_FAILED_READINGS

    @property
    def is_writing(self) -> bool:
        return bool(self.queued or self._orders)

    def write(self, write: Write) -> None:
        # Levels that wait for a lost board are joined, or stale commands would be played at it.
        last = self.queued[-1] if self.queued else None
        if self.is_lost and isinstance(write, Drive) and isinstance(last, Drive):
            self.queued[-1] = Drive({**last.levels, **write.levels})
        else:
            self.queued.append(write)

    def shift_clock(self, milliseconds: int) -> None:
        self._time += milliseconds

    def start_clock(self) -> None:
        self.events.clear()
        self.horizon = self._time = 0
        self.read_at = self.back_at = -1
        if self.has_chain_fault:
            self._tell_of_chain()

    def poll(self, *, wait: bool) -> None:
        channel = self._channel
        self._send_next()
        for message in channel.receive(wait=wait):
            if isinstance(message, Report):
                self._take_report(message)
            elif self._phase == Phase.GREETING:
                self._identify(message)
        if channel.is_silent:
            self._lose("does not answer")
        elif channel.is_deaf:
            self._lose("takes no commands")
        else:
            channel.repeat_if_due()
            self._send_next()

    def _send_next(self) -> None:
        channel = self._channel
        if not channel.is_idle or channel.is_silent or self._phase == Phase.REFUSED:
            return
        if self._phase == Phase.GREETING:
            channel.send(Order(Command.HELLO))
            return
        # Writes go between readings too: one of them may be what calms an overflowing station.
        if self.is_following or self._failed_readings:
            while self.queued and not self._orders:
                self._orders += self._orders_for(self.queued.pop(0))
        if orders := self._orders or self._reads:
            channel.send(orders[0])

    def _orders_for(self, write: Write) -> list[Order]:
        accesses = self.mirror.accesses(write)
        if isinstance(write, Reset):
            return [Order(Command.RESET)]
        return self._batches(accesses, MAX_ACCESSES)

    def _batches(self, accesses: list[Access], size: int) -> list[Order]:
        batches = (accesses[start : start + size] for start in range(0, len(accesses), size))
        return [Order(Command.ACCESS, pack_accesses(x, self.mirror.word_bytes)) for x in batches]

    def _identify(self, text: bytes) -> None:
        try:
            found, known = self._read_descriptor(bytes(text)), self.descriptor
            if known and found.share.devices.keys() != known.share.devices.keys():
                raise InputError("the board now has other devices", place=self.port.name)
            if known and found.share.digest != known.share.digest:
                raise InputError("the board now has other models", place=self.port.name)
        except InputError as error:
            self._phase, self.refusal = Phase.REFUSED, error
            self._notice("lost", f"Refused: {error.place}: {error.cause}.")
            self.is_lost = True
            return
        if known:
            self.mirror.lay_out(found)
        else:
            self.mirror = Mirror(found)
        self.descriptor, self.refusal = found, None
        self._read_afresh()

    def _read_afresh(self) -> None:
        reads = [Access(Action.READ, row) for row in range(self.mirror.rows)]
        self._phase, self._is_resetting = Phase.READING, False
        self._reads = deque([Order(Command.RESUME), *self._batches(reads, ROWS_A_READ)])

    def _take_report(self, report: Report) -> None:
        last, channel = self._last, self._channel
        self._keep_time(report)
        order = channel.order
        is_finished = order is not None and channel.is_finished_by(report)
        if last and self._phase in (Phase.READING, Phase.FOLLOWING):
            self._take_records(report, last)
        if is_finished and channel.order:
            channel.order = None
            if self._orders and self._orders[0] is order:
                self._orders.popleft()
                self.written_at = self._time
            elif self._reads and self._reads[0] is order:
                self._reads.popleft()
        if Flags.MORE in report.flags:
            return
        is_logging = not (self._reads and self._reads[0].command == Command.RESUME)
        if Flags.OVERFLOW in report.flags and is_logging:
            self._gap("overflow", "The event log of the board on {} overflowed.")
        elif self._phase == Phase.READING and not (self._reads or self._orders):
            self._finish_reading()
        if self.is_following and not self._is_resetting:
            self.horizon = max(self.horizon, self._time)

    def _keep_time(self, report: Report) -> None:
        last, last_at = self._last, self._last_at
        self._last, self._last_at, self.was_heard = report, self._channel.heard_at, True
        if last is None:
            return
        passed = (report.time - last.time) % _TIME_RANGE
        if passed < _TIME_RANGE // 2 and Flags.FRESH not in report.flags & ~last.flags:
            self._time += passed
            return
        self._time += round((self._last_at - last_at) * 1000)
        self._lose("has started afresh")
        self._phase = Phase.GREETING
        self._orders.clear()
        if self.descriptor:
            self.mirror.forget_writes()
            self._notice("reset", f"The board on {self.port.name} lost power or was flashed.")

    def _take_records(self, report: Report, last: Report) -> None:
        records = report.records(self.mirror.word_bytes)
        missed = (report.number - len(records) - last.number) % (1 << NUMBER_BITS)
        if missed or (report.time - last.time) % _TIME_RANGE > _MAX_PAUSE_MS:
            self._gap("lost", "Events from the board on {} were lost on the way.")
        for record in records:
            if self.is_following:
                self.horizon = max(self.horizon, self._time - record.age)
            if record.kind == Kind.STATUS:
                self._take_status(Status(record.word))
            else:
                self._take_row(record)

    def _take_row(self, record: Record) -> None:
        mirror, row, is_held = self.mirror, record.row, record.kind == Kind.HELD
        is_write = is_held or (mirror.words[row] ^ record.word) & mirror.control_masks[row]
        (mirror.held if is_held else mirror.words)[row] = record.word
        if self.is_following and not self._is_resetting:
            changes = mirror.force_changes if is_held else mirror.changes
            self.events += changes(row, self.horizon)
            if is_write:
                self.landed_at = self.horizon

    def _take_status(self, status: Status) -> None:
        had_fault, self.has_chain_fault = self.has_chain_fault, Status.CHAIN_FAULT in status
        self.chain_finding = ChainFinding.unpacked(int(status) >> len(Status))
        was_resetting, self._is_resetting = self._is_resetting, Status.READY not in status
        if self._is_resetting and not was_resetting:
            self.mirror.zero()
        elif was_resetting and not self._is_resetting:
            self._finish_reset()
            had_fault &= not self.has_chain_fault  # a reset is no cure, so tell of it again
        if had_fault != self.has_chain_fault:
            self._tell_of_chain()

    def _finish_reset(self) -> None:
        order = self._channel.order
        if order and order.command == Command.RESET:
            if self._is_first:  # one notice for one call, however many boards
                self._notice("reset", "The station was reset.")
        else:
            self._notice("reset", f"The board on {self.port.name} was reset by its button.")
            if order:  # which of its accesses came after the reset is not known
                self._read_afresh()
            else:
                self.mirror.forget_writes()
        if self.is_following:
            self.events += self.mirror.differences(self.horizon)

    def _finish_reading(self) -> None:
        if self._is_resetting:
            return
        self.horizon = self.read_at = max(self.horizon, self._time)
        if not self.is_live:
            self.back_at = self.horizon
        self._phase, self._failed_readings, self.is_lost = Phase.FOLLOWING, 0, False
        text = f"The board on {self.port.name} has been read afresh: whatever differs follows."
        self._notice("restored", text)
        self.mirror.adopt_holds()
        self.events += self.mirror.differences(self.horizon)

    def _gap(self, name: str, text: str) -> None:
        if self.is_following:
            self._notice(name, text.format(self.port.name))
        elif self._phase == Phase.READING:
            self._failed_readings += 1
        else:
            return
        self._read_afresh()

    def _lose(self, how: str) -> None:
        if not self.is_lost:
            self.is_lost = True
            self._notice("lost", f"The board on {self.port.name} {how}.")
        self._phase, self._channel.order = Phase.GREETING, None
        self._reads.clear()

    def _tell_of_chain(self) -> None:
        chains = f"The expander chains of the board on {self.port.name}"
        if self.has_chain_fault:
            self._notice("chain", f"{chains} are broken or of the wrong length: outputs are off.")
        else:
            self._notice("restored", f"{chains} work again.")

    def _notice(self, name: str, text: str) -> None:
        self.events.append(Event(self.horizon, "notice", name, text))
        if not self.is_following or name in ("lost", "overflow"):
            self.horizon += 1  # the clock stands still from here, which must not hold the news up
