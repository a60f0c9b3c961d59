import pytest

from tests.wayside.models.rig import Rig
from wayside.library import load_model
from wayside.roles import roles_of

WHOLE = {"lamps_proved", "barriers_proved"}


def times_of(port, changes):
    return [time for time, name, _ in changes if name == port]


def test_a_crossing_warns_then_lowers_then_rises():
    rig = Rig("level-crossing", warning="8s")
    assert rig.on() == {"open", "barriers_up", *WHOLE}
    closing = rig.run("30s", close=1)
    assert times_of("open", closing) == [0]
    assert times_of("barriers_up", closing) == [8000]
    assert times_of("closed", closing) == [18000]
    assert times_of("bell", closing) == [0, 18000]
    assert times_of("left_lit", closing) == list(range(0, 30000, 750))
    assert times_of("right_lit", closing) == list(range(750, 30000, 750))
    opening = rig.run("11s", close=0)
    assert times_of("closed", opening) == [0] and times_of("bell", opening) == []
    assert times_of("open", opening) == times_of("warning_on", opening) == [10000]


def test_barriers_turn_back_from_where_they_are():
    rig = Rig("level-crossing")
    rig.run("13s", close=1)
    assert rig.time_of("open", "9s", close=0) == pytest.approx(3000, abs=2)
    rig.run("21s", close=1)
    rig.run("4s", close=0)
    assert rig.time_of("closed", "9s", close=1) == pytest.approx(4000, abs=2)


@pytest.mark.parametrize(("stuck_at", "left"), [(1, 10000), (14000, 6000)])
def test_stuck_barriers_go_on_when_mended(stuck_at, left):
    rig = Rig("level-crossing")
    rig.run(stuck_at, close=1)
    assert not rig.on("60s", barrier_stuck=1) & {"open", "closed"}
    assert rig.time_of("closed", "11s", barrier_stuck=0) == pytest.approx(left, abs=2)
    assert "closed" in rig.on("60s", barrier_stuck=1, close=0)


def test_a_broken_barrier_and_a_burnt_lamp_are_told_to_the_interlocking():
    rig = Rig("level-crossing")
    changes = rig.run("30s", close=1, barrier_broken=1, left_burnt=1)
    assert times_of("left_lit", changes) == [] and times_of("right_lit", changes)
    assert rig.on() & {"closed", "barriers_down", *WHOLE} == {"barriers_down"}


def aspect(rig, duration=1, **levels):
    return {x for x in rig.on(duration, **levels) if x.startswith(("shows", "dark", "illegal"))}


def test_a_distant_signal_shows_what_its_lamps_give():
    rig = Rig("distant-signal")
    assert aspect(rig) == {"dark"}
    assert aspect(rig, yellow=1) == {"shows_yellow"}
    assert aspect(rig, green=1) == {"illegal"}
    assert aspect(rig, yellow=0) == {"shows_green"}
    assert aspect(rig, "1s", green_burnt=1) == {"dark"}


@pytest.mark.parametrize(
    ("lamp", "read"), [("yellow", "shows_flashing_yellow"), ("green", "illegal")]
)
def test_only_a_distant_signals_yellow_may_flash(lamp, read):
    rig = Rig("distant-signal")
    rig.run("1s", **{lamp: 1})
    rig.run(500, **{lamp: 0})
    assert aspect(rig, "1s", **{lamp: 1}) == aspect(rig, 500, **{lamp: 0}) == {read}


def test_a_derailer_is_a_point_that_starts_on_the_rail():
    rig = Rig("derailer")
    assert rig.on() == {"plus", "lies_plus"}
    assert rig.time_of("minus", "4s", to_minus=1) == 3000
    assert roles_of(rig.model).kind == "derailer"
    assert roles_of(rig.model).faults == roles_of(load_model("point")).faults
