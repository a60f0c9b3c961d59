"""The queue of stamped changes that wait for the serial line."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from gateware.link.protocol import LOG_DEPTH, NUMBER_BITS, STAMP_BITS, STATUS_BITS, Kind
from gateware.station.scan_port import change_layout


def log_port(rows: int, word_bits: int) -> wiring.Signature:
    """`record` is the oldest, from the second clock on which the log is not `empty` or after a
    `pop`. `number` counts the pops."""
    row = change_layout(rows, word_bits)["row"].shape
    record = data.StructLayout({"row": row, "kind": 2, "stamp": STAMP_BITS, "word": word_bits})
    return wiring.Signature(
        {
            "record": Out(record),
            "empty": Out(1),
            "pop": In(1),
            "number": Out(NUMBER_BITS),
            "overflow": Out(1),
        }
    )


class EventLog(wiring.Component):
    """Logs every change of a row, and of `status` on the first clock that has no other.

    When a record does not fit, `overflow` rises and nothing more is logged until `resume`. The
    log thus has one known gap, and empties however busy the station is.
    """

    def __init__(self, rows: int, word_bits: int, *, depth: int = LOG_DEPTH) -> None:
        self._address_bits = exact_log2(depth)
        change = stream.Signature(change_layout(rows, word_bits), always_ready=True)
        super().__init__(
            {
                "change": In(change),
                "status": In(STATUS_BITS),
                "time": In(STAMP_BITS),
                "resume": In(1),
                "log": Out(log_port(rows, word_bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, log, bits = Module(), self.log, self._address_bits
        # Amaranth's FIFOs would cost logic cells to define a read of the entry being written.
        m.submodules.records = records = Memory(
            shape=log.record.shape(), depth=1 << bits, init=[], attrs={"no_rw_check": 1}
        )
        store, fetch = records.write_port(), records.read_port()
        written = Signal(bits + 1)
        level, lapped = written[:bits] == log.number[:bits], written[bits] != log.number[bits]
        m.d.comb += [
            store.addr.eq(written),
            fetch.addr.eq(log.number),
            log.record.eq(fetch.data),
            log.empty.eq(level & ~lapped),
        ]
        with m.If(log.pop):
            m.d.sync += log.number.eq(log.number + 1)

        change, logged, asked = self.change.payload, Signal.like(self.status), Signal()
        wanted = self.change.valid | asked | (self.status != logged)
        m.d.comb += store.data.stamp.eq(self.time)
        with m.If(self.change.valid):
            m.d.comb += [store.data.row.eq(change.row), store.data.word.eq(change.word)]
            m.d.comb += store.data.kind.eq(change.held)
        with m.Else():
            m.d.comb += [store.data.kind.eq(Kind.STATUS), store.data.word.eq(self.status)]
            m.d.sync += [logged.eq(self.status), asked.eq(0)]

        with m.If(wanted & level & lapped):
            m.d.sync += log.overflow.eq(1)
        with m.Elif(wanted & ~log.overflow):
            m.d.comb += store.en.eq(1)
            m.d.sync += written.eq(written + 1)
        with m.If(self.resume):
            m.d.sync += [log.overflow.eq(0), asked.eq(1)]
        return m
