"""One-hot codes for many states: each flip-flop is its state's line, so nothing is decoded."""

from itertools import combinations

from synth.logic import Logic
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube
from synth.twolevel.equation_writer import EquationWriter, literal
from synth.twolevel.sequent import output_terms, products, target_terms

_GROUP = 4


def one_hot_logic(writer: EquationWriter) -> Logic:
    table, kind = writer.table, writer.options.flip_flop
    lines = range(table.inputs, table.inputs + table.states)
    valid = exactly_one(writer) if writer.options.recovery else None
    excitation = []
    for state, sequent in enumerate(target_terms(table)):
        terms = products(sequent, lines, shorten=True)
        if valid is not None and state:
            terms = [term.intersection(literal(valid)) for term in terms]
        elif valid is not None:
            terms.append(literal(valid, False))
        names = [writer.pin_name(pin, state) for pin in kind.pins]
        if kind == FlipFlop.T:
            following, q = writer.add(writer.pin_name("next", state), terms), lines[state]
            differing = [Cube(1 << following | 1 << q, 1 << high) for high in (following, q)]
            excitation.append([writer.add(names[0], differing)])
        else:
            first = writer.add(names[0], terms)
            excitation.append([first, *(writer.add(x, [literal(first, False)]) for x in names[1:])])
    outputs = [
        writer.add(name, products(terms, lines, shorten=True))
        for name, terms in zip(writer.automaton.outputs, output_terms(table), strict=True)
    ]
    return writer.logic(excitation, outputs)


def exactly_one(writer: EquationWriter) -> int:
    """Write `valid`: one flip-flop is high and no more. It comes from a tree that tells of each
    group whether any is high, and whether several are."""
    variables = list(range(writer.table.inputs, writer.table.inputs + writer.codes.bits))
    several: list[int] = []
    while len(variables) > _GROUP:
        group, number = [literal(each) for each in variables[:_GROUP]], len(several) + 1
        pairs = (a.intersection(b) for a, b in combinations(group, 2))
        several.append(writer.add(f"several{number}", pairs))
        variables = [*variables[_GROUP:], writer.add(f"any{number}", group)]
    care = sum(1 << each for each in variables)
    lone = [Cube(care, 1 << each) for each in variables]
    if not several:
        return writer.add("valid", lone)
    one = literal(writer.add("one", lone))
    return writer.add("valid", [one.intersection(Cube(sum(1 << each for each in several), 0))])
