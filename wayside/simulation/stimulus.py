"""The steps of `wayside sim`: reading them, and making some up when none are given."""

import re
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from synth.automaton import Automaton, Transition
from synth.errors import InputError
from synth.model import Model
from synth.support.units import format_time, parse_time
from synth.timer import STEPS_PER_MS
from wayside.bench.engine import NEVER, Engine
from wayside.bench.names import Names
from wayside.stations.names import normalised

MAX_WAIT_MS = 600_000
MAX_TOUR_CLOCKS = 1000
MAX_TOUR_WAIT_MS = 4000
_LEVELS = {"0": False, "1": True, "false": False, "true": True}
_FORMS = "A step is an input combination like 01, NAME=1, a time like 4s, or `reset`."


@dataclass(frozen=True)
class Stimulus:
    values: Mapping[str, bool] = field(default_factory=dict)
    clocks: int = 1
    is_reset: bool = False


def is_table(model: Model) -> bool:
    return len(model.parts) == 1 and not model.is_timed


def parse_stimulus(word: str, model: Model) -> Stimulus:
    try:
        return _parse(word, model)
    except InputError as error:
        error.place = f"step '{word}'"
        raise


def _parse(word: str, model: Model) -> Stimulus:
    if word == "reset":
        return Stimulus(clocks=0, is_reset=True)
    if re.fullmatch("[01]+", word):
        for names in (model.inputs, model.sources):
            if len(word) == len(names):
                return Stimulus({name: bit == "1" for name, bit in zip(names, word, strict=True)})
        names = model.inputs or model.sources
        listed = " ".join(names[:12]) + " …" * (len(names) > 12)
        cure = f"Give a digit for each of: {listed}. A time needs its unit, as in {word}ms."
        raise InputError(f"{len(word)} digits for {len(names)} inputs", cure=cure)
    if "=" in word:
        values = {}
        # A device's name may hold a comma, so only one that follows a level divides.
        for each in re.split("(?<==[01]),|(?<==true),|(?<==false),", word):
            name, _, level = map(normalised, each.rpartition("="))
            if name in model.times or name in model.frequencies:
                raise InputError(f"'{name}' is a setting", cure=f"Write --set {each}.")
            Names(model).check_source(name, _LEVELS.get(level, level))
            values[name] = _LEVELS[level]
        return Stimulus(values)
    if not re.match("[0-9.]", word):
        raise InputError("not a step", cure=_FORMS)
    clocks = parse_time(word) * STEPS_PER_MS
    if clocks.denominator != 1 or clocks > MAX_WAIT_MS * STEPS_PER_MS:
        cure = "The twin has no such limit: see `wayside run`."
        raise InputError("a wait is a multiple of 250us, and at most 10min", cure=cure)
    return Stimulus(clocks=int(clocks))


def tour(model: Model) -> list[str]:
    """Steps that show what the model does."""
    nets = tuple(model.nets[name] for name in model.sources)
    if is_table(model) and nets and (part := model.parts[0]).inputs == nets:
        if len(part.automaton.states) > 1:
            return list(islice(_transition_tour(part.automaton), MAX_TOUR_CLOCKS))
    return list(_source_tour(model)) or ["2ms"]


def _transition_tour(table: Automaton) -> Iterator[str]:
    """Each row that can be reached, always going to the nearest one not yet taken."""
    rows = {
        state: [row for row in table.rows[state] if row.target is not None] for state in table.paths
    }
    untaken = {state: dict.fromkeys(own) for state, own in rows.items()}
    state = table.initial
    while any(untaken.values()):
        ways: dict[int, list[Transition]] = {state: []}
        queue = deque([state])
        while queue and not untaken[queue[0]]:
            for row in rows[at := queue.popleft()]:
                if row.target is not None and row.target not in ways:
                    ways[row.target] = [*ways[at], row]
                    queue.append(row.target)
        if not queue:
            state = table.initial
            yield "reset"
            continue
        last = min(untaken[queue[0]], key=lambda row: row.target != row.state)
        for row in (*ways[queue[0]], last):
            untaken[row.state].pop(row, None)
            yield "".join(str(row.when.value >> bit & 1) for bit in range(len(table.inputs)))
        assert last.target is not None
        state = last.target


def _source_tour(model: Model) -> Iterator[str]:
    """Each input and plain control on and off in turn; in a station, those of one device."""
    sources = [name for name in model.sources if name not in model.faults]
    device = sources[0].rpartition(".")[0] if sources else ""
    engine = Engine(model)  # it knows how long there is something to wait for

    def until_quiet(clocks_given: int) -> Iterator[str]:
        start = last = engine.step
        limit = start + MAX_TOUR_WAIT_MS * STEPS_PER_MS
        while engine.next_step < limit:
            if any(engine.run_step()):
                last = engine.step
        if engine.next_step != NEVER:
            engine.skip_to(last := limit)
        if last - start > 1:
            yield format_time(-((start + clocks_given - last) // STEPS_PER_MS))

    yield from until_quiet(0)
    for name in (each for each in sources if each.rpartition(".")[0] == device):
        for level in (True, False):
            engine.drive(model.nets[name], level)
            yield f"{name}={int(level)}"
            yield from until_quiet(1)  # setting an input takes a clock
