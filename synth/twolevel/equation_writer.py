"""Equations while they are being written, and the Logic that they become."""

from collections.abc import Iterable, Sequence

from synth.automaton import Automaton
from synth.encoding.codes import Codes
from synth.encoding.table import Table
from synth.logic import Equation, Logic, flip_flop_names, pin_name
from synth.options import FlipFlop, Options
from synth.twolevel.cubes import Cube


def literal(variable: int, positive: bool = True) -> Cube:
    return Cube(1 << variable, positive << variable)


class EquationWriter:
    def __init__(self, automaton: Automaton, options: Options, table: Table, codes: Codes) -> None:
        self.automaton, self.options, self.table, self.codes = automaton, options, table, codes
        self.equations: list[Equation] = []
        self.clear: int | None = None  # as in Logic; write it before the pins
        self._flip_flops = flip_flop_names(automaton, options, codes.bits)

    def pin_name(self, pin: str, bit: int) -> str:
        return pin_name(pin, self._flip_flops[bit])

    def add(self, name: str, terms: Iterable[Cube], inverted: bool = False) -> int:
        """Write an equation, and return its variable."""
        terms = tuple(terms)
        if inverted and len(terms) == 1 and terms[0].care.bit_count() == 1:
            # A lone literal takes the inversion itself, so that nobody has to read `!(!Q0)`.
            terms, inverted = (Cube(terms[0].care, terms[0].value ^ terms[0].care),), False
        self.equations.append(Equation(name, terms, inverted))
        return self.table.inputs + self.codes.bits + len(self.equations) - 1

    def add_pin(self, bit: int, pin: int, terms: Iterable[Cube], inverted: bool = False) -> int:
        """Write the equation of one of a flip-flop's pins, so that `clear` overrides it."""
        kind, terms = self.options.flip_flop, list(terms)
        if self.clear is not None:
            initial, clear = bool(self.codes.values[0] >> bit & 1), literal(self.clear)
            if kind != FlipFlop.T and initial ^ bool(pin) ^ inverted:
                terms.append(clear)
            else:
                terms = [term.intersection(literal(self.clear, False)) for term in terms]
            if kind == FlipFlop.T:
                terms.append(
                    clear.intersection(literal(self.table.inputs + bit, initial == inverted))
                )
        return self.add(self.pin_name(kind.pins[pin], bit), terms, inverted)

    def logic(self, excitation: Iterable[Sequence[int]], outputs: Iterable[int]) -> Logic:
        classes: dict[int, tuple[int, ...]] = {}
        for code, states in zip(self.codes.values, self.table.classes, strict=True):
            classes[code] = tuple(sorted(classes.get(code, ()) + states))
        return Logic(
            self.automaton,
            self.options,
            self.codes.bits,
            classes,
            self.codes.values[0],
            tuple(self.equations),
            tuple(map(tuple, excitation)),
            tuple(outputs),
            self.clear,
        )
