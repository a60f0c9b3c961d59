"""From the cells of a sheet to an automaton. Every cell of a table is used, or else refused."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from synth.analysis.cycles import SearchTooLong
from synth.automaton import Automaton, Transition
from synth.check import Blank, find_errors, uncovered
from synth.errors import InputError
from synth.tables import limits
from synth.tables.blocks import Block, find_blocks, target_key
from synth.tables.cells import Cell, Row, require_intact
from synth.tables.headings import read_combinations
from synth.tables.layout import Table, best_reading, moore_reading, readings
from synth.tables.notes import require_first_initial, require_only_words
from synth.tables.orders import name_lists, orders_in_notes
from synth.tables.outputs import OUTPUT_WORD, bits, read_outputs
from synth.tables.spelling import key, port_names
from synth.tables.states import States
from synth.twolevel.cubes import EVERYTHING, Cube

_MAX_MISSING_COLUMNS = 16


def read_grid(
    sheets: Iterable[list[Row]], name: str, file: str, comments: Sequence[Cell] = ()
) -> Automaton:
    """Read the first of `sheets` that has a table: they are ways to cut one file into cells."""
    for sheet in sheets:
        blocks = find_blocks(sheet)
        if found := [(each, block) for block in blocks if (each := readings(block))]:
            main, main_block = _table_of_transitions(found)
            grid = _Grid(main, [*main_block.captions, *comments], file)
            notes = [cell for block in blocks for cell in block.captions]
            for block in blocks:
                if block is not main_block and not grid.add_output_table(block):
                    notes += block.cells
            automaton = grid.automaton(name)
            require_only_words(
                notes + main.labels, grid.states, has_outputs=bool(automaton.outputs)
            )
            require_first_initial([*notes, *main.labels, *comments], main, grid.states)
            return automaton
    raise InputError(
        "no table of states found",
        place=file,
        cure="A table has a heading of input combinations, such as `state,00,01,11,10,y`, "
        "and below it a row for each state.",
    )


def _table_of_transitions(found: list[tuple[list[Table], Block]]) -> tuple[Table, Block]:
    def likelihood(tables: list[Table], block: Block) -> tuple[bool, bool, bool, bool]:
        table = max(tables, key=lambda each: each.fit)
        labels = [*block.captions[:1], *table.labels]
        return (
            table.fit[0] > 0,
            any(x.text and not bits(x.text) and key(x.text)[0] not in "YȲ" for x in table.body),
            # With states named 0 and 1, only words tell a table of outputs from the main one.
            not any(OUTPUT_WORD.search(cell.text) for cell in labels),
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
    def __init__(self, table: Table, captions: Row, file: str) -> None:
        limits.require_within(len(table.body), limits.MAX_TRANSITIONS, "transitions", file)
        self._table, self._captions, self._file = table, captions, file
        self.states = States(table.states)
        if len(data := self._data(table.labels)) > 1:
            cure = "Begin the table with its heading: a state's column, then input combinations."
            raise data[0].error(f"{data[0].quoted} stands outside the table", cure)
        self._row_states = [self.states.number(cell) for cell in table.states]
        self._inputs, self._cubes = _combinations(table, captions)
        self._outputs: list[str] = []
        # What each (row, column) says of the outputs; a column of None stands for all.
        self._values: dict[tuple[int, int | None], Cube] = {}
        self._targets = self._read_body()
        self._add_moore(table, range(len(table.states)), captions)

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
        names, values = read_outputs(heading, [cell for _, cell in listed])
        if len(names) > 1 and not any(names):
            names = self._stated_outputs([heading, *table.labels], captions, len(names)) or names
        offset = len(self._outputs)
        limits.require_within(offset + len(names), limits.MAX_OUTPUTS, "outputs", self._file)
        self._outputs += [name or f"y{number}" for number, name in enumerate(names, offset + 1)]
        cubes = {value: Cube.parse(value).shifted(offset) for value in set(values)}
        for (at, _), value in zip(listed, values, strict=True):
            self._values[at] = self._values.get(at, EVERYTHING).intersection(cubes[value])

    def _stated_outputs(self, labels: Row, captions: Row, width: int) -> list[str]:
        """The names of so many bits, where a heading or a note lists them, as in `S/y2y1`."""
        lists = orders_in_notes(captions, "y", width) | name_lists(labels, "y")
        fitting = [x for x in lists if len(x) == width and set(x).isdisjoint(self._outputs)]
        if len({frozenset(names) for names in fitting}) < len(fitting):
            raise lists[fitting[-1]].error("the outputs are listed in two ways", "Keep one list.")
        return list(min(fitting, key=sorted, default=()))

    def _add_moore(self, table: Table, order: Iterable[int], captions: Row) -> None:
        """`order` gives the row of `table` for each row of the main table."""
        rows = list(enumerate(order))
        for heading, cells in table.outputs:
            if not heading.text and not all(cell.text for cell in cells):
                stray = next(cell for cell in cells if cell.text)
                cure = "Remove it, or look for a shifted cell or a missing heading."
                raise stray.error(f"{stray.quoted} stands under no heading", cure)
            values = (((row, None), cells[at]) for row, at in rows)
            self._add_outputs(heading, values, table, captions)

    def add_output_table(self, block: Block) -> bool:
        """Take in a separate table of outputs. False if the block is only words."""
        keys = self.states.keys
        data = self._data(block.cells)
        repeats = len(block.cells) - len({key(cell.text) for cell in block.cells})
        if len(block.rows) > 1 and repeats > 2:  # words seldom repeat, but states do
            data = data or block.cells
        elif len(data) < 2 and not (len(block.rows) > 1 and any(key(x.text) in keys for x in data)):
            return False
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
        return True

    def _add_mealy(self, table: Table, order: list[int], captions: Row) -> None:
        first = table.combinations[0][0][0]
        if table.fit[0] and not all(bits(cell.text) or not cell.text for cell in table.body):
            cure = "Keep one machine in a file, with all its combinations in one table."
            raise first.error("a second table of transitions", cure)
        inputs, cubes = _combinations(table, captions)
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

    def automaton(self, name: str) -> Automaton:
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
            rows += [Blank(state, cube, None, moore, place) for cube in missing]
        for state, cell in list(enumerate(self.states.first_cells))[len(self.states.keys) :]:
            rows.append(Blank(state, EVERYTHING, None, EVERYTHING, cell.place))
        result = Automaton(
            name, self._inputs, tuple(self._outputs), self.states.names(), tuple(rows)
        )
        self._require_no_repeats(result)
        return result

    def _require_no_repeats(self, automaton: Automaton) -> None:
        """A row or column given twice is a slip. Where it conflicts, `check` says more of it."""
        headings = [heading[-1] for heading, _ in self._table.combinations]
        for values, cells in ((self._cubes, headings), (self._row_states, self._table.states)):
            last = dict(zip(values, cells, strict=True))
            if len(last) < len(cells) and not find_errors(automaton):
                cell = next(last[value] for value, count in Counter(values).items() if count > 1)
                raise cell.error(f"{cell.quoted} is given twice", "Correct it, or keep one.")


def _combinations(table: Table, captions: Row) -> tuple[tuple[str, ...], list[Cube]]:
    return read_combinations([heading for heading, _ in table.combinations], table.labels, captions)
