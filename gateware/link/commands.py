"""Stores a command as it arrives, and carries it out only once its CRC is known to be right."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from gateware.link.framing import UNCHECKED_BYTES
from gateware.link.protocol import CRC_BYTES, MAX_ACCESSES, ROW_BITS, Command, word_bytes
from gateware.station.scan_port import access_layout


class Commands(wiring.Component):
    """Only the command numbered `done + 1` is taken, so none is carried out twice.

    `done` moves on a whole step after the command, by when all that it changed has been logged.
    A frame that arrives meanwhile is ignored. `hello`, `resume` and `reset` are pulses.
    """

    def __init__(self, rows: int, word_bits: int) -> None:
        self._word_bytes = word_bytes(word_bits)
        super().__init__(
            {
                "frame": In(UNCHECKED_BYTES),
                "access": Out(stream.Signature(access_layout(rows, word_bits))),
                "gap": In(1),
                "ready": In(1),
                "hello": Out(1),
                "resume": Out(1),
                "reset": Out(1),
                "done": Out(8),
                "fresh": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes = 2 + 2 * self._word_bytes
        # The entry after the last access takes the CRC. It is never read while it is written.
        m.submodules.accesses = accesses = Memory(
            shape=8 * lanes, depth=MAX_ACCESSES + 1, init=[], attrs={"no_rw_check": 1}
        )
        command, busy, accepted = Signal(range(len(Command))), Signal(), Signal()
        count = Signal(range(MAX_ACCESSES + 1))
        self._receive(m, accesses.write_port(granularity=8), command, count, busy, accepted)
        self._carry_out(m, accesses.read_port(), command, count, busy, accepted)
        return m

    def _receive(
        self, m: Module, store: Any, command: Signal, count: Signal, busy: Signal, accepted: Signal
    ) -> None:
        frame, lanes = self.frame, len(store.en)
        lane = Signal(lanes)  # one-hot
        m.d.comb += [store.addr.eq(count), store.data.eq(frame.byte.replicate(lanes))]
        with m.FSM():
            with m.State("number"), m.If(frame.valid):
                m.next = "skip"
                with m.If(~busy & (frame.byte == (self.done + 1)[:8])):
                    m.next = "command"
            with m.State("command"):
                with m.If(frame.valid):
                    m.d.sync += [command.eq(frame.byte), count.eq(0), lane.eq(1)]
                    m.next = "skip"
                    allowed = ~self.fresh | (frame.byte == Command.HELLO)
                    with m.If((frame.byte < len(Command)) & allowed):
                        m.next = "accesses"
                with m.If(frame.end):
                    m.next = "number"
            with m.State("accesses"):
                with m.If(frame.valid):
                    m.d.comb += store.en.eq(lane)
                    m.d.sync += lane.eq(lane.rotate_left(1))
                    with m.If(lane[-1]):
                        m.d.sync += count.eq(count + 1)
                        with m.If(count == MAX_ACCESSES):
                            m.next = "skip"
                with m.If(frame.end):
                    m.d.comb += accepted.eq(frame.intact & lane[CRC_BYTES])
                    m.next = "number"
            with m.State("skip"), m.If(frame.end):
                m.next = "number"

    def _carry_out(
        self, m: Module, fetch: Any, command: Signal, count: Signal, busy: Signal, accepted: Signal
    ) -> None:
        access, width = self.access, 8 * self._word_bytes
        m.d.comb += [
            access.payload.row.eq(fetch.data[:ROW_BITS]),
            access.payload.action.eq(fetch.data[ROW_BITS:16]),
            access.payload.mask.eq(fetch.data[16 : 16 + width]),
            access.payload.value.eq(fetch.data[16 + width :]),
        ]
        with m.FSM() as fsm:
            with m.State("idle"), m.If(accepted):
                m.d.sync += fetch.addr.eq(0)
                m.next = "begin"
            with m.State("begin"), m.If(self.ready & self.gap):
                m.next = "recover"
                with m.Switch(command):
                    with m.Case(Command.HELLO):
                        m.d.comb += self.hello.eq(1)
                        m.d.sync += self.fresh.eq(0)
                    with m.Case(Command.RESUME):
                        m.d.comb += self.resume.eq(1)
                    with m.Case(Command.RESET):
                        m.d.comb += self.reset.eq(1)
                    with m.Case(Command.ACCESS), m.If(count != 0):
                        m.next = "offer"
            with m.State("offer"):
                m.d.comb += access.valid.eq(1)
                with m.If(access.ready):
                    m.d.sync += fetch.addr.eq(fetch.addr + 1)
                    m.next = "fetch"
            with m.State("fetch"):
                m.next = "offer"
                with m.If(fetch.addr == count):
                    m.next = "recover"
            with m.State("recover"), m.If(self.ready):
                m.next = "finish"
            with m.State("finish"), m.If(self.gap):
                m.d.sync += self.done.eq(self.done + 1)
                m.next = "idle"
        m.d.comb += busy.eq(~fsm.ongoing("idle"))
