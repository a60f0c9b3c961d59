"""The one automaton type that every reader makes and every later stage takes."""

from collections import deque
from dataclasses import dataclass, field, fields
from functools import cached_property

from synth.twolevel.cubes import Cube, CubeIndex, set_bits

TIMER_OUTPUTS = ("timer_up", "timer_down")


@dataclass(frozen=True)
class Transition:
    """In `state`, under the inputs `when`: go to `target` and give `outputs`.

    A `target` of None, and outputs outside the cube's care mask, are not specified by this row.
    Rows may overlap where they agree; what no row specifies is don't-care.
    """

    state: int
    when: Cube
    target: int | None
    outputs: Cube
    place: str = field(default="", compare=False, repr=False)  # the line or cell it came from


@dataclass(frozen=True)
class Automaton:
    """A Moore or Mealy machine, perhaps incompletely specified. A Moore state's outputs stand on
    each of its rows, don't-care cells included.

    A timed automaton is a plain one that steers one counter of ticks. Its last `marks` inputs each
    say that the count has reached a time, and its last two outputs are TIMER_OUTPUTS: see
    `synth.timer`. The times themselves belong to the `Part` that uses the automaton.

    `codes` are the user's own state codes, if the table gives any: for each state, its 0s and 1s
    as they were written. Synthesis keeps them unless another encoding is asked for.
    `flip_flop_names` may name their columns, leftmost first, as in `("Q1", "Q0")`.
    """

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    states: tuple[str, ...]
    transitions: tuple[Transition, ...]
    initial: int = 0
    marks: int = 0
    codes: tuple[str, ...] = ()
    flip_flop_names: tuple[str, ...] = ()

    def __repr__(self) -> str:
        # Build records hold a digest of this text, so a table without codes must not mention them.
        optional = ("codes", "flip_flop_names")
        values = ((each.name, getattr(self, each.name)) for each in fields(self))
        shown = (f"{name}={value!r}" for name, value in values if value or name not in optional)
        return f"Automaton({', '.join(shown)})"

    def __hash__(self) -> int:
        return hash((self.name, self.inputs, self.outputs, self.states, len(self.transitions)))

    @property
    def port_inputs(self) -> tuple[str, ...]:
        """The inputs that come from outside, not from the timer."""
        return self.inputs[: len(self.inputs) - self.marks]

    @property
    def port_outputs(self) -> tuple[str, ...]:
        return self.outputs[: -len(TIMER_OUTPUTS)] if self.marks else self.outputs

    @cached_property
    def rows(self) -> tuple[tuple[Transition, ...], ...]:
        """The transitions out of each state."""
        rows: list[list[Transition]] = [[] for _ in self.states]
        for transition in self.transitions:
            rows[transition.state].append(transition)
        return tuple(map(tuple, rows))

    def step(self, state: int, inputs: int) -> tuple[int | None, Cube]:
        """The next state and the outputs, as far as the table specifies them."""
        target, outputs = None, Cube()
        for row in self.rows[state]:
            if row.when.matches(inputs):
                target = target if row.target is None else row.target
                outputs = outputs.intersection(row.outputs)
        return target, outputs

    @cached_property
    def paths(self) -> dict[int, Transition | None]:
        """Each reachable state, nearest first, with the last row of a shortest path to it."""
        paths: dict[int, Transition | None] = {self.initial: None}
        queue = deque([self.initial])
        while queue:
            for row in self.rows[queue.popleft()]:
                if row.target is not None and row.target not in paths:
                    paths[row.target] = row
                    queue.append(row.target)
        return paths

    def path_to(self, state: int) -> list[Transition]:
        path = []
        while (row := self.paths[state]) is not None:
            path.append(row)
            state = row.state
        return path[::-1]

    @cached_property
    def supports(self) -> tuple[int, ...]:
        """For each output, a mask of the inputs that it needs: zero for a Moore output."""
        return tuple(self._support(1 << output) for output in range(len(self.outputs)))

    @property
    def is_moore(self) -> bool:
        return not any(self.supports[: len(self.port_outputs)])

    def _support(self, output: int) -> int:
        # Each pair of rows that give opposite values must differ in some input that is kept.
        sides: list[tuple[set[Cube], CubeIndex]] = []
        tested = 0
        for rows in self.rows:
            high = {row.when for row in rows if row.outputs.value & output}
            low = {row.when for row in rows if row.outputs.care & ~row.outputs.value & output}
            if high and low:
                sides.append((high, CubeIndex(list(low), len(self.inputs))))
                for cube in high:
                    tested |= cube.care
        kept = tested
        for index in set_bits(tested):
            fewer = kept & ~(1 << index)
            # Rows that meet already are a conflict, which `check` reports.
            if not any(
                lows.meeting(cube.within(fewer)) != lows.meeting(cube)
                for highs, lows in sides
                for cube in highs
                if cube.care >> index & 1
            ):
                kept = fewer
        return kept
