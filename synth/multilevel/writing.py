"""A network of LUTs as equations, one for each LUT."""

from collections import Counter
from collections.abc import Sequence
from itertools import count

from synth.automaton import Automaton
from synth.encoding.table import Table
from synth.logic import Logic
from synth.multilevel.cases import is_detected_apart
from synth.multilevel.factoring import Lut
from synth.multilevel.network import Shape
from synth.multilevel.truth import FULL, VARIABLES, cofactors, cover
from synth.options import FlipFlop, Options
from synth.twolevel.cubes import EVERYTHING, Cube
from synth.twolevel.equation_writer import EquationWriter, literal
from synth.twolevel.one_hot import write_one_hot_clear


def network_logic(
    automaton: Automaton, options: Options, table: Table, shape: Shape, start: int = 0
) -> Logic:
    """`start` is the initial code, which the network's codes are relative to."""
    codes = shape.codes(table.states, start)
    return _NetworkWriter(EquationWriter(automaton, options, table, codes), shape).logic()


class _NetworkWriter:
    def __init__(self, writer: EquationWriter, shape: Shape) -> None:
        self.writer, self.shape = writer, shape
        inputs, start = writer.table.inputs, writer.codes.values[0]
        self.literals = {signal: literal(signal) for signal in range(inputs)}
        for bit, signal in enumerate(shape.flip_flops):
            self.literals[signal] = literal(inputs + bit, not start >> bit & 1)

    def logic(self) -> Logic:
        writer, shape = self.writer, self.shape
        read = {signal for lut in shape.luts.values() for signal in lut.reads}
        roots = [*shape.outputs, *(signal for signal, _ in shape.flip_flops.values())]
        read.update(signal for signal, uses in Counter(roots).items() if uses > 1)
        # An output that is read again is written in its turn, under its own name.
        names, numbers = writer.automaton.outputs, count(1)
        outputs: dict[int, int] = {}
        ports = shape.outputs[: len(names)]
        for signal in filter(read.__contains__, shape.luts):
            output = ports.index(signal) if signal in ports else None
            name = f"n{next(numbers)}" if output is None else names[output]
            variable = self.write(name, shape.luts[signal])
            self.literals[signal] = literal(variable)
            if output is not None:
                outputs[output] = variable
        if writer.table.has_clear:
            self.write_clear(self.lut(shape.outputs[-1]))
        excitation = [self.excitation(bit, q) for bit, q in enumerate(shape.flip_flops)]
        for output, signal in enumerate(ports):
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

    def shorter(self, lut: Lut) -> tuple[list[Cube], bool]:
        """The terms of the function or of its complement, and whether it is the complement."""
        plain, negated = (self.terms(table, lut.reads) for table in (lut.table, FULL ^ lut.table))
        inverted = _length(negated) < _length(plain)
        return negated if inverted else plain, inverted

    def write(self, name: str, lut: Lut) -> int:
        return self.writer.add(name, *self.shorter(lut))

    def write_clear(self, lut: Lut) -> None:
        if is_detected_apart(self.writer.table, self.writer.codes):
            write_one_hot_clear(self.writer, self.terms(*lut))
        else:
            self.writer.clear = self.write("clear", lut)

    def excitation(self, bit: int, q: int) -> list[int]:
        table, reads = self.lut(self.shape.flip_flops[q][0])
        kind, writer = self.writer.options.flip_flop, self.writer
        flipped = writer.codes.values[0] >> bit & 1
        table ^= FULL * flipped
        if kind == FlipFlop.D:
            return [writer.add_pin(bit, 0, *self.shorter(Lut(table, reads)))]
        # The next value while the flip-flop holds 0, and while it holds 1.
        halves = cofactors(table, reads.index(q)) if q in reads else (table, table)
        from_low, from_high = halves[::-1] if flipped else halves
        rise, fall = from_low, FULL ^ from_high
        holds = [literal(writer.table.inputs + bit, bool(level)) for level in (0, 1)]
        if kind == FlipFlop.T:
            terms = self.terms(rise, reads, holds[0]) + self.terms(fall, reads, holds[1])
            return [writer.add_pin(bit, 0, terms)]
        if kind == FlipFlop.RS and rise & fall:
            return [
                writer.add_pin(bit, pin, self.terms(side, reads, holds[pin]))
                for pin, side in enumerate((rise, fall))
            ]
        first = writer.add_pin(bit, 0, *self.shorter(Lut(rise, reads)))
        if rise == FULL ^ fall:
            return [first, writer.add(writer.pin_name(kind.pins[1], bit), [literal(first, False)])]
        return [first, writer.add_pin(bit, 1, *self.shorter(Lut(fall, reads)))]


def _length(terms: Sequence[Cube]) -> int:
    return sum(term.care.bit_count() for term in terms)
