"""How much of a board some devices of a station take: an estimate, made without the tools."""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil

from boards.catalogue import Board
from gateware.io.chains import CHIP_BITS, MAX_CHAIN_CHIPS
from gateware.io.terminals import terminals
from gateware.station.program import assemble
from gateware.station.scanner import OVERHEAD_CYCLES
from synth.model import Model
from synth.timer import STEPS_PER_MS

# Rounded up from builds of the example stations.
_FIXED_CELLS = 2400  # the link, the scanner and the library's automata
_CELLS_PER_LINE = 4
_LINK_RAMS = 11
_ROW_BITS = (16, 16, 20)  # of the scanner's three memories
_INSTRUCTION_BITS = 18
_RAM_SHAPES = ((256, 16), (512, 8), (1024, 4), (2048, 2))


@dataclass(frozen=True)
class Load:
    instructions: int = 0
    rows: int = 0
    inputs: int = 0
    outputs: int = 0

    def __add__(self, other: "Load") -> "Load":
        return Load(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


def load_of(model: Model) -> Load:
    """Loads add up: a whole takes no more than its unconnected pieces do."""
    program = assemble(model, defaultdict(int))
    lines = len(terminals(model, controls=False))
    inputs = program.input_terminals
    return Load(len(program.instructions) - 1, program.rows, inputs, lines - inputs)


def excess(load: Load, board: Board) -> str | None:
    """What the board certainly has too little of, if anything."""
    clocks = load.instructions + 1 + OVERHEAD_CYCLES
    step = board.clock_hz // 1000 // STEPS_PER_MS
    if clocks > step:
        return f"{clocks} clocks for a scan, and the {board.title} has {step}"
    if (lines := max(load.inputs, load.outputs)) > (most := MAX_CHAIN_CHIPS * CHIP_BITS):
        return f"{lines} lines in one direction, and a board has {most}"
    return None


def likely_fits(load: Load, board: Board, *, fill: float = 1) -> bool:
    """`fill` is the share of the board's cells and RAM to count on."""
    depth = 1 << max(load.rows - 1, 1).bit_length()
    rams = _LINK_RAMS + _rams(load.instructions + 1, _INSTRUCTION_BITS)
    rams += sum(_rams(depth, bits) for bits in _ROW_BITS)
    cells = _FIXED_CELLS + _CELLS_PER_LINE * (load.inputs + load.outputs)
    is_small = cells <= fill * board.logic_cells and rams <= fill * board.block_rams
    return is_small and excess(load, board) is None


def holds_stations(board: Board) -> bool:
    return likely_fits(Load(), board)


def _rams(depth: int, bits: int) -> int:
    return min(ceil(depth / deep) * ceil(bits / wide) for deep, wide in _RAM_SHAPES)
