"""A station's identity: a hash of what it does, whatever form the compiler gave it.

Flashed boards carry it, so it must stay the same from release to release. It covers all that a
host and a board must agree on: the order of devices, ports, parts and states, which fixes the
board's rows, and which parts share a table, which fixes the descriptor.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from synth.analysis.bdd import FALSE, TRUE, Diagrams, TooIntricate
from synth.automaton import Automaton, Transition
from synth.model import Model
from synth.twolevel.cubes import Cube

VERSION = 2  # release 1's digest was the first


class Behaviour(NamedTuple):
    """What one state does, as functions of the inputs. What none covers is don't-care."""

    targets: dict[int, int]  # when it goes to each state
    highs: list[int]  # when each output is on
    lows: list[int]


def identity(model: Model) -> str:
    """SHA-256, in hexadecimal. The numbers of nets, the order and shape of rows, and the names
    of models and of their inner signals have no effect on it."""
    driven = [net for part in model.parts for net in part.outputs]
    nets = {net: at for at, net in enumerate([model.nets[x] for x in model.sources] + driven)}
    tables = {automaton: at for at, automaton in enumerate(model.automata)}
    return _hash(
        {
            "version": VERSION,
            "ports": [model.inputs, model.controls, model.outputs, model.indications],
            "nets": sorted((port, nets[net]) for port, net in model.nets.items()),
            "tables": [_table_identity(automaton) for automaton in tables],
            "parts": [
                (part.name, tables[part.automaton], [nets[x] for x in part.inputs], part.marks)
                for part in model.parts
            ],
            "lines": sorted(
                (x.name, x.ports, x.adapter, str(x.frequency), x.active)
                for x in model.lines
                if (x.ports, x.adapter, x.frequency, x.active) != ((x.name,), "level", None, "low")
            ),
        }
    )


def behaviour(diagrams: Diagrams, automaton: Automaton, state: int) -> Behaviour:
    """Raises `TooIntricate` if the diagrams grow past their limit."""
    variables = [diagrams.variable(at) for at in range(len(automaton.inputs))]
    alike: dict[tuple[int | None, Cube], int] = defaultdict(lambda: FALSE)
    for row in sorted(automaton.rows[state], key=_row_key):
        key = row.target, row.outputs
        alike[key] = diagrams.either(alike[key], diagrams.product(row.when, variables))
    found = Behaviour({}, [FALSE] * len(automaton.outputs), [FALSE] * len(automaton.outputs))
    for (target, outputs), when in alike.items():
        if target is not None:
            found.targets[target] = diagrams.either(found.targets.get(target, FALSE), when)
        for output, is_high in outputs.literals():
            side = found.highs if is_high else found.lows
            side[output] = diagrams.either(side[output], when)
    return found


@lru_cache(maxsize=1024)
def _table_identity(automaton: Automaton) -> str:
    shape = [len(automaton.inputs), len(automaton.outputs), automaton.states, automaton.initial]
    diagrams = Diagrams()
    try:
        states = [behaviour(diagrams, automaton, at) for at in range(len(automaton.states))]
    except TooIntricate:  # only a huge table file, whose rows are the user's own
        return _hash([shape, sorted(set(map(_row_key, automaton.transitions)))])
    functions = [
        function
        for targets, highs, lows in states
        for function in (*(targets[at] for at in sorted(targets)), *highs, *lows)
    ]
    return _hash([shape, [sorted(x.targets) for x in states], *_listing(diagrams, functions)])


def _row_key(row: Transition) -> tuple[int, ...]:
    return row.state, *row.when, -1 if row.target is None else row.target, *row.outputs


def _listing(diagrams: Diagrams, functions: Iterable[int]) -> Sequence[object]:
    """A function has only one reduced diagram. Numbering its nodes in the order of a walk
    removes the last trace of how it was built."""
    numbers = {FALSE: 0, TRUE: 1}
    nodes: list[tuple[int, int, int]] = []

    def number(function: int) -> int:
        if function not in numbers:
            variable, low, high = diagrams.branches(function)
            nodes.append((variable, number(low), number(high)))
            numbers[function] = len(numbers)
        return numbers[function]

    return [number(function) for function in functions], nodes


def _hash(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()
