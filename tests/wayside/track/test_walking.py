import itertools

import pytest

from synth.errors import InputError
from tests.wayside.track.samples import SAMPLES, sample, station


def ways(name, signal):
    """Where each path leads, with the points that it needs."""
    return {
        path.signal or path.end or path.ending: " ".join(
            "-+"[leg == "plus"] + point for point, leg in sorted(path.settings.items())
        )
        for path in sample(name).layout.routes(signal)
    }


@pytest.mark.parametrize(
    ("name", "signal", "expected"),
    [
        ("diamond", "Sa", {"b": ""}),
        ("diamond", "Sd", {"c": ""}),
        ("double slip", "Sa", {"b": "+5 +7", "d": "+5 -7"}),
        ("double slip", "Sc", {"b": "-5 +7", "d": "-5 -7"}),
        ("double slip", "Sd", {"a": "+5 -7", "c": "-5 -7"}),
        ("slip written backwards", "Sa", {"b": "+5 +7", "d": "+5 -7"}),
        ("slip written backwards", "Sd", {"a": "+5 -7", "c": "-5 -7"}),
        ("double slip, one motor", "Sa", {"b": "+5", "d": "-5"}),
        ("double slip, one motor", "Sc", {"d": "+5", "b": "-5"}),
        ("single slip", "Sa", {"b": "+5 +7"}),
        ("single slip", "Sb", {"a": "+5 +7", "c": "-5 +7"}),
        ("single slip, one motor", "Sa", {"b": "+5", "d": "-5"}),
        ("single slip, one motor", "Sc", {"d": "+5"}),
        ("three-way", "Sa", {"b": "+11 +9", "c": "+11 -9", "d": "-11 +9"}),
        ("derailer", "Mc", {"a": "-1 -D1"}),
        ("ring", "Sa", {"Sa": ""}),
        ("reversing loop", "Sa", {"Sb": "+1"}),  # the other way needs 1 in both positions
        ("reversing loop", "Sb", {"a": "-1"}),
        ("triangle", "Sc", {"a": "-1 +3", "b": "-2 -3"}),
        ("inner signals", "Va", {"Sa": ""}),
        ("inner signals", "Sa", {"Sb": ""}),
    ],
)
def test_each_junction_has_just_its_own_ways(name, signal, expected):
    assert ways(name, signal) == expected


@pytest.mark.parametrize("name", SAMPLES)
def test_the_settable_paths_are_those_found_by_trying_every_lie(name):
    layout = sample(name).layout
    points = list(layout.point_sections)
    for node in layout.nodes:
        for start in node.ports.values():
            tried = set()
            for legs in itertools.product(("plus", "minus"), repeat=len(points)):
                path = layout.follow(start, dict(zip(points, legs, strict=True)).get)
                if all(each.is_set for each in path.passages):
                    tried.add(path.places)
            assert tried == {path.places for path in layout.paths(start)}


def test_a_walk_round_a_ring_with_no_signal_ends():
    layout = sample("ring with a loop").layout
    paths = list(layout.paths(layout.nodes[0].ports["toe"]))
    assert [(path.ending, path.length) for path in paths] == [("ring", 300), ("ring", 300)]


@pytest.mark.parametrize("name", ["diamond", "split diamond"])
def test_paths_across_a_diamond_exclude_each_other(name):
    (one,), (other,) = (sample(name).layout.routes(signal) for signal in ("Sa", "Sc"))
    assert one.touches(other)
    assert not one.opposes(other)
    assert set(one.sections) & {*other.sections, *other.fouling}


def test_a_diamond_that_is_left_out_is_advised_and_not_renamed_away():
    with pytest.raises(InputError, match="two places") as refusal:
        station("a Ta Sa> Tx Tb b", "c Tc Sc> Tx Td d")
    assert "name a diamond in `diamonds`" in refusal.value.cure


def test_opposing_moves_are_told_where_the_track_turns_round():
    layout = sample("triangle").layout
    west = next(path for path in layout.routes("Sa") if path.end == "c")
    assert [west.opposes(path) for path in layout.routes("Sc")] == [True, True]
    assert west.diverging


def test_a_fouling_joint_binds_only_the_other_leg():
    paths = sample("fouling").layout.routes("Sa")
    assert {path.end: path.fouling for path in paths} == {"b": ("Tc",), "c": ()}


def test_signals_inside_sections():
    layout = sample("inner signals").layout
    (path,) = layout.routes("Sa")
    assert (path.sections, path.length, path.signals_passed) == (("Tb",), 90, ("Ma",))
    assert next(layout.routes("Sa", shunting=True)).length == 50


def test_a_path_names_its_level_crossings():
    assert next(sample("level crossing").layout.routes("Sa")).crossings == ("L1",)


def test_ways_may_differ_in_length_and_the_rest_is_shared():
    layout = station("a Ta Sa> Tx 15m 1 Tb", "1 52m Tc 1km 0,5km").layout
    assert [path.distances for path in layout.routes("Sa")] == [(15, 100, 200), (15, 67, 1567)]


@pytest.mark.parametrize(
    ("tracks", "extra", "message"),
    [
        (["a Ta X b"], 'diamonds = ["X"]', "only one track runs through 'X'"),
        (["a Ta X b", "Ta X Tb", "Ta X Tc"], 'diamonds = ["X"]', "once too often"),
        (["a Ta X b", "X Tb"], 'diamonds = ["X"]', "cannot start or stop"),
        (["a Ta X b"], 'slips.X.points = ["5"]', "which track of the slip"),
        (["a Ta X:1 b", "c Ta X:1 d"], 'slips.X.points = ["5"]', "once too often"),
        (["a Ta b"], 'slips.X.points = ["5", "5"]', "already works"),
        (["a Ta b"], 'slips.X = { points = ["5"], single = "1" }', "not a curve"),
        (["a Ta Y b", "9 Tb", "Tc 11"], 'three_way.Y = ["9", "11"]', "opposite ways"),
        (["a Ta Y b", "9 Tb"], 'three_way.Y = ["9", "11"]', "'11' has no branch"),
        (["a Ta ..."], "", "ring begins with"),
        (["Ta ... Tb"], "", "not last"),
        (["a Ta 0m b"], "", "more than zero"),
        (["a 5m Ta b"], "", "in no section"),
        (["a Ta Sa> 200m Tb"], "", "leaves nothing"),
        (["a Ta 200m b"], 'lengths.Ta = "300m"', "200 m, not 300 m"),
        (["a Ta 1 b", "Tb 20m 1"], "", "in 'Tb' or in 'Ta'"),
        (["a Ta !1 Tb 1 b", "1 Tc"], "", "not the first joint on a leg"),
        (["a Ta 1 b", "1 Tb !1 Tb"], "", "fouling mark"),
        (["a Ta 1 Tb 1", "Tc Td"], 'reversing = ["Tc"]', "point or slip"),
        (["a Ta b"], "positions.a = [1, nan]", "two numbers"),
    ],
)
def test_what_cannot_be_laid_is_refused_with_its_line(tracks, extra, message):
    with pytest.raises(InputError, match=rf"(?s)st\.toml:\d+: .*{message}"):
        station(*tracks, extra=extra)
