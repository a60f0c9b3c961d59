import sys
from pathlib import Path
from typing import Annotated

import typer

from synth.errors import InputError
from synth.support.files import write_atomically
from wayside.cli.testing.serve import StationArgument, require_no_input


def routes(
    station: StationArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a CSV file for Excel instead."),
    ] = None,
) -> None:
    """Print the route table as CSV: the station's own, completed, or else the layout's routes.

    Example: wayside routes loop.toml
    """
    from wayside.stations.reader import read_station
    from wayside.track.routing.writer import routes_csv

    read = read_station(station)
    require_no_input(station, output, "--output", ".csv")
    if not read.layout and not read.interlocking.route_table:
        cure = "Add a [layout], or name a `route_table` under [interlocking]."
        raise InputError("the station has no layout and no routes", place=str(station), cure=cure)
    if output:
        write_atomically(output, routes_csv(read.routes, for_excel=True))
    else:
        sys.stdout.write(routes_csv(read.routes))
