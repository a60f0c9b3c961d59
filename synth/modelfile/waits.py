"""Extra timers, for each `after` that cannot have its automaton's one counter to itself."""

from collections.abc import Sequence
from dataclasses import replace

from synth.automaton import TIMER_OUTPUTS, Automaton, Transition
from synth.model import Model, Part
from synth.modelfile.blueprint import Wait
from synth.modelfile.expressions import ALWAYS, Expression, all_of, negation
from synth.modelfile.members import Member
from synth.modelfile.scope import Scope
from synth.modelfile.states import Guard, Rule, State
from synth.timer import CLEAR
from synth.twolevel.cubes import Cube

MAX_TIMERS = 64

_ROWS = {"00": "000", "01": "100", "10": "010", "11": "110"}  # held, reached: done, up, down
_TIMER = Automaton(
    "wait",
    ("held", "reached"),
    ("done", *TIMER_OUTPUTS),
    ("always",),
    tuple(Transition(0, Cube.parse(when), 0, Cube.parse(then)) for when, then in _ROWS.items()),
    marks=1,
)
_WAIT = Model(
    "wait", ("held",), (), ("done",), (), {"held": 0, "done": 1}, (Part("", _TIMER, (0,), (1,)),)
)


def separate_waits(scope: Scope, feeds: Sequence[Guard]) -> tuple[list[State], list[Member]]:
    """States whose remaining `after` rules all wait for one guard, and a timer for each other.

    `feeds` are the guards on members' inputs, which may read the timer too.
    """
    steered = {state.name for state in scope.states if state.timer is not None}
    for state in scope.states:
        for rule in state.rules:
            if rule.timer is not None and (rule.timer != CLEAR or not rule.target):
                steered.add(rule.target or state.name)
    states: list[State] = []
    timers: list[Member] = []
    for state in scope.states:
        waiting = [rule.when.expression for rule in state.rules if rule.after]
        guards = [*(rule.when for rule in state.rules), *scope.logic.values(), *feeds]
        if state.name in steered or not waiting:
            counted = None
        elif state.hands_on_timer or any(leaf.kind == "mark" for leaf in scope.needs(guards)[1]):
            counted = ALWAYS  # `timer >=` needs the time since the state was entered
        else:
            counted = waiting[0]
        states.append(_with_timers(state, counted, scope, timers))
    return states, timers


def _with_timers(
    state: State, counted: Expression | None, scope: Scope, timers: list[Member]
) -> State:
    rules = list(state.rules)
    separate: dict[str, tuple[Guard, Wait]] = {}
    for at, rule in enumerate(state.rules):
        if rule.after and rule.when.expression != counted:
            if len(timers) + len(separate) == MAX_TIMERS:
                cause = f"more than the limit of {MAX_TIMERS} waits that need a timer of their own"
                raise rule.after.node.error(cause, "Give each wait a state of its own.")
            name = f"(wait {len(timers) + len(separate) + 1})"
            separate[name] = (rule.when, scope.wait(rule.after.expression))
            done = all_of(rule.when.expression, Expression("name", f"{name}.done"))
            rules[at] = replace(rule, when=Guard(done, rule.when.node), after=None)
    if not separate:
        return state
    here = f"(in {state.name})"  # the state's own name may be hidden by a port's
    staying = all_of(Expression("name", here), negation(_re_enters(state.name, rules)))
    for name, (when, wait) in separate.items():
        held = Guard(all_of(staying, when.expression), when.node)
        timers.append(Member(name, _WAIT, {"held": held}, {0: (wait,)}, when.node))
    return replace(state, rules=tuple(rules), outputs=(*state.outputs, here))


def _re_enters(state: str, rules: Sequence[Rule]) -> Expression:
    """When the rule that wins leads back to this state, which starts its waits again."""
    fits = [all_of(*(guard.expression for guard in (x.when, x.after) if guard)) for x in rules]
    wins = (
        all_of(fits[at], *map(negation, fits[:at]))
        for at, x in enumerate(rules)
        if x.target == state
    )
    return Expression("or", operands=tuple(wins))
