import datetime
import re
import zipfile

import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from synth.errors import InputError
from synth.tables import parse_grid, read_table

ROWS = [["state", 0, 1, 11, 10, "y"], ["S0", "S0", "S1", "S1", "S0", 1], ["S1", *["S1"] * 4, 0]]
CLEAN = parse_grid("state,00,01,11,10,y\nS0,S0,S1,S1,S0,1\nS1,S1,S1,S1,S1,0\n", "t", "t")
SHEET = "xl/worksheets/sheet1.xml"


def book_of(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def read(book, folder, change=None):
    """`change` edits the sheet's XML, for what Excel writes and openpyxl does not."""
    book.save(path := folder / "t.xlsx")
    if change:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        changed = change(parts[SHEET])
        assert changed != parts[SHEET]
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in (parts | {SHEET: changed}).items():
                archive.writestr(name, text)
    return read_table(path)


def test_merged_title_headings_and_cells(tmp_path):
    heading = [["Стрілка"], ["Стан", "Входи", None, None, None, "y"], [None, 0, 1, 11, 10]]
    book = book_of(heading + ROWS[1:])
    for area in ("A1:F1", "A2:A3", "B2:E2", "F2:F3", "C4:D4", "B5:E5"):
        book.active.merge_cells(area)
    assert read(book, tmp_path) == CLEAN


def test_merged_bit_rows(tmp_path):
    book = book_of([["state", 0, None, 1, None, "y"], [None, 0, 1, 1, 0], *ROWS[1:]])
    for area in ("A1:A2", "B1:C1", "D1:E1", "F1:F2"):
        book.active.merge_cells(area)
    assert read(book, tmp_path) == CLEAN


def test_a_number_format_gives_the_width(tmp_path):
    book = book_of([["state", 0, 1, "1-"], ["S0", "S0", "S0", "S0"]])
    book.active["B1"].number_format = book.active["C1"].number_format = "000"
    book.active["D1"] = "1--"
    assert [row.when.text(3) for row in read(book, tmp_path).transitions][:2] == ["000", "001"]


def test_other_sheets(tmp_path):
    book = book_of([row[:-1] for row in ROWS])
    book.create_sheet("Notes", 0).append(["Drawn", datetime.date(2024, 1, 2)])
    outputs, old = book.create_sheet("Outputs"), book.create_sheet("Old")
    for row in ROWS:
        outputs.append([row[0], {1: True, 0: False}.get(row[-1], "y")])
        old.append(row)
    with pytest.raises(InputError, match=r"Old!B1: a second table"):
        read(book, tmp_path)
    old.sheet_state = "hidden"
    assert read(book, tmp_path) == CLEAN


def test_formulas_count_by_their_saved_results(tmp_path):
    book = book_of(ROWS)
    book.active["F2"] = "=2-1"
    with pytest.raises(InputError, match=r"F2: '=2-1' is a formula with no result"):
        read(book, tmp_path)
    calculated = read(book, tmp_path, lambda xml: re.sub("</f><v ?(/>|></v>)", "</f><v>1</v>", xml))
    assert calculated == CLEAN


@pytest.mark.parametrize(
    ("cell", "value", "cause"),
    [
        ("C2", datetime.datetime(2024, 1, 1), "is a date"),
        ("D1", datetime.datetime(2024, 1, 1), "is a date"),
        ("C2", "#REF!", "error value"),
        ("D1", 1101101101101101101, "rounded"),
    ],
)
def test_what_excel_has_spoilt(cell, value, cause, tmp_path):
    book = book_of(ROWS)
    book.active[cell] = value
    with pytest.raises(InputError, match=f"Sheet!{cell}: .*{cause}"):
        read(book, tmp_path)


def test_a_hidden_row(tmp_path):
    book = book_of(ROWS)
    book.active.row_dimensions[2].hidden = True
    with pytest.raises(InputError, match="hidden"):
        read(book, tmp_path)


def test_a_far_cell_counts_only_if_it_is_filled(tmp_path):
    book = book_of(ROWS)
    book.active["XFD1048576"].number_format = "@"
    assert read(book, tmp_path) == CLEAN
    book.active["XFD1048576"] = "S0"
    with pytest.raises(InputError, match="limit of 20,000 rows"):
        read(book, tmp_path)


MERGE = '</sheetData><mergeCells><mergeCell ref="A9:XFD1048576"/></mergeCells>'


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + " " * (17 << 20), "bytes when unpacked"),
        (lambda xml: xml.replace("</sheetData>", MERGE), "limit of 250,000 cells"),
        (lambda xml: '<!DOCTYPE w [<!ENTITY a "b">]>' + xml, "damaged"),
        (lambda xml: xml[:600], "damaged"),
    ],
)
def test_oversized_and_damaged_workbooks(change, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(book_of(ROWS), tmp_path, change)


def test_struck_out_text_is_read_with_a_warning(tmp_path, caplog):
    book = book_of(ROWS)
    assert read(book, tmp_path) == CLEAN
    assert "struck-out" not in caplog.text
    book.active["B3"].font = Font(strike=True)
    assert read(book, tmp_path) == CLEAN
    assert "Sheet!B3: struck-out" in caplog.text
    book.active["B2"] = CellRichText("S", TextBlock(InlineFont(strike=True), ROWS[1][1][1:]))
    assert read(book, tmp_path) == CLEAN
    assert "Sheet!B2: struck-out" in caplog.text
