"""Routes, orders and automatic trains on the panel, in virtual time."""

import time
from contextlib import closing

import pytest

from synth.errors import InputError
from tests.wayside.panel.rig import example
from tests.wayside.track.samples import sample
from wayside.bench.patient_twin import PatientTwin
from wayside.bench.twin import Twin
from wayside.languages import Language, Translator
from wayside.panel.controller import Controller
from wayside.panel.orders import MAX_WAITING, OrderQueue
from wayside.scenarios.lock_step import reference_lock_step
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.scenarios.ways import Ways

TRAIN = {"train": "west", "metres": 50, "speed": 36, "passes": False}


class Box:
    """A panel with the reference interlocking behind it."""

    def __init__(self, station="loop", bench=Twin, ways=Ways(), **options):  # noqa: B008
        self.station = example(station) if isinstance(station, str) else station
        self.bench = bench(self.station)
        self.rig = Rig(self.station, lock_step=reference_lock_step(), orders=ways)
        self.orders = OrderQueue(self.bench, self.rig)
        self.panel = Controller(self.bench, Translator(), orders=self.orders, **options)

    def run(self, seconds, until=lambda: False):
        end = self.bench.now + 1000 * seconds
        while self.bench.now < end and not until():
            self.bench.pump(self.bench.now + 100)
            self.orders.give_waiting()

    def order(self, *words, then=5):
        self.panel.obey({"order": list(words)})
        self.run(then)

    @property
    def view(self):
        return self.panel.view(0)

    @property
    def routes(self):
        return {each["name"]: each["text"] for each in self.view["routes"]}

    @property
    def lit(self):
        pieces = self.station.layout.pieces
        return {pieces[x].section for route in self.view["routes"] for x in route["pieces"]}


@pytest.mark.parametrize("buttons", [False, True])
def test_a_route_is_lit_as_it_sets_and_goes_out_behind_its_train(buttons):
    box = Box(ways=Ways(buttons=buttons))
    box.order("request", "Н-3П", then=1)
    assert box.routes == {"Н-3П": "being set"}
    assert box.bench.peek("Н-3П.pressed") == buttons
    box.run(4)
    assert (box.routes, box.lit) == ({"Н-3П": "set, signal open"}, {"1СП", "3СП", "3П"})
    box.panel.obey(TRAIN)
    box.run(60, lambda: not box.bench.peek("3СП.free"))
    assert box.routes == {"Н-3П": "occupied"}
    box.run(60, lambda: box.bench.peek("1СП.free"))
    box.run(0.1)
    assert box.lit == {"3СП", "3П"}
    box.run(60)
    assert box.routes == {} and not box.view["findings"]
    ((piece, tail, head),) = box.view["markers"][0]["stretches"]
    assert (box.station.layout.pieces[piece].section, tail, head) == ("3П", 250, 300)


@pytest.mark.parametrize(
    ("cause", "reason"),
    [
        ({"order": ["request", "Ч-IП"]}, "the route Ч-IП is in the way"),
        ({"set": "IП.occupied", "to": True}, "IП is occupied"),
        ({"set": "1/3.detection_lost", "to": True}, "point 1/3 has no detection"),
    ],
)
def test_a_refused_route_is_not_lit_and_says_what_the_field_shows(cause, reason):
    box = Box()
    box.panel.obey(cause)
    box.run(1)
    box.order("request", "Н-IП", then=6)
    assert box.routes["Н-IП"] == f"not set: {reason}"
    assert "1СП" not in box.lit
    box.run(30)
    assert "Н-IП" not in box.routes


@pytest.mark.parametrize(
    ("verb", "approach", "seconds"), [("cancel", 0, 6), ("cancel", 1, 180), ("release", 0, 180)]
)
def test_the_light_goes_out_when_the_interlocking_frees_the_points(verb, approach, seconds):
    box = Box()
    box.order("request", "Н-IП")
    box.panel.obey({"set": "НАП.occupied", "to": bool(approach)})
    box.run(1)
    box.order(verb, "Н-IП", then=seconds - 2)
    box.order("throw", "1/3", "minus", then=0.5)
    assert box.routes == {"Н-IП": "free in about 2 s"} and box.bench.peek("1/3.plus")
    box.run(2.5)
    assert box.routes == {}
    box.order("throw", "1/3", "minus")
    assert box.bench.peek("1/3.minus") and not box.view["findings"]


def test_a_route_that_a_fault_has_closed_stays_lit_and_can_be_opened_again():
    box = Box()
    box.order("request", "Н-IП")
    for level in (True, False):
        box.panel.obey({"set": "1/3.detection_lost", "to": level})
        box.run(5)
        assert box.routes == {"Н-IП": "set, signal closed"}
    box.order("request", "Н-IП")
    assert box.routes == {"Н-IП": "set, signal open"}


def test_a_route_that_was_set_by_other_means_is_lit_only_while_its_signal_is_open():
    box = Box()
    for level, routes in ((True, {"Ч-3П": "set, signal open"}), (False, {})):
        box.panel.obey({"set": "Ч-3П.pressed", "to": level})
        box.run(5)
        assert box.routes == routes


def test_a_route_waits_for_its_level_crossing():
    box = Box(sample("level crossing"))
    box.order("request", name := box.station.routes[0].name, then=15)
    assert box.routes == {name: "being set"}
    box.run(10)
    assert box.routes == {name: "set, signal open"}


def test_a_shunting_move_waits_for_its_shunting_route():
    box = Box()
    box.panel.obey(TRAIN | {"train": "М1", "shunting": True})
    box.run(5)
    assert box.view["station"]["trains"] == ["Train 1 is waiting at signal М1"]
    box.order("request", next(x.name for x in box.station.routes if x.signal == "М1"), then=15)
    assert "3П" in box.view["station"]["underTrains"]


def test_a_reset_starts_the_interlocking_afresh_too():
    box = Box()
    box.order("request", "Н-3П")
    box.panel.obey({"reset": True})
    box.run(1)
    assert box.routes == {} and box.bench.peek("Н.shows_red")
    box.order("request", "Н-IП")
    assert box.routes == {"Н-IП": "set, signal open"}


def test_orders_are_saved_in_the_scenario_which_replays(tmp_path):
    box = Box()
    box.order("request", "Н-3П")
    box.order("cancel", "Н-3П", then=9)
    box.order("request", "Н-IП")
    (tmp_path / "saved.toml").write_text(text := box.panel.scenario(), encoding="utf-8")
    assert 'operator = ["cancel", "Н-3П"]' in text and '"Н.proceed" = true' in text
    assert box.rig.run(read_scenario(tmp_path / "saved.toml", box.station)).verdict == "passed"


@pytest.mark.parametrize(
    "words", [[], ["request"], ["request", "nowhere"], ["throw", "Н", "plus"], [1, 2], "request"]
)
def test_a_bad_order_is_refused(words):
    with pytest.raises(InputError):
        Box().panel.obey({"order": words})


def test_an_order_with_no_way_is_refused_and_so_are_too_many():
    with closing(OrderQueue(Twin(example("loop")), Rig(example("loop")))) as orders:
        with pytest.raises(InputError, match="no way"):
            orders.put(("throw", "2", "minus"))
        for _ in range(MAX_WAITING):
            orders.put(("request", "Н-IП"))
        with pytest.raises(InputError, match="Too many"):
            orders.put(("request", "Н-IП"))


def test_an_operators_program_that_fails_is_listed_and_the_station_runs_on():
    box = Box(ways=Ways(program='python -c "raise SystemExit(3)"'))
    box.order("request", "Н-IП", then=1)
    assert "exit status 3" in box.view["findings"][0][2]


def test_each_page_gets_its_own_language():
    box = Box()
    box.order("request", "Н-IП")
    view = box.panel.view(0, Translator(Language.UK))
    assert view["routes"][0]["text"] == "задано, сигнал відкритий"
    assert [x[3] for x in box.view["events"] if x[1] == "order"] == ["Set the route Н-IП"]


@pytest.mark.parametrize("name", ["reference", "double-track", "loop"])
def test_automatic_trains_keep_running_safely_until_they_are_switched_off(name):
    box, refused = Box(name, automatic_trains=True), set()
    for _ in range(200):
        box.run(4)
        refused |= {x for x, shown in box.panel.lights.shown.items() if shown.stage == "refused"}
    box.panel.obey({"automatic": False})
    box.run(600)
    view = box.view
    assert not (refused or view["findings"] or view["markers"] or view["routes"])
    assert int(view["station"]["trains"][-1].split()[1]) >= 8


def test_automatic_trains_go_on_after_a_fault_has_closed_their_signal():
    box = Box(automatic_trains=True)
    box.run(10, lambda: box.view["markers"])
    for level in (True, False):
        box.panel.obey({"set": "1/3.detection_lost", "to": level})
        box.run(10)
    assert "Train 1 is waiting at signal Н" in box.view["station"]["trains"]
    box.run(400, lambda: "Train 1 has left by east" in box.view["station"]["trains"])
    assert "Train 1 has left by east" in box.view["station"]["trains"]


def test_a_stall_of_the_machine_does_not_look_like_a_burnt_lamp(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: clock.__setitem__(0, clock[0] + seconds))
    box = Box(bench=PatientTwin)
    clock[0] += 10
    box.order("request", "Н-IП", then=3)
    assert box.routes == {"Н-IП": "set, signal open"}
    assert clock[0] == pytest.approx(13, abs=0.4)
