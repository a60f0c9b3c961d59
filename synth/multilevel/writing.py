"""A network of LUTs as equations, one for each LUT."""

from collections import Counter
from collections.abc import Sequence
from itertools import count

from synth.automaton import Automaton
from synth.encoding.codes import Codes
from synth.encoding.table import Table
from synth.logic import Logic
from synth.multilevel.factoring import Lut
from synth.multilevel.network import Shape
from synth.multilevel.truth import FULL, VARIABLES, cofactors, cover
from synth.options import FlipFlop, Options
from synth.twolevel.cubes import EVERYTHING, Cube, transposed
from synth.twolevel.equation_writer import EquationWriter, literal
from synth.twolevel.one_hot import exactly_one


def network_logic(
    automaton: Automaton, options: Options, table: Table, shape: Shape, start: int = 0
) -> Logic:
    """`start` is the initial code, which the network's codes are relative to."""
    columns = [states for _, states in shape.flip_flops.values()]
    values = tuple(code ^ start for code in transposed(columns, table.states))
    return _NetworkWriter(
        EquationWriter(automaton, options, table, Codes(len(columns), values)), shape
    ).logic()


class _NetworkWriter:
    def __init__(self, writer: EquationWriter, shape: Shape) -> None:
        self.writer, self.shape = writer, shape
        inputs, start = writer.table.inputs, writer.codes.values[0]
        self.literals = {signal: literal(signal) for signal in range(inputs)}
        for bit, signal in enumerate(shape.flip_flops):
            self.literals[signal] = literal(inputs + bit, not start >> bit & 1)

    def logic(self) -> Logic:
        writer, shape = self.writer, self.shape
        if shape.valid is not None:
            self.literals[shape.valid] = literal(exactly_one(writer))
        read = {signal for lut in shape.luts.values() for signal in lut.reads}
        roots = [*shape.outputs, *(signal for signal, _ in shape.flip_flops.values())]
        read.update(signal for signal, uses in Counter(roots).items() if uses > 1)
        # An output that is read again is written in its turn, under its own name.
        names, numbers = writer.automaton.outputs, count(1)
        outputs: dict[int, int] = {}
        for signal in filter(read.__contains__, shape.luts):
            output = shape.outputs.index(signal) if signal in shape.outputs else None
            name = f"n{next(numbers)}" if output is None else names[output]
            variable = self.write(name, shape.luts[signal])
            self.literals[signal] = literal(variable)
            if output is not None:
                outputs[output] = variable
        excitation = [self.excitation(bit, q) for bit, q in enumerate(shape.flip_flops)]
        for output, signal in enumerate(shape.outputs):
            if output not in outputs:
                outputs[output] = self.write(names[output], self.lut(signal))
        return writer.logic(excitation, [outputs[output] for output in range(len(names))])

    def lut(self, signal: int) -> Lut:
        return Lut(VARIABLES[0], (signal,)) if signal in self.literals else self.shape.luts[signal]

    def terms(self, table: int, reads: Sequence[int], extra: Cube = EVERYTHING) -> list[Cube]:
        terms = []
        for cube in cover(table):
            term = extra
            for at, positive in cube.literals():
                care, value = self.literals[reads[at]]
                term = term.intersection(Cube(care, value if positive else value ^ care))
            terms.append(term)
        return sorted(terms)

    def write(self, name: str, lut: Lut) -> int:
        plain, negated = (self.terms(table, lut.reads) for table in (lut.table, FULL ^ lut.table))
        inverted = _length(negated) < _length(plain)
        return self.writer.add(name, negated if inverted else plain, inverted)

    def excitation(self, bit: int, q: int) -> list[int]:
        table, reads = self.lut(self.shape.flip_flops[q][0])
        kind, writer = self.writer.options.flip_flop, self.writer
        names = [writer.pin_name(pin, bit) for pin in kind.pins]
        flipped = writer.codes.values[0] >> bit & 1
        table ^= FULL * flipped
        if kind == FlipFlop.D:
            return [self.write(names[0], Lut(table, reads))]
        # The next value while the flip-flop holds 0, and while it holds 1.
        halves = cofactors(table, reads.index(q)) if q in reads else (table, table)
        from_low, from_high = halves[::-1] if flipped else halves
        rise, fall = from_low, FULL ^ from_high
        holds = [literal(writer.table.inputs + bit, bool(level)) for level in (0, 1)]
        if kind == FlipFlop.T:
            terms = self.terms(rise, reads, holds[0]) + self.terms(fall, reads, holds[1])
            return [writer.add(names[0], terms)]
        if kind == FlipFlop.RS and rise & fall:
            return [
                writer.add(name, self.terms(side, reads, hold))
                for name, side, hold in zip(names, (rise, fall), holds, strict=True)
            ]
        first = self.write(names[0], Lut(rise, reads))
        if rise == FULL ^ fall:
            return [first, writer.add(names[1], [literal(first, False)])]
        return [first, self.write(names[1], Lut(fall, reads))]


def _length(terms: Sequence[Cube]) -> int:
    return sum(term.care.bit_count() for term in terms)
