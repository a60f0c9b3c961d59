"""The whole link, from the serial pins to the scanner's port."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.link.commands import Commands
from gateware.link.event_log import EventLog
from gateware.link.framing import Deframer, Framer
from gateware.link.protocol import LOG_DEPTH, QUIET_BIT, ROW_BITS, STATUS_BITS
from gateware.link.reporter import Reporter
from gateware.link.uart import Receiver, Transmitter
from gateware.station.scan_port import ScanPort


class Link(wiring.Component):
    """`rx` may come straight from a pad. A rise of `restart` resets the station, as a host can.
    `chain_fault` goes into the status: the fault in bit 0, and the finding above it.

    The link never holds the scanner up, and does nothing to it without a command or `restart`.
    """

    def __init__(
        self,
        rows: int,
        word_bits: int,
        *,
        descriptor: bytes,
        divisor: int,
        log_depth: int = LOG_DEPTH,
    ) -> None:
        if rows > 1 << ROW_BITS:
            raise ValueError(f"the link reaches {1 << ROW_BITS} rows, not {rows}")
        self._shape, self._descriptor = (rows, word_bits), descriptor
        self._divisor, self._log_depth = divisor, log_depth
        super().__init__(
            {
                "port": In(ScanPort(rows, word_bits)),
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "restart": In(1),
                "chain_fault": In(STATUS_BITS - 1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, port = Module(), self.port
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.commands = commands = Commands(*self._shape)
        m.submodules.events = events = EventLog(*self._shape, depth=self._log_depth)
        m.submodules.reporter = reporter = Reporter(*self._shape, self._descriptor)
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)

        wiring.connect(m, receiver.received, deframer.received)
        wiring.connect(m, deframer.frame, commands.frame)
        wiring.connect(m, commands.access, wiring.flipped(port.access))
        wiring.connect(m, wiring.flipped(port.change), events.change)
        wiring.connect(m, events.log, reporter.log)
        wiring.connect(m, reporter.frame, framer.frame)

        may_talk = Signal()
        with m.If(deframer.frame.end | port.time[QUIET_BIT]):
            m.d.sync += may_talk.eq(1)
        # Until then reports are dropped, as they would be by a port that nobody has opened.
        m.d.comb += [
            transmitter.bytes.payload.eq(framer.bytes.payload),
            transmitter.bytes.valid.eq(framer.bytes.valid & may_talk),
            framer.bytes.ready.eq(transmitter.bytes.ready),
        ]

        pressed = Signal()
        m.d.sync += pressed.eq(self.restart)
        m.d.comb += [
            receiver.line.eq(self.rx),
            self.tx.eq(transmitter.line),
            # A reset during a reset would zero the rows again with no change of status to say so.
            port.clear.eq(commands.reset | self.restart & ~pressed & port.ready),
            commands.gap.eq(port.gap),
            commands.ready.eq(port.ready),
            events.status.eq(Cat(port.ready, self.chain_fault)),
            events.time.eq(port.time),
            events.resume.eq(commands.resume),
            reporter.time.eq(port.time),
            reporter.done.eq(commands.done),
            reporter.fresh.eq(commands.fresh),
            reporter.describe.eq(commands.hello),
        ]
        return m
