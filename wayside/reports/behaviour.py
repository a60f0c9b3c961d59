"""What a table asks for, put as a reviewer reads it: by edge, by output and by flip-flop pin."""

from collections.abc import Sequence
from dataclasses import dataclass

from synth.analysis.excitation import pin_levels, pin_variables, state_codes
from synth.automaton import Automaton
from synth.logic import Logic
from synth.twolevel.cubes import Cube, subtract
from synth.twolevel.espresso import Cover, Function, minimise_one


@dataclass(frozen=True)
class Edge:
    number: int
    state: int
    target: int
    when: Cover  # minimised; inputs for which the table names no next state may fall in it


def edges(automaton: Automaton) -> list[Edge]:
    found: list[Edge] = []
    for state, rows in enumerate(automaton.rows):
        targets = sorted({row.target for row in rows if row.target is not None})
        for target in targets:
            on = [row.when for row in rows if row.target == target]
            off = [row.when for row in rows if row.target not in (None, target)]
            when = minimise_one(Function(on, off), len(automaton.inputs))
            found.append(Edge(len(found) + 1, state, target, when))
    return found


def gives_outputs_on_edges(automaton: Automaton) -> bool:
    """A Mealy table as textbooks draw it: each row gives its few outputs with its next state."""
    rows = automaton.transitions
    is_plain = not automaton.marks and all(x.target is not None or not x.outputs.care for x in rows)
    return is_plain and not automaton.is_moore and len(automaton.outputs) <= 8


def mealy_cases(automaton: Automaton, edge: Edge) -> list[tuple[Cover, str]]:
    """The edge's condition, parted by the outputs that go with it."""
    if not gives_outputs_on_edges(automaton):
        return []
    rows, alike = automaton.rows[edge.state], dict[Cube, list[Cube]]()
    for row in rows:
        if row.target == edge.target:
            alike.setdefault(row.outputs, []).append(row.when)
    cases = []
    for outputs, on in alike.items():
        off = subtract((row.when for row in rows if row.target is not None), on)
        when = minimise_one(Function(on, off), len(automaton.inputs))
        cases.append((when, outputs.text(len(automaton.outputs)).replace("-", "–")))
    return cases


def output_condition(automaton: Automaton, state: int, output: int) -> Cover | None:
    """When the output is 1 in this state; None if the table leaves it open throughout."""
    support, bit = automaton.supports[output], 1 << output
    rows = [row for row in automaton.rows[state] if row.outputs.care & bit]
    if not rows:
        return None
    on = sorted({row.when.within(support) for row in rows if row.outputs.value & bit})
    off = sorted({row.when.within(support) for row in rows if not row.outputs.value & bit})
    return minimise_one(Function(on, off), len(automaton.inputs))


def moore_level(automaton: Automaton, state: int, output: int) -> str:
    condition = output_condition(automaton, state, output)
    return "–" if condition is None else "1" if condition else "0"


def demands(logic: Logic) -> dict[int, list[tuple[Cube, int]]]:
    """For each variable on a pin or an output: the level it must have at some inputs and code."""
    automaton, codes, pins = logic.automaton, state_codes(logic), pin_variables(logic)
    found: dict[int, list[tuple[Cube, int]]] = {each: [] for each in (*pins, *logic.outputs)}

    def demand(code: int, when: Cube, following: int | None, outputs: Cube) -> None:
        where = Cube((1 << logic.flip_flops) - 1, code).shifted(len(automaton.inputs))
        needs: Sequence[int | None] = ()
        if following is not None:
            needs = pin_levels(logic, code, following)
        levels = [(logic.outputs[at], int(high)) for at, high in outputs.literals()]
        for variable, level in [*zip(pins, needs, strict=False), *levels]:
            if level is not None:
                found[variable].append((where.intersection(when), level))

    for row in automaton.transitions:
        if row.state in codes:
            following = None if row.target is None else codes.get(row.target)
            demand(codes[row.state], row.when, following, row.outputs)
    if logic.options.recovery:
        for code in range(1 << logic.flip_flops):
            if code not in logic.classes:
                demand(code, Cube(), logic.initial_code, Cube())
    return found
