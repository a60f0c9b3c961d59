"""Excel workbooks: the cells as they were last shown."""

import io
import warnings
import zipfile
from typing import Any
from xml.parsers import expat

from synth.errors import InputError
from synth.tables import limits
from synth.tables.cells import Row
from synth.tables.office.sheet import Document, Sheet, shown


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, file: str) -> list[list[Row]]:
    """The rows of each sheet that is visible and not empty."""
    return read_workbook(data, file).sheets


def read_workbook(data: bytes, file: str) -> Document:
    try:
        has_formulas = survey(data, file)
        sheets = _load(data, values=True)
        formulas = _load(data, values=False) if has_formulas else sheets
    except InputError:
        raise
    except Exception:  # zipfile and openpyxl have no one exception for a damaged file
        cure = "Open it in a spreadsheet, and save it again as .xlsx or CSV."
        raise InputError("not an Excel workbook, or a damaged one", place=file, cure=cure) from None
    pairs = zip(sheets, formulas, strict=True)
    return Document.of((_sheet(sheet, _texts(sheet, written)) for sheet, written in pairs), file)


def survey(data: bytes, file: str) -> bool:
    """Refuse a packed document that would take long to load. Tell whether there are formulas."""
    from openpyxl.utils import range_boundaries

    cells, has_formulas = 0, False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal cells, has_formulas
        tag = tag.rpartition(":")[2]
        has_formulas |= tag == "f"
        if tag in ("mergeCell", "hyperlink", "comment") and "ref" in attributes:
            left, top, right, bottom = range_boundaries(attributes["ref"])
            cells += (right - left + 1) * (bottom - top + 1)  # openpyxl makes every one of them
        elif tag in ("c", "row"):
            cells += 1
        limits.require_within(cells, limits.MAX_SHEET_CELLS, "cells", file)

    def refuse_entities(*_: object) -> None:
        raise ValueError("no spreadsheet writes a DOCTYPE, and its entities can swell without end")

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        limits.require_within(len(members), limits.MAX_PACKED_FILES, "files in a workbook", file)
        size = sum(member.file_size for member in members)
        limits.require_within(size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", file)
        parts = []
        for member in members:
            with archive.open(member) as packed:
                parts.append(packed.read(member.file_size))  # never more than it declares
    parts = [part for part in parts if b"<" in part[:8]]
    tags = sum(part.count(b"<") for part in parts)
    limits.require_within(tags // 4, limits.MAX_SHEET_CELLS, "cells", file)
    for part in parts:
        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        parser.EntityDeclHandler = refuse_entities
        try:
            parser.Parse(part, True)
        except expat.ExpatError:
            continue  # old drawings are not well formed; openpyxl refuses a part that it needs
    return has_formulas


def _load(data: bytes, *, values: bool) -> list[Any]:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = load_workbook(io.BytesIO(data), data_only=values, keep_links=False, rich_text=True)
    return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _texts(sheet: Any, written: Any) -> dict[tuple[int, int], str]:
    texts = {}
    # The public iterators would make every empty cell up to the last one that has a style.
    for at, cell in sheet._cells.items():
        if cell.value is None and cell.data_type != "str":
            source = written.cell(*at)
            text = f"={str(source.value).lstrip('=')}" if source.data_type == "f" else ""
        else:
            text = shown(cell.value, cell.number_format)
        if text:
            texts[at] = text
    return texts


def _sheet(sheet: Any, texts: dict[tuple[int, int], str]) -> Sheet:
    hidden = [(each.min, each.max) for each in sheet.column_dimensions.values() if each.hidden]
    columns = {column for _, column in texts}
    return Sheet(
        sheet.title,
        texts,
        merged=[(x.min_row, x.min_col, x.max_row, x.max_col) for x in sheet.merged_cells.ranges],
        hidden_rows={number for number, row in sheet.row_dimensions.items() if row.hidden},
        hidden_columns={at for at in columns if any(a <= at <= b for a, b in hidden)},
        comments={at: cell.comment.text for at, cell in sheet._cells.items() if cell.comment},
        struck_out=[at for at in texts if _is_struck_out(sheet._cells[at])],
    )


def _is_struck_out(cell: Any) -> bool:
    runs = cell.value if isinstance(cell.value, list) else ()  # text in several fonts
    return any(each.font.strike for each in (cell, *runs) if getattr(each, "font", None))
