"""The interlocking's data: the route table, and the little that it needs of the layout."""

from collections.abc import Mapping
from dataclasses import dataclass

from wayside.roles import Roles, roles_of
from wayside.stations.station import Station
from wayside.track.interlocking import InterlockingSettings
from wayside.track.layout import Layout
from wayside.track.path import Path
from wayside.track.route import Route


@dataclass(frozen=True)
class Plan:
    """Working it out walks every route, so make it once for many runs."""

    routes: Mapping[str, Route]
    settings: InterlockingSettings
    signals: Mapping[str, Roles]
    points: Mapping[str, tuple[str, ...]]  # the sections that each lies in
    contacts: Mapping[str, str]  # the output of each button
    paths: Mapping[str, Path]  # of each route
    distants: Mapping[str, tuple[Path, ...]]  # the ways from each distant signal to a main one
    crossings: Mapping[str, tuple[str, ...]]  # the sections that each road crosses

    @classmethod
    def of(cls, station: Station) -> "Plan":
        layout, devices = station.layout, station.devices
        buttons = {name for route in station.routes for name in route.request + route.cancel}
        return cls(
            {route.name: route for route in station.routes},
            station.interlocking,
            {name: roles_of(each) for name, each in devices.items() if each.kind == "signal"},
            {
                name: layout.point_sections.get(name, ())
                for name, each in devices.items()
                if each.kind == "point"
            },
            {name: devices[name].outputs[0] for name in buttons},
            {x.name: _path_of(x, layout) for x in station.routes if x.signal in layout.signals},
            {name: tuple(layout.routes(name)) for name in layout.distant_signals},
            {
                name: tuple(
                    layout.pieces[place.piece].section
                    for joint in joints
                    for place in layout.nodes[joint].ports.values()
                )
                for name, joints in layout.crossings.items()
            },
        )


def _path_of(route: Route, layout: Layout) -> Path:
    """A shunting route may run past shunting signals, to the one that the table names."""
    if route.kind == "shunt" and (start := layout.ahead(route.signal)):
        return layout.follow(start, route.points.get, lambda step, _: step.signal == route.to)
    return layout.path_ahead(route.signal, route.points.get)
