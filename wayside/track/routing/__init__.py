"""Route tables: derived from the layout, read from a railway's file, and compared.

docs/routes.md states the rules.
"""

from collections.abc import Mapping
from pathlib import Path

from synth.model import Model
from wayside.track.layout import Layout
from wayside.track.route import RouteTable
from wayside.track.routing.derivation import derived_table


def route_table(layout: Layout, devices: Mapping[str, Model], own: Path | None) -> RouteTable:
    """The table in the file `own`, completed from the layout; without one, the layout's routes."""
    if own is None:
        return derived_table(layout, devices)
    from wayside.track.routing.completion import completed_table

    return completed_table(own, layout, devices)
