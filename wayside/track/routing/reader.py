"""A railway's own route table, read row by row. Nothing here looks at the track."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from synth.errors import InputError
from synth.tables import readings
from synth.tables.cells import Cell, Row, filled, require_intact
from synth.tables.office.docx import is_paragraph
from wayside.track.route import COLUMNS, RouteKind
from wayside.track.routing.entries import PointEntry, StationNames, point_in_column
from wayside.track.routing.headings import (
    Block,
    block_of,
    column_of,
    is_ditto,
    point_in_heading,
    signal_in_text,
)

_REPEATABLE = ("where", "note", "kind", "points", "deciding", "flank")
_IDENTIFYING = ("number", "route", "signal", "to", "kind", "where", "")
_POINT_LISTS = ("points", "deciding", "flank")
_ONE_WORD = re.compile(r"\w\S*")
_HEADINGS_CURE = "Above the routes, head the columns: route, signal, to, points, and so on."


@dataclass
class WrittenRoute:
    """A row as the railway wrote it."""

    place: str
    signal: str
    kind: RouteKind | None  # None if nothing says
    cells: dict[str, Cell]  # by column; those that the table has, empty or not
    points: list[PointEntry] | None  # None if the table has no such column
    is_variant: bool
    lists_deciding_points: bool  # the heading says that the other points are left out

    def text(self, column: str) -> str:
        return self.cells[column].text if column in self.cells else ""


@dataclass(frozen=True)
class _Column:
    name: str  # one of the headings' columns, "point", or empty
    heading: Cell
    point: str = ""


@dataclass
class _Table:
    """The rows under one row of headings."""

    columns: list[_Column]
    above: dict[int, Cell] = field(default_factory=dict)  # the last text in each column
    signal: str | None = None
    rows: int = 0
    merged: set[int] = field(default_factory=set)  # columns whose text holds for the rows below


def read_routes(path: Path, names: StationNames) -> list[WrittenRoute]:
    """The routes on all sheets of a spreadsheet, each of which may have several tables."""
    for sheets in readings(path):
        if any(_is_heading(row, names) for sheet in sheets for row in sheet):
            routes = [route for sheet in sheets for route in _sheet_routes(sheet, names)]
            if not routes:
                cure = "Fill it in, or remove `route_table` to take the routes from the layout."
                raise InputError("the route table has no routes", place=str(path), cure=cure)
            return routes
    raise InputError("no row of headings", place=str(path), cure=_HEADINGS_CURE)


def _sheet_routes(sheet: list[Row], names: StationNames) -> Iterator[WrittenRoute]:
    # The tables and paragraphs of a Word document differ in width.
    width = max(map(len, sheet), default=0)
    rows = [row + [Cell("", row[-1].place)] * (width - len(row)) for row in sheet if filled(row)]
    title = re.fullmatch(r".*, (.+)![A-Z]+\d+", rows[0][0].place) if rows else None
    block = (title and block_of(title[1])) or Block()
    table: _Table | None = None
    for row in rows:
        if is_paragraph(filled(row)):
            block = block_of(row[0].text) or block
            if table:
                table.signal = names.signals.get(signal_in_text(row[0].text))
        elif _is_heading(row, names) and not (table and _is_subheading(row, table, names)):
            table = _Table([_column(cell, names) for cell in row])
        elif table and _is_numbering(row):
            continue
        elif table and _is_subheading(row, table, names):
            table.columns = [_under(*pair, names) for pair in zip(table.columns, row, strict=True)]
        elif _is_title(row, table, names):
            block = block_of(" ".join(cell.text for cell in filled(row))) or block
        elif table and not _is_remark(row, table):
            _refuse_continuation(row, table)
            yield _route(row, table, block, names)
        elif not table:
            raise filled(row)[0].error("this route has no headings above it", _HEADINGS_CURE)


def _is_heading(row: Row, names: StationNames) -> bool:
    cells = filled(row)
    if any(names.signals.get(cell.text) for cell in cells):
        return False
    columns = {_column(cell, names).name for cell in cells} - {"", "note"}
    return len(columns) > 1 and not columns.isdisjoint(("signal", "route"))


def _is_numbering(row: Row) -> bool:
    """Printed tables number their columns under the headings."""
    texts = [cell.text for cell in filled(row)]
    return len(texts) > 2 and texts == [str(number) for number in range(1, len(texts) + 1)]


def _is_subheading(row: Row, table: _Table, names: StationNames) -> bool:
    """A second row of headings, as when each point has a column under the one word "points"."""
    new = [x for x, above in zip(row, table.columns, strict=True) if x.text and x != above.heading]
    is_first_new = next(x for x in row if x.text) in new
    if table.rows or any(names.signals.get(signal_in_text(cell.text)) for cell in new):
        return False
    if is_first_new and _is_heading(row, names):
        return False
    return len(new) > 0 and sum(bool(_column(x, names).name) for x in new) * 2 > len(new)


def _column(heading: Cell, names: StationNames) -> _Column:
    point = names.points.get(heading.text) or names.points.get(point_in_heading(heading.text))
    return _Column("point" if point else column_of(heading.text) or "", heading, point or "")


def _under(upper: _Column, lower: Cell, names: StationNames) -> _Column:
    return _column(lower, names) if lower.text else upper


def _is_title(row: Row, table: _Table | None, names: StationNames) -> bool:
    cells = filled(row)
    if table is None:
        return len(cells) < 3 or not any(names.signals.get(cell.text) for cell in cells)
    if len(cells) > 1 or _signal_in_name(cells[0].text, names):
        return False
    if signal := names.signals.get(signal_in_text(cells[0].text)):
        if signal == cells[0].text:
            return False
        table.signal = signal  # "от светофора М1", above that signal's routes
        return True
    column = table.columns[row.index(cells[0])].name
    # One word under `route` is the name of a route whose row was not filled in.
    is_name = column == "signal" or (column == "route" and _ONE_WORD.fullmatch(cells[0].text))
    is_first = row.index(cells[0]) == 0 and not is_name
    return is_first or column in ("", "number", "where") or block_of(cells[0].text) is not None


def _is_remark(row: Row, table: _Table) -> bool:
    return all(x.name == "note" for x, cell in zip(table.columns, row, strict=True) if cell.text)


def _refuse_continuation(row: Row, table: _Table) -> None:
    """A list that runs on into the next row would be read as a route with little else in it."""
    names = [column.name for column in table.columns]
    is_told_apart = any(cell.text for x, cell in zip(names, row, strict=True) if x in _IDENTIFYING)
    above = (cell for at, cell in table.above.items() if names[at] in ("number", "route"))
    if not is_told_apart and any(cell.text for cell in above):
        cure = "If it goes on from the row above, move its text there. Otherwise give it a name."
        raise filled(row)[0].error("this row has no number, name or signal", cure)


def _route(row: Row, table: _Table, block: Block, names: StationNames) -> WrittenRoute:
    if not table.rows:
        _refuse_repeats(table.columns)
    row = [_inherited(index, cell, table) for index, cell in enumerate(row)]
    table.rows += 1
    cells: dict[str, Cell] = {}
    points: list[PointEntry] = []
    blocks, signals = [block], []
    for column, cell in zip(table.columns, row, strict=True):
        if column.name not in ("note", "where"):
            require_intact(cell)
        cells.setdefault(column.name, cell)
        if not cell.text:
            continue
        if column.name == "point":
            points.append(point_in_column(column.point, cell))
        elif column.name in _POINT_LISTS:
            entries = names.point_entries(cell)
            points += [x._replace(is_flank=x.is_flank or column.name == "flank") for x in entries]
        elif column.name == "kind" and not block_of(cell.text):
            raise cell.error(f"unknown kind of route {cell.quoted}", "Write train or shunt.")
        elif column.name in ("kind", "where", ""):
            signals.append(names.signals.get(signal_in_text(cell.text)))
            blocks.append(block_of(cell.text) or Block())
            if not column.name:
                _require_known(column, cell, table, names)
        elif column.name in ("route", "note") and (said := block_of(cell.text)):
            # A free name may say "variant". It says "shunting" only if nothing else gives the kind.
            blocks.insert(0, said if column.name == "route" else Block(None, said.is_variant))
    place = re.sub(r", column \d+$", "", next(x for x in reversed(row) if x.text).place)
    place = re.sub(r"![A-Z]+(\d+)$", r", row \1", place)
    table.signal = _signal(cells, [each for each in signals if each], table, names, place)
    return WrittenRoute(
        place,
        table.signal,
        next((each.kind for each in reversed(blocks) if each.kind), None),
        {name: cell for name, cell in cells.items() if name in (*COLUMNS, "number")},
        points if not cells.keys().isdisjoint(("point", "points", "deciding", "flank")) else None,
        is_variant=any(each.is_variant for each in blocks),
        lists_deciding_points="deciding" in cells,
    )


def _inherited(index: int, cell: Cell, table: _Table) -> Cell:
    """A ditto mark repeats the cell above. So does the empty rest of a merged cell saved as CSV."""
    column, above = table.columns[index].name, table.above.get(index)
    if not table.rows and cell.text and column in ("kind", "where", ""):
        table.merged.add(index)
    if is_ditto(cell.text):
        if above is None:
            raise cell.error(f"{cell.quoted} repeats nothing", "Write the entry out.")
        cell = cell._replace(text=above.text)
    # Under `train` or `shunt`, an empty cell is the default and not a merged one.
    elif not cell.text and index in table.merged and above and not above.text.isascii():
        cell = cell._replace(text=above.text)
    table.above[index] = cell
    return cell


def _signal(
    cells: dict[str, Cell], said: list[str], table: _Table, names: StationNames, place: str
) -> str:
    if (cell := cells.get("signal")) and cell.text:
        return names.signals.get(signal_in_text(cell.text)) or names.signals.one(cell)
    named = _signal_in_name(cells["route"].text, names) if "route" in cells else None
    if signal := named or next(iter(said), None) or table.signal:
        return signal
    raise InputError("this route has no signal", place=place, cure="Name it under 'signal'.")


def _signal_in_name(route: str, names: StationNames) -> str | None:
    """`Н` for the route `Н-3П`."""
    found = names.signals.at(route, 0, "-")
    return found[0] if found and found[1] < len(route) else None


def _require_known(column: _Column, cell: Cell, table: _Table, names: StationNames) -> None:
    """Only the further columns of a heading that was merged across them may have none."""
    heading = column.heading
    if heading.text:
        require_intact(heading)
        if re.fullmatch(r"\(?[+-]\)?", cell.text):
            raise names.points.unknown(point_in_heading(heading.text), heading)
        cure = f"Known: {', '.join(COLUMNS)}. A column of your own needs # before its heading."
        raise heading.error(f"unknown heading {heading.quoted}", cure)
    before = table.columns[: table.columns.index(column)]
    if next((x.name for x in reversed(before) if x.heading.text), "") not in ("where", "kind"):
        cure = "Give the column a heading. In CSV, put a list that has commas in quotes."
        raise cell.error(f"{cell.quoted} is under no heading", cure)


def _refuse_repeats(columns: list[_Column]) -> None:
    seen: dict[tuple[str, str], Cell] = {}
    for column in columns:
        if column.name and column.name not in _REPEATABLE:
            first = seen.setdefault(
                (column.name, column.point and column.heading.text), column.heading
            )
            if first != column.heading:
                cause = f"two columns give '{column.point or column.name}'"
                raise column.heading.error(cause, "Keep one of them.")
