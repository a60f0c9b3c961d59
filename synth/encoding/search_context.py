"""What the stages of one search have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from synth.automaton import Automaton
from synth.encoding.codes import Codes, fixed_codes
from synth.encoding.given import given_codes
from synth.encoding.table import Table
from synth.logic import Logic
from synth.options import Effort, Options
from synth.support.workers import Workers
from synth.twolevel.equation_writer import EquationWriter

Judge = Callable[[Sequence[Logic]], list[int]]  # the LUTs that each one really maps to
Progress = Callable[[str], None]

SMALL_ROWS = 160

# Work is counted by formula, never by the clock; a unit takes roughly a microsecond.
# For each effort: the work for a row of the table, and the ceiling for a table of usual size.
_WORK = {Effort.NORMAL: (2_500, 1_300_000), Effort.HIGH: (250_000, 9_000_000)}
_USUAL_ROWS = 600


def is_quick(table: Table, options: Options) -> bool:
    """Whether the search is too short to be worth a new process, or a word of progress."""
    return options.effort == Effort.NORMAL and table.size <= SMALL_ROWS


@dataclass(frozen=True)
class SearchContext:
    automaton: Automaton
    options: Options
    table: Table
    workers: Workers
    judge: Judge | None
    progress: Progress | None

    @property
    def work(self) -> float:
        each, ceiling = _WORK[self.options.effort]
        rows = self.table.size
        if self.options.effort == Effort.NORMAL and self.options.searches_code_length:
            each *= 6  # codes of every length are to be tried
        return min(each * rows, ceiling * max(1, rows / _USUAL_ROWS) ** 0.75)

    @cached_property
    def first_codes(self) -> Codes:
        """The codes that were asked for, or those that a search starts from."""
        if not self.options.codes:
            return fixed_codes(self.table.states, self.options.encoding)
        bits, values = given_codes(self.automaton, self.options.codes)
        return Codes(bits, tuple(values[state] for (state,) in self.table.classes))

    def writer(self, codes: Codes) -> EquationWriter:
        return EquationWriter(self.automaton, self.options, self.table, codes)

    def report(self, text: str) -> None:
        if self.progress:
            self.progress(f"Synthesising {self.automaton.name}: {text}")
