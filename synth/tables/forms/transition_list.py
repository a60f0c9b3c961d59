"""Tables with a row for each transition: by the states' names, or by their codes."""

import re
from itertools import islice

from synth.analysis.cycles import SearchTooLong
from synth.automaton import Automaton, Transition
from synth.check import Blank, uncovered
from synth.tables import limits
from synth.tables.cells import Cell, Row, filled, require_intact
from synth.tables.forms import side_columns, symbols
from synth.tables.forms.habits import Marks
from synth.tables.forms.list_columns import Column, Role
from synth.tables.forms.list_inputs import names_of, read_inputs, settle_ports, written_bits
from synth.tables.outputs import read_outputs
from synth.tables.reading import Account
from synth.tables.spelling import key, port_names
from synth.tables.states import States
from synth.twolevel.cubes import EVERYTHING, Cube

_MAX_MISSING = 4
_EXCITATION = re.compile(r"([JKDTSR])_?[Qq]?(\w*)")
# The levels of a flip-flop's input that are wrong for each change, as (present, next, level).
_WRONG = {
    "D": {"001", "010", "101", "110"},
    "T": {"001", "010", "100", "111"},
    "J": {"001", "010"},
    "K": {"100", "111"},
    "S": {"001", "010", "101"},
    "R": {"011", "100", "111"},
}


def read_list(
    columns: list[Column], marks: Marks, name: str, file: str, account: Account
) -> Automaton:
    return _List(columns, file, account).automaton(marks, name)


class _List:
    def __init__(self, columns: list[Column], file: str, account: Account) -> None:
        self._columns, self._file, self._account = columns, file, account
        account.form = "a list with a row for each transition"
        limits.require_within(len(columns[0].cells), limits.MAX_TRANSITIONS, "transitions", file)
        for column in columns:
            if not column.headings and not column.role:
                stray = filled(column.cells)[0]
                cure = "Remove it, or look for a shifted cell or a missing heading."
                raise stray.error(f"{stray.quoted} stands under no heading", cure)
        self._flip_flops: tuple[str, ...] = ()
        self._is_coded = False
        self._present, self._next = self._read_states()
        self._set_aside()
        settle_ports(columns, self._present, account)

    def _having(self, role: Role) -> list[Column]:
        return [column for column in self._columns if column.role == role]

    def _read_states(self) -> tuple[Row, Row]:
        present, later = self._having(Role.PRESENT), self._having(Role.NEXT)
        for column in present:  # an empty cell carries on the one above
            for at, cell in enumerate(column.cells):
                is_ditto = cell.text in ("", '"', "〃", "»") and at
                column.cells[at] = Cell(column.cells[at - 1].text, cell.place) if is_ditto else cell
        texts = [re.sub(" ", "", cell.text) for cell in present[0].cells]
        names = [x for column in present for x in names_of(column, max(map(len, texts)))]
        is_bits = all(re.fullmatch("[01]+", text) for text in texts)
        is_even = len(set(map(len, texts))) == 1 and len(texts[0]) > 1
        self._is_coded = len(present) > 1 or (is_bits and bool(names or is_even))
        if not self._is_coded:
            return present[0].cells, later[0].cells
        self._account.form = "a coded table with a row for each transition"
        self._flip_flops = tuple(names)
        codes = [self._joined(present, names), self._joined(later, names)]
        for cell in codes[0] + codes[1]:
            if "-" in cell.text and (cell.text.strip("-") or cell in codes[0]):
                cure = "Write the whole code, or for a next state a dash for every bit."
                raise cell.error(f"the code {cell.quoted} is given only in part", cure)
        return codes[0], codes[1]

    def _joined(self, columns: list[Column], order: list[str]) -> Row:
        """A cell with the whole code for each row, its bits in the present state's order."""
        width = len(order) or max(len(x.text.replace(" ", "")) for x in columns[0].cells)
        each = 1 if columns[1:] else width
        names = [key(x) for column in columns for x in names_of(column, each, is_later=True)]
        keys = [key(name) for name in order]
        is_named = len(set(names)) == len(names) and sorted(names) == sorted(keys) and keys
        picks = [names.index(x) for x in keys] if is_named else range(each * len(columns))
        rows = zip(*(written_bits(column.cells, each) for column in columns), strict=True)
        return [
            Cell("".join("".join(row)[at] for at in picks), cell.place)
            for row, cell in zip(rows, columns[0].cells, strict=True)
        ]

    def _set_aside(self) -> None:
        """Take the columns that mark the initial state, or that the codes already imply."""
        last = self._columns.index(self._having(Role.NEXT)[-1])
        for at, column in enumerate(list(self._columns)):
            if column.role != Role.UNKNOWN:
                continue
            is_input = at < last and not re.match("init|початков|начальн", column.name, re.I)
            if (at > last and self._is_excitation(column)) or (
                not is_input
                and side_columns.take_initial_column(
                    column.heading, column.cells, self._present, self._account
                )
            ):
                self._account.take(column.headings, "heading")
                self._columns.remove(column)

    def _is_excitation(self, column: Column) -> bool:
        match = _EXCITATION.fullmatch(column.name)
        endings = [key(re.sub(r"^[QqYy]", "", name)) for name in self._flip_flops]
        if not match or key(match[2]) not in endings:
            return False
        bit = endings.index(key(match[2]))
        levels = written_bits(column.cells, 1)
        for now, later, level, cell in zip(
            self._present, self._next, levels, column.cells, strict=True
        ):
            if now.text[bit] + later.text[bit] + level in _WRONG[match[1]]:
                raise cell.error(
                    f"{column.name} = {level} does not take {self._flip_flops[bit]} "
                    f"from {now.text[bit]} to {later.text[bit]}",
                    "Correct the row. If this column is an output, head it `Output "
                    f"{column.name}`.",
                )
        self._account.take(
            column.cells, f"the flip-flop input {column.name}: agrees with the codes"
        )
        return True

    def _outputs(self, states: States, marks: Marks) -> tuple[list[str], list[Cube]]:
        columns = [(x.heading._replace(text=x.name), x.cells) for x in self._having(Role.OUTPUT)]
        if any("/" in x.text and key(x.text) not in states.keys for x in self._next):
            parts = [(x.text.rpartition("/"), x) for x in self._next]
            for (_, slash, _), cell in parts:
                if not slash and cell.text != "-":
                    raise cell.error(f"{cell.quoted} has no outputs, but other cells do")
            self._next = [Cell(part[0].strip() or "-", x.place) for part, x in parts]
            columns.insert(0, (Cell(), [Cell(part[2].strip(), x.place) for part, x in parts]))
        if stars := side_columns.take_marks(self._present, marks, bool(columns), self._account):
            columns.append((Cell(), stars))
        outputs: list[str] = []
        cubes = [EVERYTHING] * len(self._present)
        for heading, cells in columns:
            cells = self._carried_down(cells)
            if symbols.are_output_symbols(cells, states.keys):
                heading, cells = Cell(), symbols.coded(cells, "output", self._account)
            cells = [x._replace(text=re.sub(r"^[xXхХ]+$|^d$", "-", x.text)) for x in cells]
            if listed := re.fullmatch(r"\w+([ ,]+\w+)+", heading.text):
                names = re.findall(r"\w+", listed[0])
                values = written_bits(cells, len(names)) if _is_wide(cells) else []
            if not listed or not values:
                names, values = read_outputs(heading, cells)
            offset = len(outputs)
            outputs += [x or f"y{number}" for number, x in enumerate(names, offset + 1)]
            if len(names) > 1 and not any(names):
                self._account.output_order = tuple(outputs[offset:])
            limits.require_within(len(outputs), limits.MAX_OUTPUTS, "outputs", self._file)
            for at, (cell, value) in enumerate(zip(cells, values, strict=True)):
                cubes[at] = cubes[at].intersection(Cube.parse(value).shifted(offset))
                self._account.take([cell], f"{' '.join(outputs[offset:])} = {value}")
        return outputs, cubes

    def _carried_down(self, cells: Row) -> Row:
        """A Moore output may be written only in each state's first row."""
        firsts: dict[str, Cell] = {}
        for state, cell in zip(self._present, cells, strict=True):
            if firsts.setdefault(key(state.text), cell) is not cell and cell.text:
                return cells
        return [firsts[key(state.text)] for state in self._present]

    def automaton(self, marks: Marks, name: str) -> Automaton:
        account = self._account
        labels = list({key(cell.text): cell for cell in reversed(self._present)}.values())
        order = {
            each: at for at, each in enumerate(dict.fromkeys(key(x.text) for x in self._present))
        }
        labels.sort(key=lambda cell: order[key(cell.text)])
        self._require_one_case(labels)
        outputs, values = self._outputs(States(labels), marks)
        unused = self._unused_codes(values)
        states = States([cell for cell in labels if cell.text not in unused])
        inputs, conditions, spare = read_inputs(self._having(Role.INPUT), self._present, account)
        port_names(inputs, outputs, self._file)
        rows: list[Transition] = []
        for now, later, cubes, value in zip(
            self._present, self._next, conditions, values, strict=True
        ):
            if now.text not in unused:
                require_intact(later)
                state = states.number(now)
                target = states.number(later) if later.text.strip("-") else None
                kind = Transition if later.text else Blank
                rows += [kind(state, cube, target, value, later.place) for cube in cubes]
                limits.require_within(len(rows), limits.MAX_TRANSITIONS, "transitions", self._file)
        rows += self._gaps(rows, states, spare)
        for column in self._columns:
            account.take(column.headings, f"heading: {column.role}")
            if column.role == Role.REMARK:
                account.remarks += zip((x.text for x in self._present), column.cells, strict=True)
            elif column.role not in (Role.INPUT, Role.OUTPUT):
                account.take(column.cells, column.role)
        names = states.names()
        codes = self._codes(states) or (names if self._is_coded else ())
        flip_flops = self._flip_flops if len(set(self._flip_flops)) == len(self._flip_flops) else ()
        return Automaton(name, inputs, tuple(outputs), names, tuple(rows), 0, 0, codes, flip_flops)

    def _require_one_case(self, labels: Row) -> None:
        """`a` and `A` are one state, unless each has a row for the same inputs."""
        first = {key(cell.text): cell for cell in labels}
        seen: dict[tuple[str, ...], str] = {}
        for at, cell in enumerate(self._present):
            row = (key(cell.text), *(x.cells[at].text for x in self._having(Role.INPUT)))
            if seen.setdefault(row, cell.text) != cell.text:
                cause = f"{cell.quoted} and {first[row[0]].quoted} may be one state or two"
                raise cell.error(cause, "Give them clearly different names, or keep one.")

    def _unused_codes(self, values: list[Cube]) -> set[str]:
        """Codes that are listed only to say that nothing matters there."""
        used = {cell.text for cell in self._next}
        for now, later, value in zip(self._present, self._next, values, strict=True):
            if later.text.strip("-") or value.care:
                used.add(now.text)
        listed = {cell.text for cell in self._present}
        return listed - used if self._is_coded and listed & used else set()

    def _gaps(self, rows: list[Transition], states: States, spare: list[Cube]) -> list[Transition]:
        covered: list[list[Cube]] = [[] for _ in states.first_cells]
        for row in rows:
            covered[row.state].append(row.when)
        gaps: list[Transition] = []
        for state, (cell, cubes) in enumerate(zip(states.first_cells, covered, strict=True)):
            try:
                missing = list(islice(uncovered(cubes + spare if cubes else []), _MAX_MISSING))
            except SearchTooLong:
                cause = "the rows of this state are too intricate to tell whether any is missing"
                raise cell.error(cause, "Write the table as KISS2.") from None
            gaps += [Blank(state, cube, None, EVERYTHING, cell.place) for cube in missing]
            gaps += [Transition(state, x, None, EVERYTHING, cell.place) for x in spare if cubes]
        return gaps

    def _codes(self, states: States) -> tuple[str, ...]:
        """From columns that give the codes beside the states' names."""
        codes: dict[int, str] = {}
        columns = self._having(Role.CODE)
        width = max((len(x.text.replace(" ", "")) for c in columns for x in c.cells), default=0)
        after = self._columns.index(self._having(Role.NEXT)[0])
        for column in columns:
            is_later = self._columns.index(column) > after and len(columns) > 1
            for state, cell in zip(
                self._next if is_later else self._present, column.cells, strict=True
            ):
                if cell.text.strip("-") and state.text.strip("-"):
                    [code] = written_bits([cell], width)
                    if codes.setdefault(states.number(state), code) != code:
                        raise cell.error(f"{state.quoted} has another code above", "Keep one.")
        if columns and len(set(codes.values())) < len(states.first_cells):
            cure = "Give every state a code of its own. If this is an output, head it `Output`."
            raise columns[0].heading.error("the codes are incomplete, or two are the same", cure)
        return tuple(codes[state] for state in sorted(codes))


def _is_wide(cells: Row) -> bool:
    return any(len(cell.text) > 1 and not cell.text.strip("01- ") for cell in cells)
