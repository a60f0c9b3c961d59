"""Rows of text, written into each kind of file. Nothing here comes from the reader."""

import csv
import io
import zipfile
from itertools import groupby
from xml.sax.saxutils import escape

_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style", "manifest")
)
_ODS = "application/vnd.oasis.opendocument.spreadsheet"


def typed(text):
    """As a spreadsheet keeps it. A number with leading zeros is formatted as text."""
    return int(text) if text.isascii() and text.isdigit() and text == str(int(text)) else text


def xlsx(rows, path):
    from openpyxl import Workbook

    book = Workbook()
    for row in rows:
        book.active.append([typed(text) for text in row])
    book.save(path)


def xls(rows, path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Аркуш1")
    for y, row in enumerate(rows):
        for x, text in enumerate(row):
            sheet.write(y, x, typed(text))
    book.save(path)


def ods_cell(text, attributes=""):
    kind = f'"float" office:value="{text}"' if typed(text) != text else '"string"'
    value = f" office:value-type={kind}" if text else ""
    return (
        f"<table:table-cell {attributes}{value}><text:p>{escape(text)}</text:p></table:table-cell>"
    )


def ods_file(tables, path, styles=""):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", _ODS)
        entry = f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{_ODS}"/>'
        manifest = f"<manifest:manifest {_NAMESPACES}>{entry}</manifest:manifest>"
        archive.writestr("META-INF/manifest.xml", manifest)
        archive.writestr(
            "content.xml",
            f"<office:document-content {_NAMESPACES}><office:automatic-styles>{styles}"
            f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )


def ods_rows(rows):
    """As LibreOffice writes them: equal neighbours once, and empty cells to the sheet's edge."""
    lines = []
    for row in rows:
        runs = [(text, len(list(run))) for text, run in groupby(row)] + [("", 1024 - len(row))]
        cells = (ods_cell(text, f'table:number-columns-repeated="{n}"') for text, n in runs)
        lines.append(f"<table:table-row>{''.join(cells)}</table:table-row>")
    rest = f'<table:table-row table:number-rows-repeated="1048000">{ods_cell("")}</table:table-row>'
    return "".join([*lines, rest])


def ods(rows, path):
    ods_file(f'<table:table table:name="Лист1">{ods_rows(rows)}</table:table>', path)


def docx(rows, path):
    from docx import Document

    document = Document()
    for is_table, group in groupby(rows, key=lambda row: len(row) > 1):
        run = list(group)
        if is_table:
            table = document.add_table(len(run), max(map(len, run)))
            for row, line in zip(run, table.rows, strict=True):
                for text, cell in zip(row, line.cells, strict=False):
                    cell.text = text
        else:
            for row in run:
                document.add_paragraph("".join(row))
    document.save(path)


def delimited(rows, delimiter):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return file.getvalue()


def markdown(rows):
    lines = []
    for is_table, group in groupby(rows, key=lambda row: len(row) > 1):
        run = [f"| {' | '.join(row)} |" if is_table else "".join(row) for row in group]
        if is_table:
            run.insert(1, "|:-:" * (run[0].count("|") - 1) + "|")
        lines += run
    return "\n".join(lines)


def aligned(rows):
    size = max(len(text) for row in rows if row[1:] for text in row) + 2
    return "\n".join("".join(text.ljust(size) for text in row).rstrip() for row in rows)


OFFICE = {".xlsx": xlsx, ".xls": xls, ".ods": ods, ".docx": docx}
TEXT = {
    "commas": lambda rows: delimited(rows, ","),
    "semicolons": lambda rows: delimited(rows, ";"),
    "tabs": lambda rows: delimited(rows, "\t"),
    "markdown": markdown,
    "aligned": aligned,
}
