"""What each name in a guard stands for."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from synth.counting import is_made_up
from synth.errors import InputError, unknown
from synth.modelfile.blueprint import Wait, read_wait
from synth.modelfile.expressions import Expression
from synth.modelfile.states import Guard, State

MAX_EXPANSION = 200_000  # every equation is worked out again in every state


class Scope:
    """A name is a signal from outside the rules, else an equation, else an output, else a state."""

    def __init__(
        self,
        signals: Iterable[str],
        logic: Mapping[str, Guard],
        states: Sequence[State],
        times: Mapping[str, int],
    ) -> None:
        self.signals = dict.fromkeys(signals)
        self.logic, self.states, self._times = logic, states, times
        self.listed = {output for state in states for output in state.outputs}
        names = [*self.signals, *logic, *sorted(self.listed), *(state.name for state in states)]
        self._known = dict.fromkeys(names)
        size = sum(1 for guard in logic.values() for _ in guard.expression.leaves())
        if size * len(states) > MAX_EXPANSION:
            cause = f"states times names in [logic] come to over the limit of {MAX_EXPANSION:,}"
            raise InputError(cause, place=states[0].node.file, cure="Split it into members.")
        needs = {
            name: [leaf.text for leaf in self.leaves(guard) if self._is_equation(leaf)]
            for name, guard in logic.items()
        }
        for state in states:
            for guard in state.guards():
                self.leaves(guard)
        try:
            self._order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            loop = loop_error(error.args[1], logic[error.args[1][0]].node.place)
            if hidden := [state.name for state in states if state.name in error.args[1]]:
                loop.cure = f"'{hidden[0]}' means the equation here. Give the state another name."
            raise loop from None

    def leaves(self, guard: Guard) -> list[Expression]:
        """The names and marks in a guard, all known."""
        leaves = list(guard.expression.leaves())
        for leaf in leaves:
            if leaf.kind == "mark":
                guard.node.parse(lambda _, text=leaf.text: read_wait(text, self._times))
            elif leaf.text in self._times and leaf.text not in self._known:
                cure = f'Write `after = "{leaf.text}"`, or `timer >= {leaf.text}`.'
                raise guard.node.error(f"'{leaf.text}' is a time, not a condition", cure)
            elif leaf.text not in self._known:
                written = (name for name in self._known if not is_made_up(name))
                raise unknown("name", leaf.text, written, place=guard.node.place)
        return leaves

    def wait(self, mark: Expression) -> Wait:
        return read_wait(mark.text, self._times)

    def needs(self, guards: Iterable[Guard]) -> tuple[list[str], list[Expression]]:
        """The equations behind these guards, each after those it uses, and all other leaves."""
        leaves = dict.fromkeys(leaf for guard in guards for leaf in self.leaves(guard))
        equations = []
        for name in reversed(self._order):
            if Expression("name", name) in leaves:
                equations.append(name)
                leaves.update(dict.fromkeys(self.logic[name].expression.leaves()))
        return equations[::-1], [leaf for leaf in leaves if not self._is_equation(leaf)]

    def is_stateless(self, guard: Guard) -> bool:
        return all(x.kind == "name" and x.text in self.signals for x in self.needs([guard])[1])

    def _is_equation(self, leaf: Expression) -> bool:
        return leaf.kind == "name" and leaf.text in self.logic


def loop_error(names: Sequence[str], place: str) -> InputError:
    return InputError(
        f"combinational loop: {' → '.join(names)}",
        place=place,
        cure="A signal cannot follow itself within one step. Put a state in the loop.",
    )
