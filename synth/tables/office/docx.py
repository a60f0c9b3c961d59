"""Word documents: their tables and the paragraphs between them, as one sheet."""

import io
import re
from typing import Any

from synth.errors import InputError
from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.office.sheet import Document
from synth.tables.spelling import plain

_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
_SKIPPED = {f"{_WORD}{tag}" for tag in ("del", "moveFrom", "pPr", "rPr", "tcPr")}
_PICTURES = {f"{_WORD}{tag}" for tag in ("object", "drawing", "pict", "sym")}
_SPACES = {f"{_WORD}{tag}" for tag in ("tab", "br", "cr")}
_UNREADABLE = "\ufffc"


def is_paragraph(row: Row) -> bool:
    """Whether a row of the sheet is text from outside the document's tables."""
    return len(row) == 1 and re.search(r", paragraph \d+$", row[0].place) is not None


def read_docx(data: bytes, file: str) -> Document:
    import docx

    rows: list[Row] = []
    tables = paragraphs = 0
    for element in _children(docx.Document(io.BytesIO(data)).element.body, "p", "tbl"):
        if element.tag == f"{_WORD}tbl":
            tables += 1
            rows += [[], *_table(element, f"{file}, table {tables}"), []]
        else:
            paragraphs += 1
            if text := plain(_text(element).replace(_UNREADABLE, " ")):
                rows.append([Cell(text, f"{file}, paragraph {paragraphs}")])
        limits.require_within(len(rows), limits.MAX_SHEET_ROWS, "rows", file)
    if not tables:
        cure = "Make it a table with Insert > Table, or copy the text into a .txt file."
        raise InputError("this Word document has no table", place=file, cure=cure)
    area = len(rows) * max(map(len, rows))
    limits.require_within(area, limits.MAX_SHEET_CELLS, "cells", file)
    return Document([rows])


def _children(parent: Any, *tags: str) -> list[Any]:
    """Those with these tags, also where a content control wraps them."""
    found = []
    for child in parent:
        if child.tag in (f"{_WORD}{tag}" for tag in tags):
            found.append(child)
        elif child.tag in (f"{_WORD}sdt", f"{_WORD}sdtContent", f"{_WORD}customXml"):
            found += _children(child, *tags)
    return found


def _table(table: Any, place: str) -> list[Row]:
    rows: list[Row] = []
    for number, element in enumerate(_children(table, "tr"), 1):
        if element.find(f"{_WORD}trPr/{_WORD}del") is not None:
            continue
        limits.require_within(element.grid_before, limits.MAX_SHEET_ROWS, "columns", place)
        row = [Cell("", f"{place}, row {number}")] * element.grid_before
        for source in _children(element, "tc"):
            cell = Cell(plain(_text(source)), f"{place}, row {number}, column {len(row) + 1}")
            if _UNREADABLE in cell.text or source.find(f"{_WORD}tbl") is not None:
                raise cell.error(
                    "this cell holds a picture, a table, an old equation or struck-out text",
                    "Type it as plain text, with ! for an overbar.",
                )
            if source.vMerge == "continue" and rows and len(row) < len(rows[-1]):
                cell = rows[-1][len(row)]
            area = (len(row) + source.grid_span) * number
            limits.require_within(area, limits.MAX_SHEET_CELLS, "cells", place)
            row += [cell] * source.grid_span
        rows.append(row)
    width = max(map(len, rows), default=0)
    return [row + [Cell("", row[-1].place)] * (width - len(row)) for row in rows if row]


def _is_on(run: Any, tag: str) -> bool:
    found = run.find(f"{_WORD}rPr/{_WORD}{tag}")
    return found is not None and found.get(f"{_WORD}val") not in ("0", "false", "off")


def _text(element: Any) -> str:
    """With the text of equations, and their overbars."""
    tag = element.tag
    if tag in (f"{_WORD}t", f"{_MATH}t"):
        return str(element.text or "")
    if tag in _SKIPPED or tag in _SPACES:
        return " " * (tag in _SPACES)
    if tag in _PICTURES or (
        tag == f"{_WORD}instrText" and re.match(r"\s*EQ", element.text or "", re.I)
    ):
        return _UNREADABLE
    text = "-" if tag == f"{_WORD}noBreakHyphen" else "".join(map(_text, element))
    if (
        tag == f"{_WORD}r"
        and text.strip()
        and any(_is_on(element, x) for x in ("strike", "vanish"))
    ):
        return _UNREADABLE
    if tag in (f"{_MATH}bar", f"{_MATH}acc"):
        name = re.fullmatch(r"([^\W\d])(\d*)", text.strip())
        return f"{name[1]}\u0304{name[2]}" if name else f"!({text})"
    if tag == f"{_MATH}d":
        return f"({text})"
    return f"{text} " if tag == f"{_WORD}p" else text
