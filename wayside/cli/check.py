from pathlib import Path
from typing import Annotated

import typer

from synth.check import require_sound
from synth.errors import InputError
from synth.model import Model
from synth.support.files import read_bytes
from wayside.cli.shared import SetOption, SubjectArgument, assignments


def check(
    name: SubjectArgument,
    equations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="List the cells where these equations differ."),
    ] = None,
    settings: SetOption = None,
) -> None:
    """Find conflicts, gaps, unreachable and trap states, oscillation and broken invariants."""
    from wayside.checking import findings
    from wayside.subjects import load_subject

    subject = load_subject(name, assignments(settings))
    if equations:
        if not isinstance(subject, Model) or len(subject.parts) != 1:
            cure = "Name a table, or a model that is not a network."
            raise InputError("equations are compared with one automaton", place=name, cure=cure)
        raise typer.Exit(_compare(subject, equations))

    found = findings(subject)
    for finding in found:
        print(f"{'error' if finding.is_error else 'warning'}: {finding}")
    errors = sum(finding.is_error for finding in found)
    if isinstance(subject, Model):
        models, read = [subject], _size(subject)
    else:
        models, read = list(subject.devices.values()), _count(len(subject.devices), "device")
    verdict = f"{_count(errors, 'error')}, {_count(len(found) - errors, 'warning')}"
    if not errors and (proved := sum(len(model.invariants) for model in models)):
        verdict += f", {_count(proved, 'invariant')} proved"
    print(f"{subject.name} ({read}): {verdict}")
    raise typer.Exit(1 if errors else 0)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _size(model: Model) -> str:
    """What was read, for the user to hold against what was meant."""
    sizes = [_count(len(model.sources), "input"), _count(len(model.results), "output")]
    if len(model.parts) != 1:
        return ", ".join([*sizes, _count(len(model.parts), "part")])
    automaton = model.automata[0]
    states = f"{_count(len(automaton.states), 'state')} from {automaton.states[automaton.initial]}"
    return ", ".join([*sizes, states])


def _compare(model: Model, path: Path) -> int:
    from synth.by_hand.comparison import compare
    from synth.by_hand.equations import read_equations
    from synth.tables.decoding import decode

    require_sound(automaton := model.automata[0])
    result = compare(read_equations(decode(read_bytes(path), str(path)), str(path), automaton))
    for difference in result.differences:
        print(difference.text)
    if result.not_compared:
        print(f"Not compared, for want of equations: {', '.join(result.not_compared)}")
    print(f"{model.name}: {len(result.differences)} of {_count(result.cells, 'cell')} differ")
    return 1 if result.differences else 0
