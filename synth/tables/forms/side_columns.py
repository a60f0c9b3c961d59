"""Columns that say something of each state and are not outputs, though they may hold 0s and 1s."""

import re
from collections.abc import Sequence

from synth.tables.cells import Cell, Row
from synth.tables.forms.habits import Marks
from synth.tables.headings import split_names
from synth.tables.notes import wording
from synth.tables.notes.sentences import is_plain
from synth.tables.outputs import bits
from synth.tables.reading import Account
from synth.tables.spelling import key
from synth.tables.words import ARROW, CODE, OUTPUT

_YES = re.compile(rf"1|yes|y|true|так|да|истина|істина|[+*xхv✓✔•●]|{ARROW}", re.IGNORECASE)
_NO = re.compile(r"0|no|n|false|ні|нет|ложь|хибність|-|", re.IGNORECASE)
_SURELY_INITIAL = re.compile(
    r"init|поч(\.|атков)|нач(\.|альн)|исходн|стартов|\w+[ _]state", re.IGNORECASE
)
_ACCEPTING = re.compile(r"(is )?(accept|final|заключ|кінцев|конечн|допуска)\w*( \w+)?\??", re.I)
_FLIP_FLOPS = re.compile(r"(?:[Qq]\d*[ ,]*)+")


def take_initial_column(heading: Cell, cells: Row, states: Row, account: Account) -> bool:
    """Obey a column that marks the initial state. False if this is no such column."""
    words = heading.text.replace("_", " ").rstrip("?")
    said = [cell.text for cell in cells if not _NO.fullmatch(cell.text)]
    if len(said) == 1 and wording.BEGINNING.search(said[0]) and is_plain(said[0]):
        words = "initial"  # whatever the heading is
    is_said = wording.BEGINNING.search(words) and is_plain(words)
    if not is_said and not re.fullmatch("[qs]0", words):
        return False
    names = {key(state.text) for state in states}
    marked = {
        cell.text if key(cell.text) in names and not bits(cell.text) else state.text: cell
        for state, cell in zip(states, cells, strict=True)
        if not _NO.fullmatch(cell.text)
    }
    if not _SURELY_INITIAL.search(words) and all(cell.text in ("0", "1", "-") for cell in cells):
        # An output may well be called `start` or `reset`.
        if len(marked) != 1 or states[0].text in marked or account.hints.initial:
            return False
        raise heading.error(
            f"the column {heading.quoted} may be an output, or may mark the initial state",
            "If it marks the initial state, head it `initial`. If it is an output, "
            "say with --initial STATE where the machine starts.",
        )
    odd = [
        x
        for x in marked.values()
        if not (_YES.fullmatch(x.text) or key(x.text) in names or is_plain(x.text))
    ]
    if (odd or len(marked) != 1) and not account.hints.initial:
        raise (odd or [heading])[0].error(
            f"the column {heading.quoted} does not mark exactly one state as the initial one",
            "Write 1 for the initial state and 0 for the others, or choose with --initial STATE.",
        )
    account.initial_marks += marked.items()
    account.take([heading, *cells], "marks the initial state")
    return True


def as_levels(heading: Cell, cells: Row) -> Row:
    """1 and 0 for the ticks and blanks in a column of accepting states."""
    is_ticked = all(_YES.fullmatch(x.text) or _NO.fullmatch(x.text) for x in cells)
    if _ACCEPTING.fullmatch(heading.text) and is_ticked and not all(bits(x.text) for x in cells):
        return [Cell(str(int(not _NO.fullmatch(cell.text))), cell.place) for cell in cells]
    return cells


def take_marks(states: Row, marks: Marks, has_outputs: bool, account: Account) -> Row:
    """Obey the arrows before states. If stars mark accepting states, give that output's values."""
    arrows = [cell for cell in states if cell.place in marks.arrows]
    account.initial_marks += [(cell.text, cell) for cell in arrows]
    account.take(arrows, "marked as initial")
    stars = [cell for cell in states if cell.place in marks.stars]
    if not stars:
        return []
    accepting = {key(cell.text) for cell in stars}
    is_clear = not has_outputs and (account.initial_marks or len(accepting) > 1)
    if not is_clear and not account.hints.initial:
        raise stars[0].error(
            f"the star before {stars[0].quoted} may mark the initial state, or an accepting one",
            "Mark the initial state with →, and write outputs in a column. "
            "Or say with --initial STATE where the machine starts.",
        )
    if has_outputs:
        account.warn(stars[0], "the star before this state is passed over")
        return []
    account.details.append("the output is 1 in the states with a star")
    return [Cell(str(int(key(cell.text) in accepting)), cell.place) for cell in states]


def is_about_codes(text: str) -> bool:
    return bool(CODE.search(text.replace("_", " "))) and not OUTPUT.search(text)


def names_flip_flops(text: str) -> bool:
    return _FLIP_FLOPS.fullmatch(text) is not None


def flip_flops_in(text: str, width: int) -> tuple[str, ...]:
    """The names in a heading such as `State Q1 Q0`, if there are `width` of them."""
    run = re.search(r"(?<![^\W\d])(?:[Qq]\d*[ ,]*)+(?![^\W\d])", text)
    names = split_names(run[0].strip(" ,"), width) if run else []
    return tuple(names) if len(set(names)) == width else ()


def state_codes(columns: Sequence[tuple[Cell, Row]]) -> list[str]:
    """A code for each row. Empty unless the columns give every row a different one."""
    parts = []
    for _, cells in columns:
        values = [bits(cell.text) for cell in cells]
        if not all(values) or any("-" in value for value in values):
            return []
        parts.append([value.zfill(max(map(len, values))) for value in values])
    codes = ["".join(each) for each in zip(*parts, strict=True)]
    return codes if len(set(codes)) == len(codes) else []


def code_names(columns: Sequence[tuple[Cell, Row]], width: int) -> tuple[str, ...]:
    return flip_flops_in(" ".join(heading.text for heading, _ in columns), width)
