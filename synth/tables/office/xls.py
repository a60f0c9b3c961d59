"""Workbooks of Excel 97 to 2003."""

import io
from typing import Any

from synth.tables import limits
from synth.tables.office.sheet import Document, Sheet, shown


def read_xls(data: bytes, file: str) -> Document:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return Document.of((_sheet(x, book, file) for x in book.sheets() if not x.visibility), file)


def _sheet(source: Any, book: Any, file: str) -> Sheet:
    sheet = Sheet(
        source.name,
        merged=[(top + 1, left + 1, end, right) for top, end, left, right in source.merged_cells],
        hidden_rows={at + 1 for at, row in source.rowinfo_map.items() if row.hidden},
        hidden_columns={at + 1 for at, column in source.colinfo_map.items() if column.hidden},
        comments={(x + 1, y + 1): note.text for (x, y), note in source.cell_note_map.items()},
    )
    for row in range(source.nrows):
        for column, value in enumerate(source.row_values(row)):
            if value != "" and (text := _text(source.cell(row, column), book)):
                sheet.texts[row + 1, column + 1] = text
                runs = source.rich_text_runlist_map.get((row, column), ())
                own = book.xf_list[source.cell_xf_index(row, column)].font_index
                if any(book.font_list[x].struck_out for x in (own, *(font for _, font in runs))):
                    sheet.struck_out.append((row + 1, column + 1))
        limits.require_within(len(sheet.texts), limits.MAX_SHEET_CELLS, "cells", file)
    return sheet


def _text(cell: Any, book: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return shown(xlrd.xldate_as_datetime(cell.value, book.datemode))
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return shown(cell.value, style.format_str if style else "")
