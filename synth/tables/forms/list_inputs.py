"""The inputs in a list of transitions: as bits, as conditions or as symbols."""

import re
from collections import Counter

from synth.check import uncovered
from synth.errors import unknown
from synth.tables import limits
from synth.tables.cells import Cell, Row, require_intact
from synth.tables.forms import symbols
from synth.tables.forms.conditions import condition_cubes, names_in, remainder
from synth.tables.forms.list_columns import Column, Role
from synth.tables.headings import assignments, port_order, split_names
from synth.tables.outputs import bits
from synth.tables.reading import Account
from synth.tables.spelling import key, latin, natural, with_bars
from synth.tables.words import INPUT
from synth.twolevel.cubes import EVERYTHING, Cube

_OTHERWISE = re.compile(r"else|otherwise|default|інакше|иначе", re.IGNORECASE)
_ALWAYS = re.compile(r"-+|\*|always|any|завжди|всегда", re.IGNORECASE)
_Inputs = tuple[tuple[str, ...], list[list[Cube]], list[Cube]]


def names_of(column: Column, width: int, *, is_later: bool = False) -> list[str]:
    """The names that a column's heading gives to its `width` bits, if it gives any."""
    text = column.variable if is_later else column.name
    if re.fullmatch(r"([^\W\d_]\d+[ ,]*){2,}", text):
        return re.findall(r"[^\W\d_]\d+", text)
    is_word = re.fullmatch(r"[^\W\d]{2,}", text) and not (text.isupper() and width == len(text))
    if not text or text.upper() in ("PS", "NS", "CS") or (is_word and width > 1):
        return []
    if column.role != Role.INPUT and width == 1 and not re.fullmatch(r"[^\W\d]\w?\d*", text):
        return []
    return split_names(text, width)


def written_bits(cells: Row, width: int) -> list[str]:
    """Each cell as `width` of 0, 1 and -, with the zeros that a spreadsheet dropped."""
    values = []
    for cell in cells:
        require_intact(cell)
        value = bits(cell.text) or re.sub("[xXхХ*d]", "-", cell.text.replace(" ", ""))
        if value == "-" or re.fullmatch("0|1[01]*", value):
            value = value.rjust(width, "-" if value == "-" else "0")
        if len(value) != width or value.strip("01-"):
            found = f"{cell.quoted} is not" if cell.text else "this cell is empty, and must be"
            cure = "Write every bit, with - where it does not matter."
            raise cell.error(f"{found} {width} of the characters 0, 1 and -", cure)
        values.append(value)
    return values


def settle_ports(columns: list[Column], present: Row, account: Account) -> None:
    """Say of each column whose heading does not, whether it is an input or an output.

    Inputs stand before the next state and outputs after it. `--inputs` may say otherwise.
    """
    open_ = [column for column in columns if column.role == Role.UNKNOWN]
    given = {key(name) for name in account.hints.inputs}
    named = [x for x in open_ if {key(n) for n in names_of(x, 1) or [x.name]} <= given]
    last = max(at for at, column in enumerate(columns) if column.role == Role.NEXT)
    is_shuffled = any(column.role == Role.PRESENT for column in columns[last:])
    for column in open_:
        if is_shuffled and not named and not re.fullmatch(r"[xyzXYZху]\d*", column.name):
            cure = "Name the inputs with --inputs."
            raise column.heading.error(
                f"{column.heading.quoted} may be an input or an output", cure
            )
        is_before = columns.index(column) < last and not is_shuffled
        is_input = is_before or re.fullmatch(r"[xXхХ]\d*", column.name)
        column.role = Role.INPUT if (column in named if named else is_input) else Role.OUTPUT
    inputs = [column for column in columns if column.role == Role.INPUT]
    for column in inputs if not named else ():
        others = [present, *(x.cells for x in inputs if x is not column)]
        rows = Counter(zip(*([cell.text for cell in cells] for cells in others), strict=True))
        is_needless = max(rows.values()) == 1 and not any("-" in x.text for x in column.cells)
        if column in open_ and is_needless:
            raise column.heading.error(
                f"the column {column.heading.quoted} stands among the inputs, but no two rows "
                "differ by it alone, so it may be an output",
                "Move outputs to the right of the next state, or name the inputs with --inputs.",
            )


def read_inputs(columns: list[Column], present: Row, account: Account) -> _Inputs:
    """The inputs' names, the cubes of each row, and the codes that no symbol has."""
    if len(columns) == 1 and not columns[0].is_bits:
        cells = columns[0].cells
        if any(re.search("[!¬~=&|+·∧∨'’′\u0304]|^(not|не) ", with_bars(x.text)) for x in cells):
            return _conditions(cells, present, account)
        return _symbols(columns[0], account)
    order: list[str] = []
    texts = [""] * len(present)
    for column in columns:
        written = max(len(bits(cell.text) or cell.text.replace(" ", "")) for cell in column.cells)
        names = names_of(column, written) or [column.name] * (written == 1 and bool(column.name))
        if len(names) == 1 and INPUT.fullmatch(names[0]):
            names = []
        width = len(names) or written
        values = written_bits(column.cells, width if column.is_bits else 1)
        order += names or [f"x{len(order) + at + 1}" for at in range(width)]
        limits.require_within(len(order), limits.MAX_INPUTS, "inputs", column.heading.place)
        texts = [text + value for text, value in zip(texts, values, strict=True)]
        for cell, value in zip(column.cells, values, strict=True):
            account.take([cell], f"when {' '.join(order[-width:])} = {value}")
    order = [latin(name) if re.fullmatch(r"[хХ]\d*", name) else name for name in order]
    if given := account.hints.inputs:
        account.hints.require_inputs(len(order), present[0].place)
        is_one_cell = len(columns) == 1
        order = list(given) if is_one_cell or {*map(key, given)} != {*map(key, order)} else order
    account.bit_order = tuple(order) if len(order) > len(columns) else ()
    names = list(port_order(order)) if order and len(set(order)) == len(order) else order
    cubes = [[Cube.parse("".join(text[order.index(x)] for x in names))] for text in texts]
    return tuple(names), cubes, []


def _symbols(column: Column, account: Account) -> _Inputs:
    for cell in column.cells:
        require_intact(cell)
        is_product = re.fullmatch(r"([^\W\d]\d+ ?){2,}", cell.text)
        if is_product or not re.fullmatch(r"[^\W\d][\w ]*|-", cell.text):
            cure = "Write 0, 1 and -, a symbol such as z1, or a condition such as `x1 & !x2`."
            raise cell.error(f"{cell.quoted} is not the value of an input", cure)
    cells = symbols.coded(column.cells, "input", account)
    width = max(len(cell.text) for cell in cells)
    account.hints.require_inputs(width, column.heading.place)
    names = account.hints.inputs or tuple(f"x{at + 1}" for at in range(width))
    cubes = [Cube.parse(text) for text in written_bits(cells, width)]
    for cell in cells:
        account.take([cell], f"when {' '.join(names)} = {cell.text}")
    return names, [[cube] for cube in cubes], list(uncovered([x for x in set(cubes) if x.care]))


def _spelt_out(cell: Cell) -> Cell:
    """With `x̄1x2` and `x1x2=01` as `!x1 x2`."""
    if levels := assignments(cell.text):
        return cell._replace(text=" ".join("!" * (not high) + x for x, high in levels.items()))
    text = re.sub(r"([^\W\d])(\u0304?)(\d*)(\u0304?)", _barred, with_bars(cell.text))
    text = re.sub(r"\b[хХ](?=\d)", "x", re.sub(r"(?<=\d)(?=[xXхХ]\d)", " ", text))
    return cell._replace(text=re.sub(r"\bне\b", "not", text).replace(" v ", " + "))


def _barred(match: re.Match[str]) -> str:
    return f" !{match[1]}{match[3]} " if match[2] or match[4] else match[0]


def _conditions(cells: Row, present: Row, account: Account) -> _Inputs:
    written = [_spelt_out(cell) for cell in cells]
    special = [bool(_OTHERWISE.fullmatch(x.text) or _ALWAYS.fullmatch(x.text)) for x in cells]
    found = names_in(x.text for x, skipped in zip(written, special, strict=True) if not skipped)
    names = sorted(found, key=natural) if all(map(symbols.is_symbol, found)) else found
    limits.require_within(len(names), limits.MAX_INPUTS, "inputs", cells[0].place)
    if len({key(name) for name in names}) < len(names):
        raise cells[0].error("an input is spelt in two ways", f"Choose among {', '.join(names)}.")
    if given := account.hints.inputs:
        for name in set(names) - set(given):
            raise unknown("input", name, given, place=cells[0].place)
        names = list(given)
    cubes = [
        [EVERYTHING] * bool(_ALWAYS.fullmatch(x.text)) if skipped else condition_cubes(x, names)
        for x, skipped in zip(written, special, strict=True)
    ]
    taken: dict[str, list[Cube]] = {}
    for state, each in zip(present, cubes, strict=True):
        taken.setdefault(key(state.text), []).extend(each)
    for at, (state, cell) in enumerate(zip(present, cells, strict=True)):
        if _OTHERWISE.fullmatch(cell.text):
            cubes[at] = remainder([EVERYTHING], taken[key(state.text)], cell)
    account.take(cells, "the condition of the transition")
    return tuple(names), cubes, []
