"""The sequent method: a line for each target state, and excitation as functions of those lines."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from synth.automaton import Automaton
from synth.encoding.table import Table, output_cubes, tabulate
from synth.logic import Logic
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube
from synth.twolevel.equation_writer import EquationWriter, literal
from synth.twolevel.espresso import Cover, Function, minimise_one
from synth.twolevel.formulas import equation_lines, product_text


class Term(NamedTuple):
    """These inputs, in any of these states."""

    when: Cube
    states: tuple[int, ...]


@dataclass(frozen=True)
class Sequent:
    """Any of `terms` leads to `target`. States are numbered as in the automaton."""

    terms: tuple[Term, ...]
    target: int


@dataclass(frozen=True)
class MethodStage:
    """A step of the method for print, in the notation of `synth.twolevel.formulas`."""

    key: str  # elementary, reduced, minimised, codes, excitation or gates
    title: str
    lines: tuple[str, ...]


def elementary_sequents(automaton: Automaton) -> list[Sequent]:
    return [
        Sequent((Term(row.when, (row.state,)),), row.target)
        for row in automaton.transitions
        if row.target is not None
    ]


def reduced_sequents(automaton: Automaton) -> list[Sequent]:
    terms: dict[int, list[Term]] = {}
    for sequent in elementary_sequents(automaton):
        terms.setdefault(sequent.target, []).extend(sequent.terms)
    return [Sequent(tuple(terms[target]), target) for target in sorted(terms)]


def minimised_sequents(automaton: Automaton) -> list[Sequent]:
    table = tabulate(automaton)
    own = [states[0] for states in table.classes]
    sequents = [
        Sequent(tuple(Term(when, tuple(sorted(own[s] for s in at))) for when, at in terms), target)
        for target, terms in zip(own, target_terms(table), strict=True)
        if terms
    ]
    return sorted(sequents, key=lambda sequent: sequent.target)


def target_terms(table: Table) -> list[list[Term]]:
    """What leads to each state. No two hold at once, even where the table is silent."""
    covers: list[dict[int, Cover]] = [{} for _ in table.rows]
    for state, rows in enumerate(table.rows):
        cubes: dict[int, Sequence[Cube]] = {}
        for when, target, _ in rows:
            if target is not None:
                cubes[target] = [*cubes.get(target, ()), when]
        for target, on in cubes.items():
            off = [cube for other, each in cubes.items() if other != target for cube in each]
            cubes[target] = covers[target][state] = minimise_one(Function(on, off), table.inputs)
    return [_grouped(each) for each in covers]


def output_terms(table: Table) -> list[list[Term]]:
    """What makes each output 1."""
    covers: list[dict[int, Cover]] = [{} for _ in table.supports]
    for state, rows in enumerate(table.rows):
        for output, levels in enumerate(output_cubes(rows, table.outputs)):
            off, on = (
                sorted({cube.within(table.supports[output]) for cube in cubes}) for cubes in levels
            )
            covers[output][state] = minimise_one(Function(on, off), table.inputs)
    return [_grouped(each) for each in covers]


def _grouped(covers: dict[int, Cover]) -> list[Term]:
    states: dict[Cube, list[int]] = {}
    for state, cover in covers.items():
        for cube in cover:
            states.setdefault(cube, []).append(state)
    return [Term(cube, tuple(states[cube])) for cube in sorted(states)]


def products(terms: Iterable[Term], lines: Sequence[int], *, shorten: bool) -> list[Cube]:
    """`lines` has each state's variable. With `shorten`, a term of every state names none."""
    cubes = []
    for when, states in terms:
        if shorten and len(states) == len(lines):
            cubes.append(when)
        else:
            cubes += [when.intersection(literal(lines[state])) for state in states]
    return cubes


def sequent_logic(writer: EquationWriter) -> Logic:
    table, codes, options = writer.table, writer.codes, writer.options
    names = [_line_name(writer.automaton.states[states[0]]) for states in table.classes]
    # Each state line tests the whole code, so that an unused code raises none.
    lines = [
        writer.add(name, [codes.cube(s).shifted(table.inputs)]) for s, name in enumerate(names)
    ]
    recovers = options.recovery and codes.has_unused
    targets = [
        writer.add(f"to_{names[state]}", products(terms, lines, shorten=not (recovers and state)))
        for state, terms in enumerate(target_terms(table))
    ]
    excitation = [_excitation(writer, bit, targets, recovers) for bit in range(codes.bits)]
    outputs = [
        writer.add(name, products(terms, lines, shorten=True))
        for name, terms in zip(writer.automaton.outputs, output_terms(table), strict=True)
    ]
    return writer.logic(excitation, outputs)


def _line_name(state: str) -> str:
    """A state's name that cannot be taken for a constant, or for operators, in a formula."""
    return f"S{state}" if state.isdigit() else re.sub(r"[\s+!()]", "_", state)


def _excitation(writer: EquationWriter, bit: int, targets: list[int], recovers: bool) -> list[int]:
    """One line is high at a time, so a pin is the sum of the lines that need it, or the product
    of the other lines negated. Only the product also acts when no line is high."""
    sides: tuple[list[int], list[int]] = ([], [])
    for code, line in zip(writer.codes.values, targets, strict=True):
        sides[code >> bit & 1].append(line)

    def towards(level: int, name: str) -> int:
        shorter = len(sides[1 - level]) < len(sides[level])
        negated = level == writer.codes.values[0] >> bit & 1 if recovers else shorter
        none_other = Cube(sum(1 << line for line in sides[1 - level]), 0)
        return writer.add(
            writer.pin_name(name, bit), [none_other] if negated else map(literal, sides[level])
        )

    kind = writer.options.flip_flop
    if kind != FlipFlop.T:
        return [towards(1 - at, pin) for at, pin in enumerate(kind.pins)]
    q = writer.table.inputs + bit
    rise = literal(towards(1, "set")).intersection(literal(q, False))
    fall = literal(towards(0, "reset")).intersection(literal(q))
    return [writer.add(writer.pin_name("t", bit), [rise, fall])]


def sequent_text(sequent: Sequent, automaton: Automaton) -> str:
    def term_text(term: Term) -> str:
        states = " + ".join(automaton.states[state] for state in term.states)
        states = f"({states})" if len(term.states) > 1 else states
        return f"{product_text(term.when, automaton.inputs)} {states}" if term.when.care else states

    return f"{' + '.join(map(term_text, sequent.terms))} → {automaton.states[sequent.target]}"


def sequent_steps(logic: Logic) -> list[MethodStage]:
    """The six steps that led to `logic`, which the sequent method must have made."""
    automaton, logic = logic.automaton, logic.as_sums

    def texts(sequents: list[Sequent]) -> tuple[str, ...]:
        return tuple(sequent_text(sequent, automaton) for sequent in sequents)

    codes = (f"{logic.state_name(code)} = {logic.code_text(code)}" for code in logic.classes)
    equations = tuple(equation_lines(logic))
    first, last = 2 * len(logic.classes), len(equations) - len(logic.outputs)
    return [
        MethodStage("elementary", "Elementary sequents", texts(elementary_sequents(automaton))),
        MethodStage("reduced", "Reduced sequents", texts(reduced_sequents(automaton))),
        MethodStage("minimised", "Minimised sequents", texts(minimised_sequents(automaton))),
        MethodStage("codes", "State codes", tuple(codes)),
        MethodStage("excitation", "Excitation functions", equations[first:last]),
        MethodStage(
            "gates", "State lines, target lines and outputs", equations[:first] + equations[last:]
        ),
    ]
