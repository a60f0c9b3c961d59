from collections.abc import Sequence
from typing import Annotated

import typer

from boards.catalogue import BOARDS, DEFAULT_BOARD, Board, get_board


def boards(
    name: Annotated[
        str | None, typer.Argument(metavar="[BOARD]", help="A board whose pins to list.")
    ] = None,
) -> None:
    """List the boards, or the pins of one.

    Example: wayside boards upduino
    """
    if name is None:
        _list_boards()
    else:
        _list_pins(get_board(name))


def _list_boards() -> None:
    rows = [("name", "board", "cells", "pins", "clock", "UART", "programmer")]
    rows += [
        (
            board.name,
            board.title,
            str(board.logic_cells),
            str(len(board.pins)),
            f"{board.clock_hz // 1_000_000} MHz",
            "on USB" if board.has_uart else "on pins",
            board.programmer[0],
        )
        for board in BOARDS.values()
    ]
    _print_columns(rows)
    print(f"\nThe default is {DEFAULT_BOARD}. `wayside boards NAME` lists a board's pins.")


def _list_pins(board: Board) -> None:
    heading = f"{board.title}: {len(board.pins)} free pins, 3.3 V only."
    print(*filter(None, (heading, board.setup, board.numbering)), sep="\n", end="\n\n")
    rows = [("pin", "FPGA pin", "note")]
    for pin, caveat in board.header_pins.items():
        use = board.shared.get(pin.fpga_pin)
        rows.append((str(pin), pin.fpga_pin, f"not free: shared with the {use}" if use else caveat))
    _print_columns(rows)


def _print_columns(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
