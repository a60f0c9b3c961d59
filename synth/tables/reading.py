"""What the user tells the reader about a table, and what the reader tells the user."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from synth.automaton import Automaton
from synth.errors import InputError
from synth.support.notices import Notice
from synth.support.units import counted
from synth.tables.cells import Cell, Row
from synth.tables.spelling import normalised, plain

_MAX_LISTED = 12


@dataclass(frozen=True)
class Hints:
    """`--initial` and `--inputs`. They override whatever the file says."""

    initial: str = ""
    inputs: tuple[str, ...] = ()  # in the order of the bits, from left to right

    @staticmethod
    def of(initial: object = None, inputs: object = None) -> "Hints":
        """From the options as a user gives them: `inputs` is a list, or text such as `x2,x1`."""
        if isinstance(initial, bool) or not isinstance(initial, str | int | None):
            raise InputError(f"the option initial must be the name of a state, not {initial!r}")
        state = "" if initial is None else plain(str(initial))
        if initial is not None and not state:
            raise InputError("no state is named", place="--initial", cure="Write --initial S1.")
        return Hints(state, () if inputs is None else _input_names(inputs))

    def __bool__(self) -> bool:
        return bool(self.initial or self.inputs)

    def require_inputs(self, count: int, place: str) -> None:
        if self.inputs and len(self.inputs) != count:
            raise InputError(
                f"--inputs names {len(self.inputs)}, but the table has {count}",
                place=place,
                cure="Name each input once, in the order of the bits from left to right.",
            )


def _input_names(given: object) -> tuple[str, ...]:
    if isinstance(given, str):
        text = normalised(plain(given))
        if re.fullmatch(r"([^\W\d]\d+){2,}", text):
            text = re.sub(r"(?<=\d)(?=\D)", " ", text)
        given = re.split("[,;]" if re.search("[,;]", text) else " ", text)
    if not isinstance(given, list | tuple) or not all(isinstance(x, str) for x in given):
        raise InputError(f"the option inputs must be a list of names, not {given!r}")
    names = tuple(normalised(plain(name)) for name in given)
    if not names or not all(names) or len(set(names)) < len(names):
        cure = "Name each input once, as in --inputs x2,x1."
        raise InputError("a name is empty or given twice", place="--inputs", cure=cure)
    return names


@dataclass
class Account:
    """What each cell was taken for. A cell that no part of the reader takes is a note, and
    `synth.tables.notes` decides whether it is safe to pass over."""

    hints: Hints = Hints()
    form: str = ""  # what the table seems to be
    meanings: dict[str, str] = field(default_factory=dict)  # by place
    labels: set[str] = field(default_factory=set)  # the places of words in the table's heading
    corners: set[str] = field(default_factory=set)
    bit_order: tuple[str, ...] = ()  # the inputs as their bits stand, where bits stand together
    output_order: tuple[str, ...] = ()  # the same for outputs, where no heading names them
    initial_marks: list[tuple[str, Cell]] = field(default_factory=list)  # a state, and its mark
    remarks: list[tuple[str, Cell]] = field(default_factory=list)  # a state, and words in its row
    details: list[str] = field(default_factory=list)  # for the summary
    warnings: list[Notice] = field(default_factory=list)

    def take(self, cells: Iterable[Cell], meaning: str) -> None:
        for cell in cells:
            if cell.text:
                known = self.meanings.setdefault(cell.place, meaning)
                if known != meaning and meaning not in known and len(known) < 200:
                    self.meanings[cell.place] = f"{known}; {meaning}"

    def warn(self, cell: Cell, text: str) -> None:
        self.warnings.append(Notice(cell.place, text, is_warning=True))


@dataclass(frozen=True)
class Reading:
    """A table's automaton, with the account of how it was read."""

    automaton: Automaton
    file: str
    account: Account
    cells: Row  # all that is written in the file

    @property
    def summary(self) -> str:
        """One line, for the user to hold against what was meant."""
        automaton, order = self.automaton, self.account.bit_order
        inputs = _listed("input", automaton.inputs)
        if len(order) > 1:
            inputs = f"{_listed('input', order)} from left to right"
        count = len(automaton.states)
        parts = [
            f"read as {self.account.form}",
            inputs,
            _listed("output", automaton.outputs),
            f"{counted(count, 'state')}{' with their own codes' * bool(automaton.codes)}",
            *self.account.details,
        ]
        return "; ".join(parts)

    @property
    def notices(self) -> list[Notice]:
        return [Notice(self.file, self.summary, explain=self.explanation), *self.account.warnings]

    def explanation(self) -> list[str]:
        """A line for each cell: where it is, what it says, and what it was taken for."""
        rows = [
            (
                re.sub("^:", "line ", cell.place.removeprefix(self.file).lstrip(", ")),
                cell.text if len(cell.text) <= 40 else cell.text[:39] + "…",
                self.account.meanings[cell.place],
            )
            for cell in self.cells
        ]
        places, texts = (max((len(row[at]) for row in rows), default=0) for at in (0, 1))
        return [f"{place:{places}}  {text:{texts}}  {meaning}" for place, text, meaning in rows]


def _listed(noun: str, names: Sequence[str]) -> str:
    if len(names) > _MAX_LISTED:
        return f"{len(names)} {noun}s {names[0]} … {names[-1]}"
    return f"{noun}{'s' * (len(names) > 1)} {' '.join(names)}" if names else f"no {noun}s"
