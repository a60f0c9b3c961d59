"""From states, rules and equations to a table of cubes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from synth.analysis.bdd import FALSE, TRUE, Diagrams, TooIntricate
from synth.automaton import TIMER_OUTPUTS, Automaton, Transition
from synth.errors import InputError
from synth.modelfile.blueprint import Wait
from synth.modelfile.expressions import Expression
from synth.modelfile.scope import Scope
from synth.modelfile.states import Guard, State
from synth.support.units import format_time
from synth.tables.limits import MAX_INPUTS, MAX_OUTPUTS, MAX_TRANSITIONS, require_within
from synth.timer import CLEAR, UP
from synth.twolevel.cubes import Cube


class Compiled(NamedTuple):
    automaton: Automaton
    waits: tuple[Wait, ...]


def compile_rules(
    name: str,
    scope: Scope,
    states: Sequence[State],
    outputs: Mapping[str, Guard],
    *,
    all_signals: bool = False,
) -> Compiled:
    """Its inputs are the signals that it reads, or all of them. Times stay out of the table."""
    file = states[0].node.file
    guards = [*(guard for state in states for guard in state.guards()), *outputs.values()]
    equations, leaves = scope.needs(guards)
    read = {leaf.text for leaf in leaves if leaf.kind == "name"}
    inputs = [signal for signal in scope.signals if all_signals or signal in read]
    waits = list(dict.fromkeys(scope.wait(leaf) for leaf in leaves if leaf.kind == "mark"))
    require_within(len(inputs) + len(waits), MAX_INPUTS, "inputs and times in one automaton", file)
    require_within(len(outputs), MAX_OUTPUTS, "outputs of one automaton", file)
    table = _Table(scope, states, inputs, waits, equations, list(outputs.values()))
    rows: list[Transition] = []
    for state in states:
        try:
            rows += table.rows(state)
        except TooIntricate:
            cure = "Share the work among several members."
            raise state.node.error("the conditions are too intricate for one table", cure) from None
        require_within(len(rows), MAX_TRANSITIONS, "rows", file)
    taken = {*inputs, *outputs}
    marks = [f"reached_{wait if isinstance(wait, str) else format_time(wait)}" for wait in waits]
    if clash := taken & {*marks, *(TIMER_OUTPUTS if waits else ())}:
        cause = f"the name '{min(clash)}' is needed for the timer"
        raise InputError(cause, place=file, cure="Choose another name.")
    automaton = Automaton(
        name,
        (*inputs, *marks),
        (*outputs, *(TIMER_OUTPUTS if waits else ())),
        tuple(state.name for state in states),
        tuple(rows),
        marks=len(waits),
    )
    return Compiled(automaton, tuple(waits))


def compile_gates(name: str, inputs: Sequence[str], outputs: Mapping[str, Guard]) -> Automaton:
    """An automaton of one state, whose outputs are guards on its inputs."""
    state = State("always", next(iter(outputs.values())).node)
    scope = Scope(inputs, {}, [state], {})
    return compile_rules(name, scope, [state], outputs, all_signals=True).automaton


class _Table:
    def __init__(
        self,
        scope: Scope,
        states: Sequence[State],
        inputs: list[str],
        waits: list[Wait],
        equations: list[str],
        outputs: list[Guard],
    ) -> None:
        self._scope, self._equations, self._outputs = scope, equations, outputs
        self._numbers = {state.name: number for number, state in enumerate(states)}
        self._diagrams = Diagrams()
        self._inputs = {name: self._diagrams.variable(at) for at, name in enumerate(inputs)}
        self._marks = {x: self._diagrams.variable(at) for at, x in enumerate(waits, len(inputs))}

    def rows(self, state: State) -> Iterator[Transition]:
        """Rows that lead on, with the outputs that the state fixes; then rows for the others."""
        diagrams, number, place = self._diagrams, self._numbers[state.name], state.node.label
        function = self._functions_in(state)
        levels = list(map(function, self._outputs))
        fixed = Cube.parse("".join({FALSE: "0", TRUE: "1"}.get(level, "-") for level in levels))
        for (target, mode), where in self._moves(state, function, levels).items():
            timer = Cube(3, mode).shifted(len(levels)) if self._marks else Cube()
            for cube in diagrams.cover(where):
                yield Transition(number, cube, target, fixed.intersection(timer), place)
        given: dict[Cube, Cube] = {}
        for bit, level in enumerate(levels):
            for value, where in enumerate((diagrams.negation(level), level)):
                for cube in diagrams.cover(where) if level > TRUE else ():
                    given[cube] = given.get(cube, fixed).intersection(Cube(1, value).shifted(bit))
        for cube, outputs in given.items():
            yield Transition(number, cube, None, outputs, place)

    def _functions_in(self, state: State) -> Callable[[Guard], int]:
        values = dict(self._inputs)

        def leaf(expression: Expression) -> int:
            name = expression.text
            if expression.kind == "mark":
                return self._marks[self._scope.wait(expression)]
            if name in values:
                return values[name]
            is_on = name in state.outputs if name in self._scope.listed else name == state.name
            return TRUE if is_on else FALSE

        def function(guard: Guard) -> int:
            return guard.expression.function(self._diagrams, leaf)

        for name in self._equations:
            values[name] = function(self._scope.logic[name])
        return function

    def _moves(
        self, state: State, function: Callable[[Guard], int], levels: list[int]
    ) -> dict[tuple[int, int], int]:
        """The condition for each next state and timer mode. The first rule that fits wins."""
        diagrams, here = self._diagrams, self._numbers[state.name]
        moves: dict[tuple[int, int], int] = {}

        def move(target: int, mode: int, where: int) -> None:
            key = (target, mode if self._marks else CLEAR)
            moves[key] = diagrams.either(moves.get(key, FALSE), where)

        rest, counting = TRUE, None
        conditions = [function(rule.when) for rule in state.rules]
        for rule, condition in zip(state.rules, conditions, strict=True):
            if rule.after:  # `separate_waits` has left only those with one and the same guard
                counting, condition = condition, diagrams.both(condition, function(rule.after))
            if (where := diagrams.both(rest, condition)) == FALSE:
                raise rule.when.node.error(
                    f"this rule of the state '{state.name}' can never apply",
                    "Its condition is impossible, or earlier rules take all of it. The first "
                    "rule that fits wins, so put the narrower rule first.",
                )
            move(self._numbers[rule.target or state.name], rule.timer or CLEAR, where)
            rest = diagrams.without(rest, condition)
        if counting is None:
            reads_timer = any(diagrams.support(x) >> len(self._inputs) for x in conditions + levels)
            counting = TRUE if reads_timer or state.hands_on_timer else FALSE
        if state.timer is None:
            move(here, UP, diagrams.both(rest, counting))
            move(here, CLEAR, diagrams.without(rest, counting))
        else:
            move(here, state.timer, rest)
        return moves
