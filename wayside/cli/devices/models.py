import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from synth.errors import InputError, unknown
from synth.support.files import write_atomically


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A library model, to show its file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Copy it to this new file instead.")
    ] = None,
) -> None:
    """List the library's models, show one, or copy one to start a model of your own.

    Example: wayside models point -o my-point.toml
    """
    from wayside.library import find_model, library_names, load_model

    names = library_names()
    if name is None:
        if output:
            raise InputError("no model to copy", cure="Name one: `wayside models point -o FILE`.")
        for each in names:
            summary = " ".join(load_model(each).description.split()).partition(". ")[0]
            print(f"{each:{max(map(len, names))}}  {summary.rstrip('.')}")
        return
    if name not in names:
        raise unknown("library model", name, names)
    text = find_model(name).read_text(encoding="utf-8")
    if output is None:
        sys.stdout.write(text)
    elif output.suffix.lower() != ".toml":
        raise InputError("a model's file must end in .toml", place=str(output))
    elif os.path.lexists(output):
        raise InputError("it exists already", place=str(output), cure="Choose another name.")
    else:
        write_atomically(output, text)
        print(f"Copied {name} to {output}")
