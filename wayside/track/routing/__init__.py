"""Route tables: derived from the layout, read from a railway's file, and compared."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.model import Model
from wayside.track.route import Route, RouteTable


def route_table(layout: Any, devices: Mapping[str, Model], own: Path | None) -> RouteTable:
    """The table in the file `own`, completed from the layout; without one, the layout's routes."""
    if own:
        raise InputError("a railway's own route table is not read yet", place=str(own))
    routes: dict[str, Route] = {}
    for signal in layout.signals:
        is_shunting = signal in layout.shunting_signals
        for path in layout.routes(signal):
            if not path.sections:
                continue
            name = first = f"{signal}-{path.sections[-1]}"
            variant = 1
            while name in routes:
                variant += 1
                name = f"{first} ({variant})"
            arriving = (
                each.sections[-1]
                for other in layout.signals
                for each in layout.routes(other, shunting=True)
                if each.signal == signal and each.sections
            )
            routes[name] = Route(
                name,
                signal,
                path.signal or path.end or path.sections[-1],
                "shunt" if is_shunting else "train",
                points={each.device: each.leg for each in path.passages},
                sections=path.sections,
                approach=tuple(dict.fromkeys(arriving)),
                request=(name,) if name in devices else (),
            )
    return RouteTable(tuple(routes.values()))
