"""One-hot codes for many states: each flip-flop is its state's line, so nothing is decoded."""

from itertools import combinations

from synth.logic import Logic
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube
from synth.twolevel.equation_writer import Draft, literal
from synth.twolevel.sequent import output_terms, products, target_terms

_GROUP = 4


def one_hot_logic(draft: Draft) -> Logic:
    table, kind = draft.table, draft.options.flip_flop
    lines = range(table.inputs, table.inputs + table.states)
    valid = exactly_one(draft) if draft.options.recovery else None
    excitation = []
    for state, sequent in enumerate(target_terms(table)):
        terms = products(sequent, lines, shorten=True)
        if valid is not None and state:
            terms = [term.intersection(literal(valid)) for term in terms]
        elif valid is not None:
            terms.append(literal(valid, False))
        names = [f"{pin}{state + 1}" for pin in kind.pins]
        if kind == FlipFlop.T:
            following, q = draft.add(f"next{state + 1}", terms), lines[state]
            differing = [Cube(1 << following | 1 << q, 1 << high) for high in (following, q)]
            excitation.append([draft.add(names[0], differing)])
        else:
            first = draft.add(names[0], terms)
            excitation.append([first, *(draft.add(x, [literal(first, False)]) for x in names[1:])])
    outputs = [
        draft.add(name, products(terms, lines, shorten=True))
        for name, terms in zip(draft.automaton.outputs, output_terms(table), strict=True)
    ]
    return draft.logic(excitation, outputs)


def exactly_one(draft: Draft) -> int:
    """Write `valid`: one flip-flop is high and no more. It comes from a tree that tells of each
    group whether any is high, and whether several are."""
    variables = list(range(draft.table.inputs, draft.table.inputs + draft.codes.bits))
    several: list[int] = []
    while len(variables) > _GROUP:
        group, number = [literal(each) for each in variables[:_GROUP]], len(several) + 1
        pairs = (a.intersection(b) for a, b in combinations(group, 2))
        several.append(draft.add(f"several{number}", pairs))
        variables = [*variables[_GROUP:], draft.add(f"any{number}", group)]
    care = sum(1 << each for each in variables)
    lone = [Cube(care, 1 << each) for each in variables]
    if not several:
        return draft.add("valid", lone)
    one = literal(draft.add("one", lone))
    return draft.add("valid", [one.intersection(Cube(sum(1 << each for each in several), 0))])
