"""Proving a model's invariants over every reachable state, with decision diagrams.

A timer is reduced to the marks that it has reached: it may pass one mark on any step, in the
direction that it is steered. That covers every real run, so a proof holds for the real timers. A
refutation that needs a race between two timers may be impossible at the real times.

Counters are exact, but a search through every count is long. Two shortcuts are tried first, and
either may only prove: that the invariant holds whatever the digits show, and that no single step
leads from a state that keeps it to one that breaks it.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

from synth.analysis.bdd import FALSE, TRUE, Diagrams, TooIntricate
from synth.counting import is_digit
from synth.model import Invariant, Model, Part
from synth.support.units import format_time
from synth.timer import CLEAR, DOWN, KEEP, UP
from synth.twolevel.cubes import Cube

_NEAR_DEPTHS = (2, 4, 8)  # a place and its transitions are two parts deep
_ENDS_SHOWN = 15  # steps at each end of a long run


@dataclass(frozen=True)
class Verdict:
    text: str
    holds: bool
    trace: tuple[str, ...] = ()  # lines: a shortest run that breaks it, or why it is undecided


def check_invariants(model: Model) -> list[Verdict]:
    """One verdict for each invariant. One that is too large to decide does not hold."""
    return [_verdict(model, invariant) for invariant in model.invariants]


def _verdict(model: Model, invariant: Invariant) -> Verdict:
    if _is_proved_nearby(model, invariant) or _is_proved_without_counting(model, invariant):
        return Verdict(invariant.text, True)
    try:
        cone = _Cone(model, invariant)
        run = cone.shortest_breach()
    except (TooIntricate, RecursionError):
        why = "Neither proved nor refuted: it depends on too much. State it of a smaller model."
        return Verdict(invariant.text, False, (why,))
    return Verdict(invariant.text, not run, tuple(cone.describe(run)) if run else ())


def _is_proved_nearby(model: Model, invariant: Invariant) -> bool:
    """In a Petri net nearly every place bears on every other, yet most claims rest on a few. So the
    nearest parts are tried alone, with all else free. That may only prove."""
    near: set[int] = set()
    nets = set(invariant.nets)
    for depth in range(1, _NEAR_DEPTHS[-1] + 1) if model.petri_nets else ():
        near |= {model.drivers[net][0] for net in nets if net in model.drivers}
        nets = {net for at in near for net in model.parts[at].inputs}
        if depth in _NEAR_DEPTHS:
            nearby = replace(model, parts=tuple(model.parts[at] for at in sorted(near)))
            try:
                if not _Cone(nearby, invariant).shortest_breach():
                    return True
            except (TooIntricate, RecursionError):
                return False
    return False


def _is_proved_without_counting(model: Model, invariant: Invariant) -> bool:
    if not any(is_digit(model.parts[at]) for at in _parts_behind(model, invariant.nets)):
        return False
    others = tuple(part for part in model.parts if not is_digit(part))
    with suppress(TooIntricate, RecursionError):
        if not _Cone(replace(model, parts=others), invariant).shortest_breach():
            return True
    with suppress(TooIntricate, RecursionError):
        return _Cone(model, invariant).is_inductive()
    return False


def _parts_behind(model: Model, nets: Sequence[int]) -> list[int]:
    """The parts that can ever affect these nets, each after those that feed it where possible."""
    order, seen = [], set()
    pending = [(net, False) for net in reversed(nets)]
    while pending:
        net, is_done = pending.pop()
        if net not in model.drivers:
            continue
        index = model.drivers[net][0]
        if is_done:
            order.append(index)
        elif index not in seen:
            seen.add(index)
            pending += [(net, True), *((x, False) for x in reversed(model.parts[index].inputs))]
    return order


@dataclass(frozen=True)
class _Variables:
    """A part's variables. The value after a step is in the variable that follows each."""

    code: list[int]
    reached: dict[int, int]  # for each distinct mark above zero, in rising order
    free: list[int]  # for each output: its level where the table leaves it open


class _Cone:
    """The share of a model that bears on one invariant."""

    def __init__(self, model: Model, invariant: Invariant) -> None:
        self._model, self._invariant = model, invariant
        self._diagrams = diagrams = Diagrams()
        self._parts: dict[int, _Variables] = {}
        self._levels: dict[int, int] = {}  # the function on each net
        self._numbers = count()
        self._memory: list[int] = []
        for index in _parts_behind(model, invariant.nets):
            part = model.parts[index]
            self._add_sources(part.inputs)
            code = [
                self._remembered() for _ in range((len(part.automaton.states) - 1).bit_length())
            ]
            reached = {mark: self._remembered() for mark in sorted(set(part.marks) - {0})}
            free = [next(self._numbers) for _ in part.automaton.outputs]
            self._parts[index] = _Variables(code, reached, free)
        self._add_sources(invariant.nets)
        self._all = (1 << next(self._numbers)) - 1
        levels = [self._level(net) for net in invariant.nets]
        self._bad = diagrams.any_of(diagrams.product(cube, levels) for cube in invariant.never)

    def shortest_breach(self) -> list[int]:
        """The value of every variable on each step of it; empty if there is none."""
        diagrams = self._diagrams
        if self._bad == FALSE:  # not even an unreachable state breaks it
            return []
        start, moves = self._start(), [self._move(index) for index in self._parts]
        rings, seen = [start], start
        while (breach := diagrams.both(rings[-1], self._bad)) == FALSE:
            rings.append(diagrams.without(self._image(rings[-1], moves), seen))
            if rings[-1] == FALSE:
                return []
            seen = diagrams.either(seen, rings[-1])
        run = [diagrams.example(breach)]
        for ring in reversed(rings[:-1]):
            reached = sum((run[-1] >> at & 1) << bit for bit, at in enumerate(self._memory))
            after = self._equal([at + 1 for at in self._memory], reached)
            run.append(diagrams.example(diagrams.all_of([after, ring, *(x for x, _ in moves)])))
        return run[::-1]

    def is_inductive(self) -> bool:
        """Whether the model starts in a safe state, and every step from one leads to another."""
        diagrams, memory = self._diagrams, sum(1 << at for at in self._memory)
        safe = diagrams.negation(diagrams.exists(self._bad, self._all & ~memory))
        for index, own in self._parts.items():
            states = range(len(self._model.parts[index].automaton.states))
            safe = diagrams.both(safe, diagrams.any_of(self._equal(own.code, x) for x in states))
        following = self._image(safe, [self._move(index) for index in self._parts])
        return diagrams.without(diagrams.either(self._start(), following), safe) == FALSE

    def describe(self, run: list[int]) -> Iterator[str]:
        model, nets = self._model, self._invariant.nets

        def level(net: int, point: int) -> bool:
            return net in self._levels and self._diagrams.holds(self._levels[net], point)

        hidden = range(_ENDS_SHOWN + 1, len(run) - _ENDS_SHOWN + 1)
        for step, point in enumerate(run, 1):
            if len(hidden) > _ENDS_SHOWN and step in hidden:
                yield from [f"steps {step} to {hidden[-1]} are left out"] * (step == hidden[0])
                continue
            on = [port for port in model.sources if level(model.nets[port], point)]
            texts = (_state_text(model.parts[at], own, point) for at, own in self._parts.items())
            states = list(filter(None, texts))
            where = f"in {', '.join(states)}; " if states else ""
            yield f"step {step}: {where}on: {', '.join(on) or 'nothing'}"
        shown = [(port, net) for port, net in model.nets.items() if net in nets]
        if shown:
            yield "so that " + ", ".join(f"{x}={int(level(net, run[-1]))}" for x, net in shown)
        if sum(bool(own.reached) for own in self._parts.values()) > 1:
            yield "Separate timers are taken to expire in any order, whatever their times."

    def _start(self) -> int:
        return self._diagrams.all_of(
            self._equal([*own.code, *own.reached.values()], self._model.parts[at].automaton.initial)
            for at, own in self._parts.items()
        )

    def _remembered(self) -> int:
        self._memory.append(next(self._numbers))
        return next(self._numbers) - 1

    def _add_sources(self, nets: Sequence[int]) -> None:
        for net in nets:
            if net not in self._model.drivers and net not in self._levels:
                self._levels[net] = self._diagrams.variable(next(self._numbers))

    def _equal(self, variables: list[int], value: int) -> int:
        functions = [self._diagrams.variable(at) for at in variables]
        return self._diagrams.product(Cube((1 << len(variables)) - 1, value), functions)

    def _level(self, net: int) -> int:
        if net not in self._levels:
            self._levels[net] = self._output(*self._model.drivers[net])
        return self._levels[net]

    def _where(self, index: int, state: int, when: Cube) -> int:
        part, own, diagrams = self._model.parts[index], self._parts[index], self._diagrams
        inputs = [
            self._level(x) if when.care >> at & 1 else FALSE for at, x in enumerate(part.inputs)
        ]
        inputs += [diagrams.variable(own.reached[x]) if x else TRUE for x in part.marks]
        return diagrams.both(self._equal(own.code, state), diagrams.product(when, inputs))

    def _output(self, index: int, output: int) -> int:
        automaton, diagrams = self._model.parts[index].automaton, self._diagrams
        support = automaton.supports[output]
        cells: list[dict[tuple[int, Cube], None]] = [{}, {}]
        for row in automaton.transitions:
            if row.outputs.care >> output & 1:
                when = Cube(row.when.care & support, row.when.value & support)
                cells[row.outputs.value >> output & 1][row.state, when] = None
        low, high = (diagrams.any_of(self._where(index, *cell) for cell in each) for each in cells)
        free = diagrams.variable(self._parts[index].free[output])
        return diagrams.either(high, diagrams.without(free, low))

    def _move(self, index: int) -> tuple[int, int]:
        """The relation between a part's variables before and after a step, and its support.

        Where the table names no next state, any code may follow.
        """
        part, own, diagrams = self._model.parts[index], self._parts[index], self._diagrams
        wrong = FALSE
        for row in part.automaton.transitions if own.code else ():
            if row.target is not None:
                there = self._equal([at + 1 for at in own.code], row.target)
                here = self._where(index, row.state, row.when)
                wrong = diagrams.either(wrong, diagrams.without(here, there))
        move = diagrams.negation(wrong)
        if marks := list(own.reached.values()):
            steering = [self._output(index, len(part.outputs) + bit) for bit in range(2)]
            allowed = FALSE
            for mode, before, after in _timer_moves(len(marks)):
                steered = diagrams.product(Cube(3, mode), steering)
                now = self._equal(marks, (1 << before) - 1)
                then = self._equal([at + 1 for at in marks], (1 << after) - 1)
                allowed = diagrams.either(allowed, diagrams.all_of([now, then, steered]))
            move = diagrams.both(move, allowed)
        return move, diagrams.support(move)

    def _image(self, states: int, moves: list[tuple[int, int]]) -> int:
        """Where one step leads. Each variable is dropped once no later part reads it."""
        diagrams = self._diagrams
        following = sum(2 << at for at in self._memory)
        for number, (move, _) in enumerate(moves, 1):
            needed = following
            for _, support in moves[number:]:
                needed |= support
            states = diagrams.exists(diagrams.both(states, move), self._all & ~needed)
        return diagrams.exists(states, 0, {at + 1: at for at in self._memory})


def _timer_moves(marks: int) -> Iterator[tuple[int, int, int]]:
    """Each mode, with a number of marks reached before a step and a number reached after it."""
    for before in range(marks + 1):
        yield CLEAR, before, 0
        for mode in (UP, DOWN, KEEP):
            yield mode, before, before
        yield UP, before, min(before + 1, marks)
        yield DOWN, before, max(before - 1, 0)


def _state_text(part: Part, own: _Variables, point: int) -> str:
    code = sum((point >> at & 1) << bit for bit, at in enumerate(own.code))
    states = part.automaton.states
    words = [states[code] if code < len(states) else "an unused code"] if own.code else []
    if reached := [mark for mark, at in own.reached.items() if point >> at & 1]:
        words.append(f"with the timer at {format_time(reached[-1])}")
    return " ".join([f"{part.name}:", *words] if part.name and words else words)
