"""The tables, formulas and pictures of one automaton."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from synth.analysis.excitation import excitation_table, pin_levels, pin_variables, state_codes
from synth.automaton import Automaton
from synth.logic import Logic
from synth.options import Method
from synth.twolevel.basis import gate_count
from synth.twolevel.espresso import Cover
from synth.twolevel.sequent import (
    Sequent,
    Term,
    elementary_sequents,
    minimised_sequents,
    reduced_sequents,
)
from wayside.languages import Translator
from wayside.reports import behaviour
from wayside.reports.formulas import AND, OR, Formula, Run, factored, joined, product, total
from wayside.reports.page import Gallery, Picture
from wayside.reports.pictures.canvas import TooLarge
from wayside.reports.pictures.karnaugh import karnaugh_maps, karnaugh_svg
from wayside.reports.pictures.schematic import schematic_sheets
from wayside.reports.pictures.state_diagram import state_diagram

MAX_GRID_INPUTS = 4
MAX_MAPS = 40


class Figures(NamedTuple):
    """Pictures, or the sentence that says why there are none."""

    pictures: Sequence[Picture] = ()
    excuse: str = ""


class Line(NamedTuple):
    name: str
    formula: Formula
    inverted: bool


class ExcitationLine(NamedTuple):
    edge: behaviour.Edge
    code: str
    inputs: str  # the level of each, where they have columns
    following: str
    levels: list[str]


class AutomatonChapter:
    def __init__(self, logic: Logic, anchor: str, gallery: Gallery, _: Translator) -> None:
        # Maps and equations show the sums of products. The schematic shows the gates of the basis.
        self.gates, logic = logic, logic.as_sums
        self.logic, self.automaton, self.anchor = logic, logic.automaton, anchor
        self.edges = behaviour.edges(self.automaton)
        self.codes = state_codes(logic)
        self.is_sequential = len(self.automaton.states) > 1
        self.has_outputs_on_edges = behaviour.gives_outputs_on_edges(self.automaton)
        self.is_sequent = logic.options.method == Method.SEQUENT
        name, names = self.automaton.name, logic.variables

        def figures(kind: str, draw: Callable[[], list[str]]) -> Figures:
            try:
                return Figures([gallery.add(name, kind, svg) for svg in draw()])
            except TooLarge as reason:
                return Figures(excuse=str(reason))

        self.diagram = Figures()
        if self.is_sequential:
            self.diagram = figures("states", lambda: [state_diagram(self.automaton, self.edges, _)])
        charts, too_wide = karnaugh_maps(logic)
        self.too_wide = [names[variable] for variable in too_wide]
        self.maps_left_out = [names[chart.variable] for chart in charts[MAX_MAPS:]]
        self.maps = [
            (
                self.lines[chart.variable - logic.first_equation],
                gallery.add(name, f"map-{names[chart.variable]}", karnaugh_svg(chart, names)),
            )
            for chart in charts[:MAX_MAPS]
        ]
        self.schematic = figures(
            "schematic", lambda: schematic_sheets(self.gates, _, gallery.symbols)
        )

    @cached_property
    def lines(self) -> list[Line]:
        return _lines(self.logic)

    @property
    def basis_lines(self) -> list[Line]:
        """One for each NAND or NOR gate; none in the usual basis."""
        return _lines(self.gates) if self.gates.before_basis else []

    @property
    def gate_count(self) -> int:
        return gate_count(self.gates)

    @property
    def flip_flops(self) -> Sequence[str]:
        return self.logic.variables[len(self.automaton.inputs) : self.logic.first_equation]

    @property
    def pins(self) -> list[str]:
        return [self.logic.variables[variable] for variable in pin_variables(self.logic)]

    def condition(self, cover: Cover) -> Formula:
        return factored(cover, self.automaton.inputs)

    @cached_property
    def grid(self) -> list[list[str]]:
        """The table as textbooks print it, headings first; empty if it would be too wide."""
        automaton, count = self.automaton, len(self.automaton.inputs)
        if not 0 < count <= MAX_GRID_INPUTS or automaton.marks or not self.is_sequential:
            return []
        headings = [f"{number ^ number >> 1:0{count}b}" for number in range(1 << count)]

        def cell(state: int, heading: str) -> str:
            target, outputs = automaton.step(state, int(heading[::-1], 2))
            text = "–" if target is None else automaton.states[target]
            if automaton.is_moore or not outputs.care:
                return text
            return f"{text}/{outputs.text(len(automaton.outputs)).replace('-', '–')}"

        states = range(len(automaton.states))
        return [headings, *([cell(state, heading) for heading in headings] for state in states)]

    @cached_property
    def moore_outputs(self) -> dict[str, list[str]]:
        """The level of each in each state."""
        automaton = self.automaton
        return {
            name: [
                behaviour.moore_level(automaton, s, output) for s in range(len(automaton.states))
            ]
            for output, name in enumerate(automaton.outputs)
            if not automaton.supports[output]
        }

    @cached_property
    def mealy_outputs(self) -> list[tuple[str, str, Formula]]:
        """Output, states, and when it is 1 there. Where it never is, there is no row."""
        automaton, rows = self.automaton, []
        for output, name in enumerate(automaton.outputs):
            alike: dict[Cover | None, list[str]] = {}
            for state, state_name in enumerate(
                automaton.states if automaton.supports[output] else ()
            ):
                cover = behaviour.output_condition(automaton, state, output)
                alike.setdefault(cover, []).append(state_name)
            rows += [
                (name, ", ".join(states), [Run("–")] if cover is None else self.condition(cover))
                for cover, states in alike.items()
                if cover != ()
            ]
        return rows

    @property
    def has_input_columns(self) -> bool:
        """Whether the excitation table has a column for each input, or one for the condition."""
        return len(self.automaton.inputs) <= MAX_GRID_INPUTS and not self.automaton.marks

    @cached_property
    def excitation(self) -> list[ExcitationLine]:
        """A line for each row of the table, or else for each edge of the diagram."""
        logic, width = self.logic, len(self.automaton.inputs)
        moves = [(edge, "") for edge in self.edges]
        if self.has_input_columns:
            edges = {(edge.state, edge.target): edge for edge in self.edges}
            rows = excitation_table(logic)
            moves = [(edges[row.state, row.target], row.when.text(width)) for row in rows]
        lines = []
        for edge, inputs in moves:
            if edge.state in self.codes and edge.target in self.codes:
                codes = self.codes[edge.state], self.codes[edge.target]
                levels = ["–" if x is None else str(x) for x in pin_levels(logic, *codes)]
                code, following = map(logic.code_text, codes)
                lines.append(
                    ExcitationLine(edge, code, inputs.replace("-", "–"), following, levels)
                )
        return lines

    @cached_property
    def sequents(self) -> list[list[Formula]]:
        """Elementary, reduced and minimised."""
        stages = (elementary_sequents, reduced_sequents, minimised_sequents)
        return [
            [_sequent(each, self.automaton) for each in stage(self.automaton)] for stage in stages
        ]

    @property
    def excitation_lines(self) -> list[Line]:
        pins = pin_variables(self.logic)
        return [self.lines[variable - self.logic.first_equation] for variable in pins]


def _lines(logic: Logic) -> list[Line]:
    names = logic.variables
    return [
        Line(names[variable], total(equation.terms, names), equation.inverted)
        for variable, equation in enumerate(logic.equations, logic.first_equation)
    ]


def _sequent(sequent: Sequent, automaton: Automaton) -> Formula:
    def term(each: Term) -> Formula:
        states = joined(([Run(automaton.states[state])] for state in each.states), OR)
        states = [Run("("), *states, Run(")")] if each.states[1:] else states
        return [*product(each.when, automaton.inputs), AND, *states] if each.when.care else states

    return [*joined(map(term, sequent.terms), OR), Run(f" → {automaton.states[sequent.target]}")]
