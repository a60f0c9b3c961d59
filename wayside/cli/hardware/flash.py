from pathlib import Path
from typing import Annotated

import typer

from wayside.cli.shared import progress


def flash(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `wayside build` wrote.")
    ],
) -> None:
    """Write a built bitstream to the board's flash memory, and verify it.

    Example: wayside flash build/classic-point
    """
    from boards.flashing import checked_bitstream, program

    bitstream = checked_bitstream(folder)
    board = bitstream.board
    if board.setup:
        progress(board.setup)
    progress(f"Writing {bitstream.path} to the {board.title} with {board.programmer[0]}")
    program(bitstream)
    print(f"Flashed the {board.title}.")
    print("The flash memory was read back, and it holds this bitstream.")
