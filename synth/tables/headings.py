"""Headings that are input combinations."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.orders import name_lists, orders_in_notes
from synth.tables.spelling import literals
from synth.twolevel.cubes import Cube

_CURE = "Write every combination in full, in cells formatted as Text."


@lru_cache(maxsize=16384)
def is_combination(text: str) -> bool:
    return bool(_bits(text) or _product(text))


def is_heading(row: Row) -> bool:
    """Whether the row could name a table's input combinations."""
    return len({cell.text for cell in row[1:] if is_combination(cell.text)}) > 1


def _bits(text: str) -> str:
    return text.replace(" ", "") if re.fullmatch(r"[-01]+|[-01]( [-01])+", text) else ""


def _product(text: str) -> dict[str, bool]:
    """A bare `x1` is none: textbooks also use it for a symbol of an input alphabet."""
    found = {name.lower(): high for name, high in literals(text)}
    explicit = len(found) > 1 or "=" in text or not all(found.values())
    return found if explicit and all(name[0] == "x" for name in found) else {}


def _number(name: str) -> int:
    return int(name[1:9] or 0)


def _stated_order(columns: Sequence[Row], labels: Row, captions: Row) -> list[str]:
    """The inputs in the order of the bits, if anything says it."""
    lists = name_lists(labels, "x")
    if len(columns[0]) > 1:  # a heading row for each
        return list(dict.fromkeys(name for names in lists for name in names))
    width = max(len(_bits(cell.text)) for (cell,) in columns)
    orders = {names: cell for names, cell in lists.items() if len(names) > 1}
    if width > 1:
        orders |= orders_in_notes(captions, "x", width)
    if len(orders) > 1:
        raise [*orders.values()][1].error("the inputs are listed in two ways", "Keep one list.")
    scattered = [names[0] for names in lists]
    if not orders and len(scattered) == width and scattered != sorted(scattered, key=_number):
        cause = f"the inputs are named in the order {' '.join(scattered)}: are the bits so too?"
        raise next(iter(lists.values())).error(cause, "List them in one cell, as the bits stand.")
    return list(next(iter(orders), ()))


def read_combinations(
    columns: Sequence[Row], labels: Row, captions: Row
) -> tuple[tuple[str, ...], list[Cube]]:
    """The inputs' names, and a cube for each column, given its cell in each heading row."""
    first = columns[0][0]
    if len(columns[0]) == 1 and all(_product(cell.text) for (cell,) in columns):
        products = [_product(cell.text) for (cell,) in columns]
        order = sorted({name for product in products for name in product}, key=_number)
        texts = [
            "".join(str(int(p[name])) if name in p else "-" for name in order) for p in products
        ]
        order = [] if order == ["x"] else order
    else:
        _require_regular_spans(columns)
        order = _stated_order(columns, labels, captions)
        least = len(order) if len(columns[0]) == 1 else 0
        layers = [_in_full(layer, least) for layer in zip(*columns, strict=True)]
        texts = ["".join(parts) for parts in zip(*layers, strict=True)]
    width = len(texts[0])
    limits.require_within(width, limits.MAX_INPUTS, "inputs", first.place)
    names = [f"x{number}" for number in range(1, width + 1)]
    if order and (len(order) != width or len(set(order)) != width):
        cause = f"the combinations have {width} bits, but the heading lists {' '.join(order)}"
        raise first.error(cause, "List each input once, in the order of the bits.")
    if set(order) == set(names):
        texts = ["".join(text[order.index(name)] for name in names) for text in texts]
    elif order:
        names = order
    return tuple(names), [Cube.parse(text) for text in texts]


def _require_regular_spans(columns: Sequence[Row]) -> None:
    """A bit may stand for the empty cells after it, but not in a row that repeats bits too."""
    for layer in range(len(columns[0]) - 1):
        pairs = [(a[layer], b[layer]) for a, b in pairwise(columns) if _same(a[:layer], b[:layer])]
        spanning = [a for a, b in pairwise(column[layer] for column in columns) if a == b]
        if spanning and any(a != b and a.text == b.text for a, b in pairs):
            raise spanning[0].error("a bit seems to be missing after this one", _CURE)


def _same(some: Row, others: Row) -> bool:
    return all(a.text == b.text for a, b in zip(some, others, strict=True))


def _in_full(cells: Sequence[Cell], least: int) -> list[str]:
    """The combinations at one width, with the leading zeros that a spreadsheet dropped."""
    written = [_bits(cell.text) for cell in cells]
    width = max(least, *map(len, written))
    spellings: dict[str, Cell] = {}
    texts = []
    for cell, bits in zip(cells, written, strict=True):
        if not bits:
            raise cell.error(f"{cell.quoted} stands among combinations of 0, 1 and -", _CURE)
        if len(bits) < width and not re.fullmatch("0|1[01]*|-+", bits):
            raise cell.error(f"{cell.quoted} is shorter than the other combinations", _CURE)
        texts.append(bits.rjust(width, "0" if bits.strip("-") else "-"))
        if _bits((other := spellings.setdefault(texts[-1], cell)).text) != bits:
            cause = f"{other.quoted} and {cell.quoted} would both be the combination {texts[-1]}"
            raise cell.error(cause, _CURE)
    return texts
