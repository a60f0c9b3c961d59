"""A sheet as any spreadsheet holds it, and its rows of cells."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from synth.errors import InputError
from synth.support.notices import Notice, tell
from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.spelling import plain

At = tuple[int, int]  # a row and a column, counted from 1


@dataclass
class Sheet:
    title: str
    texts: dict[At, str] = field(default_factory=dict)  # of the filled cells
    merged: list[tuple[int, int, int, int]] = field(
        default_factory=list
    )  # top, left, bottom, right
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    comments: dict[At, str] = field(default_factory=dict)
    struck_out: list[At] = field(default_factory=list)  # filled cells, in whole or in part

    def place(self, at: At, file: str) -> str:
        row, column = at
        letters = ""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{file}, {self.title}!{letters}{row}"

    def rows(self, file: str) -> list[Row]:
        for at in self.texts:
            if at[0] in self.hidden_rows or at[1] in self.hidden_columns:
                cause = "this cell is hidden, so it is unclear whether it counts"
                raise InputError(cause, place=self.place(at, file), cure="Unhide it, or delete it.")
        merged = [area for area in self.merged if area[:2] in self.texts]
        height, width = map(max, zip(*self.texts, *(area[2:] for area in merged), strict=True))
        limits.require_within(height, limits.MAX_SHEET_ROWS, "rows", file)
        spans = sum((bottom - top + 1) * (right - left + 1) for top, left, bottom, right in merged)
        limits.require_within(max(height * width, spans), limits.MAX_SHEET_CELLS, "cells", file)
        rows = [
            [
                Cell(self.texts.get((row, column), ""), self.place((row, column), file))
                for column in range(1, width + 1)
            ]
            for row in range(1, height + 1)
        ]
        for top, left, bottom, right in merged:
            first = rows[top - 1][left - 1]
            for row in rows[top - 1 : bottom]:
                row[left - 1 : right] = [first] * (right - left + 1)
        return rows


@dataclass
class Document:
    sheets: list[list[Row]]  # the rows of each sheet that is visible and not empty
    comments: Row = field(default_factory=list)  # each after the text of the cell that it is on

    @staticmethod
    def of(sheets: Iterable[Sheet], file: str) -> "Document":
        document, area = Document([]), 0
        for sheet in filter(lambda each: each.texts, sheets):
            document.sheets.append(rows := sheet.rows(file))
            area += len(rows) * len(rows[0])
            limits.require_within(area, limits.MAX_SHEET_CELLS, "cells", file)
            if sheet.struck_out:  # the first stands for all, which may be a whole sheet of them
                text = "struck-out text is read like any other, here and on the rest of the sheet. "
                text += "Delete it if it does not count"
                tell(Notice(sheet.place(min(sheet.struck_out), file), text, is_warning=True))
            for at, text in sheet.comments.items():
                said = plain(re.sub(r"^[^\n:]*:\n", "", text))  # Excel begins with the author
                place = f"{sheet.place(at, file)}, comment"
                document.comments.append(Cell(f"# {sheet.texts.get(at, '')}: {said}", place))
        return document


def shown(value: object, number_format: str = "") -> str:
    """A cell's value as text. A format such as `000` gives a whole number its width."""
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float):
        if not abs(value) < 1e15:  # Excel keeps 15 digits
            return f"{value:.5E}" if abs(value) < 1e300 else "#NUM!"
        if value == int(value):
            digits = len(number_format) if re.fullmatch("0{1,128}", number_format) else 1
            return "-" * (value < 0) + str(abs(int(value))).zfill(digits)
    return "" if value is None else plain(str(value))
