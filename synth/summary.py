"""The result of synthesis as plain data, for `wayside synth --json` and `wayside.synthesise`."""

from collections.abc import Mapping
from typing import Any

from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model
from synth.options import Method, Options
from synth.twolevel.formulas import equation_text

FORMAT = 1
TOTALS = ("states", "flip_flops", "terms", "literals")


def model_summary(
    model: Model, logics: Mapping[Automaton, Logic], options: Options
) -> dict[str, Any]:
    """The totals over all parts, with each part's codes and equations under its name."""
    parts = {part.name: logic_summary(logics[part.automaton]) for part in model.parts}
    document: dict[str, Any] = {"format": FORMAT, "name": model.name}
    document |= {key: sum(part[key] for part in parts.values()) for key in TOTALS}
    for key in ("codes", "equations"):
        document[key] = {
            f"{part}.{item}" if part else item: text
            for part, summary in parts.items()
            for item, text in summary[key].items()
        }
    if options.method == Method.SEQUENT:
        from synth.twolevel.sequent import sequent_steps

        document["steps"] = [
            {"part": part.name, "step": step.key, "lines": list(step.lines)}
            for part in model.parts
            for step in sequent_steps(logics[part.automaton])
        ]
    return document


def logic_summary(logic: Logic) -> dict[str, Any]:
    """The size, state codes and equations of one automaton."""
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
