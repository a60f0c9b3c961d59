"""The `[layout]` table of a station file: tracks, each written from left to right."""

from collections.abc import Mapping
from fractions import Fraction

from synth.model import Model
from synth.support.document import Node
from synth.support.units import parse_quantity
from wayside.stations.layout import Direction, Joint, Layout, Piece, Turnout
from wayside.stations.names import normalised, unknown_name
from wayside.stations.track_laying import Plan, Spot

MAX_TRACK_ITEMS = 100_000
_METRES = {"m": Fraction(1), "м": Fraction(1), "km": Fraction(1000), "км": Fraction(1000)}


def parse_length(written: object) -> Fraction:
    """Metres."""
    return parse_quantity(written, _METRES, what="length", example="850m")


def read_layout(table: Node, devices: Mapping[str, Model]) -> Layout:
    table.only("ends", "tracks", "straight_is_minus", "length", "lengths")
    plan = Plan(devices, table.get("ends", []))
    written = table.get("tracks")
    if sum(len(track.of_type(list)) for track in written.elements()) > MAX_TRACK_ITEMS:
        raise written.error(f"the tracks have more than {MAX_TRACK_ITEMS:,} entries")
    tracks = [plan.read_track(track) for track in written.elements()]
    for track in tracks:
        plan.place_turnouts(track)
    for number, track in enumerate(tracks):
        plan.lay(track, number)
    plan.check_complete()
    order = plan.left_to_right()
    lengths = _piece_lengths(plan, order, _section_lengths(table, plan))
    swapped = set()
    for each in table.get("straight_is_minus", []).elements():
        if (name := normalised(each.of_type(str))) not in plan.turnouts:
            raise unknown_name("point", name, plan.turnouts, place=each.place)
        swapped.add(name)
    return Layout(
        pieces=tuple(
            Piece(section, length, left, right, track)
            for (section, left, right, track), length in zip(plan.pieces, lengths, strict=True)
        ),
        nodes=tuple(_finished(spot, plan, spot.turnout in swapped) for spot in plan.spots),
        order=order,
        shunting_signals=frozenset(
            name
            for spot in plan.spots
            for name in spot.signals.values()
            if "blue" in devices[name].inputs and "red" not in devices[name].inputs
        ),
    )


def _section_lengths(table: Node, plan: Plan) -> dict[str, Fraction]:
    def length(written: Node) -> Fraction:
        if not (metres := written.parse(parse_length)):
            raise written.error("a section's length must be more than zero")
        return metres

    usual = length(table.get("length", "100m"))
    lengths = {section: usual for section, *_ in plan.pieces}
    for key, written in table.get("lengths", {}).items():
        if (name := normalised(key)) not in lengths:
            raise unknown_name("section", name, lengths, place=written.place)
        lengths[name] = length(written)
    return lengths


def _piece_lengths(
    plan: Plan, order: tuple[int, ...], lengths: Mapping[str, Fraction]
) -> list[Fraction]:
    """Space each section's turnouts evenly, so that every way across it is equally long."""
    rank: dict[int, int] = {}  # of each turnout, counted from its section's left edge
    spans = dict.fromkeys(lengths, 1)
    for index in order:
        if section := (spot := plan.spots[index]).section:
            rank[index] = 1 + max(rank.get(plan.pieces[piece][1], 0) for piece in spot.left)
            spans[section] = max(spans[section], rank[index] + 1)
    return [
        lengths[section] * (rank.get(right, spans[section]) - rank.get(left, 0)) / spans[section]
        for section, left, right, _ in plan.pieces
    ]


def _finished(spot: Spot, plan: Plan, straight_is_minus: bool) -> Joint | Turnout:
    if spot.turnout is None or spot.branch is None:
        left, right = (side[0] if side else None for side in (spot.left, spot.right))
        return Joint(left, right, spot.end, spot.signals)
    facing: Direction = "right" if len(spot.right) == 2 else "left"
    (toe,), legs = (spot.left, spot.right) if facing == "right" else (spot.right, spot.left)
    (straight,) = set(legs) - {spot.branch}
    plus, minus = (spot.branch, straight) if straight_is_minus else (straight, spot.branch)
    return Turnout(spot.turnout, plan.points[spot.turnout][0], toe, plus, minus, facing)
