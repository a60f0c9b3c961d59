from dataclasses import replace
from fractions import Fraction

import pytest

from boards.catalogue import get_board
from boards.flow.capacity import load_of
from boards.flow.placement import DoesNotFit
from synth.errors import CheckFailed
from synth.options import Options
from tests.support import EXAMPLES
from wayside.building import station_build as building
from wayside.building.splitting import split
from wayside.library import load_model
from wayside.stations.reader import read_station
from wayside.stations.station import Station

BOARD = get_board("icebreaker")


def points(count, wires=()):
    wired = {f"p{sink}.to_minus": f"p{source}.minus" for sink, source in wires}
    return Station("yard", {f"p{n}": load_model("point") for n in range(count)}, wired)


def homes(shares):
    return {device: index for index, share in enumerate(shares) for device in share.devices}


def test_the_reference_station_takes_one_board():
    assert len(split(read_station(EXAMPLES / "reference.toml"), BOARD)) == 1


def test_a_large_station_is_never_cut_through_a_wire():
    station = points(400, [(n, 399 - n) for n in range(0, 200, 3)] + [(1, 0), (2, 1)])
    shares = split(station, BOARD)
    home = homes(shares)
    assert len(shares) > 2 and sum(len(share.devices) for share in shares) == len(home) == 400
    assert all(home[a.split(".")[0]] == home[b.split(".")[0]] for a, b in station.wires.items())
    for share in shares:
        assert load_of(station.only(share.devices).model).instructions < 2900


def test_new_devices_move_no_line():
    larger = points(300)
    before = split(larger.only(list(larger.devices)[100:]), BOARD)
    after = split(larger, BOARD, before)
    assert len(after) >= len(before) > 1
    for old, new in zip(before, after, strict=False):
        assert old.allocation.places.items() <= new.allocation.places.items()


def test_a_wire_between_wired_boards_is_refused():
    before = split(points(300), BOARD)
    with pytest.raises(CheckFailed, match="wires join 'p0' on board 1 and 'p299' on board"):
        split(points(300, [(0, 299)]), BOARD, before)


def test_devices_wired_into_too_large_a_piece_are_refused():
    with pytest.raises(CheckFailed, match="'p0' is wired to 399 more"):
        split(points(400, [(n + 1, n) for n in range(399)]), BOARD)


def test_boards_are_filled_less_when_the_tools_find_no_room(monkeypatch, tmp_path):
    def tools(self, own, share, index, count):
        if len(own.devices) > 100:
            raise DoesNotFit(BOARD, 6000, 0)
        return {"devices": b"%d" % len(own.devices)}

    monkeypatch.setattr(building._Builder, "_build", tools)
    monkeypatch.setenv("WAYSIDE_CACHE", str(tmp_path))
    station = replace(points(120), path=tmp_path / "yard.toml")
    assert len(split(station, BOARD)) == 1
    builds = building.build_station(station, None, Options(), filter_ms=Fraction(0), progress=len)
    assert len(builds) == 2 and sum(int(files["devices"]) for files in builds.values()) == 120
    assert (tmp_path / "yard.pins.toml").read_text().count("[[boards]]") == 2


def test_the_reference_station_goes_on_the_cards_that_the_manual_names():
    (share,) = split(read_station(EXAMPLES / "reference.toml"), BOARD, cards=True)
    assert share.allocation.cards == {"in": 11, "out": 15}
    assert all(map(share.allocation.card_place, share.allocation.places))


def test_a_station_with_too_many_cards_for_one_board_gets_another_with_cards():
    assert len(split(points(100), BOARD)) == 1
    before = split(points(80), BOARD, cards=True)
    after = split(points(100), BOARD, before)
    assert [share.allocation.cards["out"] for share in before] == [15]
    assert [share.allocation.cards["out"] for share in after] == [16, 3]
    assert before[0].allocation.places.items() < after[0].allocation.places.items()
