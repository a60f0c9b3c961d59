from pathlib import Path
from typing import Annotated

import typer

from synth.errors import InputError
from synth.support.files import write_atomically


def cards(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")] = Path(
        "build/cards"
    ),
) -> None:
    """Write the files from which the 24 V line cards are made: Gerbers, parts and drawings.

    Example: wayside cards order
    """
    from boards.cards.archive import CARD_NAMES, card_files

    if folder.is_file():
        raise InputError("a file, not a folder", place=str(folder), cure="Name a folder.")
    files = {
        folder / name / file: content
        for direction, name in CARD_NAMES.items()
        for file, content in card_files(direction).items()
    }
    for path, content in files.items():
        if path.is_file() and path.read_bytes() != content:  # the user may have edited the board
            cure = "Name another folder, or delete the file to have it written afresh."
            raise InputError(
                "the file exists, and is not as Wayside writes it", place=str(path), cure=cure
            )
    for path, content in files.items():
        write_atomically(path, content)
    for name in CARD_NAMES.values():
        print(f"{folder / name}: send gerbers.zip to a board maker; see parts.csv and assembly.pdf")
    print("The cards are for 24 V only. They have been checked by computer, but never built.")
