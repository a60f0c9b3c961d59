"""The excitation table: what each flip-flop's pins must be for each row of a state table."""

from itertools import product
from typing import NamedTuple

from synth.logic import Logic, next_q
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube


class ExcitationRow(NamedTuple):
    state: int
    code: int
    when: Cube
    target: int
    following: int  # the target's code
    levels: list[int | None]  # as `pin_levels` gives them


def excitation_table(logic: Logic) -> list[ExcitationRow]:
    """A row for each of the table's rows that names a next state, by state and then by inputs."""
    codes, width = state_codes(logic), len(logic.automaton.inputs)
    moves = {
        (row.state, row.when, row.target)
        for row in logic.automaton.transitions
        if row.state in codes and row.target is not None and row.target in codes
    }
    return [
        ExcitationRow(
            state, codes[state], when, to, codes[to], pin_levels(logic, codes[state], codes[to])
        )
        for state, when, to in sorted(moves, key=lambda move: (move[0], move[1].text(width)))
    ]


def state_codes(logic: Logic) -> dict[int, int]:
    return {state: code for code, states in logic.classes.items() for state in states}


def pin_variables(logic: Logic) -> list[int]:
    return [variable for pins in logic.excitation for variable in pins]


def pin_levels(logic: Logic, code: int, following: int) -> list[int | None]:
    """The level that each pin of each flip-flop needs for this change; None if either will do."""
    kind = logic.options.flip_flop
    needs: list[int | None] = []
    for bit in range(logic.flip_flops):
        ways = [
            levels
            for levels in product((0, 1), repeat=len(kind.pins))
            if next_q(kind, code >> bit & 1, levels) & 1 == following >> bit & 1
            if kind != FlipFlop.RS or not all(levels)
        ]
        needs += [each[0] if len(set(each)) == 1 else None for each in zip(*ways, strict=True)]
    return needs
