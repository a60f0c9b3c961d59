"""nextpnr: from mapped cells to a routed design that fits and meets timing."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boards.catalogue import BOARDS, Board
from boards.flow.mapping import TOP
from boards.flow.toolchain import ToolFailed, run_tool, write_for_tool
from synth.errors import CheckFailed

_USED = r"ICESTORM_{}: +(\d+)/"
_NET_NAMES = re.compile(r"(?m)^\.sym .*\n")  # most of the file, and no part of a bitstream


@dataclass(frozen=True)
class Placed:
    layout: str  # in IceStorm's text format, for `boards.flow.packing`
    logic_cells: int
    block_rams: int
    fmax_mhz: float | None  # None if no path runs from one flip-flop to another


class DoesNotFit(CheckFailed):
    def __init__(self, board: Board, logic_cells: int, block_rams: int) -> None:
        larger = [
            f"--board {each.name}"
            for each in BOARDS.values()
            if each.logic_cells >= logic_cells and each.block_rams >= block_rams
            if (each.logic_cells, each.block_rams) != (board.logic_cells, board.block_rams)
        ]
        super().__init__(
            f"the design needs {logic_cells} logic cells and {block_rams} block RAMs, and does not "
            f"fit the {board.title}, which has {board.logic_cells} and {board.block_rams}",
            cure=f"It would fit with {' or '.join(larger)}."
            if larger
            else "No board is so large. Try --effort high or --no-recovery, or divide the model.",
        )


def place(board: Board, platform: Any, constraints: str, folder: Path) -> Placed:
    """`folder` holds what `map_design` left."""
    write_for_tool(folder / f"{TOP}.pcf", constraints)
    arguments = [
        *(f"--{platform.device.removeprefix('iCE40').lower()}", "--package"),
        *(platform.package.lower(), "--json", f"{TOP}.json", "--pcf", f"{TOP}.pcf"),
        *("--asc", f"{TOP}.asc", "--report", "report.json"),
        *("--freq", str(board.clock_hz / 1e6), "--timing-allow-fail"),  # judged below
    ]
    try:
        run_tool("nextpnr-ice40", arguments, folder)
    except ToolFailed as error:
        cells, rams = (re.search(_USED.format(kind), error.output) for kind in ("LC", "RAM"))
        if cells and rams and re.search("Unable to (place|find)|Failed to expand", error.output):
            raise DoesNotFit(board, int(cells[1]), int(rams[1])) from None
        raise
    report = json.loads((folder / "report.json").read_bytes())
    fmax = min((clock["achieved"] for clock in report["fmax"].values()), default=None)
    check_timing(board, fmax)
    used = report["utilization"]
    return Placed(
        _NET_NAMES.sub("", (folder / f"{TOP}.asc").read_text(encoding="utf-8")),
        used["ICESTORM_LC"]["used"],
        used["ICESTORM_RAM"]["used"],
        fmax and round(fmax, 2),
    )


def check_timing(board: Board, fmax_mhz: float | None) -> None:
    if fmax_mhz is not None and fmax_mhz * 1e6 < board.clock_hz:
        cure = "Try --encoding one-hot, or put a state between long chains of Mealy outputs."
        if board.name not in ("hx8k", "icestick"):
            cure = f"The HX chips are the fastest: try --board hx8k. {cure}"
        raise CheckFailed(
            f"timing is missed: the design runs at up to {fmax_mhz:.1f} MHz, and the "
            f"{board.title}'s clock is {board.clock_hz / 1e6:g} MHz",
            cure=cure,
        )
