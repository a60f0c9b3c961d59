"""A device list kept in a spreadsheet: a row for each device, a column for each key."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.support.document import Node
from synth.tables import read_cells
from wayside.library import library_names

_HEADINGS = {
    heading: key
    for key, headings in {
        "name": ("name", "device", "назва", "пристрій", "имя", "название", "устройство"),
        "model": ("model", "модель"),
        "description": ("description", "note", "опис", "примітка", "описание", "примечание"),
        "": ("no", "no.", "№"),  # rows' numbers
    }.items()
    for heading in headings
}
_LISTS = ("ports", "pins")
_WITH_UNIT = re.compile(r"(.+?) *[,(\[] *(\w+)[)\]]?")


def read_device_list(path: Path) -> Iterator[tuple[str, Node]]:
    """Each device's name, and the table that a station file would have for it."""
    rows = [(f"{path}:{number}", row) for number, row in enumerate(read_cells(path), 1)]
    start = next((at for at, (_, row) in enumerate(rows) if _is_heading(row)), None)
    if start is None:
        cure = "Above the devices, head one column 'name' and another 'model'."
        raise InputError("no row of headings", place=str(path), cure=cure)
    place, headings = rows[start]
    columns = [_column(heading) for heading in headings]
    keys = [key.casefold() for key, _ in columns]
    for key in filter(None, keys):
        if keys.count(key) > 1:
            raise InputError(f"two columns give '{key}'", place=place, cure="Keep one of them.")
    for place, row in rows[start + 1 :]:
        if row == headings:  # repeated for each printed page
            continue
        table: dict[str, Any] = {}
        for heading, (key, unit), text in zip(headings, columns, row, strict=True):
            if text == "-":
                continue
            if text and not heading:
                cure = "Give the column a heading, or clear it."
                raise InputError(f"'{text}' is under no heading", place=place, cure=cure)
            if text and key:
                _enter(table, key, text + unit if text[-1].isdigit() else text, place)
        if table and "name" not in table:
            raise InputError("this row has no name", place=place, cure="Name it, or clear it.")
        if table:
            yield table.pop("name"), Node(table, place, "")


def _is_heading(row: list[str]) -> bool:
    return {"name", "model"} <= {_HEADINGS.get(cell.casefold()) for cell in row}


def _column(heading: str) -> tuple[str, str]:
    """Its key, and the unit of its bare numbers if the heading is like "throw, s"."""
    if heading.startswith("#"):
        return "", ""
    if heading.casefold() in _HEADINGS:
        return _HEADINGS[heading.casefold()], ""
    match = _WITH_UNIT.fullmatch(heading)
    return (match[1], match[2]) if match else (heading, "")


def _enter(table: dict[str, Any], key: str, text: str, place: str) -> None:
    line, dot, field = key.removeprefix("lines.").rpartition(".")
    if key == "lines":
        cure = "Head a column with a line and a key, such as 'plus.circuit'."
        raise InputError("a column cannot be headed 'lines'", place=place, cure=cure)
    if dot:
        field = field.lower()
        value = text.replace(",", " ").split() if field in _LISTS else text
        table.setdefault("lines", {}).setdefault(line, {})[field] = value
    elif key == "model" and text.lower() in library_names():
        table[key] = text.lower()
    else:
        table[key] = text
