"""The public samples. What is expected is taken from their files by the tests' own code."""

import json
import re
from collections import Counter
from dataclasses import replace

import pytest

from tests.support import shared
from tests.wayside.track.importing.sources import from_file
from tests.wayside.track.routing.test_derivation import assert_safe
from wayside.checking import route_findings
from wayside.track.interlocking import InterlockingSettings

SLIP_MOTORS = {"1": "plus", "2": "minus"}


def sample(name, folder):
    return from_file(shared(f"stations/{name}"), folder)


def derived(station):
    """The same station with only the routes that its layout gives."""
    return replace(station, interlocking=InterlockingSettings())


@pytest.mark.parametrize(
    ("name", "junctions", "signals", "routes"),
    [
        ("eidsvoll.railml", {"point": 11}, 14, 48),
        ("simple-example-3.1.railml", {"point": 3, "derailer": 1}, 8, 3),
        ("tiny_infra.json", {"point": 1}, 5, 6),
        ("small_infra.json", {"point": 14, "diamond": 2, "double-slip": 1}, 106, 124),
        ("circle_infra.json", {"point": 2}, 0, 0),
    ],
)
def test_each_sample_is_whole_and_sound(name, junctions, signals, routes, tmp_path):
    station, _ = sample(name, tmp_path)
    assert Counter(node.kind for node in station.layout.junctions.values()) == junctions
    assert (len(station.layout.signals), len(station.routes)) == (signals, routes)
    assert not any(finding.is_error for finding in route_findings(station))
    assert_safe(station)
    assert_safe(derived(station))


def published_positions(route):
    positions = {}
    for switch, group in route["switches_directions"].items():
        if slip := re.fullmatch(r"A(\d)_B(\d)", group):
            positions |= {f"{switch}a": SLIP_MOTORS[slip[1]], f"{switch}b": SLIP_MOTORS[slip[2]]}
        elif group != "STATIC":
            positions[switch] = {"A_B1": "plus", "A_B2": "minus"}[group]
    return positions


def signal_at(source, waypoint, direction):
    """The nearest signal before a detector, or the name of a buffer stop."""
    if waypoint["type"] == "BufferStop":
        return {waypoint["id"]}
    detector = next(x for x in source["detectors"] if x["id"] == waypoint["id"])
    return {
        x["id"]
        for x in source["signals"]
        if x["track"] == detector["track"] and direction in (None, x["direction"])
        if abs(x["position"] - detector["position"]) <= 25
    }


def chains(station, start, exits, blocks):
    """The points of each run of our own routes to an exit, through block signals alone."""
    layout = station.layout
    if start in layout.ends:  # nothing signals a train in, so there is a way but no route
        ways = layout.paths(layout.ends[start], lambda step, _: layout.binds(step.signal))
        legs = [(way.signal or way.end, dict(way.settings)) for way in ways]
    else:
        legs = [(x.to, x.points) for x in station.routes if (x.signal, x.kind) == (start, "train")]
    for to, points in legs:
        if to in exits:
            yield points
        elif to in blocks:
            yield from ({**points, **rest} for rest in chains(station, to, exits, blocks))


@pytest.mark.parametrize(("name", "count"), [("small_infra.json", 70), ("tiny_infra.json", 8)])
def test_our_points_are_those_of_the_published_railjson_routes(name, count, tmp_path):
    source = json.loads(shared(f"stations/{name}").read_text(encoding="utf-8"))
    station = derived(sample(name, tmp_path)[0])
    blocks = {
        x["id"] for x in source["signals"] if x["logical_signals"][0]["settings"]["Nf"] == "false"
    }
    published, ours = {}, {}
    for route in source["routes"]:
        (start,) = signal_at(source, route["entry_point"], route["entry_point_direction"])
        exits = signal_at(source, route["exit_point"], None)
        ours[start, *sorted(exits)] = sorted(
            sorted(x.items()) for x in chains(station, start, exits, blocks)
        )
        ways = published.setdefault((start, *sorted(exits)), [])
        ways.append(sorted(published_positions(route).items()))
    assert sum(map(len, published.values())) == count
    assert ours == {key: sorted(ways) for key, ways in published.items()}


def test_our_points_are_those_of_the_published_railml_routes(tmp_path):
    station, _ = sample("simple-example-3.1.railml", tmp_path)
    # The file asks for 68W02 left, then right, which is its straight leg, and 69W03 left, straight.
    published = {
        ("68N1", "69A"): {"68W02": "minus"},
        ("68N2", "69A"): {"68W02": "plus"},
        ("69A", "B01T"): {"69W03": "plus"},
    }
    assert {(x.signal, x.to): x.points for x in station.routes} == published
    kinds = [station.devices[name].name for name in ("69Va", "69W04Y")]
    assert kinds == ["distant-signal", "shunt-signal"]
    ours = {(x.signal, x.to): x for x in derived(station).routes if x.kind == "train"}
    for route in station.routes:
        own = ours[route.signal, route.to]
        assert (own.points, own.sections) == (route.points, route.sections)


def test_the_imported_table_has_the_points_of_each_published_route(tmp_path):
    source = json.loads(shared("stations/small_infra.json").read_text(encoding="utf-8"))
    rows = {route.name: route.points for route in sample("small_infra.json", tmp_path)[0].routes}
    for route in source["routes"]:
        assert rows.get(route["id"], {}) == published_positions(route), route["id"]
