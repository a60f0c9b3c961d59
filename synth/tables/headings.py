"""Headings that are input combinations."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.orders import input_letter, name_lists, orders_in_notes
from synth.tables.spelling import key, latin, literals, natural
from synth.twolevel.cubes import Cube

_CURE = "Write every combination in full, in cells formatted as Text."
_ASSIGNMENT = re.compile(
    r"(?:[ ,;&∧·]|and )*([^\W\d]\w*(?:[ ,]+[^\W\d]\w*)*) ?= ?([-01]+)(?![\w.])"
)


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
    if found and explicit and all(name[0] == "x" for name in found):
        return found
    return assignments(text)


def assignments(text: str) -> dict[str, bool]:
    """The levels in the likes of `w=0`, `go=1, stop=0` and `x1x2=01`. Empty for other text."""
    found: dict[str, bool] = {}
    at = 0
    while "=" in text and at < len(text) < 2000:
        if not (match := _ASSIGNMENT.match(text, at)):
            return {}
        levels = match[2]
        names = split_names(match[1], len(levels))
        names = [latin(x).lower() if re.fullmatch(r"[xXхХ]\d*", x) else x for x in names]
        if len(set(names)) != len(levels) or not found.keys().isdisjoint(names):
            return {}
        found |= {x: bit == "1" for x, bit in zip(names, levels, strict=True) if bit in "01"}
        at = match.end()
    return found


def split_names(text: str, count: int) -> list[str]:
    """The `count` names in `x1x2`, `a b` or `AB`. Empty if there are not so many."""
    if count == 1:
        return [] if re.search("[ ,]", text) else [text]
    for pattern in (r"[^ ,]+", r"[^\W\d_]+\d+", r"[^\W\d_]"):
        names = re.findall(pattern, text)
        if len(names) == count and "".join(names) == re.sub("[ ,]", "", text):
            return names
    return []


def _number(name: str) -> int:
    return int(name[1:9]) if re.fullmatch("x[0-9]+", name) else 0


def _stated_order(columns: Sequence[Row], labels: Row, captions: Row) -> list[str]:
    """The inputs in the order of the bits, if anything says it."""
    width = sum(max(len(_bits(cell.text)) for cell in x) for x in zip(*columns, strict=True))
    letter = input_letter(labels, captions, width)
    lists = name_lists(labels, letter)
    if len(columns[0]) > 1:  # a heading row for each
        return list(dict.fromkeys(name for names in lists for name in names))
    orders = {names: cell for names, cell in lists.items() if len(names) > 1}
    if width > 1:
        orders |= orders_in_notes(captions, letter, width)
    if len(orders) > 1:
        cure = "Keep one list, or give the order with --inputs."
        raise [*orders.values()][1].error("the inputs are listed in two ways", cure)
    scattered = [names[0] for names in lists]
    if not orders and len(scattered) == width and scattered != sorted(scattered, key=natural):
        cause = f"the inputs are named in the order {' '.join(scattered)}: are the bits so too?"
        cure = "List them in one cell as the bits stand, or give the order with --inputs."
        raise next(iter(lists.values())).error(cause, cure)
    return list(next(iter(orders), ()))


class Combinations(NamedTuple):
    inputs: tuple[str, ...]
    cubes: list[Cube]
    bit_order: tuple[str, ...]  # empty where the headings name their inputs


def read_combinations(
    columns: Sequence[Row], labels: Row, captions: Row, given: Sequence[str] = ()
) -> Combinations:
    """The inputs, and a cube for each column, given its cell in each heading row.

    `given` are the names from `--inputs`.
    """
    first = columns[0][0]
    products = [
        {name: high for cell in column for name, high in _product(cell.text).items()}
        for column in columns
    ]
    if all(_product(cell.text) for column in columns for cell in column):
        return _from_products(products, given, first)
    _require_regular_spans(columns)
    order = list(given) or _stated_order(columns, labels, captions)
    least = len(order) if len(columns[0]) == 1 and not given else 0
    layers = [_in_full(layer, least) for layer in zip(*columns, strict=True)]
    texts = ["".join(parts) for parts in zip(*layers, strict=True)]
    width = len(texts[0])
    limits.require_within(width, limits.MAX_INPUTS, "inputs", first.place)
    if order and (len(order) != width or len(set(order)) != width):
        source = "--inputs" if given else "the heading"
        cause = f"the combinations have {width} bits, but {source} lists {' '.join(order)}"
        raise first.error(cause, "List each input once, in the order of the bits.")
    order = order or [f"x{number}" for number in range(1, width + 1)]
    names = port_order(order)
    texts = ["".join(text[order.index(name)] for name in names) for text in texts]
    return Combinations(names, [Cube.parse(text) for text in texts], tuple(order))


def port_order(bit_order: Sequence[str]) -> tuple[str, ...]:
    """`x1 x2` for bits that stand as `x2 x1`. Names not numbered from 1 keep their places."""
    numbered = tuple(f"{bit_order[0][0]}{at + 1}" for at in range(len(bit_order)))
    return numbered if set(numbered) == set(bit_order) else tuple(bit_order)


def _from_products(
    products: list[dict[str, bool]], given: Sequence[str], first: Cell
) -> Combinations:
    order = sorted(dict.fromkeys(name for each in products for name in each), key=_number)
    limits.require_within(len(order), limits.MAX_INPUTS, "inputs", first.place)
    if len({key(name) for name in order}) < len(order):
        raise first.error("an input is spelt in two ways", f"Choose among {', '.join(order)}.")
    names = ("x1",) if order == ["x"] else tuple(order)
    if set(given) == set(order):
        names = port_order(given)
        order = list(names)
    elif len(given) == len(order) == 1:
        names = tuple(given)
    elif given:
        cause = f"the headings name the inputs {' '.join(order)}, but --inputs names others"
        raise first.error(cause, "Leave out --inputs.")
    texts = ("".join(str(int(p[x])) if x in p else "-" for x in order) for p in products)
    return Combinations(names, [Cube.parse(text) for text in texts], ())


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
