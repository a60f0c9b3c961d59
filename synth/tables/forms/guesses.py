"""What a file seems to be, when it is no table that can be read."""

import re

from synth.tables.cells import Row, filled
from synth.tables.outputs import bits
from synth.tables.spelling import key

_AS_GRID = (
    "A table has a heading of input combinations, such as `state,00,01,11,10,y`, and below it a "
    "row for each state. Or it has a row for each transition, under `state,x,next state,y`."
)
_AS_LIST = "Head its columns, for example `state,x,next state,y`."
_TEXTS = [
    (re.compile(pattern, re.IGNORECASE | re.MULTILINE), kind, cure)
    for pattern, kind, cure in (
        (r"^format ?= ?\d", "a Wayside file in TOML", "Give it a name that ends in .toml."),
        (r"<pnml\b", "a Petri net", "Give it a name that ends in .pnml."),
        (
            r"^<(\?xml|!doctype|html|table)",
            "XML or a web page",
            "Paste the table into a spreadsheet.",
        ),
        (
            r"^(module|entity) \w+",
            "Verilog or VHDL",
            "Wayside writes Verilog, but does not read it.",
        ),
        (r"^(digraph|stateDiagram|@startuml)", "a drawing of a state diagram", _AS_GRID),
        (r"^[{\[]\s*[\"{]", "JSON", _AS_GRID),
    )
]
_EQUATION = re.compile(r"\w+['+]? ?= ?.*[\w)']|.*\w ?(->|→) ?\w+;?")
_HEADINGS = (
    (
        ("name|device|назва|пристрій|имя|название|устройство", "model|модель"),
        "a device list",
        'Name it in a station file, as `device_list = "FILE"`, and give that file instead.',
    ),
    (
        ("route.*|маршрут.*", "signal|points|світлофор|светофор|стрілки|стрелки"),
        "a route table",
        "Name it in a station file, as `route_table` under [interlocking], and give that file.",
    ),
)


def other_document(sheet: list[Row]) -> tuple[str, str] | None:
    """The kind and the cure, if the sheet is surely not a state table."""
    rows = [[cell.text for cell in filled(row)] for row in sheet[:100] if filled(row)]
    for patterns, kind, cure in _HEADINGS:
        for row in rows:
            if all(any(re.fullmatch(x, text, re.IGNORECASE) for text in row) for x in patterns):
                return kind, cure
    text = "\n".join(" ".join(row)[:200] for row in rows)
    return next(((kind, cure) for pattern, kind, cure in _TEXTS if pattern.search(text)), None)


def unread_form(sheet: list[Row]) -> tuple[str, str] | None:
    """The kind and the cure, if the sheet is a kind of table that has too little to go by."""
    rows = [[cell.text for cell in row] for row in sheet if len(filled(row)) > 1]
    lines = [" ".join(cell.text for cell in filled(row))[:200] for row in sheet if filled(row)]
    if lines and all(_EQUATION.fullmatch(line) for line in lines):
        cure = "To compare equations with a table, run `wayside check TABLE --equations FILE`."
        return "a list of equations", cure
    if any(re.fullmatch(r"[^=:{]+ \{\w+[, ]+\w[^=]*", line) for line in lines):
        return "a nondeterministic automaton", "Give each state one next state for each input."
    if len(rows) < 3:
        return None
    heading, *body = rows
    firsts = [key(row[0]) for row in body]
    if all(bits(text) for row in body for text in row if text) and not any(
        bits(text) for text in heading if text not in "xX"
    ):
        cure = (
            "If it has states, head their columns `Q1, Q0` and those of the next state `Q1+, Q0+`."
        )
        return "a truth table, with no column for the next state", cure
    if [key(text) for text in heading[1:] if text] == firsts and not any(map(bits, firsts)):
        return "a matrix of states against states", f"Write a row for each transition. {_AS_LIST}"
    later = [{key(x) for x in column} for column in list(zip(*body, strict=False))[1:]]
    if 2 * len(set(firsts)) <= len(firsts) + 1 and not all(map(bits, firsts)):
        if sum(column <= set(firsts) for column in later) == 1:
            return "a list of transitions whose headings are missing or unknown", _AS_LIST
    return None


def no_table(sheet: list[Row]) -> tuple[str, str]:
    """For a sheet of which nothing more can be said."""
    rows = [row for row in sheet if len(filled(row)) > 1]
    if len(rows) > 1:
        return "a table with no heading of input combinations", _AS_GRID
    if rows:
        return "a single row", _AS_GRID
    return ("text that is not in columns" if any(map(filled, sheet)) else "empty"), _AS_GRID
