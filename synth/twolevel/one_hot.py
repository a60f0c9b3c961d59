"""One-hot codes for many states: each flip-flop is its state's line, so nothing is decoded."""

from collections import Counter
from collections.abc import Callable, Sequence

from synth.logic import Logic
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube
from synth.twolevel.equation_writer import EquationWriter, literal
from synth.twolevel.sequent import output_terms, products, target_terms

_GROUP = 4


def one_hot_logic(writer: EquationWriter) -> Logic:
    table, kind = writer.table, writer.options.flip_flop
    lines = range(table.inputs, table.inputs + table.states)
    if writer.options.recovery:
        write_one_hot_clear(writer)
    excitation = []
    for state, sequent in enumerate(target_terms(table)):
        terms = products(sequent, lines, shorten=True)
        if kind == FlipFlop.T:
            following, q = writer.add(writer.pin_name("next", state), terms), lines[state]
            terms = [Cube(1 << following | 1 << q, 1 << high) for high in (following, q)]
        first = writer.add_pin(state, 0, terms)
        others = (writer.pin_name(pin, state) for pin in kind.pins[1:])
        excitation.append([first, *(writer.add(x, [literal(first, False)]) for x in others)])
    outputs = [
        writer.add(name, products(terms, lines, shorten=True))
        for name, terms in zip(writer.automaton.outputs, output_terms(table), strict=True)
    ]
    return writer.logic(excitation, outputs)


def write_one_hot_clear(writer: EquationWriter, also: Sequence[Cube] = ()) -> None:
    """Write `clear`: the code is not one-hot, or one of the terms `also` holds."""
    numbers: Counter[str] = Counter()

    def add(kind: str, terms: Sequence[Cube]) -> Cube:
        numbers[kind] += 1
        return literal(writer.add(f"{kind}{numbers[kind]}", terms))

    lines = [literal(writer.table.inputs + bit) for bit in range(writer.codes.bits)]
    writer.clear = writer.add("clear", [*also, *not_one_hot(lines, add)])


def not_one_hot(lines: Sequence[Cube], add: Callable[[str, Sequence[Cube]], Cube]) -> list[Cube]:
    """Terms whose sum is 1 unless exactly one of the literals `lines` is. `add` makes a gate of
    the kind "any" or "one" from its terms, and gives its literal.

    The lines are set out in rows of four. Exactly one is high if exactly one row has any high, and
    exactly one column has. This is nearly all OR gates, which Yosys maps well. A tree of gates for
    "several are high" is as small on paper, but Yosys makes a third more LUTs of it.
    """
    if len(lines) <= _GROUP:
        care = sum(line.care for line in lines)
        high = sum(line.value for line in lines)
        one = add("one", [Cube(care, high ^ care ^ line.care) for line in lines])
        return [Cube(one.care, one.value ^ one.care)]
    rows = [lines[at : at + _GROUP] for at in range(0, len(lines), _GROUP)]
    columns = [lines[at::_GROUP] for at in range(_GROUP)]
    return [
        term
        for groups in (rows, columns)
        for term in not_one_hot([add("any", x) if x[1:] else x[0] for x in groups], add)
    ]
