"""Lists of ports, such as `x2 x1`, by which a heading or a note gives the order of bits."""

import re
from collections.abc import Iterable

from synth.tables.cells import Cell
from synth.tables.limits import MAX_OUTPUTS
from synth.tables.spelling import latin, natural, with_bars
from synth.tables.words import INPUT, OUTPUT

Lists = dict[tuple[str, ...], Cell]  # each with the cell where it stands

_RANGE = re.compile(
    r"([w-z])_?(\d{1,3})[ ,]*(?:\.{2,}|-)[ ,]*\1_?(\d{1,3})|([w-z]) ?\[(\d{1,3}):(\d{1,3})\]"
)
_INDEX_FIRST = re.compile(r"(?<!\w)(?:[1-9] ?[xy][ ,]*){2,}(?!\w)")  # as a PDF gives `x2 x1`
_AND = re.compile(r"(?<=\d),? (?:and|і|й|та|и) (?=[xyху]_?\d)", re.IGNORECASE)
_ABOUT_PORTS = re.compile(
    r"input|output|order|bits?\b|column|вх[іо]д|вих[іо]д|выход|порядок|біт|бит|^\W*[xyху] ?=",
    re.IGNORECASE,
)


def _in_full(match: re.Match[str]) -> str:
    letter, first, last = filter(None, match.groups())
    step = 1 if int(first) < int(last) else -1
    numbers = range(int(first), int(last) + step, step)[: MAX_OUTPUTS + 1]
    return " ".join(f"{letter}{number}" for number in numbers)


def _spelt(cell: Cell) -> str:
    text = latin(with_bars(cell.text)).lower()
    text = re.sub(r"(?<![^\W\d])([w-z])(?:\^\{?|[(\[])(\d+)[})\]]?(?![\d:])", r"\1\2", text)
    text = _INDEX_FIRST.sub(lambda run: re.sub(r"(\d) ?([xy])", r"\2\1 ", run[0]), text)
    return _RANGE.sub(_in_full, re.sub(r"(?<![^\W\d])([w-z]) (?=\d)", r"\1", text))


def _falling_letter(cells: Iterable[Cell], width: int, letters: str) -> str:
    """The letter of a list such as `w2 w1`, whose indices do not rise."""
    listed = [cell for cell in cells if re.search(r"\d", cell.text)]
    for letter in letters if width > 1 else "":
        lists = list(name_lists(listed, letter))
        for names in [*lists, tuple(name for each in lists for name in each)]:
            if len(set(names)) == len(names) == width and list(names) != sorted(names, key=natural):
                return letter
    return ""


def falling_lists(text: str) -> list[list[str]]:
    """The runs such as `in2 in1` or `z2z1`, whatever their letters."""
    runs = re.finditer(r"(?<![^\W\d])([^\W\d_]+)_?\d+(?:[ ,]*\1_?\d+)+", text)
    lists = (re.findall(r"[^\W\d]+\d+", run[0]) for run in runs)
    return [names for names in lists if names != sorted(names, key=natural)]


def input_letter(labels: list[Cell], notes: list[Cell], width: int) -> str:
    """`x`, unless the table lists inputs of another letter in an order that x1, x2… would hide."""
    if name_lists(labels, "x"):
        return "x"
    about = [cell for cell in [*labels, *notes] if INPUT.search(cell.text)]
    named = _falling_letter([x for x in about if not OUTPUT.search(x.text)], width, "xwzabcdeiuv")
    others = [cell for cell in labels if not OUTPUT.search(cell.text)]
    return named or _falling_letter(others, width, "wabcdefghijklmnprtuv") or "x"


def output_letter(labels: list[Cell], notes: list[Cell], width: int, inputs: Iterable[str]) -> str:
    """`y`, unless the table lists outputs of another letter in an order that y1, y2… would hide."""
    free = "".join(x for x in "yzwabcdefghouv" if all(name[0] != x for name in inputs))
    about = [cell for cell in [*labels, *notes] if OUTPUT.search(cell.text)]
    named = _falling_letter(about, width, free)
    return named or _falling_letter(labels, width, "z" * ("z" in free)) or "y"


def _run(letter: str) -> str:
    return rf"(?<![a-z])(?:{letter}_?[0-9]+[ ,;]*)+"


def name_lists(cells: Iterable[Cell], letter: str) -> Lists:
    """Each run of names that begin with `letter`. A range such as `x3…x1` is one."""
    return {
        tuple(re.findall(rf"{letter}[0-9]+", run.replace("_", ""))): cell
        for cell in cells
        for run in re.findall(_run(letter), _spelt(cell))
    }


def orders_in_notes(notes: Iterable[Cell], letter: str, width: int) -> Lists:
    """The lists of `width` names. One that may be a product in a formula reorders nothing."""
    lists = {
        names: cell
        for cell in notes
        for names in name_lists([cell._replace(text=_AND.sub(" ", cell.text))], letter)
        if len(names) == width
    }
    for names, cell in lists.items():
        rest = re.sub(_run(letter), "", _spelt(cell))
        is_plain = not re.search(r"\w", rest) or _ABOUT_PORTS.search(cell.text)
        if (not is_plain or _AND.search(cell.text)) and list(names) != sorted(
            names, key=lambda x: (len(x), x)
        ):
            raise cell.error(
                f"this note has {' '.join(names)}: is that the order of the bits?",
                "If so, write it in the table's corner instead. If not, reword the note. "
                "For inputs, --inputs settles it too.",
            )
    return lists
