"""The values of outputs: bits, or names with and without an overbar."""

import re
from collections.abc import Sequence

from synth.tables import limits
from synth.tables.cells import Cell, require_intact
from synth.tables.spelling import latin, literals, tidy
from synth.tables.words import OUTPUT

_LEVELS = (
    dict.fromkeys(("true", "истина", "істина", "1.0", "1.00", "1,00"), "1")
    | dict.fromkeys(("false", "ложь", "хибність", "0.0", "0.00", "0,00"), "0")
    | dict.fromkeys(("x", "х", "*", "~"), "-")
)


def bits(text: str) -> str:
    """As a string of 0, 1 and -, or empty if it is none."""
    if re.fullmatch(r"[-01]+|[-01]( [-01])+", text):
        return text.replace(" ", "")
    return _LEVELS.get(text.lower(), "")


def _names(heading: Cell) -> list[str]:
    """`y` for a Cyrillic `у` or for `Output y`; two names for `y1y2`."""
    require_intact(heading)
    text = heading.text
    if OUTPUT.match(text):
        text = re.sub(r"^[^\W\d]+ (?=[yуYУ](\W|\d|$))", "", text)
    found = literals(text)
    if not all(high for _, high in found):
        cure = "Give it a plain name, and its own values."
        raise heading.error(f"the output {heading.quoted} is negated in its heading", cure)
    if re.fullmatch(r"[-\d.,+ ]+", text):
        cure = "Write combinations in 0, 1 and -; give an output a name."
        raise heading.error(f"{heading.quoted} is neither a combination nor a name", cure)
    if found and all(name[0] in "yY" or text.isascii() for name, _ in found):
        if len({name[0] for name, _ in found}) == 1:
            return [name for name, _ in found]
    return [tidy(text) if latin(text)[0] in "yY" else text] if text else []


def read_outputs(heading: Cell, cells: Sequence[Cell]) -> tuple[list[str], list[str]]:
    """The outputs that these cells give, with '' for one that has no name, and each cell's bits."""
    names = _names(heading)
    for cell in cells:
        require_intact(cell)
        if not cell.text:
            cure = "Write its value, or `-` if it does not matter."
            raise cell.error(f"nothing is written for the output {' '.join(names)}".strip(), cure)
    if any(not bits(cell.text) for cell in cells):
        return _from_literals(heading, cells)
    values = [bits(cell.text) for cell in cells]
    if len(names) > 1:  # the width is known, so dropped zeros can be put back
        width = len(names)
        values = [each.zfill(width) if re.fullmatch("0|1[01]*", each) else each for each in values]
    else:
        width = max(map(len, values))
    limits.require_within(width, limits.MAX_OUTPUTS, "outputs", cells[0].place)
    values = [each if each.strip("-") else "-" * width for each in values]
    for cell, value in zip(cells, values, strict=True):
        if len(value) != width:
            widest = max(cells, key=lambda each: len(bits(each.text)))
            other = f"{widest.quoted} at {widest.place}" if len(names) < 2 else "the heading"
            raise cell.error(
                f"the outputs {cell.quoted} are not {width} bits, as in {other}",
                "Write every bit, in cells formatted as Text: a spreadsheet drops leading zeros.",
            )
    if len(names) == width:
        return names, values
    if names and not OUTPUT.match(names[0]) and names[0] not in "yY":
        cure = "Give each output a column of its own."
        raise heading.error(f"the output {heading.quoted} has values of {width} bits", cure)
    return [""] * width, values


def _from_literals(heading: Cell, cells: Sequence[Cell]) -> tuple[list[str], list[str]]:
    levels = {cell: dict(literals(cell.text)) for cell in cells if cell.text.strip("-")}
    first = next(cell for cell in levels if not bits(cell.text))
    names = list(levels[first])
    is_barred = any(not high for each in levels.values() for high in each.values())
    for cell, each in levels.items():
        if not each or each.keys() != levels[first].keys():
            culprit = cell if is_barred else first
            cure = "Write 0, 1 or -."
            if heading.text:
                cure += (
                    f" The heading {heading.quoted} is not a combination of 0, 1 and -,"
                    " so it is taken for an output."
                )
            raise culprit.error(f"{culprit.quoted} is not the value of an output", cure)
    if not is_barred:
        cause = f"{first.quoted} never has an overbar here: copying may have lost them"
        raise first.error(cause, "Write the outputs as 0 and 1.")
    return names, [
        "".join(str(int(levels[cell][name])) if cell in levels else "-" for name in names)
        for cell in cells
    ]
