"""Abstract automata, whose inputs and outputs are symbols such as `z1` and `w2`.

Symbols get binary codes from zero up: in the order of their numbers or letters, or else as written.
"""

import re
from collections.abc import Collection, Iterable, Sequence

from synth.tables.blocks import Block, target_key
from synth.tables.cells import Cell, Row, transposed
from synth.tables.headings import is_combination
from synth.tables.outputs import bits
from synth.tables.reading import Account
from synth.tables.spelling import is_indexed, key, literals, natural, tidy
from synth.tables.words import NEXT, OUTPUT, PRESENT

_LEVELS = ("false true", "low high", "off on", "no yes", "f t", "l h", "ні так", "нет да")
_LEVEL_PAIRS = [[key(word) for word in pair.split()] for pair in _LEVELS]
_MAX_HEADING_ROWS = 4


def is_symbol(text: str) -> bool:
    return is_indexed(text) or bool(re.fullmatch(r"[^\W\d_]", text))


def symbol_codes(cells: Iterable[Cell]) -> dict[str, str]:
    """The code of each symbol, by its key, in the order of the codes."""
    texts = list({key(cell.text): tidy(cell.text) for cell in cells}.values())
    keys = [
        key(text) for text in (sorted(texts, key=natural) if all(map(is_symbol, texts)) else texts)
    ]
    keys = next((pair for pair in _LEVEL_PAIRS if set(pair) == set(keys)), keys)
    width = max(1, (len(keys) - 1).bit_length())
    return {each: f"{at:0{width}b}" for at, each in enumerate(keys)}


def coded(cells: Sequence[Cell], what: str, account: Account) -> Row:
    """The cells with codes for their symbols. The summary tells the user which codes."""
    symbols = [cell for cell in cells if cell.text.strip("-")]
    codes, spelt = symbol_codes(symbols), {key(x.text): tidy(x.text) for x in symbols}
    listed = ", ".join(f"{spelt[each]}={code}" for each, code in list(codes.items())[:16])
    detail = f"{what} symbols coded {listed}{', …' * (len(codes) > 16)}"
    if detail not in account.details:
        account.details.append(detail)
        if all(re.fullmatch(r"[XY]\d+", each) for each in codes):
            account.warn(
                symbols[0],
                f"{', '.join(list(spelt.values())[:3])} are taken for symbols and given codes, "
                f"not for separate {what}s. If they are separate, write them in 0 and 1",
            )
    return [Cell(codes.get(key(cell.text), cell.text), cell.place) for cell in cells]


def are_output_symbols(cells: Sequence[Cell], states: Collection[str]) -> bool:
    texts = {cell.text for cell in cells if cell.text != "-"}
    keys = set(map(key, texts))
    letters = {each[:1] for each in keys if len(each) > 1}
    return (
        (len(keys) > 1 or any(is_indexed(x) and x[0] in "wW" for x in texts))
        and len(letters) == all(map(is_indexed, texts))
        and all(is_symbol(text) and not bits(text) and _is_unbarred(text) for text in texts)
        and keys.isdisjoint(states)
    )


def _is_unbarred(text: str) -> bool:
    return all(high for _, high in literals(text))


def code_input_symbols(blocks: list[Block], account: Account, *, must_be_sure: bool) -> bool:
    """Put combinations in place of the symbols that head the tables. False if none do.

    With `must_be_sure`, since the sheet has some other reading, only the likes of `z1` count.
    """
    found = [
        headings
        for block in blocks
        for rows in (block.rows, transposed(block.rows))
        for headings in _symbol_headings(rows)
        if not must_be_sure or _are_one_family(headings)
    ]
    if not found:
        return False
    symbols = max(found, key=len)
    new = _as_levels(symbols) or coded(symbols, "input", account)
    texts = {key(old.text): cell.text for old, cell in zip(symbols, new, strict=True)}
    for block in blocks:
        for is_across, rows in enumerate((block.rows, transposed(block.rows))):
            at = next(
                (n for n, x in enumerate(rows) if texts.keys() <= {key(c.text) for c in x[1:]}),
                None,
            )
            if at is not None and at < _MAX_HEADING_ROWS:
                corner, *cells = rows[at]
                rows[at] = [corner, *(Cell(texts.get(key(x.text), x.text), x.place) for x in cells)]
                block.rows = transposed(rows) if is_across else rows
                break
    return True


def _symbol_headings(rows: list[Row]) -> list[Row]:
    """The headings of the columns in which every cell names a state."""
    for top in range(min(_MAX_HEADING_ROWS, len(rows) - 1)):
        for left in range(min(_MAX_HEADING_ROWS, len(rows[0]) - 2)):
            columns = transposed(rows[top + 1 :])
            states = {target_key(cell) for cell in columns[left]}
            if (
                len(states) < len(columns[left])
                or "" in states
                or key(rows[top][left].text) in states
            ):
                continue
            fitting = [
                (heading, all(bits(cell.text) for cell in cells))
                for heading, cells in zip(rows[top][left + 1 :], columns[left + 1 :], strict=True)
                if _names_states(cells, states) and _may_be_symbol(heading.text, states)
            ]
            # With numbered states, an output's 0s and 1s look like next states too.
            sure = [heading for heading, is_bits in fitting if not is_bits] or [
                x for x, _ in fitting[:1]
            ]
            headings = [x for x, _ in fitting if x in sure or _are_one_family([sure[0], x])]
            if len({key(cell.text) for cell in headings}) == len(headings) > 1:
                return [headings]
    return []


def _are_one_family(headings: Row) -> bool:
    """As `z1 z2` are, or `a b`, or `w̄ w`."""
    stems = {
        literals(x.text)[0][0] if len(literals(x.text)) == 1 else tidy(x.text) for x in headings
    }
    is_indexed_alike = all(map(is_indexed, stems)) and len({key(stem[0]) for stem in stems}) == 1
    return is_indexed_alike or all(len(stem) == 1 for stem in stems)


def _names_states(cells: Row, states: set[str]) -> bool:
    targets = [target_key(cell) for cell in cells if cell.text]
    return 2 * sum(each in states or each == "-" for each in targets) > len(targets)


def _may_be_symbol(text: str, states: set[str]) -> bool:
    is_name = re.fullmatch(r"[^\W\d][\w ]{0,30}", text) or literals(text)
    is_role = any(word.search(text) for word in (NEXT, OUTPUT, PRESENT)) and len(text) > 1
    return (
        bool(is_name)
        and not is_role
        and key(text) not in states
        and not re.fullmatch(r"[yzу]", text)
    )


def _as_levels(symbols: Row) -> Row:
    """`w=0` and `w=1` for `w̄` and `w`. Empty if no heading has a negation."""
    products = [literals(cell.text) or _letters(cell.text) for cell in symbols]
    if all(high for product in products for _, high in product):
        return []
    for cell, product in zip(symbols, products, strict=True):
        if not product and not is_combination(cell.text):
            raise cell.error(f"{cell.quoted} stands among conditions", "Write it like `a=0 b=1`.")
    return [
        Cell(" ".join(f"{name}={int(high)}" for name, high in product), cell.place)
        for cell, product in zip(symbols, products, strict=True)
    ]


def _letters(text: str) -> tuple[tuple[str, bool], ...]:
    if negated := re.fullmatch(r"(?:not|не) (\w+)", text, re.IGNORECASE):
        return ((negated[1], False),)
    return ((text, True),) if re.fullmatch(r"\w+", text) else ()
