"""The acceptance record as an Excel workbook, with a sheet for each of its parts."""

import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from io import BytesIO
from math import ceil
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from wayside.reports.acceptance.content import Content, Failure
from wayside.reports.acceptance.marks import Sign
from wayside.reports.acceptance.tables import Cell, Table, plain
from wayside.reports.run_diagrams import Diagram

_MAX_TEXT = 32_767  # Excel's limit for a cell
_MAX_CHANGES = 24  # the columns of a timing diagram
_LINE_POINTS, _MAX_ROW_POINTS = 15, 409
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_THIN, _THICK = Side("thin", color="999999"), Side("medium")
_BOX = Border(_THIN, _THIN, _THIN, _THIN)
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
_BOLD = Font(bold=True)
_HEADING, _FAILED, _DOUBTFUL = (
    PatternFill("solid", fgColor=colour) for colour in ("EEF3F9", "B3261E", "FDF0CF")
)


def workbook_bytes(content: Content) -> bytes:
    _, book = content._, Workbook()
    book.remove(book.active)

    def sheet(title: str, widths: Sequence[int]) -> _Sheet:
        return _Sheet(book.create_sheet(title), widths, content)

    _front(sheet(_("sheet|Record"), [34, 62, 14, 14, 16]), content)

    legend = "    ".join(map(str, content.legend))
    page = sheet(_("Route table"), _widths(content.routes))
    page.line(legend)
    page.table(content.routes, is_main=True)
    if content.points:
        page.heading(_("Points, checked with no route set"))
        page.line(", ".join(map(str, content.points)))

    page = sheet(_("Routes by rule"), [24] + [7] * (len(content.routes_by_rule.headings) - 1))
    page.line(legend)
    page.table(content.routes_by_rule, is_main=True)

    page = sheet(_("count|Not exercised"), [9, 60, 50, 11, 16])
    page.table(content.missed, _("Every check that was run was exercised."), is_main=True)
    page = sheet(_("Table and layout"), [16, 90, 30])
    page.table(content.differences, content.no_differences, is_main=True)

    page = sheet(_("Failures"), [6, 14, 28, 14, 36, 28, 10, 32, 32, 17])
    if content.is_failed:
        _failures(page, sheet(_("Timing diagrams"), [30] + [8] * (_MAX_CHANGES + 1)), content)
    else:
        page.line(_("No check failed."))
    file = BytesIO()
    book.save(file)
    return file.getvalue()


class _Sheet:
    """Rows are added from the top. It starts with the verdict, as it may be printed alone."""

    def __init__(self, sheet: Any, widths: Sequence[int], content: Content) -> None:
        self.sheet, self._widths, self.row = sheet, widths, 0
        for column, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        station, stamps = content.run.station, ", ".join(content.stamps)
        sheet.oddHeader.right.text = stamps
        sheet.oddFooter.left.text = f"SHA-256 {station.digest[:16]}…"
        sheet.oddFooter.right.text = "&P / &N"
        self.line(f"{content._('Acceptance record')}: {station.name}. {stamps}", size=14)

    def put(self, column: int, value: str | int) -> Any:
        text = value if isinstance(value, int) else _NOT_XML.sub("\ufffd", value)[:_MAX_TEXT]
        cell = self.sheet.cell(self.row, column, text)
        if isinstance(text, str):
            cell.data_type = "s"  # a name that starts with = is no formula
        cell.alignment = _WRAPPED
        return cell

    def line(self, text: str, *, size: int = 0) -> None:
        """Text across the whole sheet. With a size, it is bold."""
        self.row += 1
        if size:
            self.put(1, text).font = Font(bold=True, size=size)
        else:
            self.put(1, text)
        self._span(1)
        self._fit(ceil(len(text) * max(size, 11) / 11 / sum(self._widths)) + (size > 11) / 2)

    def heading(self, text: str) -> None:
        self.row += 1
        self.line(text, size=12)

    def fact(self, label: str, text: str) -> None:
        self.cells([label, text], headings=1)
        self._span(2)
        self._fit(max(len(label) / self._widths[0], len(text) / sum(self._widths[1:])) // 1 + 1)

    def cells(self, values: Sequence[Cell], *, headings: int = 0, lines: int = 1) -> None:
        self.row += 1
        for column, (value, width) in enumerate(zip(values, self._widths, strict=False), 1):
            signs = {entry.sign for entry in value} if isinstance(value, list) else set()
            cell = self.put(column, plain(value))
            cell.border = _BOX
            if column <= headings:
                cell.font, cell.fill = _BOLD, _HEADING
            elif Sign.FAILED in signs:
                cell.font, cell.fill = Font(bold=True, color="FFFFFF"), _FAILED
            elif signs - {Sign.PASSED}:
                cell.fill = _DOUBTFUL
            lines = max(lines, ceil(1.15 * len(str(cell.value)) / width))
        self._fit(lines)

    def table(self, table: Table, if_empty: str = "", *, is_main: bool = False) -> None:
        """The headings of a sheet's main table stay in view, and are printed on every page."""
        if if_empty and not table.rows:
            return self.line(if_empty)
        self.cells(table.headings, headings=len(table.headings))
        if is_main:
            self.sheet.freeze_panes = f"B{self.row + 1}"
            self.sheet.print_title_rows = f"{self.row}:{self.row}"
        for row in table.rows:
            self.cells(row)

    def _span(self, first: int) -> None:
        self.sheet.merge_cells(None, self.row, first, self.row, len(self._widths))

    def _fit(self, lines: float) -> None:
        height = min(_MAX_ROW_POINTS, max(1, lines) * _LINE_POINTS + 2)
        self.sheet.row_dimensions[self.row].height = height


def _widths(table: Table) -> list[int]:
    columns = zip(table.headings, *table.rows, strict=True)
    return [min(40, 4 + max(len(str(plain(cell))) for cell in column)) for column in columns]


def _front(page: _Sheet, content: Content) -> None:
    _ = content._
    page.line(
        f"Wayside {version('wayside')}. {_('Wayside is test equipment, not a safety device.')}"
    )
    for limit in content.limits:
        page.line(limit.text, size=11)
    for label, text in (*content.fields, *content.facts):
        page.fact(label, text)
    page.row += 1
    page.cells(["", _("Name and position"), _("Signature"), _("Date")], headings=4)
    for signer in content.signers:
        page.cells([*signer, "", ""], headings=1, lines=2)
    page.heading(_("Checks by rule"))
    page.table(content.rules)
    page.heading(_("The station's times"))
    for row in content.times:
        page.cells(row)


def _failures(page: _Sheet, drawings: _Sheet, content: Content) -> None:
    _ = content._
    if content.unlisted_failures:
        count = content.unlisted_failures
        page.line(_("Further failures, which only the journal lists: {count}.", count=count))
    words = [_("column|Route"), _("Rule"), _("Element"), _("failure|Check"), _("Demand not met")]
    words += [_("failure|Time"), _("failure|Expected"), _("failure|Seen"), _("Scenario")]
    page.table(Table(["№", *words], ()), is_main=True)
    drawings.line(_("A column starts at each change near the failure, which is marked ×."))
    for x in content.failures():
        row: list[Cell] = [x.number, x.route, x.rule, x.element, x.check, x.unmet, x.at]
        page.cells([*row, x.expected, x.seen, x.file])
        if x.diagram:
            _diagram(drawings, x, x.diagram, _("time, s"))


def _diagram(page: _Sheet, failure: Failure, diagram: Diagram, unit: str) -> None:
    """The borders of the cells draw each signal's level."""
    page.heading(f"{failure.number}. {failure.route or failure.element}: {failure.check}")
    changes = {time for trace in diagram.traces for time, _ in trace.changes if time >= 0}
    times = _nearest({0, *changes, *diagram.alarms}, min(diagram.alarms, default=0))
    labels = [f"{time / 1000:g}{' ×' * (time in diagram.alarms)}" for time in times]
    page.cells([unit, *labels], headings=len(times) + 1)
    for trace in diagram.traces:
        page.row += 1
        page.put(1, trace.name)
        levels = [[x for at, x in trace.changes if at <= time][-1] for time in times]
        for index, level in enumerate(levels):
            cell = page.put(index + 2, level if isinstance(level, str) else int(level))
            edge = _THICK if index and level != levels[index - 1] else None
            cell.border = Border(edge, top=_THICK) if level else Border(edge, bottom=_THICK)
        page.row += 1
        page.sheet.row_dimensions[page.row].height = 5
    for name, text in failure.meanings:
        page.line(f"{name}: {text}")


def _nearest(times: Iterable[float], moment: float) -> list[float]:
    return sorted(sorted(times, key=lambda time: abs(time - moment))[:_MAX_CHANGES])
