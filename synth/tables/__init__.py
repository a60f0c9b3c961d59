"""Reading state tables, as people really save them. What is ambiguous is refused, never guessed."""

from collections.abc import Iterator
from pathlib import Path

from synth.automaton import Automaton
from synth.errors import InputError
from synth.support.files import read_bytes
from synth.tables import office
from synth.tables.cells import Row, filled, require_intact
from synth.tables.decoding import decode
from synth.tables.forms.digital import looks_like_digital, parse_digital
from synth.tables.kiss2 import kiss2_cells, looks_like_kiss2, parse_kiss2
from synth.tables.notes import with_notes
from synth.tables.reading import Account, Hints, Reading
from synth.tables.sheets import read_sheet
from synth.tables.text import comments, splittings

_KISS2 = (".kiss", ".kiss2")
SUFFIXES = (".csv", ".tsv", ".txt", ".md", ".tex", *office.SUFFIXES, *_KISS2, ".fsm")
NO_HINTS = Hints()


def read_table(path: Path, hints: Hints = NO_HINTS) -> Automaton:
    """The table in a file of any kind. Conflicts and empty cells are left for `synth.check`."""
    return table_reading(path, hints).automaton


def table_reading(path: Path, hints: Hints = NO_HINTS) -> Reading:
    """The table, with the account of what each of its cells was taken for."""
    data, file = read_bytes(path), str(path)
    if office.is_office_file(data):
        document = office.read_document(data, file)
        rows: list[Row] = [row for sheet in document.sheets for row in [*sheet, []]]
        return read_sheet([rows], path.stem, file, document.comments, hints)
    text, account = decode(data, file), Account(hints)
    if (path.suffix.lower() == ".fsm" and not looks_like_kiss2(text)) or looks_like_digital(text):
        automaton, cells = parse_digital(text, path.stem, file, account)
        return Reading(with_notes(automaton, [], account), file, account, cells)
    if path.suffix.lower() in _KISS2 or looks_like_kiss2(text):
        automaton = parse_kiss2(text, path.stem, file, account)
        rows = kiss2_cells(text, file, account)
        cells = [cell for row in rows for cell in filled(row)]
        return Reading(with_notes(automaton, rows, account), file, account, cells)
    return _text_reading(text, f"{file}:", path.stem, file, hints)


def parse_grid(text: str, name: str, file: str) -> Automaton:
    """A grid that stands inside another file, at the place `file`."""
    return grid_reading(text, name, file).automaton


def grid_reading(text: str, name: str, file: str) -> Reading:
    return _text_reading(text, f"{file}, grid line ", name, file, NO_HINTS)


def _text_reading(text: str, prefix: str, name: str, file: str, hints: Hints) -> Reading:
    sheets = splittings(text, prefix, closed_up=True)
    return read_sheet(sheets, name, file, comments(text, prefix), hints)


def readings(path: Path) -> Iterator[list[list[Row]]]:
    """The filled sheets of any spreadsheet. A Word document is one sheet. So is text, which is
    given again for each way in which it can be cut into cells, likeliest first."""
    data, file = read_bytes(path), str(path)
    if office.is_office_file(data):
        yield office.read_document(data, file).sheets
    else:
        yield from ([rows] for rows in splittings(decode(data, file), f"{file}:"))


def only_sheet(path: Path) -> list[Row]:
    """The rows of a spreadsheet that has one filled sheet. Row n is at n - 1."""
    rows, *others = next(readings(path)) or [[]]
    if others:
        cure = "Hide or delete all sheets but the one to read."
        raise InputError("several sheets are filled in", place=str(path), cure=cure)
    return rows


def read_cells(path: Path) -> list[list[str]]:
    """The rows of any spreadsheet, all of one length. Empty rows are kept, so row n is at n - 1."""
    rows = only_sheet(path)
    for row in rows:
        if len(filled(row)) > 1:  # a title may well be a date
            for cell in row:
                require_intact(cell)
    width = max(map(len, rows), default=0)
    return [[cell.text for cell in row] + [""] * (width - len(row)) for row in rows]
