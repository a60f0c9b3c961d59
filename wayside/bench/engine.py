"""Runs a model from its tables, step for step as the gateware does, but only where something moves.

A part is looked at when one of its inputs changes, when it has just changed state, or when its
timer reaches a mark. Timers are not counted but worked out from the step on which they were last
steered, so a quiet station costs nothing.
"""

from heapq import heappop, heappush

from synth.errors import CheckFailed
from synth.model import Model, Part
from synth.timer import CLEAR, DOWN, STEPS_PER_MS, UP
from wayside.bench.cells import Cells

NEVER = 1 << 62


class _Running:
    """A part at run time. `count` is its timer at the start of step `since`."""

    __slots__ = (
        *("alarm", "cells", "count", "held", "index", "inputs", "mark_shift", "marks", "mode"),
        *("nets", "outputs", "shown", "since", "state", "target"),
    )

    def __init__(self, index: int, part: Part, cells: Cells) -> None:
        self.index, self.cells, self.nets, self.marks = index, cells, part.outputs, part.marks
        self.mark_shift = len(part.inputs)
        self.state = self.shown = self.target = part.automaton.initial
        self.inputs = self.outputs = self.count = self.since = 0
        self.mode, self.alarm, self.held = CLEAR, NEVER, False

    def copy(self) -> "_Running":
        """Of a part at time zero."""
        twin = _Running.__new__(_Running)
        twin.index, twin.cells, twin.nets, twin.marks = (
            self.index,
            self.cells,
            self.nets,
            self.marks,
        )
        twin.mark_shift, twin.inputs, twin.outputs = self.mark_shift, self.inputs, self.outputs
        twin.state, twin.shown, twin.target = self.state, self.shown, self.target
        twin.count, twin.since, twin.mode, twin.alarm, twin.held = 0, 0, CLEAR, NEVER, False
        return twin

    def read_timer(self, step: int) -> None:
        ticks = _ticks_before(step) - _ticks_before(self.since)
        if self.mode == UP:
            self.count = min(self.count + ticks, max(self.marks))
        elif self.mode == DOWN:
            self.count = max(self.count - ticks, 0)
        elif self.mode == CLEAR and step > self.since:
            self.count = 0
        self.since = step
        reached = 0
        for bit, mark in enumerate(self.marks):
            if self.count >= mark:
                reached |= 1 << bit
        self.inputs = self.inputs & ~(-1 << self.mark_shift) | reached << self.mark_shift

    def next_mark(self) -> int:
        """The step on which a mark input next changes, if the timer stays steered as it is."""
        count = self.count
        if self.mode != UP and not count:
            return NEVER
        if self.mode == UP:
            ticks = [mark - count for mark in self.marks if mark > count]
        else:
            ticks = [count - mark + 1 for mark in self.marks if 0 < mark <= count]
        if ticks and self.mode in (UP, DOWN):
            return (_ticks_before(self.since) + min(ticks) - 1) * STEPS_PER_MS + 1
        return self.since + 1 if ticks and self.mode == CLEAR else NEVER


def _ticks_before(step: int) -> int:
    return -(-step // STEPS_PER_MS)


class _Start:
    """What all engines of one model share: its tables, its wiring, and its state at time zero.

    An acceptance run starts a hundred thousand engines, and each touches few of the parts.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        cells = {automaton: Cells(automaton, model) for automaton in model.automata}
        self.parts = [
            _Running(index, part, cells[part.automaton]) for index, part in enumerate(model.parts)
        ]
        self.readers: list[list[tuple[int, int]]] = [[] for _ in range(model.net_count)]
        for index, part in enumerate(model.parts):
            for bit, net in enumerate(part.inputs):
                self.readers[net].append((index, 1 << bit))
        self.levels = [False] * model.net_count
        self.restless: list[int] = []  # parts that move on the first step, or start a timer
        self.signals: dict[int, list[str]] = {}  # a wired net has a name at each end
        for name, net in model.nets.items():
            self.signals.setdefault(net, []).append(name)
        self.states = {
            part.name: part.automaton.states[part.automaton.initial] for part in model.parts
        }


class _Parts(dict[int, _Running]):
    """Each part is copied from its state at time zero when it is first needed."""

    def __init__(self, originals: list[_Running]) -> None:
        self._originals = originals

    def __missing__(self, index: int) -> _Running:
        running = self[index] = self._originals[index].copy()
        return running


_last_start: list[_Start] = []


class Engine:
    """Nets and parts go by number. Writes land on the next step that is run."""

    def __init__(self, model: Model) -> None:
        self.model = model
        known = next((each for each in _last_start if each.model is model), None)
        start = self._start = known or _Start(model)
        self._parts, self._readers = _Parts(start.parts), start.readers
        self.signals = start.signals  # the names of each net
        self.levels = list(start.levels)
        self._driven = list(start.levels)  # what each net would be if it were not forced
        self._forced: dict[int, bool] = {}
        self._before: dict[int, bool] = {}  # nets that have moved since the last step
        self._due: dict[_Running, None] = {}  # a set that keeps its order
        self._alarms: list[tuple[int, int]] = []
        self.step = 0  # the first step not yet run
        if not known:
            self._find_start()
        self._due = {self._parts[index]: None for index in start.restless}

    def _find_start(self) -> None:
        start, parts = self._start, [self._parts[x] for x in range(len(self.model.parts))]
        self._settle(dict.fromkeys(parts), 0)
        self._before.clear()
        start.parts, start.levels = [each.copy() for each in parts], list(self.levels)
        start.restless = [
            each.index
            for each in parts
            if each.target != each.state or (each.marks and each.outputs >> len(each.nets) != CLEAR)
        ]
        _last_start[:] = [start]

    @property
    def next_step(self) -> int:
        """The first step on which anything can happen, or NEVER."""
        if self._due or self._before:
            return self.step
        return self._alarms[0][0] if self._alarms else NEVER

    def skip_to(self, step: int) -> None:
        """Pass over idle steps; `step` must not lie beyond `next_step`."""
        self.step = step

    def state_name(self, part: int) -> str:
        return self._parts[part].cells.state_name(self._parts[part].shown)

    def state_names(self) -> dict[str, str]:
        """Of every part, by its name."""
        parts = self.model.parts
        return self._start.states | {parts[x].name: self.state_name(x) for x in self._parts}

    def drive(self, net: int, level: bool) -> None:
        self._driven[net] = level
        self._update(net)

    def force(self, net: int, level: bool | None) -> None:
        if level is None:
            self._forced.pop(net, None)
        else:
            self._forced[net] = level
        self._update(net)

    def hold(self, part: int, state: int | None) -> None:
        running = self._parts[part]
        running.held = state is not None
        running.state = running.state if state is None else state
        self._due[running] = None

    def reset(self) -> None:
        for net in list(self._forced):
            self.force(net, None)
        for source in self.model.sources:
            self.drive(self.model.nets[source], False)
        for index, part in enumerate(self.model.parts):
            running = self._parts[index]
            running.state, running.held = part.automaton.initial, False
            running.count, running.mode = 0, CLEAR
            self._due[running] = None

    def run_step(self) -> tuple[list[int], list[int]]:
        """Run `next_step`. Gives the nets that changed, and the parts first seen in a new state."""
        step, alarms = self.next_step, self._alarms
        while alarms and alarms[0][0] <= step:
            alarm, index = heappop(alarms)
            if (running := self._parts[index]).alarm == alarm:
                running.alarm = NEVER
                self._due[running] = None
        entered = []
        for running in self._settle(self._due, step):
            if running.state != running.shown:
                running.shown = running.state
                entered.append(running.index)
            if running.marks:
                running.mode = running.outputs >> len(running.nets)
                # An earlier alarm is left to ring in vain, so that restarts never grow the heap.
                if (alarm := running.next_mark()) < running.alarm:
                    running.alarm = alarm
                    heappush(alarms, (alarm, running.index))
            if running.target != running.state and not running.held:
                running.state = running.target
                self._due[running] = None
        changed = [net for net, level in self._before.items() if self.levels[net] != level]
        self._before.clear()
        self.step = step + 1
        return sorted(changed), sorted(entered)

    def _settle(self, wave: dict[_Running, None], step: int) -> dict[_Running, None]:
        """Pass changes along Mealy outputs until none is left. Gives the parts looked at."""
        seen: dict[_Running, None] = {}
        for _ in range(len(self.levels) + 2):
            self._due = {}
            for running in wave:
                if running.marks and running not in seen:
                    running.read_timer(step)
                seen[running] = None
                running.target, outputs = running.cells[running.state, running.inputs]
                if flipped := outputs ^ running.outputs:
                    running.outputs = outputs
                    flipped &= (1 << len(running.nets)) - 1  # the rest steer its timer
                    while flipped:
                        bit = flipped & -flipped
                        flipped ^= bit
                        self.drive(running.nets[bit.bit_length() - 1], bool(outputs & bit))
            if not (wave := self._due):
                return seen
        raise CheckFailed(f"the nets of '{self.model.name}' do not settle: they form a loop")

    def _update(self, net: int) -> None:
        level = self._forced.get(net, self._driven[net])
        if level != self.levels[net]:
            self._before.setdefault(net, not level)
            self.levels[net] = level
            for index, mask in self._readers[net]:
                running = self._parts[index]
                running.inputs ^= mask
                self._due[running] = None
