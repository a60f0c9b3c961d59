import random
from fractions import Fraction
from itertools import pairwise

import pytest

from synth.errors import InputError
from tests.wayside.track.samples import SAMPLES, sample, station
from wayside.bench.twin import Twin
from wayside.scenarios.trains import Traffic, Train

LINE = "a Ta Sa> Tb Ma> Tc Sb> <Sc Td b"


class Run:
    def __init__(self, place):
        self.twin = Twin(sample(place) if place in SAMPLES else station(place))
        self.traffic, self.events = Traffic(self.twin), []
        self.traffic.listeners.append(self.events.append)

    def send(self, origin, length=50, speed=10, passes=None, **more):
        passes = tuple(self.twin.station.layout.signals) if passes is None else passes
        name = str(len(self.traffic.journeys) + 1)
        train = Train(name, origin, Fraction(length), Fraction(speed), passes, **more)
        return self.traffic.send(train)

    def throw(self, *points, to="minus"):
        self.twin.set({f"{point}.to_{to}": True for point in points})
        self.twin.wait("4s")
        self.twin.set({f"{point}.to_{to}": False for point in points})

    def told(self, kind):
        return [event for event in self.events if event.kind == kind]

    def collisions(self, after="2min"):
        self.twin.wait(after)
        return [(x.collision, x.at, x.time) for x in self.told("collided")]


def test_head_on_to_the_metre():
    run = Run(LINE)
    one, other = run.send("a"), run.send("b", speed=15)
    assert run.collisions() == [("head-on", "Tb", 16_000)]
    assert (one.run, other.run, one.status, other.status) == (160, 240, "collided", "collided")
    assert one.stretches() == [(1, 10, 60)]


def test_a_fast_train_runs_into_a_slow_one():
    run = Run(LINE)
    run.send("a", speed=5)
    run.twin.wait("30s")
    run.send("a", speed=10)
    assert run.collisions() == [("rear", "Tc", 50_000)]


def test_a_train_that_has_passed_no_signal_stops_short_and_follows():
    run = Run(LINE)
    first, second = run.send("a", passes=()), run.send("a", passes=())
    assert run.collisions() == []
    assert (first.run, second.run, second.status) == (100, 50, "held")
    run.twin.set({"Sa.yellow": True, "Sb.yellow": True})
    assert run.collisions() == []
    assert first.status == second.status == "gone"


@pytest.mark.parametrize("name", ["diamond", "split diamond", "double slip, one motor"])
@pytest.mark.parametrize(("delay", "expected"), [("1s", ["side-on"]), ("20s", [])])
def test_trains_that_cross_meet_only_if_they_are_there_together(name, delay, expected):
    run = Run(name)
    run.send("a")
    run.twin.wait(delay)
    run.send("d")
    assert [(how, at) for how, at, _ in run.collisions()] == [(x, "X") for x in expected]


@pytest.mark.parametrize(("mark", "expected"), [("!1", 1), ("", 0)])
def test_a_train_at_a_fouling_joint_is_hit(mark, expected):
    run = Run("fouling")
    if not mark:
        run.twin = Twin(station("a Ta Sa> Tx 1 Tb b", "1 10m <Sc Tc c"))
        run.traffic = Traffic(run.twin)
    standing, passing = run.send("Sc", passes=()), run.send("a")
    run.twin.wait("2min")
    assert [standing.status, passing.status].count("collided") == 2 * expected


@pytest.mark.parametrize(("thrown", "end"), [(["1"], "derailed"), (["1", "D1"], "at a buffer")])
def test_a_derailer_derails_unless_it_is_off_the_rail(thrown, end):
    run = Run("derailer")
    run.throw(*thrown)
    journey = run.send("a")
    run.twin.wait("1min")
    assert journey.status == end


def test_a_slip_is_followed_and_trailed():
    run = Run("double slip")
    run.throw("7")
    journey = run.send("c")
    run.twin.wait("1min")
    assert (journey.at, [x.at for x in run.told("trailed")]) == ("d", ["5"])


def test_a_train_goes_round_a_ring_for_as_long_as_it_may():
    run = Run("ring")
    journey = run.send("Sa")
    run.twin.wait("5min")
    assert (journey.run, len(run.told("passed")), run.told("collided")) == (3000, 11, [])


@pytest.mark.parametrize(("length", "end"), [(50, "gone"), (400, "collided")])
def test_a_reversing_loop_turns_a_train_that_fits(length, end):
    run = Run("reversing loop")
    journey = run.send("a", length)
    run.twin.wait("2min")
    assert journey.status == end


def test_a_shunting_move_obeys_shunting_signals_and_stops_short_of_wagons():
    run = Run(LINE)
    wagons, engine = run.send("Tc", 30), run.send("a", 20, passes=("Sa",), shunting=True)
    run.twin.wait("1min")
    assert (wagons.status, wagons.sections, engine.at) == ("stopped", ("Tc",), "Ma")
    run.twin.set({"Ma.white": True})
    assert run.collisions() == []
    assert (engine.status, engine.run) == ("held", 270)
    run.traffic.remove("1")
    run.twin.wait("1min")
    assert (engine.status, engine.at) == ("waiting", "Sb")


def test_a_train_starts_in_a_section_stops_in_another_and_is_removed():
    run = Run(LINE)
    journey = run.send("Td", towards="a", stop_in="Tb")
    run.twin.wait("1min")
    assert (journey.status, journey.sections, journey.run) == ("stopped", ("Tb",), 150)
    journey.resume()
    run.twin.wait("6s")
    assert journey.sections == ("Tb", "Ta")
    run.traffic.remove("1")
    run.twin.wait("10s")
    assert all(run.twin.read(f"T{each}.free") for each in "abcd")
    with pytest.raises(InputError, match="no track leads"):
        run.send("Td", towards="Sa")


@pytest.mark.parametrize(
    ("closes", "braking", "rests", "too_close"),
    [("8s", 60, 140, True), ("8s", None, 100, True), ("2s", 60, 100, False)],
)
def test_a_train_may_be_too_close_to_stop(closes, braking, rests, too_close):
    run = Run(LINE)
    run.twin.set({"Sa.yellow": True})
    journey = run.send("a", passes=(), braking=braking)
    run.twin.wait(closes)
    run.twin.set({"Sa.yellow": False, "Sa.red": True})
    run.twin.wait("1min")
    assert round(journey.run) == rests
    assert any(event.is_too_close for event in run.events) == too_close
    assert not any(event.is_forced for event in run.events)


def counters(run):
    return "".join(
        "?" if run.twin.read(f"A{x}.disturbed") else "." if run.twin.read(f"A{x}.free") else "#"
        for x in "axbc"
    )


@pytest.mark.parametrize("speed", [10, 90])
def test_axle_counters_count_a_train_in_and_out(speed):
    run = Run("axle counters")
    run.throw("1")
    journey = run.send("a", speed=speed, stop_in="Ax")
    run.twin.wait("1min")
    assert (counters(run), run.twin.read("Ax.occupied")) == (".#..", False)
    journey.resume()
    run.twin.wait("1min")
    assert (counters(run), journey.at) == ("....", "c")


def test_a_missed_axle_leaves_a_counter_occupied():
    run = Run("axle counters")
    journey = run.send("a", stop_in="Ax")
    run.twin.wait("1min")
    run.twin.set({"Ax.missed_axle": True})
    journey.resume()
    run.twin.wait("1min")
    assert counters(run) == ".#.."


@pytest.mark.parametrize("length", [50, 100, 170, 400])
@pytest.mark.parametrize("leaves", [True, False])
def test_a_train_that_is_put_down_is_counted_in_and_out(length, leaves):
    run = Run("axle counters")
    journey = run.send("Ax", length, towards="b", stop_in="Ax")
    run.twin.wait("10s")
    assert counters(run) == (".#.." if length <= 100 else "##..")
    journey.resume() if leaves else journey.remove()
    run.twin.wait("2min")
    assert counters(run) == "...."


@pytest.mark.parametrize("seed", range(12))
def test_trains_never_pass_through_each_other_unseen(seed):
    """Looks at where the trains are, five times a second, and knows nothing of the bookings."""
    chance, run = random.Random(seed), Run("scissors")
    run.throw(*chance.choice([(), ("1", "7"), ("1", "3", "5", "7")]))
    for tick in range(400):
        if tick % 40 == 0 and tick < 200:
            run.send(chance.choice("abcd"), chance.randint(20, 150), chance.randint(5, 30))
        run.twin.wait(200)
        covered = sorted(
            (piece, min(ends), max(ends))
            for journey in run.traffic.journeys.values()
            for piece, *ends in journey.stretches()
        )
        for one, other in pairwise(covered):
            assert one[0] != other[0] or other[1] > one[2] - Fraction(1, 10)
