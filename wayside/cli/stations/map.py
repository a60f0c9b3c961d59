import sys
from pathlib import Path
from typing import Annotated

import typer

from synth.support.files import write_atomically
from wayside.cli.shared import progress
from wayside.cli.testing.serve import StationArgument, require_no_input


def map(
    station: StationArgument,
    dbc: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the CAN frames as a DBC file.")
    ] = None,
    registers: Annotated[
        bool, typer.Option("--registers", help="Print each signal's register and bit instead.")
    ] = False,
) -> None:
    """Print each signal's Modbus address and CAN place as CSV, and keep them from moving.

    Example: wayside map loop.toml --registers
    """
    from wayside.protocols.addresses import keep_addresses
    from wayside.protocols.listings import map_csv, map_dbc, register_csv
    from wayside.stations.reader import read_station

    read = read_station(station)
    require_no_input(station, dbc, "--dbc", ".dbc")
    addresses = keep_addresses(read, progress)
    if dbc:
        write_atomically(dbc, map_dbc(addresses))
    sys.stdout.write(register_csv(addresses) if registers else map_csv(addresses))
