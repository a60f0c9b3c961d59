"""Telling a sheet's tables from each other, and from titles and notes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from synth.tables.cells import Cell, Row, filled, transposed
from synth.tables.headings import is_combination, is_heading
from synth.tables.outputs import bits
from synth.tables.spelling import is_indexed, key

STATE_WORD = re.compile(r"(\w+ )?(states?|стани?|состояни[ея])\b", re.IGNORECASE)


@dataclass
class Block:
    rows: list[Row]  # of one length, none empty
    captions: Row = field(default_factory=list)  # the lone cells above it

    @property
    def cells(self) -> Row:
        return [cell for row in self.rows for cell in filled(row)]


def target_key(cell: Cell) -> str:
    """The key of the state in a cell such as `S1/10`."""
    return key(cell.text.rpartition("/")[0].strip() or cell.text)


def find_blocks(sheet: list[Row]) -> list[Block]:
    """Empty rows part two tables only where the rows below do not carry on those above."""
    width = max(map(len, sheet), default=0)
    rows = [
        row + [Cell("", row[-1].place)] * (width - len(row)) if filled(row) else [] for row in sheet
    ]
    if not any(all(len(filled(row)) > 1 for row in pair) for pair in pairwise(rows)):
        rows = [row for at, row in enumerate(rows) if row or not (at and rows[at - 1])]
    mentions = {target_key(cell) for row in rows for cell in filled(row)[1:]}
    mentions |= {key(cell.text) for row in rows for cell in filled(row)[1:]}
    uses = Counter(target_key(cell) for row in rows for cell in filled(row))

    def is_label(text: str) -> bool:
        return key(text) in mentions or is_indexed(text) or text.isdigit() or is_combination(text)

    blocks: list[Block] = []
    captions: Row = []
    skipped: list[Row] = []  # captions that touch the table above
    for run, touches in _runs(rows, is_label):
        cells = filled(run[0])
        has_data = any(bits(cell.text) or uses[target_key(cell)] > 1 for cell in cells)
        has_data = has_data or is_heading(run[0])
        if len(run) == 1 and not is_label(cells[0].text) and (len(cells) == 1 or not has_data):
            captions += cells
            skipped += run if touches else []
            continue
        above = blocks[-1].rows if blocks else []
        if above and (len(run) == 1 or _carries_on(above, run, is_label)):
            above += skipped + run  # a lone cell inside a table is a state with an empty row
            blocks[-1].captions += captions
        else:
            blocks.append(Block(run, captions))
        captions, skipped = [], []
    for block in blocks:
        block.rows = transposed([column for column in transposed(block.rows) if filled(column)])
    if blocks:
        blocks[-1].captions += captions
    return blocks


def _carries_on(above: list[Row], run: list[Row], is_label: Callable[[str], bool]) -> bool:
    """Whether `run` begins with a further row of the table above, not with a corner."""
    column = next(at for at, cell in enumerate(above[-1]) if cell.text)
    label = run[0][column].text
    if is_label(label):
        return key(label) != key(above[0][column].text)
    awaits_body = len(above) == 1 and is_heading(above[0])
    return awaits_body and bool(label) and not STATE_WORD.match(label)


def _is_over_columns(column: int, heading: Row) -> bool:
    return is_heading(heading) and any(
        is_combination(cell.text) for cell in heading[1 : column + 1]
    )


def _runs(rows: list[Row], is_label: Callable[[str], bool]) -> list[tuple[list[Row], bool]]:
    """Runs of rows that belong together, each with whether it touches the run before it."""
    runs: list[tuple[list[Row], bool]] = []
    is_open = False
    for above, row, below in zip([[], *rows], rows, [*rows[1:], []], strict=False):
        if not (cells := filled(row)):
            is_open = False
            continue
        is_caption = len(cells) == 1 and not is_label(cells[0].text)
        if is_caption and any(_is_over_columns(row.index(cells[0]), x) for x in (above, below)):
            is_caption = False  # it may name a column
        is_corner = STATE_WORD.match(cells[0].text) and not is_label(cells[0].text)
        if is_corner and is_open and len(runs[-1][0]) > 1 and is_label(filled(above)[0].text):
            is_open = False  # the next table, with no gap before it
        if is_open and not is_caption:
            runs[-1][0].append(row)
        else:
            runs.append(([row], bool(above)))
        is_open = not is_caption
    return runs
