import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from synth.check import require_sound
from synth.errors import InputError
from synth.model import Model
from synth.options import Options
from synth.support.file_kinds import require_output_kind
from synth.support.files import write_atomically
from synth.tables import Hints
from wayside.cli.shared import (
    ModelArgument,
    SetOption,
    assignments,
    progress,
    with_synthesis_options,
    with_table_options,
)
from wayside.cli.testing.run import require_apart


class Language(StrEnum):
    C = "c"
    MATLAB = "matlab"
    KISS2 = "kiss2"


_SUFFIXES = {Language.C: ".c", Language.MATLAB: ".m", Language.KISS2: ".kiss2"}


@with_synthesis_options
@with_table_options
def export(
    name: ModelArgument,
    to: Annotated[Language, typer.Option(help="The language to write.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The file; standard output if none.")
    ] = None,
    settings: SetOption = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Write the equations as a step function in C or MATLAB, or the table as KISS2.

    Example: wayside export classic-point --to c -o point.c
    """
    from wayside.library import load_model, model_files

    model = load_model(name, assignments(settings), hints=hints)
    require_apart(model_files(name), [output])
    require_output_kind(output, _SUFFIXES[to])
    text = _kiss2(model) if to == Language.KISS2 else _step_function(model, to, options, output)
    if output:
        write_atomically(output, text)
    else:
        sys.stdout.write(text)


def _kiss2(model: Model) -> str:
    from synth.tables.kiss2 import kiss2_text

    if model.is_timed or len(model.parts) != 1:
        cause = "KISS2 holds one table, with no times and no members"
        raise InputError(cause, place=model.name, cure="Export this model to C or MATLAB.")
    require_sound(model.automata[0])
    return kiss2_text(model.automata[0])


def _step_function(model: Model, to: Language, options: Options, output: Path | None) -> str:
    from boards.flow.synthesis import synthesise_model
    from gateware.support.names import Namer
    from wayside.export.c import c_text
    from wayside.export.matlab import matlab_text

    logics = synthesise_model(model, options, progress)
    if to == Language.C:
        return c_text(model, logics)
    function = f"{Namer()(model.name[:40].lstrip('_'))[:58]}_step"
    return matlab_text(model, logics, output.stem if output else function)
