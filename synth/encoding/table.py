"""A table as synthesis works on it: numbered from the initial state, with like rows joined."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from synth.automaton import Automaton
from synth.twolevel.cubes import EVERYTHING, Cube, is_intricate, joined, set_bits, subtract


class Row(NamedTuple):
    when: Cube
    target: int | None
    outputs: Cube


@dataclass(frozen=True)
class Table:
    """State 0 is the initial one. A row that gives an output tests only the inputs in that
    output's support, or is implied by a row that does, so that no stage can widen a support."""

    inputs: int
    supports: tuple[int, ...]  # of each output
    classes: tuple[tuple[int, ...], ...]  # the automaton's states that each state stands for
    rows: tuple[tuple[Row, ...], ...]  # out of each state
    has_clear: bool = False  # whether the last output is `clear`: see `synth.multilevel.clearing`

    @property
    def outputs(self) -> int:
        return len(self.supports)

    @property
    def states(self) -> int:
        return len(self.rows)

    @property
    def size(self) -> int:
        return sum(map(len, self.rows))

    @cached_property
    def is_intricate(self) -> bool:
        return any(is_intricate([row.when for row in rows]) for rows in self.rows)

    @cached_property
    def gaps(self) -> int:
        """About how many cubes it takes to say where no next state is given."""
        if self.is_intricate:
            return self.size
        moves = ([row.when for row in rows if row.target is not None] for rows in self.rows)
        return sum(len(subtract([EVERYTHING], cubes)) for cubes in moves)

    def merged(self, groups: Sequence[Sequence[int]]) -> "Table":
        """With one state for each group. The groups must hold every state that they lead to."""
        number: dict[int | None, int] = {s: at for at, group in enumerate(groups) for s in group}
        classes = (sorted(s for state in group for s in self.classes[state]) for group in groups)
        rows = (
            _tidy(Row(when, number.get(to), out) for s in group for when, to, out in self.rows[s])
            for group in groups
        )
        return Table(self.inputs, self.supports, tuple(map(tuple, classes)), tuple(rows))


def tabulate(automaton: Automaton, *, reachable_only: bool = False) -> Table:
    by_support: dict[int, int] = {}
    for output, support in enumerate(automaton.supports):
        by_support[support] = by_support.get(support, 0) | 1 << output
    rows: list[list[Row]] = [[] for _ in automaton.states]
    for row in automaton.transitions:
        rows[row.state].append(Row(row.when, row.target, row.outputs))
        rows[row.state] += [
            Row(row.when.within(support), None, row.outputs.within(outputs))
            for support, outputs in by_support.items()
            if row.when.care & ~support
        ]
    states = range(len(rows))
    whole = Table(
        len(automaton.inputs),
        automaton.supports,
        tuple((state,) for state in states),
        tuple(map(tuple, rows)),
    )
    kept = sorted(automaton.paths if reachable_only else states)
    kept.remove(automaton.initial)
    return whole.merged([[state] for state in (automaton.initial, *kept)])


def united(rows: Iterable[Row]) -> list[Row]:
    """One row for each cube of inputs."""
    at_cube: dict[Cube, Row] = {}
    for row in rows:
        if earlier := at_cube.get(row.when):
            target = earlier.target if row.target is None else row.target
            row = Row(row.when, target, earlier.outputs.intersection(row.outputs))
        at_cube[row.when] = row
    return list(at_cube.values())


def _tidy(rows: Iterable[Row]) -> tuple[Row, ...]:
    """The same specification in fewer rows."""
    cubes: dict[tuple[int | None, Cube], list[Cube]] = {}
    for when, target, outputs in united(rows):
        if target is not None or outputs.care:
            cubes.setdefault((target, outputs), []).append(when)
    return tuple(Row(when, *effect) for effect, each in cubes.items() for when in joined(each))


def output_cubes(rows: Iterable[Row], outputs: int) -> list[tuple[list[Cube], list[Cube]]]:
    """For each output, the inputs under which these rows give 0, and those that give 1."""
    cubes: list[tuple[list[Cube], list[Cube]]] = [([], []) for _ in range(outputs)]
    for when, _, (care, value) in rows:
        for output in set_bits(care):
            cubes[output][value >> output & 1].append(when)
    return cubes
