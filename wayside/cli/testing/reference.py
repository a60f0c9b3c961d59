import sys
from pathlib import Path
from typing import Annotated

import typer

from synth.errors import InputError
from wayside.cli.rig_options import StationArgument


def reference(
    station: StationArgument,
    modbus: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Work the station that is served here."),
    ] = None,
    orders: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --modbus: obey each order that is added to it."),
    ] = None,
) -> None:
    """Run Wayside's own interlocking as a separate program: on Modbus, or else in lock step.

    Example: wayside reference loop.toml --modbus 127.0.0.1:5020
    """
    from wayside.reference.clients import answer_lines, poll_modbus
    from wayside.reference.workstation import OrderFile
    from wayside.stations.reader import read_station

    if orders and not modbus:
        cure = "In lock step the orders come with the lines. Leave it out, or give --modbus."
        raise InputError("only a Modbus client reads a file of orders", place="--orders", cure=cure)
    read = read_station(station)
    if not read.routes:
        cure = "Give it a [layout] with signals, or a route table."
        raise InputError("the station has no routes", place=str(station), cure=cure)
    if modbus:
        poll_modbus(read, modbus, OrderFile(orders) if orders else None)
    answer_lines(read, sys.stdin.buffer, sys.stdout.buffer)
