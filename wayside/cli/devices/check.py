from pathlib import Path
from typing import Annotated

import typer

from synth.check import require_sound
from synth.errors import InputError
from synth.model import Model
from synth.support.files import read_bytes
from synth.support.notices import Notice, listening, tell
from synth.support.units import counted
from synth.tables import NO_HINTS, Hints
from wayside.cli.shared import SetOption, SubjectArgument, assignments, with_table_options


@with_table_options
def check(
    name: SubjectArgument,
    equations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="List the cells where these equations differ."),
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show what each cell of a table was taken for.")
    ] = False,
    same_as: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Prove that it behaves exactly as this other model."),
    ] = None,
    settings: SetOption = None,
    *,
    hints: Hints,
) -> None:
    """Find conflicts, gaps, unreachable and trap states, oscillation and broken invariants.

    Example: wayside check point.xlsx --explain
    """
    from wayside.checking import findings
    from wayside.cli.devices.check_net import print_net, prove_same
    from wayside.library import library_notices
    from wayside.subjects import load_subject

    if same_as is not None:
        raise typer.Exit(prove_same(name, same_as, assignments(settings), hints, equations))
    if not equations and hints == NO_HINTS:  # a net takes neither, and is refused below
        print_net(name, assignments(settings))
    notices: list[Notice] = []
    with listening(notices.append):
        subject = load_subject(name, assignments(settings), hints)
    _show_readings(notices + library_notices(name) * explain, explain)
    warnings = [each for each in notices if each.is_warning]
    if equations:
        tell(*warnings)
        if not isinstance(subject, Model) or len(subject.parts) != 1:
            cure = "Name a table, or a model that is not a network."
            raise InputError("equations are compared with one automaton", place=name, cure=cure)
        raise typer.Exit(_compare(subject, equations))

    found = findings(subject, warnings)
    for finding in found:
        print(f"{'error' if finding.is_error else 'warning'}: {finding}")
    errors = sum(finding.is_error for finding in found)
    if isinstance(subject, Model):
        models, read = [subject], _size(subject)
    else:
        models, read = list(subject.devices.values()), counted(len(subject.devices), "device")
    verdict = f"{counted(errors, 'error')}, {counted(len(found) - errors, 'warning')}"
    if not errors and (proved := sum(len(model.invariants) for model in models)):
        verdict += f", {counted(proved, 'invariant')} proved"
    print(f"{subject.name} ({read}): {verdict}")
    raise typer.Exit(1 if errors else 0)


def _show_readings(notices: list[Notice], explain: bool) -> None:
    readings = [each for each in notices if not each.is_warning]
    if explain and not readings:
        print("There is no state table here to explain.")
    for reading in readings:
        print(reading)
        for line in reading.explain() if explain and reading.explain else ():
            print(f"  {line}")


def _size(model: Model) -> str:
    """What was read, for the user to hold against what was meant."""
    sizes = [counted(len(model.sources), "input"), counted(len(model.results), "output")]
    if len(model.parts) != 1:
        return ", ".join([*sizes, counted(len(model.parts), "part")])
    automaton = model.automata[0]
    states = f"{counted(len(automaton.states), 'state')} from {automaton.states[automaton.initial]}"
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
    print(f"{model.name}: {len(result.differences)} of {counted(result.cells, 'cell')} differ")
    return 1 if result.differences else 0
