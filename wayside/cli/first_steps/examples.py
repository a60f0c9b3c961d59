from pathlib import Path
from typing import Annotated

import typer


def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
) -> None:
    """Copy the example stations, scenarios and tables. A file that you have changed is kept.

    Example: wayside examples my-examples
    """
    from wayside.examples import copy_examples

    copied, kept = copy_examples(folder)
    for path in kept:
        print(f"Kept your {path}. Delete it first to get the example again.")
    print(f"{len(copied)} example files are in {folder.resolve()}\nGo to that folder, and try:")
    print("  wayside check loop.toml")
    print("  wayside accept loop.toml --reference --record record.html")
