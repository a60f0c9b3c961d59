import pytest
from pytest import approx

from gateware.io.terminals import terminals
from tests.wayside.models.rig import Rig
from wayside.library import load_model

AT_PLUS, AT_MINUS = {"plus", "lies_plus"}, {"minus", "lies_minus"}


@pytest.fixture(params=[("plus", "minus"), ("minus", "plus")], ids=["from plus", "from minus"])
def throw(request):
    """A point lying at one end, that end, and the other."""
    rig, (near, far) = Rig("point"), request.param
    rig.run(4000, **{f"to_{near}": 1})
    rig.run(10, **{f"to_{near}": 0})
    return rig, near, far


def command(end):
    return {"to_plus": end == "plus", "to_minus": end == "minus"}


def test_it_starts_at_plus_and_ignores_a_command_to_where_it_lies():
    rig = Rig("point")
    assert rig.on() == AT_PLUS
    assert rig.run(5000, to_plus=1) == []


def test_detection_goes_at_once_and_returns_at_the_far_end(throw):
    rig, near, far = throw
    assert set(rig.run(9000, **command(far))) == {
        *((0, "motor", True), (0, near, False), (0, f"lies_{near}", False)),
        *((3000, "motor", False), (3000, far, True), (3000, f"lies_{far}", True)),
    }


@pytest.mark.parametrize("halt", [command(None), {"to_plus": 1, "to_minus": 1}, {"motor_open": 1}])
def test_it_stops_midway_and_goes_on_from_there(throw, halt):
    rig, _, far = throw
    rig.run(1000, **command(far))
    assert rig.on(60_000, **halt) == set()
    assert rig.time_of(far, 9000, **command(far), motor_open=0) == approx(2000, abs=1)


def test_it_reverses_midway_any_number_of_times(throw):
    rig, near, far = throw
    rig.run(2000, **command(far))
    assert rig.run(1500, **command(near)) == []
    assert rig.run(700, **command(far)) == []
    assert rig.time_of(near, 9000, **command(near)) == approx(1200, abs=2)


def test_an_obstructed_point_runs_undetected_and_can_go_back(throw):
    rig, near, far = throw
    assert rig.on(60_000, **command(far), obstructed=1) == {"motor"}
    assert rig.time_of(near, 9000, **command(near)) == approx(3000, abs=2)
    rig.run(5000, **command(far))
    assert rig.on(obstructed=0) == {far, f"lies_{far}"}


def test_a_trailed_point_lies_nowhere_and_cannot_be_thrown_until_mended(throw):
    rig, near, far = throw
    assert rig.on(trailed=1) == set()
    assert rig.on(9000, **command(far)) == rig.on(9000, **command(near)) == {"motor"}
    assert rig.on(trailed=0) == {near, f"lies_{near}"}


def test_an_open_motor_circuit_leaves_it_detected(throw):
    rig, _, far = throw
    assert rig.run(9000, **command(far), motor_open=1) == []


@pytest.mark.parametrize(
    ("fault", "at_plus", "moving", "at_minus"),
    [
        ("detection_lost", "", "", ""),
        ("detection_swapped", "minus", "", "plus"),
        ("false_plus", "plus", "plus", "plus minus"),
        ("false_minus", "plus minus", "minus", "minus"),
    ],
)
def test_faults_of_detection_do_not_touch_the_blades(fault, at_plus, moving, at_minus):
    rig = Rig("point")
    assert rig.on(**{fault: 1}) == {"lies_plus", *at_plus.split()}
    assert rig.on(1000, to_minus=1) == {"motor", *moving.split()}
    assert rig.on(3000) == {"lies_minus", *at_minus.split()}


def test_throw_times_are_settings():
    rig = Rig("point", throw="4s", slow_throw="13s")
    assert rig.time_of("minus", 20_000, to_minus=1) == 4000
    assert rig.time_of("plus", 20_000, **command("plus"), slow=1) == 13_000
    slower_still = Rig("point", throw="12s", slow_throw="10s")
    assert slower_still.time_of("minus", 20_000, **command("minus"), slow=1) == 12_000
    assert rig.on(20_000, **command("minus")) == AT_MINUS


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("two", "command.forward command.reverse detection.forward detection.reverse motor"),
        ("five", "command.a command.b command.c plus minus motor"),
    ],
)
def test_the_wired_variants_differ_only_in_their_lines(name, expected):
    variant = load_model(f"point-{name}-wire")
    assert (variant.parts, variant.kind) == (load_model("point").parts, "point")
    assert [each.name for each in terminals(variant, controls=False)] == expected.split()
