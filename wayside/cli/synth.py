import json
from typing import Annotated

import typer

from synth.logic import Logic
from synth.options import Method, Options
from synth.summary import TOTALS, logic_summary, model_summary
from synth.twolevel.formulas import equation_lines
from wayside.cli.shared import (
    ModelArgument,
    SetOption,
    assignments,
    progress,
    with_synthesis_options,
)


@with_synthesis_options
def synth(
    name: ModelArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    settings: SetOption = None,
    *,
    options: Options,
) -> None:
    """Print the state codes and the minimised equations."""
    from boards.flow.synthesis import synthesise_model
    from wayside.library import load_model

    model = load_model(name, assignments(settings))
    logics = synthesise_model(model, options, progress)
    if not as_json:
        print("\n\n".join("\n".join(_lines(logic)) for logic in logics.values()))
        return
    print(json.dumps(model_summary(model, logics, options), ensure_ascii=False, indent=2))


def _lines(logic: Logic) -> list[str]:
    automaton, summary = logic.automaton, logic_summary(logic)
    nouns = ("state", f"{logic.options.flip_flop.name} flip-flop", "term", "literal")
    counts = (
        f"{summary[key]} {noun}{'s' * (summary[key] != 1)}"
        for key, noun in zip(TOTALS, nouns, strict=True)
    )
    lines = [f"{automaton.name}: {', '.join(counts)}"]
    if any(len(states) > 1 for states in logic.classes.values()):
        lines.append("States joined by / behave alike and were merged; --keep-states parts them.")
    if dropped := [state for state in automaton.states if state not in summary["codes"]]:
        lines.append(f"Dropped as unreachable: {', '.join(dropped)}")
    for title, body in _sections(logic):
        lines += ["", title, *(f"  {line}" for line in body)] if body else []
    return lines


def _sections(logic: Logic) -> list[tuple[str, list[str]]]:
    if logic.options.method == Method.SEQUENT:
        from synth.twolevel.sequent import sequent_steps

        steps = enumerate(sequent_steps(logic), 1)
        return [(f"{number}. {step.title}", list(step.lines)) for number, step in steps]
    flip_flops = logic.variables[len(logic.automaton.inputs) : logic.first_equation]
    codes = [f"{logic.code_text(code)}  {logic.state_name(code)}" for code in logic.classes]
    return [
        (f"State codes ({' '.join(flip_flops)})", codes if flip_flops else []),
        ("Equations (! is not, a space is and, + is or)", equation_lines(logic)),
    ]
