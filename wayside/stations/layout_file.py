"""The `[layout]` table of a station file. docs/track.md describes it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from synth.model import Model
from synth.support.document import Node
from wayside.roles import roles_of
from wayside.stations.names import normalised, unknown_name
from wayside.stations.track_entries import Entry, Vocabulary, parse_length
from wayside.stations.track_junctions import junction_of
from wayside.stations.track_laying import Plan, Spot
from wayside.stations.track_lengths import piece_lengths
from wayside.track.elements import DIRECTIONS, FoulingJoint, Joint, Piece
from wayside.track.layout import Layout

__all__ = ["MAX_TRACK_ITEMS", "parse_length", "read_layout"]

MAX_TRACK_ITEMS = 100_000
_MAX_COORDINATE = 1e12
_KEYS = (
    *("ends", "tracks", "straight_is_minus", "length", "lengths"),
    *("diamonds", "slips", "three_way", "reversing", "positions"),
)


def read_layout(table: Node, devices: Mapping[str, Model]) -> Layout:
    """The graph that a station's `[layout]` describes. Raises `InputError` if it cannot be laid."""
    names, written = Vocabulary(table.only(*_KEYS), devices), table.get("tracks")
    if sum(len(track.of_type(list)) for track in written.elements()) > MAX_TRACK_ITEMS:
        raise written.error(f"the tracks have more than {MAX_TRACK_ITEMS:,} entries")
    plan = Plan(names, [names.read_track(track) for track in written.elements()])
    motors: list[str] = []
    reversible: list[str] = []
    for spot in plan.spots:
        if spot.declared and spot.declared.kind != "derailer":
            motors += spot.declared.motors
            reversible += [spot.name] if spot.declared.curves else spot.declared.motors
    swapped = _listed(table.get("straight_is_minus", []), "point", motors)
    reversing = _listed(table.get("reversing", []), "point or slip", reversible)
    kinds = {
        name: roles_of(devices[name]).kind for spot in plan.spots for name in spot.signals.values()
    }
    layout = Layout(
        pieces=tuple(
            Piece(each.section, length, each.left, each.right, each.track)
            for each, length in zip(plan.pieces, piece_lengths(table, plan), strict=True)
        ),
        nodes=tuple(
            junction_of(spot, names.device_of, swapped, reversing) if spot.name else _joint(spot)
            for spot in plan.spots
        ),
        shunting_signals=frozenset(name for name in kinds if kinds[name] == "shunting"),
        distant_signals=frozenset(name for name in kinds if kinds[name] == "distant"),
    )
    fouling = (
        found
        for index, spot in enumerate(plan.spots)
        for mark in spot.fouls
        for found in _fouling_joints(layout, index, mark)
    )
    positions = _positions(table.get("positions", {}), layout)
    return replace(layout, fouling_joints=tuple(fouling), positions=positions)


def _listed(written: Node, what: str, known: Collection[str]) -> set[str]:
    names, allowed = set(), set(known)
    for each in written.elements():
        if (name := normalised(each.of_type(str))) not in allowed:
            raise unknown_name(what, name, known, place=each.place)
        names.add(name)
    return names


def _joint(spot: Spot) -> Joint:
    left, right = (spot.ports[side].piece if side in spot.ports else None for side in DIRECTIONS)
    return Joint(left, right, spot.end, spot.signals, spot.crossing)


def _fouling_joints(layout: Layout, joint: int, mark: Entry) -> Iterator[FoulingJoint]:
    """The legs of the marked junction on which this is the first border."""
    is_found = False
    for start in layout.nodes[joint].ports.values():
        beyond = layout.exits(start.reversed)[0].onward
        path = layout.follow(
            start, lambda _: "minus", lambda step, _: len(layout.nodes[step.node].ports) > 2
        )
        node, port = layout.arrival(path.places[-1])
        junction = layout.junctions.get(node)
        is_named = junction and mark.name in (junction.name, *junction.blades)
        is_first = len({layout.pieces[place.piece].section for place in path.places}) == 1
        if beyond and is_named and is_first and port != "toe" and path.ending == "stop":
            is_found = True
            yield FoulingJoint(node, port, joint, beyond, layout.pieces[beyond.piece].section)
    if not is_found:
        cause = f"this is not the first joint on a leg of a point, diamond or slip '{mark.name}'"
        raise mark.written.error(cause, "Name the nearest one, whose other leg it obstructs.")


def _positions(table: Node, layout: Layout) -> dict[str, tuple[float, float]]:
    known = {*layout.ends, *layout.signals, *layout.sections, *layout.crossings}
    known |= {name for node in layout.junctions.values() for name in (node.name, *node.blades)}
    positions = {}
    for key, written in table.items():
        if (name := normalised(key)) not in known:
            raise unknown_name("name on the layout", name, sorted(known), place=written.place)
        pair = written.of_type(list)
        if len(pair) != 2 or not all(
            type(each) in (int, float) and abs(each) < _MAX_COORDINATE for each in pair
        ):
            raise written.error("a position is two numbers", "Write it like [120, -40].")
        positions[name] = float(pair[0]), float(pair[1])
    return positions
