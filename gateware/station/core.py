"""A station's scanner with its link to the host."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.io.terminal_block import TerminalBlock
from gateware.link.link import Link
from gateware.link.protocol import BAUD, LOG_DEPTH
from gateware.link.uart import MIN_DIVISOR
from gateware.station.scanner import Scanner
from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model
from synth.timer import STEPS_PER_MS

_STEP_HZ = 1000 * STEPS_PER_MS


class StationCore(wiring.Component):
    """`inputs` and `outputs` are the scanner's, and `outputs` mean something while `ready` is high.
    `rx`, `tx`, `restart` and `chain_fault` are the link's.

    For simulation, `clock_hz=None` takes the slowest clock that the scan allows and the fastest
    serial line. `clock_hz` and `divisor`, the clocks in a serial bit, say what was taken.
    """

    def __init__(
        self,
        model: Model,
        logics: Mapping[Automaton, Logic],
        *,
        descriptor: bytes,
        clock_hz: int | None,
        filter_ms: Fraction,
        log_depth: int = LOG_DEPTH,
    ) -> None:
        if clock_hz is not None and clock_hz % BAUD:
            raise ValueError(f"a clock of {clock_hz} Hz cannot give {BAUD} baud")
        step_cycles = clock_hz and clock_hz // _STEP_HZ
        self.scanner = scanner = Scanner(
            model, logics, filter_ms=filter_ms, step_cycles=step_cycles
        )
        self.clock_hz: int = scanner.step_cycles * _STEP_HZ
        self.divisor = clock_hz // BAUD if clock_hz else MIN_DIVISOR
        self.link = Link(
            scanner.port.signature.rows,
            scanner.port.signature.word_bits,
            descriptor=descriptor,
            divisor=self.divisor,
            log_depth=log_depth,
        )
        super().__init__(
            {
                "inputs": In(len(scanner.inputs)),
                "outputs": Out(len(scanner.outputs)),
                "ready": Out(1),
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "restart": In(1),
                "chain_fault": In(len(self.link.chain_fault)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.scanner = scanner = self.scanner
        m.submodules.link = link = self.link
        wiring.connect(m, scanner.port, link.port)
        m.d.comb += [
            scanner.inputs.eq(self.inputs),
            self.outputs.eq(scanner.outputs),
            self.ready.eq(scanner.port.ready),
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            link.restart.eq(self.restart),
            link.chain_fault.eq(self.chain_fault),
        ]
        return m


def join_terminals(m: Module, core: StationCore, block: TerminalBlock) -> None:
    """The wires between a core and its terminals, on a real board and a simulated one alike."""
    m.d.comb += [
        core.inputs.eq(block.inputs),
        core.chain_fault.eq(Cat(block.chain_fault, block.chain_finding)),
        block.outputs.eq(core.outputs),
        block.valid.eq(core.ready),
    ]
