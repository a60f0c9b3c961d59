"""From the cells of a sheet to an automaton, in whichever form the table is written."""

from collections.abc import Iterable, Iterator, Sequence

from synth.check import Blank
from synth.errors import InputError
from synth.tables.cells import Cell, Row, filled
from synth.tables.forms import guesses
from synth.tables.forms.habits import in_usual_form, with_whole_notes
from synth.tables.forms.list_columns import find_list
from synth.tables.forms.pasted import refolded
from synth.tables.forms.transition_list import read_list
from synth.tables.grid import grid_automaton
from synth.tables.notes import with_notes
from synth.tables.reading import Account, Hints, Reading
from synth.tables.spelling import normalised


def read_sheet(
    sheets: Iterable[list[Row]], name: str, file: str, comments: Sequence[Cell], hints: Hints
) -> Reading:
    """Read the first of `sheets` that has a table: they are ways to cut one file into cells."""
    tried: list[list[Row]] = []
    for written in _and_refolded(sheets, tried):
        account = Account(hints)
        try:
            reading = _read(written, name, file, comments, account)
        except InputError as error:
            _refuse_other_kinds(written, file, account)
            if account.form:
                error.cure = f"{error.cure} The table seems to be {account.form}.".strip()
            raise
        if reading:
            if any(isinstance(row, Blank) for row in reading.automaton.transitions):
                _refuse_other_kinds(written, file, account)
            return reading
    kinds = (f(x) for f in (guesses.other_document, guesses.unread_form) for x in tried)
    raise _refusal(next(filter(None, kinds), None) or guesses.no_table(tried[0]), file)


def _refuse_other_kinds(sheet: list[Row], file: str, account: Account) -> None:
    """Much can be taken for a bad grid. Then what it seems to be says more than any one cell."""
    kind = guesses.other_document(sheet) or guesses.unread_form(sheet)
    if kind and not account.form.endswith("transition"):
        raise _refusal(kind, file) from None


def _and_refolded(sheets: Iterable[list[Row]], tried: list[list[Row]]) -> Iterator[list[Row]]:
    for sheet in sheets:
        tried.append(sheet)
        yield sheet
    if rows := refolded(_normalised(tried[-1])):
        yield rows


def _refusal(kind: tuple[str, str], file: str) -> InputError:
    cause = f"no table of states found: this seems to be {kind[0]}"
    return InputError(cause, place=file, cure=kind[1])


def _normalised(sheet: Iterable[Row]) -> list[Row]:
    return [[Cell(normalised(x.text), x.place) if x.text else x for x in row] for row in sheet]


def _read(
    written: list[Row], name: str, file: str, comments: Sequence[Cell], account: Account
) -> Reading | None:
    sheet, notes = with_whole_notes(_normalised(written)), _normalised([cell] for cell in comments)
    usual, marks = in_usual_form(sheet)
    account.take(marks.signs, "marks the state beside it")
    if columns := find_list(usual):
        automaton = read_list(columns, marks, name, file, account)
    elif grid := grid_automaton(usual, marks, [x for (x,) in notes], name, file, account):
        automaton = grid
    else:
        return None
    automaton = with_notes(automaton, [*sheet, *notes], account)
    cells = filled([cell for row in [list(comments), *written] for cell in row])
    return Reading(automaton, file, account, cells)
