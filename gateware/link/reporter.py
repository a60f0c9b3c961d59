"""Composes the frames that a board sends."""

from typing import Any

from amaranth import C, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.link.event_log import log_port
from gateware.link.framing import FRAME_BYTES
from gateware.link.protocol import MAX_RECORDS, ROW_BITS, Flags, Frame, word_bytes
from gateware.support.rom import Rom


class Reporter(wiring.Component):
    """Sends a report whenever there is a record, a finished command or a new millisecond, whether
    or not a host listens; and the descriptor after a pulse on `describe`."""

    def __init__(self, rows: int, word_bits: int, descriptor: bytes) -> None:
        self._descriptor, self._word_bits = descriptor, 8 * word_bytes(word_bits)
        super().__init__(
            {
                "log": In(log_port(rows, word_bits)),
                "time": In(32),
                "done": In(8),
                "fresh": In(1),
                "describe": In(1),
                "frame": Out(FRAME_BYTES),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, log, frame = Module(), self.log, self.frame
        text = bytes([Frame.DESCRIPTOR]) + self._descriptor
        m.submodules.descriptor = letter = Rom("descriptor", 8, text)

        time, done, flags = Signal(32), Signal(8), Signal(len(Flags))
        record = Cat(
            _padded(log.record.row, ROW_BITS),
            log.record.kind,
            log.record.stamp,
            _padded(log.record.word, self._word_bits),
        )
        trailer = Cat(log.number, time, done, _padded(flags, 8))
        index = Signal(range(max(len(record), len(trailer)) // 8))
        asked, full = Signal(), Signal()

        def send(value: Value) -> Value:
            """Offer the bytes of `value` in turn. The result is high as the last is taken."""
            last = index == len(value) // 8 - 1
            m.d.comb += [frame.valid.eq(1), frame.payload.byte.eq(value.word_select(index, 8))]
            with m.If(frame.ready):
                m.d.sync += index.eq(index + 1)
                with m.If(last):
                    m.d.sync += index.eq(0)
            return last & frame.ready

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [letter.address.eq(0), full.eq(0)]
                with m.If(asked):
                    m.d.sync += asked.eq(0)
                    m.next = "look up"
                with m.Elif(~log.empty | (time[0] != self.time[0]) | (done[0] != self.done[0])):
                    m.next = "begin"
            with m.State("look up"):
                m.next = "describe"
            with m.State("describe"):
                m.d.comb += [frame.valid.eq(1), frame.payload.byte.eq(letter.data)]
                m.d.comb += frame.payload.last.eq(letter.address == len(text) - 1)
                with m.If(frame.ready):
                    m.d.sync += letter.address.eq(letter.address + 1)
                    m.next = "look up"
                    with m.If(frame.payload.last):
                        m.next = "idle"
            with m.State("begin"):
                m.d.comb += [frame.valid.eq(1), frame.payload.byte.eq(Frame.REPORT)]
                with m.If(frame.ready):
                    m.next = "choose"
            with m.State("choose"):
                # Sampled together, so that an empty log vouches for both the time and `done`.
                m.d.sync += [time.eq(self.time), done.eq(self.done)]
                m.d.sync += flags.eq(Cat(~log.empty, log.overflow, self.fresh))
                m.next = "record"
                with m.If(log.empty | full):
                    m.next = "trailer"
            with m.State("record"), m.If(send(record)):
                m.d.comb += log.pop.eq(1)
                m.d.sync += full.eq(log.number % MAX_RECORDS == MAX_RECORDS - 1)
                m.next = "choose"
            with m.State("trailer"), m.If(send(trailer)):
                m.d.comb += frame.payload.last.eq(1)
                m.next = "idle"
        with m.If(self.describe):
            m.d.sync += asked.eq(1)
        return m


def _padded(value: Value, width: int) -> Value:
    return Cat(value, C(0, width - len(value)))
