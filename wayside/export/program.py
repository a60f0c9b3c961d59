"""One step of a model as a list of assignments, in no particular language."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from typing import NamedTuple

from gateware.support.names import Namer
from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model, Part
from synth.options import FlipFlop

Product = list[tuple[str, bool]]  # each variable, and whether it is taken as it is


class Syntax(NamedTuple):
    negation: str
    conjunction: str
    disjunction: str


class Assignment(NamedTuple):
    name: str
    products: list[Product]
    inverted: bool = False

    def text(self, syntax: Syntax) -> str:
        def product(literals: Product) -> str:
            factors = (("" if positive else syntax.negation) + name for name, positive in literals)
            text = f" {syntax.conjunction} ".join(factors) or "1"
            return f"({text})" if len(literals) > 1 and len(self.products) > 1 else text

        text = f" {syntax.disjunction} ".join(map(product, self.products)) or "0"
        return f"{syntax.negation}({text})" if self.inverted else text


class Counter(NamedTuple):
    marks: list[tuple[str, int]]  # each variable, and the count from which it is true
    up: str
    down: str

    @property
    def limit(self) -> int:
        return max(count for _, count in self.marks)


class Program:
    """Every variable is an identifier that is not among `reserved`."""

    def __init__(
        self, model: Model, logics: Mapping[Automaton, Logic], reserved: Iterable[str]
    ) -> None:
        self.model = model
        self._namer = Namer(reserved)
        self.ports = dict(zip(model.nets, self._identifiers(model.nets), strict=True))
        self.counts = self._namer("counts")  # where the counters are kept
        self.flip_flops: list[str] = []
        self.initial: list[int] = []
        self.following: list[Assignment] = []  # the next value of each flip-flop
        self.counters: list[Counter] = []
        self.legend: list[str] = []  # which flip-flops hold which state
        self._nets = {model.nets[port]: self.ports[port] for port in model.sources}
        variables = [self._name_variables(part, logics[part.automaton]) for part in model.parts]
        equations = [
            equation
            for part, names in zip(model.parts, variables, strict=True)
            for equation in self._add_part(part, logics[part.automaton], names)
        ]
        self.results = [self._nets[model.nets[port]] for port in model.results]
        steering = [name for each in self.counters for name in (each.up, each.down)]
        self.used = {*self.results, *steering, *_reads(self.following)}
        self.equations: list[Assignment] = []  # in an order in which they can be worked out
        for equation in reversed(list(_in_order(equations))):
            if equation.name in self.used:
                self.used.update(_reads([equation]))
                self.equations.append(equation)
        self.equations.reverse()

    def _identifiers(self, names: Iterable[str]) -> list[str]:
        # MATLAB allows no leading underscore and 63 letters.
        return self._namer.all(f"n{name}"[:50] if name[:1] == "_" else name[:50] for name in names)

    def _name_variables(self, part: Part, logic: Logic) -> list[str]:
        """All but the port inputs, whose nets may not have names yet."""
        model, prefix = self.model, f"{part.name}." if part.name else ""
        shown = {model.nets[port]: self.ports[port] for port in model.results}
        given = {
            at: shown[net]
            for at, net in zip(logic.outputs, part.outputs, strict=False)
            if net in shown
        }
        names = [""] * len(part.inputs)
        for at, name in list(enumerate(logic.variables))[len(part.inputs) :]:
            names.append(given.get(at) or self._identifiers([prefix + name])[0])
        self._nets.update(zip(part.outputs, (names[at] for at in logic.outputs), strict=False))
        return names

    def _add_part(self, part: Part, logic: Logic, names: list[str]) -> list[Assignment]:
        names[: len(part.inputs)] = [self._nets[net] for net in part.inputs]
        inputs = len(part.automaton.inputs)
        code = names[inputs : logic.first_equation]
        for bit, (q, pins) in enumerate(zip(code, logic.excitation, strict=True)):
            self.flip_flops.append(q)
            self.initial.append(logic.initial_code >> bit & 1)
            products = _characteristic(logic.options.flip_flop, q, [names[at] for at in pins])
            self.following.append(Assignment(q, products))
        if code:
            self.legend.append(f"States of {part.name or self.model.name} ({' '.join(code)}):")
            self.legend += [f"  {logic.code_text(x)}  {logic.state_name(x)}" for x in logic.classes]
        if part.marks:
            marks = list(zip(names[len(part.inputs) : inputs], part.marks, strict=True))
            self.counters.append(Counter(marks, *(names[at] for at in logic.outputs[-2:])))
        return [
            Assignment(
                name,
                [[(names[at], high) for at, high in term.literals()] for term in equation.terms],
                equation.inverted,
            )
            for name, equation in zip(names[logic.first_equation :], logic.equations, strict=True)
        ]

    def notes(self) -> list[str]:
        """For the head of the file: what a step is, and the codes of the states."""
        lines = ["A step gives the outputs of the present state, then takes one transition."]
        if self.counters:
            times = ", ".join(f"{name} = {ms} ms" for name, ms in self.model.times.items())
            lines.append("Give tick = 1 on one step in each millisecond, and 0 on any others.")
            lines += [f"Times: {times}."] if times else []
        return [*lines, "", *self.legend]


def _characteristic(kind: FlipFlop, q: str, pins: list[str]) -> list[Product]:
    if kind == FlipFlop.D:
        return [[(pins[0], True)]]
    rising = [(pins[0], True)] + ([] if kind == FlipFlop.RS else [(q, False)])
    return [rising, [(q, True), (pins[-1], False)]]


def _reads(assignments: Iterable[Assignment]) -> Iterator[str]:
    return (name for each in assignments for product in each.products for name, _ in product)


def _in_order(equations: list[Assignment]) -> Iterator[Assignment]:
    """Each after those that it reads, and otherwise as they stand."""
    position = {equation.name: at for at, equation in enumerate(equations)}
    sorter = TopologicalSorter(
        {
            at: [position[name] for name in _reads([equation]) if name in position]
            for at, equation in enumerate(equations)
        }
    )
    sorter.prepare()
    ready: list[int] = []
    while sorter.is_active():
        for at in sorter.get_ready():
            heapq.heappush(ready, at)
        sorter.done(at := heapq.heappop(ready))
        yield equations[at]
