"""Whatever a table's reader has not accounted for.

A note that names no state and no port is passed over. One that does is obeyed, or is recognised
as a mere description, or else stops the read.
"""

from collections.abc import Iterable
from dataclasses import replace

from synth.automaton import Automaton
from synth.errors import unknown
from synth.tables.cells import Cell, Row, filled
from synth.tables.notes import wording
from synth.tables.notes.mentions import Names
from synth.tables.notes.sentences import NoteReader, is_plain
from synth.tables.reading import Account

PASSED_OVER = "words that name nothing of the machine: passed over"


def with_notes(automaton: Automaton, sheet: Iterable[Row], account: Account) -> Automaton:
    """The automaton with the initial state and the codes that marks, notes and hints give it."""
    states = Names(automaton.states)
    reader = NoteReader(automaton, states, account)
    _read_remarks(automaton, reader, account)
    for row in sheet:
        left = [cell for cell in filled(row) if cell.place not in account.meanings]
        labels = [cell for cell in left if cell.place in account.labels]
        if len(labels) == len(filled(row)) > 1 and account.corners.isdisjoint(x.place for x in row):
            account.take(labels, reader.read(_joined(labels, reader), is_label=True) or "heading")
            continue
        for cell in labels:
            account.take([cell], reader.read(cell, is_label=True) or "heading")
        if cells := [cell for cell in left if cell.place not in account.labels]:
            note = _joined(cells, reader)
            account.take(cells, reader.read(note) or PASSED_OVER)
    initial = _initial(automaton, states, account)
    if not (account.hints.initial or account.initial_marks):
        _warn_of_remarks(automaton, states, account)
    return replace(automaton, initial=initial, codes=reader.codes() or automaton.codes)


def _joined(cells: Row, reader: NoteReader) -> Cell:
    """A note whole again, after its commas or its spaces have cut it into cells."""
    texts = [cell.text for cell in cells]
    if len(cells) == 2 and reader.is_a_name(texts[0]):
        return Cell(": ".join(texts), cells[0].place)
    is_cut_at_spaces = len(cells) > 2 and not any(" " in text for text in texts)
    return Cell((" " if is_cut_at_spaces else ", ").join(texts), cells[0].place)


def _read_remarks(automaton: Automaton, reader: NoteReader, account: Account) -> None:
    """Words in a state's row describe that state, and may call it the initial one."""
    marked = []
    for state, cell in account.remarks:
        if not cell.text or cell.place in account.meanings:
            continue
        is_mark = is_plain(cell.text) and wording.BEGINNING.search(cell.text)
        if is_mark or (wording.BEGINS_HERE.search(cell.text) and not reader.names_a_state(cell)):
            marked.append((state, cell, is_mark))
            account.take([cell], f"a remark on {state}, about the initial state")
        else:
            account.take([cell], reader.read(cell, is_remark=True) or f"a remark on {state}")
    if any(state == automaton.states[0] for state, *_ in marked):
        marked = [each for each in marked if each[0] == automaton.states[0] and each[2]]
    for state, cell, is_mark in marked:
        if not is_mark:
            reader.doubt_initial(cell)
        account.initial_marks.append((state, cell))


def _warn_of_remarks(automaton: Automaton, states: Names, account: Account) -> None:
    """A remark that names another state may say where the machine starts, in words of its own.

    It cannot stop the read, because release 1 read such tables.
    """
    first = automaton.states[automaton.initial]
    for own, cell in account.remarks:
        named = (automaton.states[x.number] for x in states.find(cell.text) if x.is_sure)
        if other := next((name for name in named if name not in (own, first)), None):
            account.warn(
                cell,
                f"the remark {cell.quoted} names the state {other}, and was not obeyed. The "
                f"machine starts in {first}. To settle this, mark the initial state: →{first}",
            )
            return


def _initial(automaton: Automaton, states: Names, account: Account) -> int:
    marks = account.initial_marks
    if account.hints.initial:
        marks = [(account.hints.initial, Cell(account.hints.initial, "--initial"))]
    found: dict[int, Cell] = {}
    for name, cell in marks:
        if (state := states.exactly(name)) is None:
            raise unknown("initial state", name, automaton.states, place=cell.place)
        found.setdefault(state, cell)
    if len(found) > 1:
        (one, first), (other, cell), *_ = found.items()
        raise cell.error(
            f"this makes {automaton.states[other]} the initial state, "
            f"but {first.place} says {automaton.states[one]}",
            "Keep one of the two, or choose with --initial STATE.",
        )
    initial = next(iter(found), automaton.initial)
    source = "from --initial" if account.hints.initial else "as marked" if found else "the first"
    account.details.insert(0, f"initial state {automaton.states[initial]} ({source})")
    return initial
