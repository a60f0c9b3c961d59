"""Writes library.md, beside this file, from the library's models."""

from pathlib import Path

from synth.counting import is_digit
from synth.model import Model
from synth.support.units import format_time
from wayside.library import library_names, load_model

INTRODUCTION = """\
# The library

`wayside models NAME` prints a model's file, and [Writing a model](models.md) explains the format.
`python docs/library.py` makes this page from those files.

Inputs come from the interlocking and outputs go to it. The tester sets controls and faults, which
all start off, and reads indications. A station or `--set NAME=VALUE` overrides a setting. The
default times are typical ones: take your own from the equipment's data.
"""


def table(heading: str, rows: list[tuple[str, ...]]) -> list[str]:
    columns = heading.split()
    lines = [f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows]]
    return ["\n".join(lines)] if rows else []


def names(words: tuple[str, ...]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def settings(model: Model) -> dict[str, str]:
    times = {name: format_time(time) for name, time in model.times.items()}
    return times | {name: f"{float(hertz):g}Hz" for name, hertz in model.frequencies.items()}


def section(model: Model, base: Model | None) -> list[str]:
    """A variant lists only what sets it apart from `base`."""
    blocks = [f"## {model.name}", model.description]
    controls = [port for port in model.controls if port not in model.faults]
    roles = {"input": model.inputs, "control": controls, "fault": model.faults}
    roles |= {"output": model.outputs, "indication": model.indications}
    if base:
        blocks.append(f"Otherwise as [{base.name}](#{base.name}).")
    else:
        ports = [(f"`{x}`", role, model.notes[x]) for role, each in roles.items() for x in each]
        blocks += table("port role meaning", ports)
    own = [
        each for each in settings(model).items() if not base or each not in settings(base).items()
    ]
    blocks += table("setting default meaning", [(f"`{x}`", y, model.notes[x]) for x, y in own])
    lines = [x for x in model.lines if not base or x not in base.lines]
    blocks += table(
        "line ports adapter", [(f"`{x.name}`", names(x.ports), x.adapter) for x in lines]
    )
    if base:
        return blocks
    for part in model.parts:
        if not part.name and len(part.automaton.states) > 1:
            blocks.append(f"States, the initial one first: {names(part.automaton.states)}.")
    if digits := tuple(part.name for part in model.parts if is_digit(part)):
        blocks.append(f"The digits of its [counters](models.md#count): {names(digits)}.")
    places = tuple(place.name for each in model.petri_nets for place in each.net.places)
    if places:
        blocks.append(f"The places of its [Petri net](nets.md): {names(places)}.")
    others = (part for part in model.parts if not is_digit(part))
    members = {x.name: x.automaton.name for x in others if x.name.isidentifier()}
    if members:
        listed = (f"`{name}` ([{kind}](#{kind}))" for name, kind in members.items())
        blocks.append(f"Members: {', '.join(listed)}.")
    proved = [x.text for x in model.invariants if x.text.partition(":")[0] not in members]
    return blocks + (["Invariants:", "\n".join(f"- {x}." for x in proved)] if proved else [])


def page() -> str:
    models = {name: load_model(name) for name in library_names()}
    blocks = [INTRODUCTION.strip(), " · ".join(f"[{name}](#{name})" for name in models)]
    for name, model in models.items():
        first = model.parts[0]
        is_variant = not first.name and first.automaton.name != name
        blocks += section(model, models[first.automaton.name] if is_variant else None)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("library.md").write_text(page(), encoding="utf-8", newline="\n")
