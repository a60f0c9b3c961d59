"""The cells in which equations and their table differ."""

from collections.abc import Iterator
from dataclasses import dataclass

from synth.analysis.cycles import SearchTooLong
from synth.automaton import Transition
from synth.by_hand.equations import Equations
from synth.by_hand.formula import Formula, Input, Search, gate, negated
from synth.by_hand.notation import Node
from synth.check import Finding, inputs_text
from synth.errors import InputError
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube

_MAX_WORK = 20_000_000


@dataclass(frozen=True)
class Comparison:
    differences: list[Finding]  # one for each cell
    cells: int
    not_compared: list[str]


def compare(equations: Equations) -> Comparison:
    """Where the table does not care, the equations may give anything."""
    automaton = equations.automaton
    checker = _Checker(equations)
    try:
        differences = [each for row in automaton.transitions for each in checker.difference(row)]
    except (SearchTooLong, RecursionError):
        raise InputError(
            "the equations are too intricate to compare", place=equations.file
        ) from None
    left_out = [name for name in automaton.outputs if name not in equations.formulas]
    if not checker.has_states and not checker.kinds:
        left_out.insert(0, "next states")
    return Comparison(differences, len(automaton.transitions), left_out)


def _flip_flop_kinds(equations: Equations) -> list[FlipFlop]:
    """The kind of each flip-flop, or none at all if the file has no excitation."""
    given = set(equations.excitations).intersection(equations.formulas)
    kinds = []
    for bit, name in enumerate(equations.flip_flops if given else ()):
        found = [kind for kind in FlipFlop if given.intersection(equations.pins(bit, kind))]
        if len(found) != 1 or not given.issuperset(equations.pins(bit, found[0])):
            ways = "; ".join(" and ".join(equations.pins(bit, kind)) for kind in FlipFlop)
            cause = f"the excitation of {name} is incomplete, or of two kinds"
            raise InputError(cause, place=equations.file, cure=f"Give one of: {ways}.")
        kinds += found
    return kinds


class _Checker:
    def __init__(self, equations: Equations) -> None:
        self._equations, self._automaton = equations, equations.automaton
        self._search = Search(_MAX_WORK)
        self.kinds = _flip_flop_kinds(equations)
        self.has_states = not equations.formulas.keys().isdisjoint(equations.states)
        self._states = {name: number for number, name in enumerate(equations.states)}
        # The sequent method writes excitation in terms of the lines of the *next* states alone.
        pins = set(equations.excitations).intersection(equations.formulas)
        used = {name for pin in pins for name in equations.formulas[pin].names()}
        self._on_next_states = pins if used <= {*self._states, *pins} else set()
        self._row = Transition(0, Cube(), None, Cube())
        self._values: dict[str, Formula | None] = {}

    def difference(self, row: Transition) -> Iterator[Finding]:
        self._row, self._values = row, {}
        example: Cube | None = None
        texts = []
        for wrong, text in self._ways_to_differ():
            # One example serves the whole cell, so that what is said of it holds together.
            if (
                found := self._search.example(self._search.within(wrong, example or Cube()))
            ) is not None:
                example = found.intersection(example or row.when)
                texts.append(text)
        if example is not None:
            automaton = self._automaton
            cell = f"{automaton.states[row.state]} at {inputs_text(automaton, row.when)}"
            if example != row.when:
                cell += f" (for one, at {inputs_text(automaton, example)})"
            yield Finding("differs", f"{cell}: {self._told(texts)}", is_error=True)

    def _told(self, texts: list[str]) -> str:
        row, automaton = self._row, self._automaton
        table = [] if row.target is None else [automaton.states[row.target]]
        table += [
            f"{automaton.outputs[at]} = {int(high)}"
            for at, high in row.outputs.literals()
            if f"{automaton.outputs[at]} = {int(not high)}" in texts
        ]
        return f"the table has {', '.join(table)}, but the equations give {', '.join(texts)}"

    def _ways_to_differ(self) -> Iterator[tuple[Formula, str]]:
        row, equations = self._row, self._equations
        if row.target is not None and self.has_states:
            target = equations.states[row.target]
            lines = {
                name: self._value(name) for name in equations.states if name in equations.formulas
            }
            right = lines.pop(target, False)
            for name, line in lines.items():
                yield gate("and", (line, negated(right))), name
                yield gate("and", (line, right)), f"{name} as well"
            nothing = negated(gate("or", (right, *lines.values())))
            why = "" if target in equations.formulas else f" ({target} has no equation)"
            yield nothing, f"no state{why}"
        for bit, kind in enumerate(self.kinds if row.target is not None else ()):
            now, wanted = (equations.codes[at or 0][bit] == "1" for at in (row.state, row.target))
            names = equations.pins(bit, kind)
            pins = [self._value(name) for name in names]
            if kind == FlipFlop.RS:
                yield gate("and", pins), f"{' = '.join(names)} = 1"
            if kind == FlipFlop.D:
                following = pins[0]
            else:  # every other kind changes when the one pin that faces away from `now` is high
                following = gate("xor", (pins[-1] if now else pins[0], now))
            yield gate("xor", (following, wanted)), f"next Q{bit + 1} = {int(not wanted)}"
        for output, high in row.outputs.literals():
            if (name := self._automaton.outputs[output]) in equations.formulas:
                yield gate("xor", (self._value(name), high)), f"{name} = {int(not high)}"

    def _value(self, name: str) -> Formula:
        """What the equation of `name` comes to in the present cell."""
        if name not in self._values:
            self._values[name] = None
            self._values[name] = self._formula(self._equations.formulas[name], name)
        if (value := self._values[name]) is None:
            raise InputError(f"{name} depends on itself", place=self._equations.places[name])
        return value

    def _formula(self, node: Node, owner: str) -> Formula:
        self._search.spend()
        if node.kind == "constant":
            return node.text == "1"
        if node.kind == "name":
            return self._variable(node.text, owner)
        operands = [self._formula(each, owner) for each in node.operands]
        return negated(operands[0]) if node.kind == "not" else gate(node.kind, operands)

    def _variable(self, name: str, owner: str) -> Formula:
        row, equations = self._row, self._equations
        if name in self._states:
            state = row.target if owner in self._on_next_states else row.state
            return state == self._states[name]
        if name in self._automaton.inputs:
            return self._search.within(Input(self._automaton.inputs.index(name)), row.when)
        if name in equations.formulas:
            return self._value(name)
        if name in equations.flip_flops:
            return equations.codes[row.state][int(name[1:]) - 1] == "1"
        raise InputError(f"{name} is used but has no equation", place=equations.places[owner])
