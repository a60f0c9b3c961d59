"""Spreadsheets of LibreOffice and OpenOffice."""

import io
import re
from typing import Any

from synth.errors import InputError
from synth.tables import limits
from synth.tables.office.sheet import Document, Sheet, shown
from synth.tables.spelling import plain

_ROWS = "table:table-row | table:*//table:table-row"
_COLUMNS = "table:table-column | table:*//table:table-column"
_CELLS = "table:table-cell | table:covered-table-cell"
_HIDDEN_STYLES = "//style:style[style:table-properties/@table:display='false']"
_MAX_COLUMNS = 16_384


def read_ods(data: bytes, file: str) -> Document:
    import odfdo

    document = odfdo.Document(io.BytesIO(data))
    if "spreadsheet" not in document.get_type():
        cure = "Save it as .docx, or copy the table into a spreadsheet."
        raise InputError("an OpenDocument file that is not a spreadsheet", place=file, cure=cure)
    hidden = {_value(x, "style:name") for x in document.body.get_elements(_HIDDEN_STYLES)}
    tables = document.body.get_elements("table:table")
    visible = (x for x in tables if _value(x, "table:style-name") not in hidden)
    return Document.of((_sheet(table, file) for table in visible), file)


def _value(element: Any, name: str) -> str:
    return str(element.get_attribute_string(name) or "")


def _count(element: Any, name: str) -> int:
    return max(1, int(_value(element, f"table:number-{name}") or 1))


def _is_hidden(element: Any) -> bool:
    return _value(element, "table:visibility") in ("collapse", "filter")


def _elements(parent: Any, path: str) -> list[Any]:
    from odfdo import Element

    return list(Element.get_elements(parent, path))  # a table's own method caches every row


def _sheet(table: Any, file: str) -> Sheet:
    """A run of equal rows or cells is stored once, and empty runs reach the edge of the sheet."""
    sheet, left = Sheet(_value(table, "table:name")), 1
    for column in _elements(table, _COLUMNS):
        count = _count(column, "columns-repeated")
        if _is_hidden(column):
            sheet.hidden_columns.update(range(left, min(left + count, _MAX_COLUMNS + 1)))
        left += count
    top = 1
    for row in _elements(table, _ROWS):
        height, left = _count(row, "rows-repeated"), 1
        for cell in _elements(row, _CELLS):
            width = _count(cell, "columns-repeated")
            if cell.tag == "table:table-cell" and (text := _text(cell)):
                size = len(sheet.texts) + height * width
                limits.require_within(size, limits.MAX_SHEET_CELLS, "cells", file)
                down, across = (_count(cell, f"{x}-spanned") - 1 for x in ("rows", "columns"))
                for at in ((top + y, left + x) for y in range(height) for x in range(width)):
                    sheet.texts[at] = text
                    sheet.merged += [(*at, at[0] + down, at[1] + across)] * bool(down or across)
                    sheet.hidden_rows.update(at[:1] * _is_hidden(row))
                if comment := _paragraphs(cell, "office:annotation/text:p"):
                    sheet.comments[top, left] = comment
            left += width
        top += height
    return sheet


def _paragraphs(cell: Any, path: str) -> str:
    return plain(" ".join(each.inner_text for each in _elements(cell, path)))


def _text(cell: Any) -> str:
    kind, text = _value(cell, "office:value-type"), _paragraphs(cell, "text:p")
    if kind == "date":
        return _value(cell, "office:date-value")[:10]
    if kind == "boolean":
        return str(int(_value(cell, "office:boolean-value").lower() == "true"))
    if kind == "float" and not text.startswith(("#", "Err:")):
        # The value, since `4,000` or `4,5` shows it in the author's language.
        digits = "0" * len(text) if re.fullmatch("0[0-9]+", text) else ""
        return shown(float(_value(cell, "office:value")), digits)
    if not text and not kind and (formula := _value(cell, "table:formula")):
        return "=" + formula.partition("=")[2]
    return text or plain(_value(cell, "office:string-value"))
