"""Finding a list of transitions in a sheet, and telling what each of its columns holds."""

import re
from dataclasses import dataclass
from enum import StrEnum

from synth.tables.blocks import target_key
from synth.tables.cells import Cell, Row, filled
from synth.tables.forms.side_columns import is_about_codes
from synth.tables.headings import is_combination, is_heading
from synth.tables.notes import wording
from synth.tables.outputs import bits
from synth.tables.spelling import key
from synth.tables.words import INPUT, NEXT, NUMBERING, OUTPUT, PRESENT, REMARKS

_LATER = re.compile(
    r"\^?[({]?[tnk] ?\+ ?1[)}]?|ⁿ\+¹|[+'’′*]|_?\(?next\)?$|^next_?(?=\w)|_n(ew)?$", re.I
)
_NOW = re.compile(r"\([tnk]\)|\^\{?[tnk]\}?|ⁿ")
_ROLE_WORDS = re.compile(
    r"\b(present|current|next|new|states?|inputs?|outputs?|signals?|symbols?|стан[иу]?|"
    r"состояни[ея]|(поточн|теперішн|текущ|наступн|следующ|исходн|вх[іо]д|вих[іо]д|выход|сигнал)\w*)"
    r"\b|[():]",
    re.IGNORECASE,
)
_MAX_HEADING_ROW = 200


class Role(StrEnum):
    PRESENT = "the present state"
    NEXT = "the next state"
    INPUT = "an input"
    OUTPUT = "an output"
    CODE = "a state's code"
    REMARK = "a remark"
    NUMBER = "a row's number"
    UNKNOWN = ""


@dataclass(eq=False)
class Column:
    headings: Row  # one cell, or that of a group and the column's own
    cells: Row
    role: Role = Role.UNKNOWN

    @property
    def heading(self) -> Cell:
        return self.headings[-1]

    @property
    def name(self) -> str:
        """`x` for `Input x`, and `Q1` for `Q1(t)`. Empty for a bare word such as `Input`."""
        return " ".join(_ROLE_WORDS.sub(" ", _NOW.sub("", self.heading.text)).split())

    @property
    def variable(self) -> str:
        """The name without the mark of a next state."""
        return Column([Cell(_LATER.sub("", self.heading.text))], []).name

    @property
    def is_bits(self) -> bool:
        return all(
            bits(cell.text) or re.fullmatch("[-01xXхХ*d ]*", cell.text) for cell in self.cells
        )

    def says(self, word: re.Pattern[str]) -> bool:
        return any(word.search(cell.text) for cell in self.headings)


def find_list(sheet: list[Row]) -> list[Column]:
    """The columns of a table that has a row for each transition. Empty if the sheet has none."""
    numbered = [(number, row) for number, row in enumerate(sheet) if filled(row)]
    width = max((len(row) for _, row in numbered), default=0)
    rows = [row + [Cell("", row[-1].place)] * (width - len(row)) for _, row in numbered]
    for at, row in enumerate(rows[: min(_MAX_HEADING_ROW, len(rows) - 1)]):
        row = _with_next_marks(row)
        cells = filled(row)
        if len(cells) < 2 or not any(NEXT.search(x.text) or _LATER.search(x.text) for x in cells):
            continue
        below = [cell.text for cell in filled(rows[at + 1])]
        if is_heading(row) or sum("=" in text and is_combination(text) for text in below) > 1:
            continue  # a grid
        start = at + 1 + _is_second_heading(rows[at + 1], rows[at + 2 :])
        headings = _headings([row, *rows[at + 1 : start]])
        end = start
        while end < len(rows):
            follows_gap = end > start and numbered[end][0] > numbered[end - 1][0] + 1
            if len(filled(rows[end])) < (len(filled(rows[start])) - 1 if follows_gap else 2):
                break
            if follows_gap and len(filled(rows[end])) == 2 < len(cells):
                break
            end += 1
        texts = [cell.text for cell in rows[at]]
        body = [x for x in rows[start:end] if [cell.text for cell in x] != texts]  # a new page
        columns = [Column(each, [_whole(x[n]) for x in body]) for n, each in enumerate(headings)]
        columns = [x for x in columns if filled(x.cells) or (x.headings and not x.says(REMARKS))]
        if body and _find_states(columns):
            return columns
    return []


def _whole(cell: Cell) -> Cell:
    """`1` for the `1.0` or `1.00E+00` of a spreadsheet."""
    is_bit = re.fullmatch(r"[01](?:[.,]0+(?:[eE]\+0+)?|[eE]\+0+)", cell.text)
    return Cell(cell.text[0], cell.place) if is_bit else cell


def _with_next_marks(row: Row) -> Row:
    """`y1+` for `Y1` after `y1`, and `Q1+` for `D1` where nothing else gives the next state."""
    if any(NEXT.search(cell.text) or _LATER.search(cell.text) for cell in row):
        return row
    marked, earlier = [], set()
    for cell in row:
        match = re.fullmatch(r"([YQD])(\d*)", cell.text)
        present = match and ("Q" if match[1] == "D" else match[1].lower()) + match[2]
        marked.append(cell._replace(text=f"{present}+") if present in earlier else cell)
        earlier.add(cell.text)
    return marked


def _is_second_heading(row: Row, below: list[Row]) -> bool:
    values = {target_key(cell) for each in below for cell in filled(each)}
    cells = filled(row)
    return bool(below) and not any(
        (bits(x.text) and x.text not in "xX")
        or is_combination(x.text) > bool(_LATER.search(x.text))
        or (key(x.text) in values and x.text not in "xX")
        for x in cells
    )


def _headings(rows: list[Row]) -> list[Row]:
    """For each column its cells. A group's heading carries on over the empty cells after it."""
    columns, group = [], Cell()
    for cells in zip(*rows, strict=True):
        group = cells[0] if cells[0].text or len(rows) == 1 or not cells[-1].text else group
        columns.append(filled([group, cells[-1]]))
    return columns


def _find_states(columns: list[Column]) -> bool:
    """Give the columns their roles. False if they are not those of a list of transitions."""
    headed = [column for column in columns if column.headings]
    plain = {key(x.name) for x in headed if not _LATER.search(x.heading.text)} - {""}
    for column in headed:
        is_later = _LATER.search(column.heading.text) and key(column.variable) in plain
        if is_about_codes(column.heading.text) and column.is_bits:
            column.role = Role.CODE
        elif is_later or (column.says(NEXT) and not OUTPUT.search(column.heading.text)):
            column.role = Role.NEXT
    later = [column for column in headed if column.role == Role.NEXT]
    if not later:
        return False
    others = [column for column in headed if not column.role]
    before = [column for column in others if columns.index(column) < columns.index(later[0])]
    present = _present(before, later) or _present(others, later)
    if len(present) != len(later) or not all(column.cells[0].text for column in present):
        return False
    if len(later) > 1 and not all(column.is_bits for column in present + later):
        return False
    for column in present:
        column.role = Role.PRESENT
    states = {key(cell.text) for cell in present[0].cells if cell.text}
    for column in columns:
        column.role = column.role or _stated_role(column, column is columns[0])
        values = {target_key(cell) for cell in column.cells if cell.text.strip("-")}
        is_other = column.role in (Role.UNKNOWN, Role.NUMBER) and column is not columns[0]
        if is_other and values and values <= states and not (column.is_bits and column.headings):
            return False  # a grid: several of its columns hold next states
    targets = {target_key(cell).lstrip("0") for cell in later[0].cells}
    return later[0].is_bits or not targets.isdisjoint(each.lstrip("0") for each in states)


def _present(columns: list[Column], later: list[Column]) -> list[Column]:
    variables = {key(column.variable) for column in later} - {""}
    return (
        [x for x in columns if x.says(PRESENT) and not x.says(INPUT) and not x.says(OUTPUT)]
        or [x for x in columns if key(x.name) in variables]
        or [x for x in columns if wording.INITIAL_STATE.match(x.heading.text)]
    )


def _stated_role(column: Column, is_first: bool) -> Role:
    if not column.headings or NUMBERING.fullmatch(column.heading.text):
        counts = ([str(first + at) for at in range(len(column.cells))] for first in (0, 1))
        if is_first and [cell.text.rstrip(".") for cell in column.cells] in counts:
            return Role.NUMBER
    if column.headings and REMARKS.fullmatch(column.heading.text):
        return Role.REMARK
    if column.says(INPUT):
        return Role.INPUT
    return Role.OUTPUT if column.says(OUTPUT) else Role.UNKNOWN
