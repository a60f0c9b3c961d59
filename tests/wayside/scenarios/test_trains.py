from fractions import Fraction

import pytest

from tests.wayside.bench.yard import TEXT, run, scenario, yard
from wayside.bench.twin import Twin
from wayside.scenarios.trains import Traffic, Train
from wayside.scenarios.writer import scenario_toml

ALL = ("E", "F", "N1", "N2", "X1", "X2")


@pytest.fixture
def twin():
    return Twin(yard())


def send(twin, origin="west", passes=ALL, length=150, traffic=None):
    train = Train("1", origin, Fraction(length), Fraction(10), passes)
    return (traffic or Traffic(twin)).send(train)


def throw(twin, *points):
    twin.set({f"{point}.to_minus": True for point in points})
    twin.wait("4s")


def occupancy(twin):
    changes = (event for event in twin.events() if event.name.endswith(".occupied"))
    return " ".join(f"{'-+'[x.value]}{x.name[:-9]}@{x.time / 1000:g}" for x in changes)


def test_sections_are_taken_and_freed_by_length_and_speed(twin):
    journey = send(twin)
    twin.wait("2min")
    assert occupancy(twin) == "+A@0 +B@10 +T1@20 -A@25 +C@30 -B@35 +D@40 -T1@45 -C@55 -D@65"
    assert (journey.status, journey.at, journey.since) == ("gone", "east", 65_000)


def test_it_follows_the_blades_and_not_their_detection(twin):
    throw(twin, "1", "2")
    twin.set({"2.detection_swapped": True})
    send(twin, "east")
    twin.wait("2min")
    assert [each[1:].split("@")[0] for each in occupancy(twin).split() if "+" in each] == [
        *("D", "C", "T2", "B", "A")
    ]
    assert not twin.read("1.trailed")


def test_it_trails_a_point_set_against_it(twin):
    throw(twin, "2")
    journey = send(twin)
    twin.wait("2min")
    assert journey.status == "gone"
    assert [twin.read(name) for name in ("2.trailed", "2.minus", "1.trailed")] == [1, 0, 0]


def test_it_derails_on_open_facing_blades(twin):
    twin.set({"1.trailed": True})
    journey = send(twin)
    twin.wait("2min")
    assert (journey.status, journey.at, occupancy(twin)) == ("derailed", "1", "+A@0 +B@10")


def test_it_waits_at_a_closed_signal(twin):
    journey = send(twin, passes=())
    twin.wait("1min")
    assert (journey.status, journey.at, occupancy(twin)) == ("waiting", "E", "+A@0")
    twin.set({"E.yellow": True})
    twin.wait("1min")
    assert (journey.at, occupancy(twin)) == ("N1", "+B@60.001 +T1@70.001 -A@75.001")


def test_it_may_start_at_a_signal(twin):
    send(twin, "N1")
    twin.wait("1min")
    assert occupancy(twin) == "+B@0 +C@0 +T1@0 -B@5 +D@10 -T1@15 -C@25 -D@35"


def test_it_stops_at_a_buffer():
    twin = Twin(yard(TEXT.replace(', "east"]', "]")))
    journey = send(twin)
    twin.wait("2min")
    assert (journey.status, journey.at, twin.read("C.free")) == ("at a buffer", "D", False)


def test_a_section_is_free_only_when_both_trains_have_left(twin):
    traffic = Traffic(twin)
    send(twin, length=10, traffic=traffic)
    twin.wait("5s")
    send(twin, length=10, traffic=traffic)
    twin.wait("12s")
    assert occupancy(twin) == "+A@0 +B@10 -A@16"


@pytest.mark.parametrize(
    ("step", "verdict"),
    [
        ('within = "10s"', "passed"),
        ('within = "9s"', "failed"),
        ('within = "1min"; at = "E"', "passed"),
        ('within = "1min"; at = "east"', "failed"),
    ],
)
def test_a_scenario_awaits_a_train(step, verdict):
    train = 'train = { from = "west", length = "50m", speed = "36km/h" }'
    assert run(train, f'await_train = "1"; {step}').verdict == verdict


def test_a_train_that_has_gone_has_freed_its_last_section():
    train = 'train = { from = "N1", length = "50m", speed = "36km/h", passes = "N1" }'
    gone = 'await_train = "1"; at = "east"; within = "25s"'
    assert run(train, gone, 'expect = { "D.occupied" = false }').verdict == "passed"


def test_a_scenario_stops_resumes_and_removes_a_train_and_is_written_back():
    train = 'name = "1", from = "T1", towards = "east", stop_in = "C", passes = ["N1"], axles = 8'
    sent = (
        f'train = {{ {train}, length = "40m", speed = "36km/h", braking = "5m", shunting = true }}'
    )
    steps = (
        sent,
        'await_train = "1"; at = "C"; within = "2min"',
        'resume_train = "1"',
        'wait = "1s"',
        'stop_train = "1"',
        'expect = { "C.occupied" = true }; for = "1min"',
        'remove_train = "1"',
        'expect = { "C.free" = true }; within = "1s"',
    )
    result = run(*steps)
    assert not result.failed_steps
    text = scenario_toml("again", result.scenario.steps).partition("\n")[2]
    assert scenario(tail=text).steps == result.scenario.steps
