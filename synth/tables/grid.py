"""From the cells of a grid to an automaton. Every cell of a table is used, or else refused."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from synth.analysis.cycles import SearchTooLong
from synth.automaton import Automaton, Transition
from synth.check import Blank, find_errors, inputs_text, uncovered
from synth.errors import InputError
from synth.tables import limits
from synth.tables.blocks import Block, find_blocks, target_key
from synth.tables.cells import Cell, Row, require_intact
from synth.tables.forms import side_columns, symbols
from synth.tables.forms.grid_outputs import GridOutputs
from synth.tables.forms.habits import Marks
from synth.tables.headings import Combinations, read_combinations
from synth.tables.layout import Table, best_reading, moore_reading, readings
from synth.tables.outputs import bits
from synth.tables.reading import Account, Hints
from synth.tables.spelling import key, port_names
from synth.tables.states import States
from synth.tables.words import OUTPUT
from synth.twolevel.cubes import EVERYTHING, Cube

_MAX_MISSING_COLUMNS = 16


def read_grid(
    sheets: Iterable[list[Row]], name: str, file: str, comments: Sequence[Cell] = ()
) -> Automaton:
    """Release 1's name for `synth.tables.sheets.read_sheet`."""
    from synth.tables.sheets import read_sheet

    return read_sheet(sheets, name, file, comments, Hints()).automaton


def grid_automaton(
    sheet: list[Row], marks: Marks, comments: Sequence[Cell], name: str, file: str, account: Account
) -> Automaton | None:
    """The sheet read as states against input combinations. None if it has no such table."""
    blocks = find_blocks(sheet)

    def tables() -> list[tuple[list[Table], Block]]:
        return [(each, block) for block in blocks if (each := readings(block))]

    found, has_symbols = tables(), False
    fit = max((table.fit[0] for each, _ in found for table in each), default=0)
    if fit < 1 and symbols.code_input_symbols(blocks, account, must_be_sure=fit > 0):
        found, has_symbols = tables(), bool(account.details)
    if not found:
        return None
    main, main_block = _table_of_transitions(found)
    account.form = f"a grid with the states {'across' if main.is_across else 'down'}"
    grid = _Grid(main, [*main_block.captions, *comments], file, account)
    for block in blocks:
        if block is not main_block:
            grid.add_output_table(block, marks)
    grid.outputs.finish(marks)
    return grid.automaton(name, has_symbols=has_symbols)


def _table_of_transitions(found: list[tuple[list[Table], Block]]) -> tuple[Table, Block]:
    def likelihood(tables: list[Table], block: Block) -> tuple[bool, bool, bool, bool]:
        table = max(tables, key=lambda each: each.fit)
        labels = [*block.captions[:1], *table.labels]
        return (
            table.fit[0] > 0,
            any(x.text and not bits(x.text) and key(x.text)[0] not in "YȲ" for x in table.body),
            # With states named 0 and 1, only words tell a table of outputs from the main one.
            not any(OUTPUT.search(cell.text) for cell in labels),
            table.fit[0] == 1,
        )

    (tables, block), *others = sorted(found, key=lambda each: likelihood(*each), reverse=True)
    if others and likelihood(tables, block) == likelihood(*others[0]) == (True, False, True, True):
        raise (
            others[0][1]
            .cells[0]
            .error(
                "states are named like outputs, so it is unclear which table has the transitions",
                "Put the title `Outputs` above the other one.",
            )
        )
    return best_reading(tables), block


class _Grid:
    def __init__(self, table: Table, captions: Row, file: str, account: Account) -> None:
        limits.require_within(len(table.body), limits.MAX_TRANSITIONS, "transitions", file)
        self._table, self._captions, self._file, self._account = table, captions, file, account
        self.states = States(table.states)
        if len(data := self._data(table.labels)) > 1:
            cure = "Begin the table with its heading: a state's column, then input combinations."
            raise data[0].error(f"{data[0].quoted} stands outside the table", cure)
        self._row_states = [self.states.number(cell) for cell in table.states]
        self._inputs, self._cubes, account.bit_order = self._combinations(table, captions)
        self.outputs = GridOutputs(table, self.states.keys, self._inputs, captions, file, account)
        self._targets = self._read_body()
        self._account_for(table, "a state")
        self.outputs.add_beside(table)
        self.outputs.add_moore(table, range(len(table.states)), captions)

    def _combinations(self, table: Table, captions: Row) -> Combinations:
        headings = [heading for heading, _ in table.combinations]
        return read_combinations(headings, table.labels, captions, self._account.hints.inputs)

    def _account_for(self, table: Table, states: str) -> None:
        account = self._account
        account.take(table.states, states)
        account.take(table.numbering, "a row's number or name")
        account.labels |= {cell.place for cell in table.labels}
        account.corners.add(table.corner.place)
        for cells in table.remarks:
            account.remarks += zip((cell.text for cell in table.states), cells, strict=True)
        cubes = self._combinations(table, self._captions).cubes if table.combinations else []
        for cube, (heading, _) in zip(cubes, table.combinations, strict=True):
            levels = (f"{self._inputs[at]}={int(high)}" for at, high in cube.literals())
            account.take(heading, f"when {' '.join(levels)}" if cube.care else "for any inputs")

    def _data(self, cells: Row) -> Row:
        return [cell for cell in cells if target_key(cell) in self.states.keys or bits(cell.text)]

    def _read_body(self) -> dict[tuple[int, int], Cell]:
        targets, given = {}, {}
        for column, (_, cells) in enumerate(self._table.combinations):
            for row, cell in enumerate(cells):
                state, slash, outputs = cell.text.rpartition("/")
                if slash and key(cell.text) not in self.states.keys:
                    require_intact(cell)
                    given[row, column] = Cell(outputs.strip(), cell.place)
                    cell = Cell(state.strip(), cell.place)
                targets[row, column] = cell
        if given:
            for at, cell in targets.items():
                if at not in given and cell.text.strip("-"):
                    require_intact(cell)
                    cure = f"Write them, or `{cell.text[:40]}/-` if they do not matter."
                    raise cell.error(f"{cell.quoted} has no outputs, but other cells do", cure)
            self.outputs.add(Cell(), given.items(), self._table, self._captions)
        return targets

    def add_output_table(self, block: Block, marks: Marks) -> None:
        """Take in a separate table of outputs or codes, unless the block is only words."""
        keys = self.states.keys
        data = self._data(block.cells)
        repeats = len(block.cells) - len({key(cell.text) for cell in block.cells})
        if len(block.rows) > 1 and repeats > 2:  # words seldom repeat, but states do
            data = data or block.cells
        elif len(data) < 2 and not (len(block.rows) > 1 and any(key(x.text) in keys for x in data)):
            return
        tables = [each for each in readings(block) if {key(x.text) for x in each.states} == keys]
        tables.sort(key=lambda each: each.is_across != self._table.is_across)
        table = tables[0] if tables else moore_reading(block, keys)
        if table is None or len(table.states) != len(keys):
            raise data[0].error(
                "a second table, which does not give outputs for exactly the first one's states",
                "Keep one machine in a file. A table of outputs lists each state once.",
            )
        place = {key(cell.text): at for at, cell in enumerate(table.states)}
        order = [place[key(cell.text)] for cell in self._table.states]
        captions = [*self._captions, *block.captions]
        if table.combinations:
            self._add_mealy(table, order, captions)
        self.outputs.add_moore(table, order, captions)
        self._account_for(table, "a state, again")
        side_columns.take_marks(table.states, marks, True, self._account)

    def _add_mealy(self, table: Table, order: list[int], captions: Row) -> None:
        first = table.combinations[0][0][0]
        if table.fit[0] and not all(bits(cell.text) or not cell.text for cell in table.body):
            cure = "Keep one machine in a file, with all its combinations in one table."
            raise first.error("a second table of transitions", cure)
        inputs, cubes, _ = self._combinations(table, captions)
        if inputs != self._inputs or sorted(cubes) != sorted(set(self._cubes)):
            cause = "the table of outputs has other combinations than the table of transitions"
            raise first.error(cause, "Give the two the same headings.")
        columns = {cube: cells for cube, (_, cells) in zip(cubes, table.combinations, strict=True)}
        cells = (
            ((row, column), columns[cube][at])
            for column, cube in enumerate(self._cubes)
            for row, at in enumerate(order)
        )
        self.outputs.add(Cell(), cells, table, captions)

    def _missing_columns(self) -> list[Cube]:
        try:
            return list(islice(uncovered(self._cubes), _MAX_MISSING_COLUMNS))
        except SearchTooLong:
            cause = "the combinations are too intricate to tell whether any is missing"
            raise InputError(cause, place=self._file, cure="Write the table as KISS2.") from None

    def automaton(self, name: str, *, has_symbols: bool) -> Automaton:
        port_names(self._inputs, self.outputs.names, self._file)
        rows: list[Transition] = []
        missing = self._missing_columns()
        for row, state in enumerate(self._row_states):
            moore = self.outputs.at(row)
            for column, cube in enumerate(self._cubes):
                cell = self._targets[row, column]
                target = self.states.number(cell) if cell.text.strip("-") else None
                outputs = self.outputs.at(row, column)
                kind = Transition if cell.text else Blank
                rows.append(kind(state, cube, target, outputs, cell.place))
            place = self._table.states[row].place
            kind = Transition if has_symbols else Blank  # a code that no symbol has never comes
            rows += [kind(state, cube, None, moore, place) for cube in missing]
        for state, cell in list(enumerate(self.states.first_cells))[len(self.states.keys) :]:
            rows.append(Blank(state, EVERYTHING, None, EVERYTHING, cell.place))
        names = self.states.names()
        result = Automaton(name, self._inputs, tuple(self.outputs.names), names, tuple(rows))
        self._require_no_repeats(result)
        self._account_for_body(result)
        codes, flip_flops = self.outputs.codes, self.outputs.flip_flops
        if not codes and all(re.fullmatch(f"[01]{{{len(names[0])}}}", x) for x in names):
            flip_flops = side_columns.flip_flops_in(self._table.corner.text, len(names[0]))
            variables = re.fullmatch(rf"(y\d ?){{{len(names[0])}}}", self._table.corner.text)
            codes = names if (flip_flops or variables) and not self._table.is_across else ()
        if len(codes) != len(names):
            return result
        return replace(result, codes=codes, flip_flop_names=flip_flops)

    def _account_for_body(self, automaton: Automaton) -> None:
        conditions = [inputs_text(automaton, cube) for cube in self._cubes]
        for (row, column), cell in self._targets.items():
            is_given = cell.text.strip("-")
            target = automaton.states[self.states.number(cell)] if is_given else "any state"
            state = automaton.states[self._row_states[row]]
            self._account.take([cell], f"{state} at {conditions[column]} goes to {target}")

    def _require_no_repeats(self, automaton: Automaton) -> None:
        """A row or column given twice is a slip. Where it conflicts, `check` says more of it."""
        headings = [heading[-1] for heading, _ in self._table.combinations]
        for values, cells in ((self._cubes, headings), (self._row_states, self._table.states)):
            last = dict(zip(values, cells, strict=True))
            if len(last) < len(cells) and not find_errors(automaton):
                cell = next(last[value] for value, count in Counter(values).items() if count > 1)
                raise cell.error(f"{cell.quoted} is given twice", "Correct it, or keep one.")
