"""A grid's outputs, wherever they are written, told apart from the columns that are none."""

import re
from collections.abc import Collection, Iterable, Sequence

from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.forms import side_columns, symbols
from synth.tables.forms.habits import Marks
from synth.tables.layout import Table
from synth.tables.orders import name_lists, orders_in_notes, output_letter
from synth.tables.outputs import read_outputs
from synth.tables.reading import Account
from synth.tables.words import OUTPUT
from synth.twolevel.cubes import EVERYTHING, Cube


class GridOutputs:
    """Gathers the outputs of a table of transitions. `states` are its states' keys."""

    def __init__(
        self,
        table: Table,
        states: Collection[str],
        inputs: Sequence[str],
        captions: Row,
        file: str,
        account: Account,
    ) -> None:
        self._table, self._states, self._inputs = table, states, inputs
        self._captions, self._file, self._account = captions, file, account
        self.names: list[str] = []
        self.codes: tuple[str, ...] = ()
        self.flip_flops: tuple[str, ...] = ()
        # What each (row, column) says of the outputs; a column of None stands for all.
        self._values: dict[tuple[int, int | None], Cube] = {}
        self._counting: list[tuple[Cell, Row]] = []

    def at(self, row: int, column: int | None = None) -> Cube:
        """The outputs in one cell. With no column, those that the row's state always has."""
        moore = self._values.get((row, None), EVERYTHING)
        return moore.intersection(self._values.get((row, column), EVERYTHING))

    def add(
        self,
        heading: Cell,
        cells: Iterable[tuple[tuple[int, int | None], Cell]],
        table: Table,
        captions: Row,
    ) -> None:
        """The outputs under one heading. Each cell comes with its row and column."""
        listed = list(cells)
        written = [cell for _, cell in listed]
        self._account.take([heading], "heading of an output")
        if symbols.are_output_symbols(written, self._states):
            written = symbols.coded(written, "output", self._account)
            heading = Cell() if any(x.text[1:] for x in written) or " " in heading.text else heading
        names, values = read_outputs(heading, written)
        if len(names) > 1 and not any(names):
            names = self._stated_outputs([heading, *table.labels], captions, len(names)) or names
        offset = len(self.names)
        limits.require_within(offset + len(names), limits.MAX_OUTPUTS, "outputs", self._file)
        self.names += [name or f"y{number}" for number, name in enumerate(names, offset + 1)]
        cubes = {value: Cube.parse(value).shifted(offset) for value in set(values)}
        named = " ".join(self.names[offset:])
        for (at, cell), value in zip(listed, values, strict=True):
            self._account.take([cell], f"{named} = {value}")
            self._values[at] = self._values.get(at, EVERYTHING).intersection(cubes[value])

    def add_beside(self, table: Table) -> None:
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
            self.add(Cell(name, own[0].place) if own else Cell(), cells, table, self._captions)
            self._account.take((x for heading, _ in columns for x in heading), "heading of outputs")

    def add_moore(self, table: Table, order: Iterable[int], captions: Row) -> None:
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
            self.add(heading, values, table, captions)

    def finish(self, marks: Marks) -> None:
        """Settle what can be judged only when all other outputs are known."""
        table, has_outputs = self._table, bool(self.names)
        for heading, cells in self._counting:  # 0 and 1 under no heading, before two states
            if has_outputs and not table.is_across:
                self._account.take(cells, "a row's number")
                continue
            text = "0 and 1 are taken for an output, though they may only number the states"
            if has_outputs or not table.is_across:
                self._account.warn(cells[0], text)
            self.add(heading, (((x, None), c) for x, c in enumerate(cells)), table, [])
        stars = side_columns.take_marks(table.states, marks, bool(self.names), self._account)
        if stars:
            self.add(Cell(), (((x, None), c) for x, c in enumerate(stars)), table, [])

    def _stated_outputs(self, labels: Row, captions: Row, width: int) -> list[str]:
        """The names of so many bits, where a heading or a note lists them, as in `S/y2y1`."""
        letter = output_letter(labels, captions, width, self._inputs)
        lists = orders_in_notes(captions, letter, width) | name_lists(labels, letter)
        fitting = [x for x in lists if len(x) == width and set(x).isdisjoint(self.names)]
        if len({frozenset(names) for names in fitting}) < len(fitting):
            raise lists[fitting[-1]].error("the outputs are listed in two ways", "Keep one list.")
        return list(min(fitting, key=sorted, default=()))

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
            is_unexplained = is_apart and self.names and not OUTPUT.search(words)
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
        if not codes or self.codes:
            return table.outputs
        # A counter's flip-flops may be its only outputs, and a transmitter's output its `code`.
        is_narrow = len(codes[0]) == len(columns) and not (stated and table.groups.get(heading))
        is_said = stated and (is_apart or " " in heading.text)
        if not is_said and is_narrow and not others and not self.names:
            self._warn_of_codes(heading)
            return table.outputs
        self.codes = tuple(codes[at] for at in order)
        self.flip_flops = side_columns.code_names(columns, len(codes[0]))
        for heading, cells in columns:
            self._account.take([heading, *cells], "the states' codes")
        return others

    def _warn_of_codes(self, heading: Cell) -> None:
        text = f"{heading.quoted} is taken for an output, though it may give the states' codes"
        self._account.warn(heading, f"{text}. If it does, head it `State code`")
