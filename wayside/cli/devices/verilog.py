import sys
from pathlib import Path
from typing import Annotated

import typer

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


@with_synthesis_options
@with_table_options
def verilog(
    name: ModelArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The file; standard output if none.")
    ] = None,
    top: Annotated[str | None, typer.Option(help="The top module's name.")] = None,
    settings: SetOption = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Write the bare automaton as self-contained Verilog-2005, for review.

    Example: wayside verilog classic-point -o point.v
    """
    from boards.flow.synthesis import synthesise_model
    from gateware.verilog import model_verilog
    from wayside.library import load_model, model_files

    model = load_model(name, assignments(settings), hints=hints)
    require_apart(model_files(name), [output])
    require_output_kind(output, ".v")
    text = model_verilog(model, synthesise_model(model, options, progress), top=top)
    if output:
        write_atomically(output, text)
    else:
        sys.stdout.write(text)
