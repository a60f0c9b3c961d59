"""A device list kept in a spreadsheet: a row for each device, a column for each key."""

import re
from collections.abc import Iterator
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from synth.errors import InputError
from synth.support.document import Node
from synth.support.notices import Notice, tell
from synth.tables import only_sheet
from synth.tables.cells import Cell, Row, require_intact
from synth.tables.office.docx import is_paragraph
from wayside.library import library_names, load_model

_HEADINGS = {
    heading: key
    for key, headings in {
        "name": ("name", "device", "назва", "пристрій", "имя", "название", "устройство"),
        "model": ("model", "модель"),
        "description": ("description", "note", "опис", "примітка", "описание", "примечание"),
        "": ("no", "no.", "№", "№ з/п", "№ п/п", "№з/п", "№п/п"),  # rows' numbers
    }.items()
    for heading in headings
}
# These give their key only where no other column does. Beside "Модель", "Тип" is the user's own.
_SECOND_CHOICES = {
    heading: key
    for key, headings in {
        "name": ("найменування", "позначення", "наименование", "обозначение"),
        "model": ("type", "тип"),
        "throw": ("час переведення", "время перевода"),
    }.items()
    for heading in headings
}
_LISTS = ("ports", "pins")
_LINE_KEYS = (*_LISTS, "adapter", "frequency", "active", "circuit", "terminal")
_WITH_UNIT = re.compile(r"(.+?) *[,(\[] *(\w+)[)\]]?\.?")
_SCIENTIFIC = re.compile(r"([0-9](?:[.,][0-9]{1,15})?[eE][-+]?0*[0-9])( ?[^\W\d]*)")
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([ '’][0-9]{3})+(?![0-9])")
_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3} ?(ms|мс|[uµμ]s|мкс)", re.IGNORECASE)
_SLIP = 0.8  # how like a key a heading must be, to be taken for a slip of the pen


class _Column(NamedTuple):
    heading: str
    key: str  # empty if the column is passed over
    unit: str = ""  # of its bare numbers, where the heading is like "throw, s"


def read_device_list(path: Path, folder: Path | None = None) -> Iterator[tuple[str, Node]]:
    """Each device's name, and the table that a station file would have for it.

    The paths of users' own models start from `folder`. A column that means nothing to any of the
    listed models is the user's own: it is passed over with a warning.
    """
    rows = _rows(path)
    start = next((at for at, (_, row) in enumerate(rows) if _is_heading(row)), None)
    if start is None:
        cure = "Above the devices, head two columns 'name' and 'model', or 'Назва' and 'Модель'."
        raise InputError("no row of headings", place=str(path), cure=cure)
    place, headings = rows[start][0], [cell.text for cell in rows[start][1]]
    # The headings may be repeated for each printed page.
    body = [each for each in rows[start + 1 :] if [cell.text for cell in each[1]] != headings]
    columns = _columns(headings, [row for _, row in body], folder or path.parent, place)
    for place, row in body:
        table: dict[str, Any] = {}
        for column, cell in zip(columns, row, strict=True):
            if cell.text in ("", "-"):
                continue
            if not column.heading:
                cure = "Give the column a heading, or clear it."
                raise InputError(f"'{cell.text}' is under no heading", place=place, cure=cure)
            if column.key:
                _enter(table, column.key, _value(cell, column), place)
        if table and "name" not in table:
            raise InputError("this row has no name", place=place, cure="Name it, or clear it.")
        if table:
            yield table.pop("name"), Node(table, place, "")


def _rows(path: Path) -> list[tuple[str, Row]]:
    """Each row with its place, all of one length."""
    sheet = only_sheet(path)
    width = max(map(len, sheet), default=0)
    rows = []
    for number, row in enumerate(sheet, 1):
        if row and not is_paragraph(row):
            in_word = re.fullmatch(r"(.*, table \d+, row \d+).*", row[0].place)
            place = in_word[1] if in_word else f"{path}:{number}"
            rows.append((place, row + [Cell()] * (width - len(row))))
    return rows


def _is_heading(row: Row) -> bool:
    return {"name", "model"} <= {column.key for column in _keyed([cell.text for cell in row])}


def _keyed(headings: list[str]) -> list[_Column]:
    columns = [_column(heading) for heading in headings]
    for heading, key in _SECOND_CHOICES.items():
        keys = [column.key.casefold() for column in columns]
        if heading in keys and key not in keys:
            columns[keys.index(heading)] = columns[keys.index(heading)]._replace(key=key)
    return columns


def _column(heading: str) -> _Column:
    if heading.startswith("#"):
        return _Column(heading, "")
    if heading.casefold() in _HEADINGS:
        return _Column(heading, _HEADINGS[heading.casefold()])
    match = _WITH_UNIT.fullmatch(heading)
    return _Column(heading, match[1], match[2]) if match else _Column(heading, heading)


def _columns(headings: list[str], body: list[Row], folder: Path, place: str) -> list[_Column]:
    columns = _keyed(headings)
    models = [column.key for column in columns].index("model")
    settings = _settings({row[models].text for row in body}, folder)
    for at, column in enumerate(columns):
        if column.key and _is_own(column.key.casefold(), settings):
            columns[at] = column._replace(key="")
            if any(row[at].text not in ("", "-") for row in body):
                text = (
                    f"the column '{column.heading}' is no setting of these devices, and is passed "
                    "over. Put # before its heading if it is your own"
                )
                tell(Notice(place, text, is_warning=True))
    keys = [column.key.casefold() for column in columns]
    for key in filter(None, keys):
        if keys.count(key) > 1:
            raise InputError(f"two columns give '{key}'", place=place, cure="Keep one of them.")
    return columns


def _settings(sources: set[str], folder: Path) -> set[str]:
    settings: set[str] = set()
    for source in sorted(sources - {"", "-"}):
        try:
            model = load_model(_model_name(source), base=folder)
        except InputError:
            continue  # it is refused later, with its row
        settings |= {name.casefold() for name in (*model.times, *model.frequencies)}
    return settings


def _is_own(key: str, settings: set[str]) -> bool:
    """A heading that is nearly a key is no column of the user's own, and is refused later."""
    if key.startswith("lines.") or key == "lines":
        return False
    line, dot, field = key.rpartition(".")
    if dot and line and get_close_matches(field, _LINE_KEYS, cutoff=_SLIP):
        return False
    if key in ("name", "model", "description"):
        return False
    first_word = re.split(r"[ _]", key)[0]
    return first_word not in settings and not get_close_matches(key, settings, cutoff=_SLIP)


def _value(cell: Cell, column: _Column) -> str:
    """A setting's number is written out plainly, with the unit from its heading."""
    text = cell.text
    is_words = column.key in ("name", "model", "description") or "." in column.key
    if not is_words or column.key.lower().endswith(".frequency"):
        if match := _SCIENTIFIC.fullmatch(text):
            text = f"{Decimal(match[1].replace(',', '.')).normalize():f}{match[2]}"
        elif match := _SPACED_THOUSANDS.match(text):
            text = re.sub(r"\D", "", match[0]) + text[match.end() :]
    if column.key != "description":
        require_intact(cell._replace(text=text))
    text += column.unit * text[-1].isdigit()
    if not is_words and _DOTTED_THOUSANDS.fullmatch(text):
        cause = f"in {cell.quoted} the point may set off thousands, or a fraction"
        raise cell.error(cause, f"Write {text.replace('.', '')}, or give the time in seconds.")
    return text


def _model_name(text: str) -> str:
    return text.lower() if text.lower() in library_names() else text


def _enter(table: dict[str, Any], key: str, text: str, place: str) -> None:
    line, dot, field = key.removeprefix("lines.").rpartition(".")
    if key == "lines":
        cure = "Head a column with a line and a key, such as 'plus.circuit'."
        raise InputError("a column cannot be headed 'lines'", place=place, cure=cure)
    if dot:
        field = field.lower()
        value = text.replace(",", " ").split() if field in _LISTS else text
        table.setdefault("lines", {}).setdefault(line, {})[field] = value
    else:
        table[key] = _model_name(text) if key == "model" else text
