import textwrap
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

_KINDS = {
    "point": "points",
    "signal": "signals",
    "track": "sections",
    "crossing": "level crossings",
}


def import_(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="A railML 2, railML 3 or RailJSON file.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="STATION.toml", help="By default, FILE's name."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Make a station file, and a route table if FILE has routes. List what was left out or assumed.

    Example: wayside import eidsvoll.railml -o eidsvoll.toml
    """
    from wayside.stations.importing import import_station

    target = output or Path(f"{source.stem}.toml")
    imported = import_station(source, target, force=force)
    for note in imported.notes:
        print(textwrap.fill(note, 100, subsequent_indent="  ", break_on_hyphens=False))
    counts = Counter(_KINDS[str(model.kind)] for model in imported.station.devices.values())
    made = ", ".join(f"{what}: {counts[what]}" for what in _KINDS.values() if counts[what])
    print(f"Wrote {target} from {imported.format} ({made}).")
    if imported.route_table:
        print(f"Wrote {imported.route_table} (routes: {imported.routes}).")
    else:
        print("It has no route table, so its routes come from the layout.")
    print(f"Next: wayside check {target}")
