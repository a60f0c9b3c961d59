"""Old Excel workbooks, OpenDocument spreadsheets and Word documents."""

import datetime

import pytest
import xlwt
from docx import Document
from docx.oxml import parse_xml
from openpyxl import Workbook
from openpyxl.comments import Comment

from synth.errors import InputError
from synth.tables import parse_grid, read_table, readings
from tests.synth.tables.containers import OFFICE, ods_cell, ods_file, ods_rows

TEXT = "state,00,01,11,10,y\nS0,S0,S1,S1,S0,1\nS1,S1,S1,S1,S1,0"
ROWS = [line.split(",") for line in TEXT.split()]
CLEAN = parse_grid(TEXT, "t", "t")
MATH = 'xmlns="http://schemas.openxmlformats.org/officeDocument/2006/math"'


@pytest.mark.parametrize("suffix", OFFICE)
def test_a_table_among_notes(suffix, tmp_path):
    OFFICE[suffix](
        [["Стрілка"], [], *ROWS, [], ["Початковий стан: S1"]], path := tmp_path / f"t{suffix}"
    )
    automaton = read_table(path)
    assert (automaton.transitions, automaton.initial) == (CLEAN.transitions, 1)
    assert read_table(path.rename(tmp_path / "t.csv")) == automaton  # the content decides


@pytest.mark.parametrize("suffix", [".xls", ".ods", ".docx"])
def test_a_file_cut_short(suffix, tmp_path):
    OFFICE[suffix](ROWS, path := tmp_path / f"t{suffix}")
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="damage"):
        read_table(path)


def old_book(path, change):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Main", cell_overwrite_ok=True)
    sheet.write_merge(0, 1, 0, 0, "state")
    sheet.write_merge(0, 0, 1, 4, "inputs")
    sheet.write_merge(0, 1, 5, 5, "y")
    for x, number in enumerate((0, 1, 11, 10), 1):
        sheet.write(1, x, number, xlwt.easyxf(num_format_str="00"))
    for x, text in enumerate(ROWS[1]):
        sheet.write(2, x, text)
    sheet.write(3, 0, "S1")
    sheet.write_merge(3, 3, 1, 4, "S1")
    sheet.write(3, 5, False)
    hidden = book.add_sheet("Old")
    hidden.write(0, 0, "Initial state: S1")
    hidden.visibility = 1
    change(sheet)
    book.save(path)
    return read_table(path)


def test_xls_merged_formatted_hidden_and_spoilt(tmp_path):
    path, day = tmp_path / "t.xls", datetime.date(2024, 1, 1)
    assert old_book(path, id) == CLEAN
    with pytest.raises(InputError, match=r"Main!A3: this cell is hidden"):
        old_book(path, lambda sheet: setattr(sheet.row(2), "hidden", True))
    with pytest.raises(InputError, match=r"Main!C3: .* is a date"):
        old_book(path, lambda x: x.write(2, 2, day, xlwt.easyxf(num_format_str="D-MMM")))


def test_xls_struck_out_text(tmp_path, caplog):
    struck = xlwt.easyxf("font: struck_out on")
    assert old_book(tmp_path / "t.xls", lambda x: x.write(3, 0, "S1", struck)) == CLEAN
    assert "Main!A4: struck-out" in caplog.text


def test_ods_merged_hidden_and_repeated(tmp_path):
    def read(last_row, attributes=""):
        first = ods_rows(ROWS[:2]).rpartition("<table:table-row ")[0]
        ods_file(
            f'<table:table table:name="Main">{first}<table:table-row {attributes}>{last_row}'
            '</table:table-row></table:table><table:table table:name="Old" table:style-name="h">'
            f"{ods_rows(ROWS)}</table:table>",
            tmp_path / "t.ods",
            '<style:style style:name="h" style:family="table">'
            '<style:table-properties table:display="false"/></style:style>',
        )
        return read_table(tmp_path / "t.ods")

    covered = '<table:covered-table-cell table:number-columns-repeated="3"/>'
    row = (
        ods_cell("S1")
        + ods_cell("S1", 'table:number-columns-spanned="4"')
        + covered
        + ods_cell("0")
    )
    assert read(row) == CLEAN
    with pytest.raises(InputError, match=r"Main!A3: this cell is hidden"):
        read(row, 'table:visibility="collapse"')
    with pytest.raises(InputError, match="limit of 250,000 cells"):
        read(row, 'table:number-rows-repeated="999999999"')


def test_docx_merged_cells_indices_and_equations(tmp_path):
    document = Document()
    table = document.add_table(4, 6)
    table.cell(0, 0).merge(table.cell(1, 0)).text = "Стани"
    table.cell(0, 1).merge(table.cell(0, 4)).text = "Вхідні сигнали"
    table.cell(0, 5).merge(table.cell(1, 5)).text = "y"
    for y, row in enumerate(ROWS, 1):
        for x, text in enumerate(row[:-1]):
            if text[0] == "S":
                table.cell(y, x).paragraphs[0].add_run("S")
                table.cell(y, x).paragraphs[0].add_run(text[1]).font.subscript = True
            elif x:
                table.cell(y, x).text = text
    for y, inner in ((2, "<r><t>y</t></r>"), (3, "<bar><e><r><t>y</t></r></e></bar>")):
        table.cell(y, 5).paragraphs[0]._p.append(parse_xml(f"<oMath {MATH}>{inner}</oMath>"))
    document.save(path := tmp_path / "t.docx")
    assert read_table(path) == CLEAN
    table.cell(2, 1).paragraphs[0].runs[1].font.strike = True
    document.save(path)
    with pytest.raises(InputError, match=r"table 1, row 3, column 2: .*struck-out"):
        read_table(path)


def test_a_comment_on_a_cell_is_a_note(tmp_path):
    book = Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active["A3"].comment = Comment("Author:\nthe initial state", "Author")
    book.save(path := tmp_path / "t.xlsx")
    assert read_table(path).initial == 1
    assert len(next(readings(path))[0]) == len(ROWS)
