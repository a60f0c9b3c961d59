import json
from typing import Annotated

import typer

from synth.analysis.excitation import excitation_table, pin_variables
from synth.logic import Logic
from synth.options import Method, Options
from synth.summary import TOTALS, logic_summary, model_summary
from synth.support.units import counted
from synth.tables import Hints
from synth.twolevel.basis import gate_count
from synth.twolevel.formulas import equation_lines
from wayside.cli.shared import (
    ModelArgument,
    SetOption,
    assignments,
    progress,
    with_synthesis_options,
    with_table_options,
)


@with_synthesis_options
@with_table_options
def synth(
    name: ModelArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    with_excitation: Annotated[
        bool, typer.Option("--excitation", help="Also print the excitation table.")
    ] = False,
    settings: SetOption = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Print the state codes and the minimised equations.

    Example: wayside synth classic-point --codes S0=00,S1=01,S2=11,S3=10 --basis nand --excitation
    """
    from boards.flow.synthesis import synthesise_model
    from wayside.library import load_model

    model = load_model(name, assignments(settings), hints=hints)
    logics = synthesise_model(model, options, progress)
    if not as_json:
        print("\n\n".join("\n".join(_lines(logic, with_excitation)) for logic in logics.values()))
        return
    document = model_summary(model, logics, options)
    if with_excitation:
        document["excitation"] = [
            {"part": part.name, "rows": _excitation_cells(logics[part.automaton])}
            for part in model.parts
        ]
    print(json.dumps(document, ensure_ascii=False, indent=2))


def _lines(logic: Logic, with_excitation: bool) -> list[str]:
    automaton, summary = logic.automaton, logic_summary(logic.as_sums)
    nouns = ("state", f"{logic.options.flip_flop.name} flip-flop", "term", "literal")
    counts = (counted(summary[key], noun) for key, noun in zip(TOTALS, nouns, strict=True))
    lines = [f"{automaton.name}: {', '.join(counts)}"]
    if any(len(states) > 1 for states in logic.classes.values()):
        lines.append("States joined by / behave alike and were merged; --keep-states parts them.")
    if dropped := [state for state in automaton.states if state not in summary["codes"]]:
        lines.append(f"Dropped as unreachable: {', '.join(dropped)}")
    for title, body in _sections(logic, with_excitation):
        lines += ["", title, *(f"  {line}" for line in body)] if body else []
    return lines


def _sections(logic: Logic, with_excitation: bool) -> list[tuple[str, list[str]]]:
    flip_flops = logic.variables[len(logic.automaton.inputs) : logic.first_equation]
    if logic.options.method == Method.SEQUENT:
        from synth.twolevel.sequent import sequent_steps

        steps = enumerate(sequent_steps(logic), 1)
        sections = [(f"{number}. {step.title}", list(step.lines)) for number, step in steps]
        after_codes = 4
    else:
        codes = [f"{logic.code_text(code)}  {logic.state_name(code)}" for code in logic.classes]
        sections = [
            (f"State codes ({' '.join(flip_flops)})", codes if flip_flops else []),
            ("Equations (! is not, a space is and, + is or)", equation_lines(logic.as_sums)),
        ]
        after_codes = 1
    if with_excitation and flip_flops:
        table = _aligned(_excitation_cells(logic))
        sections.insert(after_codes, ("Excitation table (- is don't-care)", table))
    if logic.before_basis:
        title = f"{logic.options.basis.name} gates: {gate_count(logic)}, inverters included"
        sections.append((title, equation_lines(logic)))
    return sections


def _excitation_cells(logic: Logic) -> list[list[str]]:
    """The excitation table, headings first."""
    automaton, text = logic.automaton, logic.code_text
    pins = [logic.variables[variable] for variable in pin_variables(logic)]
    return [
        ["state", "code", *automaton.inputs, "next", "code", *pins],
        *(
            [
                *(automaton.states[row.state], text(row.code)),
                *row.when.text(len(automaton.inputs)),
                *(automaton.states[row.target], text(row.following)),
                *("-" if level is None else str(level) for level in row.levels),
            ]
            for row in excitation_table(logic)
        ),
    ]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
