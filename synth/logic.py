"""The result of synthesis: flip-flops, and the equations of the gates between them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from synth.automaton import Automaton
from synth.options import FlipFlop, Options
from synth.twolevel.cubes import Cube


@dataclass(frozen=True)
class Equation:
    """A sum of products of earlier variables. No terms is 0; a term with no literals is 1."""

    name: str
    terms: tuple[Cube, ...]
    inverted: bool = False


@dataclass(frozen=True)
class Logic:
    """Variables are numbered: the automaton's inputs, the flip-flops Q1…Qn, then each equation.

    Bit i of a code is Q(i+1), and codes are printed with Q1 leftmost. With RS flip-flops, set and
    reset are never high together, whatever the code and the inputs. A one-state machine may have
    no flip-flops.

    The equations are complete: where there is a `clear`, each pin's equation already obeys it.
    """

    automaton: Automaton  # the table as it was written
    options: Options
    flip_flops: int
    # Each code in use, with the table's states that it stands for: several where states were
    # merged. A state has one code, or perhaps none if it cannot be reached.
    classes: Mapping[int, tuple[int, ...]]
    initial_code: int
    equations: tuple[Equation, ...]
    excitation: tuple[tuple[int, ...], ...]  # for each flip-flop, the variable on each of its pins
    outputs: tuple[int, ...]  # the variable of each of the automaton's outputs
    clear: int | None = None  # the variable, if any, that sends every flip-flop to the initial code
    # In a NAND or NOR basis: the sums of products from which the gates were made.
    before_basis: "Logic | None" = field(default=None, repr=False)

    @property
    def as_sums(self) -> "Logic":
        """This logic as it was minimised, whatever its basis."""
        return self.before_basis or self

    @property
    def first_equation(self) -> int:
        return len(self.automaton.inputs) + self.flip_flops

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """Names for display. Ours give way to the user's, by taking a trailing `_`."""
        ports = dict(enumerate(self.automaton.inputs))
        ports.update(zip(self.outputs, self.automaton.outputs, strict=True))
        flip_flops = flip_flop_names(self.automaton, self.options, self.flip_flops)
        names = [*self.automaton.inputs, *flip_flops, *(each.name for each in self.equations)]
        taken = set(ports.values())
        for variable, name in enumerate(names):
            while variable not in ports and name in taken:
                name += "_"
            names[variable] = name
            taken.add(name)
        return tuple(names)

    @property
    def products(self) -> tuple[Cube, ...]:
        """The distinct products over all equations, in order of first use."""
        return tuple(dict.fromkeys(term for each in self.equations for term in each.terms))

    @property
    def literals(self) -> int:
        """The inputs of all AND gates, a shared product counting once."""
        return sum(term.care.bit_count() for term in self.products)

    @cached_property
    def equations_beside_reset(self) -> tuple[Equation, ...]:
        """The equations for flip-flops whose synchronous reset takes `clear`. The pins then count
        only while it is 0, so they need not read it."""
        if self.clear is None:
            return self.equations
        bit = 1 << self.clear
        return tuple(
            replace(each, terms=tuple(x.within(~bit) for x in each.terms if not x.value & bit))
            for each in self.equations
        )

    def code_text(self, code: int) -> str:
        return "".join(str(code >> bit & 1) for bit in range(self.flip_flops))

    def state_name(self, code: int) -> str:
        return "/".join(self.automaton.states[state] for state in self.classes[code])

    def evaluate(self, code: int, inputs: int) -> int:
        """The value of every variable, as a bit mask."""
        values = inputs | code << len(self.automaton.inputs)
        for variable, equation in enumerate(self.equations, self.first_equation):
            if any(term.matches(values) for term in equation.terms) != equation.inverted:
                values |= 1 << variable
        return values

    def step(self, code: int, inputs: int) -> tuple[int, int]:
        """The next code and the outputs."""
        values = self.evaluate(code, inputs)
        following = 0
        for bit, pins in enumerate(self.excitation):
            levels = [values >> variable & 1 for variable in pins]
            following |= (next_q(self.options.flip_flop, code >> bit & 1, levels) & 1) << bit
        return following, sum((values >> at & 1) << bit for bit, at in enumerate(self.outputs))


def flip_flop_names(automaton: Automaton, options: Options, count: int) -> tuple[str, ...]:
    """The table's own names where its codes are kept, and otherwise Q1, Q2 and so on."""
    if options.codes and len(automaton.flip_flop_names) == count:
        return automaton.flip_flop_names
    return tuple(f"Q{number + 1}" for number in range(count))


def pin_name(pin: str, flip_flop: str) -> str:
    """`set2` for the flip-flop Q2, and `set_A` for the flip-flop A."""
    number = re.fullmatch(r"[Qq](\d+)", flip_flop)
    return f"{pin}{number[1]}" if number else f"{pin}_{flip_flop}"


def next_q(kind: FlipFlop, q: Any, pins: Sequence[Any]) -> Any:
    """The characteristic equation of a flip-flop, on anything that has bitwise operators."""
    match kind:
        case FlipFlop.RS:
            return pins[0] | q & ~pins[1]
        case FlipFlop.JK:
            return pins[0] & ~q | q & ~pins[1]
        case FlipFlop.T:
            return q ^ pins[0]
        case FlipFlop.D:
            return pins[0]
