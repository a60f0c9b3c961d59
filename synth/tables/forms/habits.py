"""Habits of writing that are put into the usual form before a table's layout is sought.

Each cell keeps its place, so errors and the account still point into the user's file.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations, pairwise

from synth.tables.blocks import target_key
from synth.tables.cells import Cell, Row, filled
from synth.tables.headings import assignments, is_combination
from synth.tables.notes import wording
from synth.tables.notes.sentences import is_plain
from synth.tables.outputs import bits
from synth.tables.spelling import key
from synth.tables.words import ARROW, INPUT, NEXT, OUTPUT
from synth.twolevel.cubes import Cube

_MARKED = re.compile(rf"((?:(?:{ARROW}|\*) ?,? ?){{1,2}})(\w.*)?")
_POINTED_AT = re.compile(r"(\w.*?) ?(?:[←⇐→]|<-+)")
_BRACKETED = re.compile(r"(\w.*?) ?[(\[]([^()\[\]]{4,40})[)\]]")
_MEALY = re.compile(r"\(?(\w[^,;()/]*?|-) ?(?:[,;|] ?|\(| (?=[01]+$))([-\w*]+)\)?")
_CAPTIONED = re.compile(
    r"(.+?)(?: ?[(\[]|[,:/] ?| (?:if|when|for|on|at|при|коли|якщо|если) | )"
    r"((?:(?:\w+ ?= ?)[-01]++[ ,]*)+|[-01]+)[)\]]?"
)


@dataclass
class Marks:
    """The cells whose state had an arrow or a star before it, by place."""

    arrows: set[str] = field(default_factory=set)
    stars: set[str] = field(default_factory=set)
    signs: Row = field(default_factory=list)  # the arrows and stars that had cells of their own


def in_usual_form(sheet: list[Row]) -> tuple[list[Row], Marks]:
    sheet, marks = _without_marks(_without_notes(sheet))
    sheet = _with_slashes(sheet)
    rows = [each for row in sheet for each in _captions_apart(_with_dashes(row))]
    return rows, marks


def with_whole_notes(sheet: list[Row]) -> list[Row]:
    """With `Initial state` and the name on the line below it in one row."""
    rows = list(sheet)
    for at, (row, below) in enumerate(pairwise(map(filled, sheet))):
        if len(row) == len(below) == 1 and len(below[0].text.split()) < 3:
            if _says_initial(row[0].text) and not NEXT.search(below[0].text):
                rows[at : at + 2] = [row + below, []]
    return rows


def _changed(sheet: list[Row], change: Callable[[Cell], str]) -> list[Row]:
    return [
        [Cell(change(cell), cell.place) if cell.text else cell for cell in row] for row in sheet
    ]


def _without_notes(sheet: list[Row]) -> list[Row]:
    """Take out the likes of `Initial state | B`, which would pass for a row of the table."""
    uses = Counter(target_key(cell) for row in sheet for cell in filled(row))
    widest = max((len(filled(row)) for row in sheet), default=0)

    def is_note(cells: Row) -> bool:
        if not cells or len(cells) > 2 or widest < 3 or uses[target_key(cells[0])] > 1:
            return False
        words = cells[0].text
        if len(cells) == 1:
            return words.endswith(":") and bool(wording.INITIAL_STATE.match(words))
        return (
            bool(wording.BEGINNING.search(words))
            and not (INPUT.search(cells[1].text) or NEXT.search(cells[1].text))
            and (is_plain(words) or len(words.split()) > 2)
        )

    return [[] if is_note(filled(row)) else row for row in sheet]


def _without_marks(sheet: list[Row]) -> tuple[list[Row], Marks]:
    """`q0` for `→q0`, `*q0` and `q0 (initial)`."""
    marks = Marks()
    sheet = _mark_column_joined(sheet, marks)
    uses = Counter(target_key(cell) for row in sheet for cell in filled(row))
    inner = {target_key(cell) for row in sheet for cell in filled(row)[1:]}

    def bare(cell: Cell) -> str:
        if (match := _MARKED.fullmatch(cell.text)) and match[2]:
            signs, name = match.groups()
        elif (match := _POINTED_AT.fullmatch(cell.text)) or (
            (match := _BRACKETED.fullmatch(cell.text)) and _says_initial(match[2])
        ):
            signs, name = ">", match[1]
        else:
            return cell.text
        is_everywhere = uses[target_key(cell)] > 1 and not uses[target_key(Cell(name))]
        if is_everywhere and target_key(cell) in inner and not re.match(ARROW, cell.text):
            return cell.text  # the sign is part of the name wherever it stands
        if "*" in signs:
            marks.stars.add(cell.place)
        if signs.strip("*, "):
            marks.arrows.add(cell.place)
        return name

    return [_changed([row], bare)[0] if len(filled(row)) > 1 else row for row in sheet], marks


def _says_initial(text: str) -> bool:
    return bool(wording.BEGINNING.search(text)) and is_plain(text)


def _mark_column_joined(sheet: list[Row], marks: Marks) -> list[Row]:
    """Where arrows and stars have a column of their own, to the left of the states."""
    rows = [row for row in sheet if len(filled(row)) > 2]
    at = min((row.index(filled(row)[0]) for row in rows), default=0)
    signs = [row[at].text for row in rows if row[at].text]
    if not all((match := _MARKED.fullmatch(text)) and not match[2] for text in signs):
        return sheet

    def joined(row: Row) -> Row:
        sign, state = row[at : at + 2]
        marks.signs.append(sign)
        return [
            *row[:at],
            Cell("", sign.place),
            Cell(sign.text + state.text, state.place),
            *row[at + 2 :],
        ]

    return [joined(row) if len(filled(row)) > 2 and row[at + 1].text else row for row in sheet]


def _with_slashes(sheet: list[Row]) -> list[Row]:
    """`B/0` for `B,0`, `(B, 0)` and `B (0)`."""
    texts = {key(cell.text) for row in sheet for cell in filled(row)}
    labels = {key(cells[0].text) for row in sheet if (cells := filled(row))}

    def slashed(cell: Cell) -> str:
        match = _MEALY.fullmatch(cell.text)
        if not match or key(cell.text) in labels or bits(cell.text):
            return cell.text
        is_value = bits(match[2]) or re.fullmatch(r"[^\W\d]\d+", match[2])
        is_state = match[1] == "-" or key(match[1]) in texts
        return f"{match[1]}/{match[2]}" if is_value and is_state else cell.text

    def slashed_row(row: Row) -> Row:
        [new] = _changed([row], slashed)
        before = sum(old != cell for old, cell in zip(row, new, strict=True))
        return new if before + sum(cell.text == "-" for cell in row) > 1 else row

    return [slashed_row(row) for row in sheet]


def _with_dashes(row: Row) -> Row:
    """`0-` for `0x` among headings. `x1` is taken so only beside other such combinations."""
    cells = [cell for cell in row[1:] if re.fullmatch("[01xXхХ*]{2,}", cell.text)]
    widths = {len(cell.text) for cell in cells}
    if len(widths) != 1 or len({cell.text for cell in cells}) != len(cells) or len(cells) < 2:
        return row
    cubes = [Cube.parse(re.sub("[^01]", "-", cell.text)) for cell in cells[:64]]
    if all(re.fullmatch("[xXхХ]?[01]+", cell.text) for cell in cells):  # perhaps inputs' names
        has_names = any(re.fullmatch("[xXхХ][2-9]", cell.text) for cell in row)
        is_mixed = len({cell.text.isdigit() for cell in cells}) == 2
        if has_names or not is_mixed or any(a.meets(b) for a, b in combinations(cubes, 2)):
            return row
    elif any(is_combination(cell.text) and not bits(cell.text) for cell in cells):
        return row
    return [Cell(re.sub("[^01]", "-", x.text), x.place) if x in cells else x for x in row]


def _captions_apart(row: Row) -> list[Row]:
    """`Next state` above `x=0`, for a heading that has both in one cell."""
    parts = {cell: found for cell in filled(row) if (found := _caption(cell.text))}
    if not parts:
        return [row]
    lower = [Cell(parts[x][1], x.place) if x in parts else x for x in row]
    if len(parts) == 1:  # the states run across, or else it is a note
        is_label = filled(row)[0] in parts and len(filled(row)) > 2
        return [lower if is_label and not OUTPUT.search(filled(row)[0].text) else row]
    return [[Cell(parts[x][0] if x in parts else "", x.place) for x in row], lower]


def _caption(text: str) -> tuple[str, str] | None:
    if len(text) > 200 or is_combination(text) or not (match := _CAPTIONED.fullmatch(text)):
        return None
    words, combination = match[1], match[2].strip(" ,")
    for split in re.finditer(r"[ (\[]+(?=\w+ ?=)", text):  # the last word may name an input
        words, combination = text[: split.start()], text[split.end() :].strip(" ,)]")
        break
    words = re.sub(r"[,:]?( (if|when|for|on|at|при|коли|якщо|если))?$", "", words)
    is_named = re.fullmatch(r"[^\W\d]\d*[+'*]?|if|when|при|коли|якщо|если", words, re.IGNORECASE)
    if "=" in combination and not assignments(combination):
        return None
    is_known = NEXT.search(words) or INPUT.search(words) or (is_named and "=" in combination)
    return (words, combination) if is_known or (OUTPUT.search(words) and "=" in text) else None
