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
from synth.tables.forms.habits import Marks
from synth.tables.headings import Combinations, read_combinations
from synth.tables.layout import Table, best_reading, moore_reading, readings
from synth.tables.orders import name_lists, orders_in_notes, output_letter
from synth.tables.outputs import bits, read_outputs
from synth.tables.reading import Account
from synth.tables.spelling import key, port_names
from synth.tables.states import States
from synth.tables.words import OUTPUT
from synth.twolevel.cubes import EVERYTHING, Cube

_MAX_MISSING_COLUMNS = 16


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
    grid.finish_outputs(marks)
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
        self._codes: tuple[str, ...] = ()
        self._flip_flops: tuple[str, ...] = ()
        self._counting: list[tuple[Cell, Row]] = []
        self._outputs: list[str] = []
        # What each (row, column) says of the outputs; a column of None stands for all.
        self._values: dict[tuple[int, int | None], Cube] = {}
        self._targets = self._read_body()
        self._account_for(table, "a state")
        self._add_beside(table)
        self._add_moore(table, range(len(table.states)), captions)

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

    def _add_beside(self, table: Table) -> None:
        """Mealy outputs that stand beside the next states, under the same combinations."""
        count = len(table.combinations)
        for start in range(0, len(table.beside), count):
            columns = table.beside[start : start + count]
            # A heading such as `z (x=0)` names its output. Words above the columns do not.
            own = [x for x in table.labels if x.place == columns[0][0][-1].place]
            name = re.sub(r"^\w{3,} ?", "", own[0].text) if own else ""
            cells = (
                ((row, column), cell)
                for column, (_, each) in enumerate(columns)
                for row, cell in enumerate(each)
            )
            self._add_outputs(
                Cell(name, own[0].place) if own else Cell(), cells, table, self._captions
            )
            self._account.take((x for heading, _ in columns for x in heading), "heading of outputs")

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
            self._add_outputs(Cell(), given.items(), self._table, self._captions)
        return targets

    def _add_outputs(
        self,
        heading: Cell,
        cells: Iterable[tuple[tuple[int, int | None], Cell]],
        table: Table,
        captions: Row,
    ) -> None:
        listed = list(cells)
        written = [cell for _, cell in listed]
        self._account.take([heading], "heading of an output")
        if symbols.are_output_symbols(written, self.states.keys):
            written = symbols.coded(written, "output", self._account)
            heading = Cell() if any(x.text[1:] for x in written) or " " in heading.text else heading
        names, values = read_outputs(heading, written)
        if len(names) > 1 and not any(names):
            names = self._stated_outputs([heading, *table.labels], captions, len(names)) or names
        offset = len(self._outputs)
        limits.require_within(offset + len(names), limits.MAX_OUTPUTS, "outputs", self._file)
        self._outputs += [name or f"y{number}" for number, name in enumerate(names, offset + 1)]
        cubes = {value: Cube.parse(value).shifted(offset) for value in set(values)}
        named = " ".join(self._outputs[offset:])
        for (at, cell), value in zip(listed, values, strict=True):
            self._account.take([cell], f"{named} = {value}")
            self._values[at] = self._values.get(at, EVERYTHING).intersection(cubes[value])

    def _stated_outputs(self, labels: Row, captions: Row, width: int) -> list[str]:
        """The names of so many bits, where a heading or a note lists them, as in `S/y2y1`."""
        letter = output_letter(labels, captions, width, self._inputs)
        lists = orders_in_notes(captions, letter, width) | name_lists(labels, letter)
        fitting = [x for x in lists if len(x) == width and set(x).isdisjoint(self._outputs)]
        if len({frozenset(names) for names in fitting}) < len(fitting):
            raise lists[fitting[-1]].error("the outputs are listed in two ways", "Keep one list.")
        return list(min(fitting, key=sorted, default=()))

    def _add_moore(self, table: Table, order: Iterable[int], captions: Row) -> None:
        """`order` gives the row of `table` for each row of the main table."""
        rows = list(enumerate(order))
        for heading, cells in self._without_codes(table, [at for _, at in rows], captions):
            if side_columns.take_initial_column(heading, cells, table.states, self._account):
                continue
            texts = [cell.text for cell in cells]
            if not heading.text and heading in table.before_states and texts == ["0", "1"]:
                self._counting.append((heading, [cells[at] for _, at in rows]))
                continue
            cells = side_columns.as_levels(heading, cells)
            if not heading.text and not all(cell.text for cell in cells):
                stray = next(cell for cell in cells if cell.text)
                cure = "Remove it, or look for a shifted cell or a missing heading."
                raise stray.error(f"{stray.quoted} stands under no heading", cure)
            values = (((row, None), cells[at]) for row, at in rows)
            self._add_outputs(heading, values, table, captions)

    def _without_codes(
        self, table: Table, order: list[int], captions: Row
    ) -> list[tuple[Cell, Row]]:
        """The table's columns of outputs, once those that give the states' codes are taken."""
        is_apart = table is not self._table
        titles = [*table.labels, *(x for x in captions if x not in self._captions)] * is_apart
        is_titled = side_columns.is_about_codes(" ".join(cell.text for cell in titles))
        stated = [
            column
            for column in table.outputs
            if not OUTPUT.search(words := f"{table.groups.get(column[0], '')} {column[0].text}")
            and (is_titled or side_columns.is_about_codes(words.strip()))
        ]
        named = [x for x in table.outputs if side_columns.names_flip_flops(x[0].text)]
        named = [x for x in named if not OUTPUT.search(table.groups.get(x[0], ""))]
        named = [] if [heading.text for heading, _ in named] == ["q0"] else named
        if not (columns := (named if is_titled else []) or stated or named):
            words = " ".join([*(x.text for x in titles), *(x.text for x, _ in table.outputs)])
            is_unexplained = is_apart and self._outputs and not OUTPUT.search(words)
            if (
                is_unexplained
                and not table.combinations
                and side_columns.state_codes(table.outputs)
            ):
                self._warn_of_codes(table.outputs[0][0])
            return table.outputs
        others = [column for column in table.outputs if column not in columns]
        codes, heading = side_columns.state_codes(columns), columns[0][0]
        if not codes and stated and is_apart:
            cure = "Give every state a code of its own. If these are outputs, head them `Outputs`."
            raise columns[0][1][0].error("the codes are incomplete, or two are the same", cure)
        if not codes or self._codes:
            return table.outputs
        # A counter's flip-flops may be its only outputs, and a transmitter's output its `code`.
        is_narrow = len(codes[0]) == len(columns) and not (stated and table.groups.get(heading))
        is_said = stated and (is_apart or " " in heading.text)
        if not is_said and is_narrow and not others and not self._outputs:
            self._warn_of_codes(heading)
            return table.outputs
        self._codes = tuple(codes[at] for at in order)
        self._flip_flops = side_columns.code_names(columns, len(codes[0]))
        for heading, cells in columns:
            self._account.take([heading, *cells], "the states' codes")
        return others

    def _warn_of_codes(self, heading: Cell) -> None:
        text = f"{heading.quoted} is taken for an output, though it may give the states' codes"
        self._account.warn(heading, f"{text}. If it does, head it `State code`")

    def finish_outputs(self, marks: Marks) -> None:
        """Settle what can be judged only when all other outputs are known."""
        table, has_outputs = self._table, bool(self._outputs)
        for heading, cells in self._counting:  # 0 and 1 under no heading, before two states
            if has_outputs and not table.is_across:
                self._account.take(cells, "a row's number")
                continue
            text = "0 and 1 are taken for an output, though they may only number the states"
            if has_outputs or not table.is_across:
                self._account.warn(cells[0], text)
            self._add_outputs(heading, (((x, None), c) for x, c in enumerate(cells)), table, [])
        stars = side_columns.take_marks(table.states, marks, bool(self._outputs), self._account)
        if stars:
            self._add_outputs(Cell(), (((x, None), c) for x, c in enumerate(stars)), table, [])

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
        self._add_moore(table, order, captions)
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
        self._add_outputs(Cell(), cells, table, captions)

    def _missing_columns(self) -> list[Cube]:
        try:
            return list(islice(uncovered(self._cubes), _MAX_MISSING_COLUMNS))
        except SearchTooLong:
            cause = "the combinations are too intricate to tell whether any is missing"
            raise InputError(cause, place=self._file, cure="Write the table as KISS2.") from None

    def automaton(self, name: str, *, has_symbols: bool) -> Automaton:
        port_names(self._inputs, self._outputs, self._file)
        rows: list[Transition] = []
        missing = self._missing_columns()
        for row, state in enumerate(self._row_states):
            moore = self._values.get((row, None), EVERYTHING)
            for column, cube in enumerate(self._cubes):
                cell = self._targets[row, column]
                target = self.states.number(cell) if cell.text.strip("-") else None
                outputs = moore.intersection(self._values.get((row, column), EVERYTHING))
                kind = Transition if cell.text else Blank
                rows.append(kind(state, cube, target, outputs, cell.place))
            place = self._table.states[row].place
            kind = Transition if has_symbols else Blank  # a code that no symbol has never comes
            rows += [kind(state, cube, None, moore, place) for cube in missing]
        for state, cell in list(enumerate(self.states.first_cells))[len(self.states.keys) :]:
            rows.append(Blank(state, EVERYTHING, None, EVERYTHING, cell.place))
        names = self.states.names()
        result = Automaton(name, self._inputs, tuple(self._outputs), names, tuple(rows))
        self._require_no_repeats(result)
        self._account_for_body(result)
        codes, flip_flops = self._codes, self._flip_flops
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
