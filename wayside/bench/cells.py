"""An automaton's table as a look-up from state and inputs to next state and outputs."""

from functools import cached_property

from synth.automaton import Automaton
from synth.check import require_sound
from synth.logic import Logic
from synth.model import Model

MAX_REMEMBERED = 1 << 15


class Cells(dict[tuple[int, int], tuple[int, int]]):
    """Cells are worked out when first met. What the table leaves open is taken from the equations
    at default options, since that is what a board does there.

    The equations may lead to a code that no state has: it is numbered `len(states) + code`.
    """

    def __init__(self, automaton: Automaton, model: Model) -> None:
        super().__init__()
        require_sound(automaton)
        self._automaton, self._model = automaton, model

    def state_name(self, state: int) -> str:
        states = self._automaton.states
        if state < len(states):
            return states[state]
        return unused_code_name(self._logic, state - len(states))

    def __missing__(self, key: tuple[int, int]) -> tuple[int, int]:
        if len(self) >= MAX_REMEMBERED:
            self.clear()
        cell = self[key] = self._work_out(*key)
        return cell

    def _work_out(self, state: int, inputs: int) -> tuple[int, int]:
        table = self._automaton
        if state >= len(table.states):
            return self._from_equations(state - len(table.states), inputs)
        target, outputs = table.step(state, inputs)
        if target is not None and outputs.care == (1 << len(table.outputs)) - 1:
            return target, outputs.value
        codes = [code for code, states in self._logic.classes.items() if state in states]
        if not codes:  # unreachable, and entered by force
            return state if target is None else target, outputs.value
        following, levels = self._from_equations(codes[0], inputs)
        return following if target is None else target, outputs.value | levels & ~outputs.care

    def _from_equations(self, code: int, inputs: int) -> tuple[int, int]:
        code, outputs = self._logic.step(code, inputs)
        return self._logic.classes.get(code, (len(self._automaton.states) + code,))[0], outputs

    @cached_property
    def _logic(self) -> Logic:
        from boards.flow.synthesis import synthesise_model

        return synthesise_model(self._model)[self._automaton]


def unused_code_name(logic: Logic, code: int) -> str:
    return f"?{logic.code_text(code)}"
