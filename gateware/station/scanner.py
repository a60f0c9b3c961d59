"""A whole station through one copy of each automaton, with its states in block RAM.

Block RAM gives its data one clock after the address, and both the program and the rows are in block
RAM. To run one instruction on every clock, the scanner therefore overlaps four of them:

1. Address. The program counter addresses the program.
2. Fetched. The instruction has arrived, and its operand addresses a row's word.
3. Current. The word has arrived, and the instruction runs. OPEN takes the word up, and GET, LINE
   and MARK shift one bit into `gathered`. Gathering a bit at a time needs one multiplexer for the
   whole station, where a netlist would need wires for every device.
4. Report. What a write changed is registered for the link, so that the long path through an
   automaton's gates ends here.

A row has no instruction to close it. The next OPEN writes it back while taking up its own, which
saves a clock for every part. The read ports are transparent because that write falls on the very
clock on which a following GET addresses the same row. An OPEN addresses its row one clock before
that write, so `program.py` puts an empty slot between two slots of one row.

A block RAM has one read port, and GET uses that of `words` on every clock. The forced bits and the
private data are needed only for the open row, so they are memories of their own, read once by OPEN
and left standing on their outputs. That saves a register for each of their bits.

The host has its turn in a gap before each pass, through the same ports. So no arbiter is needed,
no pass sees half of a write, and every step takes the same number of clocks.
"""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import Any

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from gateware.station.program import Op, assemble
from gateware.station.scan_logic import RowLogic
from gateware.station.scan_port import Action, ScanPort
from gateware.support.rom import Rom
from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model
from synth.timer import STEPS_PER_MS

_ACCESS_CYCLES = 4
_DRAIN_CYCLES = 3  # from the fetch of an instruction to the report of what it changed
# What a step takes beyond a clock for each instruction.
OVERHEAD_CYCLES = (ScanPort.ACCESSES_PER_GAP + 1) * _ACCESS_CYCLES + _DRAIN_CYCLES


class Scanner(wiring.Component):
    """A step of the model takes `step_cycles` clocks: a gap for the host's accesses, then a pass.

    `inputs` has a bit for each input terminal, 1 if asserted, and is sampled once in each pass. A
    device sees its inputs once they have all stood still for `filter_ms`, rounded up to whole
    steps. `outputs` are registered; each changes when the pass reaches its part, so the outputs of
    different parts are skewed by less than a step. `logics` must cover the input adapters.
    """

    def __init__(
        self,
        model: Model,
        logics: Mapping[Automaton, Logic],
        *,
        filter_ms: Fraction | int,
        step_cycles: int | None = None,
    ) -> None:
        self._model = model
        self.program = assemble(model, {each: logics[each].flip_flops for each in model.automata})
        self.rowmap = self.program.rowmap
        fewest = len(self.program.instructions) + OVERHEAD_CYCLES
        self.step_cycles = fewest if step_cycles is None else step_cycles
        if self.step_cycles < fewest:
            raise ValueError(f"a step of this station takes {fewest} clocks, not {step_cycles}")
        self._logic = RowLogic(self.program, logics, filter_steps=ceil(filter_ms * STEPS_PER_MS))
        self._row = Signal(range(max(self.program.rows, 2)))
        super().__init__(
            {
                "port": Out(ScanPort(self.rowmap.rows, self.rowmap.word_bits)),
                "inputs": In(self.program.input_terminals),
                "outputs": Out(len(model.outputs)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.logic = logic = self._logic
        port, row = self.port, self._row
        read_word, write_word = self._memory(m, "words", logic.word.shape())
        read_held, write_held = self._memory(m, "held", logic.word.shape())
        read_private, write_private = self._memory(m, "private", logic.private.shape())
        m.d.comb += [logic.held.eq(read_held.data), logic.private.eq(read_private.data)]

        clearing, in_gap, starts_pass = self._sequence(m)
        fetched, current, is_current = self._fetch(m, starts_pass)
        opens = is_current & (current.op == Op.OPEN)

        # An access takes its row up as OPEN does, writes it, then reports the held mask.
        access = Signal.like(port.access.payload)
        loading, writing, reporting = Signal(), Signal(), Signal()
        m.d.comb += port.access.ready.eq(in_gap & ~(loading | writing | reporting))
        accepted = port.access.ready & port.access.valid
        m.d.sync += [loading.eq(accepted), writing.eq(loading), reporting.eq(writing)]
        with m.If(accepted):
            m.d.sync += access.eq(port.access.payload)

        wanted_row = Mux(loading, access.row, self._row_of(current))
        m.d.comb += read_word.addr.eq(Mux(in_gap, port.access.payload.row, self._row_of(fetched)))
        for read in (read_held, read_private):
            m.d.comb += [read.addr.eq(wanted_row), read.en.eq(opens | loading)]
        with m.If(opens | loading):
            m.d.sync += [row.eq(wanted_row), logic.word.eq(read_word.data)]
        only = self._gather(m, current, is_current, read_word.data)

        commits = opens & logic.kind.any()
        holds = (access.action == Action.FORCE) | (access.action == Action.RELEASE)
        scanned = ~logic.held & Mux(only.any(), only, -1)
        accessed = Mux(access.action == Action.FORCE, access.mask, 0)
        accessed |= Mux(access.action == Action.WRITE, access.mask & ~logic.held, 0)
        altered, word = Signal.like(logic.word), Signal.like(logic.word)
        fresh = Mux(writing, access.value, logic.next_word)
        m.d.comb += [
            altered.eq((fresh ^ logic.word) & Mux(writing, accessed, scanned)),
            word.eq(Mux(clearing, 0, logic.word ^ altered)),
        ]
        still_held = logic.held & ~access.mask | Mux(access.action == Action.FORCE, access.mask, 0)
        # A row that does not exist must not alias one that does.
        is_written = writing & (access.row < self.rowmap.rows)
        m.d.comb += [
            *(each.addr.eq(row) for each in (write_word, write_held, write_private)),
            write_word.data.eq(word),
            write_word.en.eq(clearing | commits | is_written),
            write_held.data.eq(Mux(clearing, 0, still_held)),
            write_held.en.eq(clearing | is_written & holds),
            write_private.data.as_value().eq(Mux(clearing, 0, logic.next_private.as_value())),
            write_private.en.eq(clearing | commits & ~only.any()),
        ]
        self._latch_outputs(m, write_word.en, word)

        change, is_read = port.change, access.action == Action.READ
        is_news = commits & (altered & logic.visible).any() & (row < self.rowmap.rows)
        m.d.sync += [
            change.valid.eq(
                is_news | writing & (is_read | altered.any()) | reporting & (is_read | holds)
            ),
            change.payload.row.eq(row),
            change.payload.held.eq(reporting),
            change.payload.word.eq(Mux(reporting, Mux(holds, still_held, logic.held), word)),
        ]

        with m.If(clearing):
            m.d.sync += row.eq(row + 1)
        with m.If(port.clear):
            m.d.sync += [x.eq(0) for x in (row, logic.kind, loading, writing, reporting)]
            m.d.sync += change.valid.eq(0)
        return m

    def _memory(self, m: Module, name: str, shape: Any) -> tuple[Any, Any]:
        memory = m.submodules[name] = Memory(shape=shape, depth=1 << len(self._row), init=[])
        write = memory.write_port()
        return memory.read_port(transparent_for=[write]), write

    def _row_of(self, instruction: Any) -> Value:
        return instruction.operand[: len(self._row)]

    def _sequence(self, m: Module) -> tuple[Value, Value, Value]:
        """Keep time. Says when rows are being cleared, the gap is open, and a pass starts."""
        port = self.port
        phase, quarter = Signal(range(self.step_cycles)), Signal(range(STEPS_PER_MS))
        clearing, is_live, in_gap = Signal(), Signal(init=1), Signal(init=1)
        start = self.step_cycles - len(self.program.instructions) - _DRAIN_CYCLES
        m.d.sync += phase.eq(phase + 1)
        with m.If(phase == start - _ACCESS_CYCLES):
            m.d.sync += in_gap.eq(0)
        with m.If(phase == self.step_cycles - 1):
            m.d.sync += [phase.eq(0), quarter.eq(quarter + 1), port.ready.eq(is_live)]
            m.d.sync += [is_live.eq(~clearing), in_gap.eq(~clearing)]
            with m.If(quarter == STEPS_PER_MS - 1):
                m.d.sync += [quarter.eq(0), port.time.eq(port.time + 1)]
        with m.If(self._row == self.program.rows - 1):
            m.d.sync += clearing.eq(0)
        with m.If(port.clear):
            m.d.sync += [clearing.eq(1), is_live.eq(0), in_gap.eq(0), port.ready.eq(0)]
        m.d.comb += [port.gap.eq(in_gap & (phase == 0)), self._logic.tick.eq(quarter == 0)]
        return clearing, in_gap, is_live & (phase == start - 1)

    def _fetch(self, m: Module, starts_pass: Value) -> tuple[Any, Any, Value]:
        """The instruction whose row is being read, the one before it, and whether that one runs."""
        words = [
            (op, row | value << len(self._row) if op in (Op.OPEN, Op.GET) else value)
            for op, row, value in self.program.instructions
        ]
        op_bits = max(*(op for op, _ in words), Op.MARK).bit_length()
        # No width may follow the times too closely, or they could not be changed in the ROM alone.
        widths = (len(self._row), len(self._logic.mark), *(x.bit_length() for _, x in words))
        layout = data.StructLayout({"op": op_bits, "operand": max(widths)})
        packed = [op | operand << op_bits for op, operand in words]
        m.submodules.program = program = Rom("program", layout.size, packed)
        fetched, current = layout(program.data), Signal(layout)
        fetching, is_fetched, is_current = Signal(), Signal(), Signal()
        m.d.sync += [is_fetched.eq(fetching), is_current.eq(is_fetched), current.eq(fetched)]
        with m.If(starts_pass):
            m.d.sync += [program.address.eq(0), fetching.eq(1)]
        with m.Elif(program.address == len(words) - 1):
            m.d.sync += fetching.eq(0)
        with m.Elif(fetching):
            m.d.sync += program.address.eq(program.address + 1)
        with m.If(self.port.clear):
            m.d.sync += Cat(fetching, is_fetched, is_current).eq(0)
        return fetched, current, is_current

    def _gather(self, m: Module, current: Any, is_current: Value, word: Value) -> Value:
        """Run the current instruction. Gives the slot's one bit to write back, if it has ONLY."""
        logic, operand = self._logic, current.operand
        value = operand[len(self._row) :]
        has_only = any(each.op == Op.ONLY for each in self.program.instructions)
        only = Signal(len(word) if has_only else 0)
        m.d.comb += logic.mark.eq(operand)

        def shift_in(bit: Value) -> None:
            m.d.sync += logic.gathered.eq(Cat(bit, logic.gathered))

        with m.If(is_current), m.Switch(current.op):
            with m.Case(int(Op.OPEN)):
                m.d.sync += [logic.kind.eq(value), logic.full.eq(1), only.eq(0)]
            with m.Case(int(Op.GET)):
                shift_in(_bit(word, value))
            with m.Case(int(Op.LINE)):
                shift_in(_bit(self.inputs, operand))
            with m.Case(int(Op.MARK)):
                shift_in(logic.reached)
                m.d.sync += logic.full.eq(logic.full & logic.reached)
            with m.Default():
                m.d.sync += only.eq(Cat(_low(operand, len(only)) == n for n in range(len(only))))
        return only

    def _latch_outputs(self, m: Module, is_written: Value, word: Value) -> None:
        rows: dict[int, list[tuple[int, int]]] = {}
        for number, output in enumerate(self._model.outputs):
            row, bit = self.rowmap.places[self._model.nets[output]]
            rows.setdefault(row, []).append((number, bit))
        levels = [Signal(name=f"output{number}") for number in range(len(self.outputs))]
        with m.If(is_written), m.Switch(self._row):
            for row, bits in rows.items():
                with m.Case(row):
                    m.d.sync += [levels[number].eq(word[bit]) for number, bit in bits]
        m.d.comb += self.outputs.eq(Cat(levels))


def _low(index: Value, choices: int) -> Value:
    return index[: max(choices - 1, 0).bit_length()]


def _bit(vector: Value, index: Value) -> Value:
    return vector.bit_select(_low(index, len(vector)), 1) if len(vector) else C(0)
