"""Which cells of a block are its headings, its states and its body."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from synth.tables.blocks import STATE_WORD, Block, target_key
from synth.tables.cells import Cell, Row, filled, transposed
from synth.tables.headings import is_combination, is_heading
from synth.tables.limits import MAX_INPUTS
from synth.tables.outputs import bits
from synth.tables.spelling import is_indexed, key
from synth.tables.words import NEXT, NUMBERING, OUTPUT, REMARKS

_INPUT_WORD = re.compile(r"in(puts?)?\b|вх[іо]д|[xх](\b|_?\d|[₀-₉])", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """A block seen with its states running down, whichever way it was written."""

    states: Row
    corner: Cell
    combinations: list[tuple[Row, Row]]  # a cell of each heading row, and a cell for each state
    outputs: list[tuple[Cell, Row]]  # a heading, and a cell for each state
    labels: Row  # all else in and above the heading
    is_across: bool
    remarks: list[Row]  # columns of words, with a cell for each state
    numbering: tuple[Cell, ...] = ()
    groups: Mapping[Cell, str] = field(default_factory=dict)  # the words above an output's heading
    before_states: tuple[Cell, ...] = ()  # the headings of the outputs left of the states
    # Mealy outputs that stand beside the next states: a heading, and a cell for each state.
    beside: tuple[tuple[Row, Row], ...] = ()

    @property
    def body(self) -> Row:
        return [cell for _, cells in self.combinations for cell in cells]

    @cached_property
    def fit(self) -> tuple[float, bool, bool]:
        """How well it reads as a table of transitions: the greater the better."""
        known = {key(cell.text).lstrip("0") for cell in self.states if cell.text}
        cells = [cell for cell in self.body if target_key(cell).strip("-")]
        named = sum(
            not known.isdisjoint((target_key(cell).lstrip("0"), key(cell.text))) for cell in cells
        )
        data = known.union(map(target_key, cells))
        if sum(bool(bits(cell.text)) or key(cell.text) in data for cell in self.labels) > 1:
            named = 0  # a row of the body was taken for the heading
        return (
            named / len(cells) * len(known) / len(self.states) if cells else 0,
            not any(heading.text.isdigit() for heading, _ in self.outputs),
            len({cell.text.isdigit() for cell in self.states}) == 1,
        )


def readings(block: Block) -> list[Table]:
    """The block as a table with input combinations: states down, states across, both or neither."""
    tables = (
        _with_combinations(block.rows, False),
        _with_combinations(transposed(block.rows), True),
    )
    return [table for table in tables if table]


def best_reading(tables: list[Table]) -> Table:
    """Of the readings of one block."""
    best = max(tables, key=lambda table: table.fit)
    if len(tables) == 1 or tables[0].fit != tables[1].fit or not best.fit[0]:
        return best
    if len(tables[0].body) != len(tables[1].body):
        larger = max(tables, key=lambda table: len(table.body))
        if not any(is_combination(cell.text) for cell in larger.states):
            return larger
    corner = best.corner
    if STATE_WORD.match(corner.text):
        return tables[0]
    if _INPUT_WORD.match(corner.text):
        return tables[1]
    raise corner.error(
        "states are named like input combinations, so it is unclear which run down",
        "Say in this corner what runs down: `state` or `inputs`.",
    )


def moore_reading(block: Block, states: Collection[str]) -> Table | None:
    """The block as a list of outputs for each of `states`, which are keys."""
    for is_across, rows in enumerate((block.rows, transposed(block.rows))):
        for at, column in enumerate(transposed(rows)[:2]):
            top = next((n for n, cell in enumerate(column) if key(cell.text) in states), 0)
            if top and len(rows[0]) > 1 and {key(c.text) for c in filled(column[top:])} == states:
                return _table(rows, range(top - 1, top), [], at, bool(is_across))
    return None


def _with_combinations(rows: list[Row], is_across: bool) -> Table | None:
    has_one_column = len(rows[0]) > 1 and re.fullmatch("-+", rows[0][1].text)  # for any inputs
    top = next((at for at, row in enumerate(rows) if is_heading(row)), len(rows))
    top = 0 if has_one_column else top
    if top >= len(rows) - 1:
        return None
    if is_combination(rows[top][0].text):  # then the states may stand further right
        at = next((n for n, cell in enumerate(rows[top]) if STATE_WORD.fullmatch(cell.text)), 0)
        rows = [[row[at], *row[:at], *row[at + 1 :]] for row in rows]
    mentions = {target_key(cell) for row in rows[top + 1 :] for cell in row[1:] if cell.text}

    def combinations(row: Row) -> list[int]:
        return [at for at in range(1, len(row)) if is_combination(row[at].text)]

    # With a heading row for each input, the upper ones repeat themselves or span several columns.
    end, columns = top + 1, combinations(rows[top])
    while end + 1 < min(len(rows), top + MAX_INPUTS + 2) and is_heading(rows[end]):
        below = combinations(rows[end])
        written = {tuple(row[at].text for row in rows[top:end]) for at in columns}
        spans = any(not rows[end - 1][at].text for at in below if columns[0] < at < columns[-1])
        label = rows[end][0].text
        if key(label) in mentions or label.isdigit() or not set(columns) <= set(below):
            break
        if len(written) == len(columns) and not spans:
            break
        end, columns = end + 1, below

    targets = {target_key(row[at]) for row in rows[end:] for at in columns}

    def names_states(at: int) -> tuple[bool, int]:
        named = targets.intersection(key(row[at].text) for row in rows[end:])
        return bool(named and STATE_WORD.match(rows[end - 1][at].text)), len(named)

    state_column = max(range(min(columns[0], 4)), key=names_states)
    return _table(rows, range(top, end), columns, state_column, is_across)


def _table(
    rows: list[Row], layers: range, columns: list[int], state_column: int, is_across: bool
) -> Table | None:
    corner, start = rows[layers[-1]][state_column], layers.stop
    known = {key(row[state_column].text) for row in rows[start:]} - {""}

    def continues_heading(row: Row) -> bool:
        cells = [row[at] for at in columns if row[at] != rows[layers[-1]][at]]
        targets = [target_key(cell) for cell in filled(cells)]
        has_data = len(set(targets)) < len(targets) or any(
            each in known or bits(each) or is_indexed(each) for each in targets
        )
        return bool(columns) and row[state_column].text in ("", corner.text) and not has_data

    if start < len(rows) and continues_heading(rows[start]):
        start += 1
    head = transposed(rows[:start])
    body = transposed([row for row in rows[start:] if filled(row[state_column:])])
    if not body:
        return None
    combinations: list[tuple[Row, Row]] = []
    numbering: Row = []
    groups: dict[Cell, str] = {}
    before_states: Row = []
    group = ""
    outputs, labels, remarks, wanted = [], [], [], set(columns)
    for at, (above, cells) in enumerate(zip(head, body, strict=True)):
        upper = " ".join(cell.text for cell in filled(above[:-1]))
        group = "" if at in wanted or at == state_column else upper or group
        if at in wanted:
            heading = above[layers.start : layers.stop]
            if combinations:  # an empty cell carries on the one that spans it
                spanning = zip(heading, combinations[-1][0], strict=True)
                heading = [cell if cell.text else left for cell, left in spanning]
            combinations.append((heading, cells))
            labels += above[: layers.start] + above[layers.stop :]
            continue
        name = (filled(above[max(layers.start - 1, 0) :]) or above)[-1]
        is_title = len(filled(cells)) < len(cells) and not any(bits(cell.text) for cell in cells)
        is_remark = REMARKS.fullmatch(name.text) and not any(bits(cell.text) for cell in cells)
        is_unused = is_remark or name.text in ("№", "#") or not filled([*cells, above[-1]])
        if at == state_column:
            labels += above
        elif at < state_column and _is_numbering(name, cells):
            labels += above
            numbering += cells
        elif is_unused:
            labels += above
            remarks.append(cells)
        elif not name.text and columns and columns[0] < at < columns[-1]:
            combinations.append((above[layers.start : layers.stop], cells))  # refused as empty
        elif at < state_column and is_title:
            labels += above + cells
            remarks.append(cells)
        else:
            outputs.append((name, cells))
            groups[name] = group
            before_states += [name] * (at < state_column)
    table = Table(
        body[state_column], corner, combinations, outputs, filled(labels), is_across, remarks
    )
    table = replace(
        table, numbering=tuple(numbering), groups=groups, before_states=tuple(before_states)
    )
    return _halves_apart(_outputs_apart(table))


def _is_numbering(heading: Cell, cells: Row) -> bool:
    counts = ([str(first + at) for at in range(len(cells))] for first in (0, 1))
    texts = [cell.text.rstrip(".") for cell in cells]
    # A bare 0, 1 may as well be the outputs of two states.
    is_named = NUMBERING.fullmatch(heading.text) or (not heading.text and cells[2:])
    return bool(is_named) and texts in counts


def _halves_apart(table: Table) -> Table:
    """Where Mealy outputs stand beside the next states, under the same combinations."""
    copies: dict[tuple[str, ...], list[tuple[Row, Row]]] = {}
    for column in table.combinations:
        copies.setdefault(tuple(cell.text for cell in column[0]), []).append(column)
    counts = {len(each) for each in copies.values()}
    if len(copies) < 2 or len(counts) > 1 or counts == {1}:
        return table
    groups = [list(group) for group in zip(*copies.values(), strict=True)]
    names = [cell.text for cell in table.states]
    words = [x.text for x in table.labels if NEXT.search(x.text) or OUTPUT.search(x.text)]
    if all(map(bits, names)) and not words:
        return table  # next states and outputs look alike, and nothing tells them apart

    def is_bits(group: list[tuple[Row, Row]]) -> bool:
        return all(bits(cell.text) for _, cells in group for cell in cells)

    outputs_first = len(words) > 1 and OUTPUT.search(words[0]) and NEXT.search(words[-1])
    main = groups.pop(-1 if outputs_first else 0)
    if not all(map(is_bits, groups)):
        return table
    repeated = [each for each in table.outputs if [cell.text for cell in each[1]] == names]
    repeated = [each for each in repeated if not all(map(bits, names))]
    return replace(
        table,
        combinations=main,
        outputs=[each for each in table.outputs if each not in repeated],
        numbering=(*table.numbering, *(cell for _, cells in repeated for cell in cells)),
        beside=tuple(column for group in groups for column in group),
    )


def _is_output(text: str, state: str) -> bool:
    """Bits, or a symbol as in `a1/w2`."""
    is_symbol = is_indexed(text) and is_indexed(state) and key(text[0]) != key(state[0])
    return is_symbol or bool(bits(text))


def _outputs_apart(table: Table) -> Table:
    """With a column for the Moore outputs, where every state is labelled like `S0/1`."""
    parts = {cell.text: cell.text.rpartition("/")[::2] for cell in table.states}
    names = {text: name.strip() for text, (name, _) in parts.items()}
    is_labelled = all(
        name[:1].isalpha() and _is_output(value.strip(), name.strip())
        for name, value in parts.values()
    )
    if not is_labelled or len(set(names.values())) < len(names):
        return table

    def bare(cells: Row) -> Row:
        return [Cell(names.get(cell.text, cell.text), cell.place) for cell in cells]

    values = [Cell(parts[cell.text][1].strip(), cell.place) for cell in table.states]
    return replace(
        table,
        states=bare(table.states),
        combinations=[(heading, bare(cells)) for heading, cells in table.combinations],
        outputs=[(Cell(), values), *table.outputs],
    )
