"""Equations rewritten as gates of one kind, NAND or NOR."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from synth.logic import Equation, Logic
from synth.options import Basis
from synth.twolevel.cubes import EVERYTHING, Cube, set_bits
from synth.twolevel.equation_writer import literal

# A variable, and whether it is taken plain or negated. An inverter is made only when a gate has to
# read a negated one, so two negations in a row cost nothing.
_Signal = tuple[int, bool]


def in_basis(logic: Logic) -> Logic:
    """The same logic in the basis of its options. Each equation is then one gate, a wire or a
    constant; an inverter is a gate with one input."""
    if logic.options.basis == Basis.AND_OR:
        return logic
    gates = _Gates(logic)
    final = {*logic.outputs, *(variable for pins in logic.excitation for variable in pins)}
    signals: list[_Signal] = [(variable, True) for variable in range(logic.first_equation)]
    written = {}
    for variable, equation in enumerate(logic.equations, logic.first_equation):
        first_own = gates.next_variable
        signal = gates.function(equation, signals)
        if variable in final:
            written[variable] = gates.named(signal, equation.name, first_own)
        elif signal[0] >= first_own:
            gates.rename(signal[0], equation.name if signal[1] else f"not_{equation.name}")
        signals.append(signal)
    return replace(
        logic,
        equations=gates.numbered(),
        excitation=tuple(tuple(written[pin] for pin in pins) for pins in logic.excitation),
        outputs=tuple(written[variable] for variable in logic.outputs),
        clear=None,  # it is among the gates now
        before_basis=logic,
    )


def gate_count(logic: Logic) -> int:
    """Of logic that `in_basis` made, inverters included."""
    return sum(
        each.inverted or any(term.care & ~term.value for term in each.terms)
        for each in logic.equations
    )


class _Gates:
    def __init__(self, logic: Logic) -> None:
        self._is_nand = logic.options.basis == Basis.NAND
        self._names = logic.variables[: logic.first_equation]
        self._equations: list[Equation] = []
        self._known: dict[tuple[Cube, ...], int] = {}

    @property
    def next_variable(self) -> int:
        return len(self._names) + len(self._equations)

    def function(self, equation: Equation, signals: Sequence[_Signal]) -> _Signal:
        if not equation.terms or EVERYTHING in equation.terms:
            is_high = bool(equation.terms) != equation.inverted
            return self._add((EVERYTHING,) * is_high), True
        products = [
            self._combine([_taken(signals[at], high) for at, high in term.literals()], is_and=True)
            for term in equation.terms
        ]
        return _taken(self._combine(products, is_and=False), not equation.inverted)

    def named(self, signal: _Signal, name: str, first_own: int) -> int:
        """A variable of its own for a pin or an output. It may be any from `first_own` on."""
        variable = self._net(signal)
        if variable < first_own:
            self._equations.append(Equation(name, (literal(variable),)))
            return self.next_variable - 1
        self.rename(variable, name)
        return variable

    def rename(self, variable: int, name: str) -> None:
        at = variable - len(self._names)
        self._equations[at] = replace(self._equations[at], name=name)

    def numbered(self) -> tuple[Equation, ...]:
        """The equations, with a name for each that has none."""
        names, numbers = list(self._names), count(1)
        for each in self._equations:
            is_inverter = len(each.terms) == 1 and each.terms[0].care and not each.inverted
            if each.name:
                names.append(each.name)
            elif is_inverter:
                source = names[next(iter(set_bits(each.terms[0].care)))]
                names.append(source[4:] if source.startswith("not_") else f"not_{source}")
            else:
                names.append(f"g{next(numbers)}")
        pairs = zip(self._equations, names[len(self._names) :], strict=True)
        return tuple(replace(each, name=name) for each, name in pairs)

    def _combine(self, signals: Sequence[_Signal], *, is_and: bool) -> _Signal:
        """Their AND or OR. The one that the gate is not comes from De Morgan's law."""
        if len(set(signals)) == 1:
            return signals[0]
        is_direct = is_and == self._is_nand
        inputs = sorted({self._net(_taken(each, is_direct)) for each in signals})
        mask = sum(1 << each for each in inputs)
        terms = (Cube(mask, mask),) if self._is_nand else tuple(map(literal, inputs))
        return self._add(terms, inverted=True), not is_direct

    def _net(self, signal: _Signal) -> int:
        variable, is_plain = signal
        return variable if is_plain else self._add((literal(variable, False),))

    def _add(self, terms: tuple[Cube, ...], inverted: bool = False) -> int:
        if terms not in self._known:
            self._known[terms] = self.next_variable
            self._equations.append(Equation("", terms, inverted))
        return self._known[terms]


def _taken(signal: _Signal, plain: bool) -> _Signal:
    return signal[0], signal[1] == plain
