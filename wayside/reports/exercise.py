"""Short simulations that show a model at work, for its timing diagram."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Any, NamedTuple

from synth.analysis.excitation import pin_variables
from synth.automaton import Automaton, Transition
from synth.logic import Logic
from synth.model import Model
from synth.timer import STEPS_PER_MS
from wayside.bench.engine import Engine
from wayside.reports.pictures.timing import Trace

MAX_CLOCKS = 20
MAX_PULSES = 6
_MAX_TRIES = 60
_MAX_STEPS = 400  # on which something happens, in one phase: an oscillator never comes to rest


class Waves(NamedTuple):
    groups: list[list[Trace]]
    end: float


def _note(trace: Trace, time: float, value: bool | str) -> None:
    if not trace.changes or trace.changes[-1][1] != value:
        trace.changes.append((time, value))


def clock_by_clock(logic: Logic) -> Waves:
    """The netlist of an untimed automaton in Amaranth's simulator, on a tour of its transitions."""
    from amaranth import ClockDomain, Module
    from amaranth.sim import Simulator

    from gateware.netlist import AutomatonNetlist

    automaton, names = logic.automaton, logic.variables
    netlist = AutomatonNetlist(replace(logic, clear=None))  # so that the pins are as printed
    stimulus = list(islice(_tour(automaton), MAX_CLOCKS))
    buses = [
        (netlist.inputs, automaton.inputs),
        (netlist.excitation, [names[variable] for variable in pin_variables(logic)]),
        (netlist.code, names[len(automaton.inputs) : logic.first_equation]),
        (netlist.outputs, automaton.outputs),
    ]
    groups = [[Trace(name) for name in bus] for _, bus in buses]
    clock, state = Trace("clk"), Trace(automaton.name)

    async def bench(context: Any) -> None:
        for time, inputs in enumerate(stimulus):
            context.set(netlist.inputs, inputs)
            for (signal, _), traces in zip(buses, groups, strict=True):
                levels = context.get(signal)
                for bit, trace in enumerate(traces):
                    _note(trace, time, bool(levels >> bit & 1))
            code = context.get(netlist.code)
            _note(state, time, logic.state_name(code) if code in logic.classes else "?")
            clock.changes += [(time, True), (time + 0.5, False)]
            await context.tick()

    top = Module()
    top.domains.sync, top.submodules.netlist = ClockDomain("sync"), netlist
    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    if logic.flip_flops:
        groups = [[clock], *groups[:2], [*groups[2], state], groups[3]]
    return Waves(groups, len(stimulus))


def _tour(automaton: Automaton) -> Iterator[int]:
    """Inputs that take each edge once, as far as a run without a reset can."""
    if len(automaton.states) == 1:
        count = 1 << len(automaton.inputs)
        if count <= MAX_CLOCKS:
            yield from (number ^ number >> 1 for number in range(count))
        else:
            yield from dict.fromkeys([0, *(row.when.value for row in automaton.transitions)])
        return
    state, inputs = automaton.initial, 0
    taken: set[tuple[int, int | None]] = set()
    while path := _way_to_new_edge(automaton, state, inputs, taken):
        for row in path:
            inputs = inputs & ~row.when.care | row.when.value
            taken.add((row.state, row.target))
            yield inputs
        state = path[-1].target or 0
    yield inputs


def _way_to_new_edge(
    automaton: Automaton, start: int, inputs: int, taken: set[tuple[int, int | None]]
) -> list[Transition]:
    """To the nearest edge not yet taken. One from which there is no way back is left till last."""
    ways: dict[int, list[Transition]] = {start: []}
    queue, new = deque([start]), []
    while queue:
        state = queue.popleft()
        rows = [row for row in automaton.rows[state] if row.target is not None]
        rows.sort(
            key=lambda r: (r.target != state, (inputs & r.when.care ^ r.when.value).bit_count())
        )
        for row in rows:
            if (state, row.target) not in taken:
                new.append([*ways[state], row])
            if row.target is not None and row.target not in ways:
                ways[row.target] = [*ways[state], row]
                queue.append(row.target)
    leading_back, count = {start}, 0
    while count != len(leading_back):
        count = len(leading_back)
        leading_back |= {row.state for row in automaton.transitions if row.target in leading_back}
    return next((way for way in new if way[-1].target in leading_back), new[0] if new else [])


def pulse_by_pulse(model: Model) -> Waves:
    """The twin's answer, in milliseconds, to a pulse on each input and control that has an effect.

    Inputs that do nothing alone are tried in pairs, and faults come last.
    """
    horizon = 3 * max((mark for part in model.parts for mark in part.marks), default=0) + 4
    sound = [name for name in model.sources if name not in model.faults]
    pulses: list[tuple[str, ...]] = []

    def candidates() -> Iterator[tuple[str, ...]]:
        idle = [name for name in sound if not any(name in pulse for pulse in pulses)]
        yield from ((name,) for name in idle)
        yield from (pair for pair in combinations(sound, 2) if set(pair) & set(idle))
        yield from ((name,) for name in model.faults if (name,) not in pulses)

    def phases(pulses: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
        return [(), *(phase for pulse in pulses for phase in (pulse, ()))]

    def busy_times(pulses: Sequence[tuple[str, ...]]) -> list[float | None]:
        run = _Run(model)
        return [run.phase(phase, horizon) for phase in phases(pulses)]

    while len(pulses) < MAX_PULSES:
        tried = islice(candidates(), _MAX_TRIES)
        if not (found := next((x for x in tried if busy_times([*pulses, x])[-2] is not None), ())):
            break
        pulses.append(found)
    times = [int(time or 0) for time in busy_times(pulses)]
    rest, run = max(max(times) // 5, sum(times) // 20, 1), _Run(model)
    for phase, time in zip(phases(pulses), times, strict=True):
        run.phase(phase, time + rest)

    def moving(names: Sequence[str], always: Sequence[str]) -> list[Trace]:
        return [run.ports[name] for name in names if name in always or run.ports[name].changes[1:]]

    states = [trace for trace in run.states if trace.changes[1:]]
    groups = [moving(model.sources, sound), states, moving(model.results, model.outputs)]
    return Waves(groups, run.engine.step / STEPS_PER_MS)


class _Run:
    def __init__(self, model: Model) -> None:
        self._model, self.engine = model, Engine(model)
        self.ports = {name: Trace(name) for name in (*model.sources, *model.results)}
        self.states = [Trace(part.name or model.name) for part in model.parts]
        self._sample(0)

    def phase(self, on: Sequence[str], milliseconds: int) -> float | None:
        """How long the model was busy, or None if nothing answered."""
        engine, model = self.engine, self._model
        start, last = engine.step, None
        end = start + milliseconds * STEPS_PER_MS
        for name in model.sources:
            engine.drive(model.nets[name], name in on)
        results = {model.nets[name] for name in model.results}
        for _ in range(_MAX_STEPS):
            if (step := engine.next_step) >= end:
                engine.skip_to(end)
                break
            nets, parts = engine.run_step()
            self._sample(step / STEPS_PER_MS)
            if parts or not results.isdisjoint(nets):
                last = (step - start) / STEPS_PER_MS
        return last

    def _sample(self, time: float) -> None:
        for name, trace in self.ports.items():
            _note(trace, time, self.engine.levels[self._model.nets[name]])
        for index, trace in enumerate(self.states):
            _note(trace, time, self.engine.state_name(index))
