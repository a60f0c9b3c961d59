"""Proving that two models give the same outputs on every step, whatever their inputs do.

Both are run side by side from power-up, through every state that they can reach together. Timers
are counted exactly, and the tick may come on any step, which covers a station and a single device.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import groupby

from synth.errors import InputError
from synth.model import Model
from synth.support.units import format_time
from synth.timer import CLEAR, DOWN, UP

MAX_SOURCES = 12
MAX_STATES = 200_000
_MAX_WORK = 1_000_000  # looks into a table

_States = tuple[int, ...]  # of each part
_Counts = tuple[int, ...]  # of each timer
_Outlook = tuple[_States, tuple[int, ...]]  # with the marks that each timer has reached
_Joint = tuple[_States, _Counts]


@dataclass(frozen=True)
class Comparison:
    states: int  # that were visited
    difference: tuple[str, ...] = ()  # a shortest run that tells the models apart, if any does


def compare_models(one: Model, other: Model) -> Comparison:
    """Ports are matched by name, and each model must have all those of the other."""
    for what, ours, theirs in [
        ("an input or control", one.sources, other.sources),
        ("an output or indication", one.results, other.results),
    ]:
        if odd := sorted(set(ours) ^ set(theirs)):
            cure = "Models are compared port by port, so give them the same names."
            raise InputError(f"'{odd[0]}' is {what} of only one of the models", cure=cure)
    if len(one.sources) > MAX_SOURCES:
        raise InputError(f"more than the limit of {MAX_SOURCES} inputs and controls to compare")
    return _Pair(one, other).search()


class _Runner:
    """One step of a model, straight from its tables."""

    def __init__(self, model: Model, sources: Sequence[str], results: Sequence[str]) -> None:
        self.model = model
        self._sources = [model.nets[port] for port in sources]
        self._results = [model.nets[port] for port in results]
        order = TopologicalSorter({net: model.feeds(net) for net in model.drivers}).static_order()
        self._order = [(net, *model.drivers[net]) for net in order if net in model.drivers]
        self.cost = len(self._order) + len(model.parts)

    def step(
        self, states: _States, reached: Sequence[int], inputs: int
    ) -> tuple[list[int], list[int], list[int]]:
        """The results, each part's next state, and how each part steers its timer."""
        parts, levels = self.model.parts, [0] * self.model.net_count
        for bit, net in enumerate(self._sources):
            levels[net] = inputs >> bit & 1

        def cell(index: int) -> tuple[int, int]:
            part = parts[index]
            word = sum(levels[net] << bit for bit, net in enumerate(part.inputs))
            target, outputs = part.automaton.step(
                states[index], word | reached[index] << len(part.inputs)
            )
            is_whole = target is not None and outputs.care.bit_count() == len(
                part.automaton.outputs
            )
            return (target or 0) if is_whole else -1, outputs.value

        for net, index, bit in self._order:
            levels[net] = cell(index)[1] >> bit & 1
        cells = [cell(index) for index in range(len(parts))]
        if any(target < 0 for target, _ in cells):
            cause = "a don't-care can be reached, so the model has no one behaviour to compare"
            raise InputError(cause, place=self.model.name, cure="Fill in its table.")
        modes = [word >> len(part.outputs) for part, (_, word) in zip(parts, cells, strict=True)]
        return [levels[net] for net in self._results], [target for target, _ in cells], modes


class _Differ(Exception):
    """Its arguments are the inputs, and how the outputs then differ."""


class _Pair:
    def __init__(self, one: Model, other: Model) -> None:
        self._sources, self._results = one.sources, one.results
        self._runners = [_Runner(model, one.sources, one.results) for model in (one, other)]
        self._parts = (*one.parts, *other.parts)
        self._timers = [(at, part.marks) for at, part in enumerate(self._parts) if part.marks]
        self._moves: dict[_Outlook, dict[tuple[_States, tuple[int, ...]], int]] = {}
        self._work = 0

    def search(self) -> Comparison:
        start = tuple(part.automaton.initial for part in self._parts), (0,) * len(self._timers)
        parents: dict[_Joint, tuple[_Joint, int, bool] | None] = {start: None}
        queue, longest = deque([start]), [max(marks) for _, marks in self._timers]
        while queue:
            states, counts = here = queue.popleft()
            try:
                moves = self._moves_from(states, counts)
            except _Differ as differ:
                return Comparison(
                    len(parents), (*self._run_to(here, parents), self._told(*differ.args))
                )
            for (targets, modes), inputs in moves.items():
                for tick in (True, False):
                    after = tuple(map(_ticked if tick else _unticked, counts, modes, longest))
                    if (targets, after) not in parents:
                        parents[targets, after] = here, inputs, tick
                        queue.append((targets, after))
            if len(parents) > MAX_STATES or self._work > _MAX_WORK:
                raise InputError(
                    f"the models have too many states to compare: the limit is {MAX_STATES:,}",
                    cure="Each millisecond of a wait is a state. Give shorter times with --set.",
                )
        return Comparison(len(parents))

    def _moves_from(
        self, states: _States, counts: _Counts
    ) -> dict[tuple[_States, tuple[int, ...]], int]:
        """Each pair of next states and timer modes, with inputs that lead to it."""
        reached = [0] * len(states)
        for (at, marks), count in zip(self._timers, counts, strict=True):
            reached[at] = sum(1 << bit for bit, mark in enumerate(marks) if count >= mark)
        if (outlook := (states, tuple(reached))) not in self._moves:
            moves = self._moves[outlook] = {}
            one, other = self._runners
            split = len(one.model.parts)
            self._work += (one.cost + other.cost) << len(self._sources)
            for inputs in range(1 << len(self._sources)):
                ours, targets, modes = one.step(states[:split], reached[:split], inputs)
                theirs, more, others = other.step(states[split:], reached[split:], inputs)
                if ours != theirs:
                    raise _Differ(inputs, ours, theirs)
                steering = tuple([*modes, *others][at] for at, _ in self._timers)
                moves.setdefault(((*targets, *more), steering), inputs)
        return self._moves[outlook]

    def _run_to(
        self, end: _Joint, parents: dict[_Joint, tuple[_Joint, int, bool] | None]
    ) -> Iterator[str]:
        steps = []
        while step := parents[end]:
            end = step[0]
            steps.append(step[1:])
        for inputs, alike in groupby(reversed(steps), key=lambda step: step[0]):
            ticks = sum(tick for _, tick in alike)
            length = format_time(ticks) if ticks and self._timers else f"{max(ticks, 1)} step(s)"
            yield f"for {length}, on: {self._on(inputs)}"

    def _told(self, inputs: int, ours: list[int], theirs: list[int]) -> str:
        levels = zip(self._results, ours, theirs, strict=True)
        told = ", ".join(f"{port} is {a} against {b}" for port, a, b in levels if a != b)
        return f"then, with {self._on(inputs)} on: {told}"

    def _on(self, inputs: int) -> str:
        return ", ".join(x for bit, x in enumerate(self._sources) if inputs >> bit & 1) or "nothing"


def _ticked(count: int, mode: int, longest: int) -> int:
    if mode == UP:
        return min(count + 1, longest)
    return max(count - 1, 0) if mode == DOWN else _unticked(count, mode, longest)


def _unticked(count: int, mode: int, longest: int) -> int:
    return 0 if mode == CLEAR else count
