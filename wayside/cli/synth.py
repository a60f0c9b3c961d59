import json
from typing import Annotated, Any

import typer

from synth.logic import Logic
from synth.options import Method, Options
from synth.twolevel.formulas import equation_lines, equation_text
from wayside.cli.shared import (
    ModelArgument,
    SetOption,
    assignments,
    progress,
    with_synthesis_options,
)

_TOTALS = ("states", "flip_flops", "terms", "literals")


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
    parts = {part.name: _summary(logics[part.automaton]) for part in model.parts}
    document: dict[str, Any] = {"format": 1, "name": model.name}
    document |= {key: sum(part[key] for part in parts.values()) for key in _TOTALS}
    for key in ("codes", "equations"):
        document[key] = {
            f"{part}.{item}" if part else item: text
            for part, summary in parts.items()
            for item, text in summary[key].items()
        }
    if options.method == Method.SEQUENT:
        from synth.twolevel.sequent import sequent_steps

        document["steps"] = [
            {"part": part.name, "step": step.key, "lines": step.lines}
            for part in model.parts
            for step in sequent_steps(logics[part.automaton])
        ]
    print(json.dumps(document, ensure_ascii=False, indent=2))


def _summary(logic: Logic) -> dict[str, Any]:
    codes = {state: code for code, states in logic.classes.items() for state in states}
    names = logic.variables
    return {
        "states": len(logic.classes),
        "flip_flops": logic.flip_flops,
        "terms": len(logic.products),
        "literals": logic.literals,
        "codes": {logic.automaton.states[s]: logic.code_text(codes[s]) for s in sorted(codes)},
        "equations": {
            names[variable]: equation_text(equation, names)
            for variable, equation in enumerate(logic.equations, logic.first_equation)
        },
    }


def _lines(logic: Logic) -> list[str]:
    automaton, summary = logic.automaton, _summary(logic)
    nouns = ("state", f"{logic.options.flip_flop.name} flip-flop", "term", "literal")
    counts = (
        f"{summary[key]} {noun}{'s' * (summary[key] != 1)}"
        for key, noun in zip(_TOTALS, nouns, strict=True)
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
