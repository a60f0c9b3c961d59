"""Reading state tables, as people really save them. What is ambiguous is refused, never guessed."""

from collections.abc import Iterator
from pathlib import Path

from synth.automaton import Automaton
from synth.errors import InputError
from synth.support.files import read_bytes
from synth.tables.cells import Row, filled, require_intact
from synth.tables.decoding import decode
from synth.tables.grid import read_grid
from synth.tables.kiss2 import looks_like_kiss2, parse_kiss2
from synth.tables.text import comments, splittings
from synth.tables.workbook import is_workbook, read_sheets

_KISS2 = (".kiss", ".kiss2")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", *_KISS2)


def read_table(path: Path) -> Automaton:
    """A grid or a KISS2 file. Conflicts and empty cells are left for `synth.check` to list."""
    data, file = read_bytes(path), str(path)
    if is_workbook(data):
        rows: list[Row] = [row for sheet in read_sheets(data, file) for row in [*sheet, []]]
        return read_grid([rows], path.stem, file)
    text = decode(data, file)
    if path.suffix.lower() in _KISS2 or looks_like_kiss2(text):
        return parse_kiss2(text, path.stem, file)
    return _text_grid(text, f"{file}:", path.stem, file)


def parse_grid(text: str, name: str, file: str) -> Automaton:
    """A grid that stands inside another file, at the place `file`."""
    return _text_grid(text, f"{file}, grid line ", name, file)


def _text_grid(text: str, prefix: str, name: str, file: str) -> Automaton:
    return read_grid(splittings(text, prefix), name, file, comments(text, prefix))


def readings(path: Path) -> Iterator[list[list[Row]]]:
    """The filled sheets of any spreadsheet. Text is one sheet, given again for each way in which
    it can be cut into cells, likeliest first."""
    data, file = read_bytes(path), str(path)
    if is_workbook(data):
        yield read_sheets(data, file)
    else:
        yield from ([rows] for rows in splittings(decode(data, file), f"{file}:"))


def read_cells(path: Path) -> list[list[str]]:
    """The rows of any spreadsheet, all of one length. Empty rows are kept, so row n is at n - 1."""
    rows, *others = next(readings(path)) or [[]]
    if others:
        cure = "Hide or delete all sheets but the one to read."
        raise InputError("several sheets are filled in", place=str(path), cure=cure)
    for row in rows:
        if len(filled(row)) > 1:  # a title may well be a date
            for cell in row:
                require_intact(cell)
    width = max(map(len, rows), default=0)
    return [[cell.text for cell in row] + [""] * (width - len(row)) for row in rows]
