"""Commands and recording, in virtual time."""

import random
import tomllib

import pytest

from synth.errors import InputError
from tests.wayside.panel.rig import example
from wayside.bench.twin import Twin
from wayside.languages import Language, Translator
from wayside.panel.controller import MAX_EVENTS, Controller
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.runner import run_scenario

TRAIN = {"train": "west", "metres": 100, "speed": 120, "passes": False}


@pytest.fixture
def twin():
    return Twin(example("loop"))


@pytest.fixture
def controller(twin):
    return Controller(twin, Translator())


def replay(controller, folder, bench=None):
    (folder / "saved.toml").write_text(controller.scenario(), encoding="utf-8")
    scenario = read_scenario(folder / "saved.toml", example("loop"))
    return run_scenario(bench or Twin(example("loop")), scenario)


def changes(events):
    return [tuple(event) for event in events if event[1] in ("signal", "state")]


@pytest.mark.parametrize("seed", range(8))
def test_a_saved_scenario_makes_the_same_things_happen_at_the_same_times(
    twin, controller, tmp_path, seed
):
    chance, model = random.Random(seed), twin.station.model
    controller.obey({"set": "Н-IП.pressed", "to": True})
    twin.wait(700)
    for turn in range(40):
        commands = [
            {"set": chance.choice(model.controls), "to": chance.random() < 0.7},
            {"force": chance.choice(model.inputs + model.outputs), "to": chance.random() < 0.7},
            {"force": "2", "to": chance.choice(twin.names.states_of("2"))},
            {"release": chance.choice(sorted(twin.forced()) or ["2"])},
        ]
        train = TRAIN | {"train": chance.choice(["west", "east", "Н1"]), "passes": seed % 2 == 0}
        controller.obey(train if turn == 5 else chance.choices(commands, [4, 4, 1, 2])[0])
        twin.wait(chance.choice([1, 40, 900, 1000, 3500]))

    result = replay(controller, tmp_path)
    assert all("derailed" in each.seen for each in result.failed_steps)
    assert not result.void_because
    done = changes(controller.view(0)["events"])
    assert len(done) > 30
    assert changes(result.events)[: len(done)] == done


def test_a_saved_scenario_fails_where_the_station_answers_otherwise(twin, controller, tmp_path):
    controller.obey({"force": "2.to_minus", "to": True})
    twin.wait("4s")
    assert not replay(controller, tmp_path).failed_steps
    other = Twin(example("loop"))
    other.set({"2.obstructed": True})
    (failed,) = replay(controller, tmp_path, other).failed_steps
    assert failed.step.values == {"2.plus": False, "2.minus": True}


def test_what_has_only_just_changed_is_not_checked(twin, controller):
    controller.obey({"force": "2.to_minus", "to": True})
    twin.wait("2.6s")  # the point arrived 0.1 s ago
    checks = [
        step["expect"] for step in tomllib.loads(controller.scenario())["step"] if "expect" in step
    ]
    assert checks == [{"2.plus": False}]


def test_an_action_with_no_effect_yet_can_be_saved_but_nothing_at_all_cannot(
    twin, controller, tmp_path
):
    twin.wait("1h")
    with pytest.raises(InputError, match="Nothing has happened"):
        controller.scenario()
    controller.obey({"set": "2.obstructed", "to": True})
    result = replay(controller, tmp_path)
    assert not result.failed_steps and result.end < 3000


def test_a_scenario_starts_with_what_was_on_before_the_first_action(twin, controller, tmp_path):
    twin.set({"2.detection_lost": True})
    twin.force("IП.free", False)
    twin.wait("1s")
    controller.obey({"release": "IП.free"})
    twin.wait("2s")
    again = Twin(example("loop"))
    assert not replay(controller, tmp_path, again).failed_steps
    assert again.snapshot() == twin.snapshot()


def test_a_train_waits_at_a_closed_signal_unless_it_is_told_to_pass(twin, controller):
    controller.obey(TRAIN)
    controller.obey(TRAIN | {"train": "Н1", "passes": True})
    twin.wait("1min")
    assert controller.view(0)["station"]["trains"] == [
        "Train 1 is waiting at signal Н",
        "Train 2 has left by east",
    ]


def test_a_reset_removes_trains_findings_and_the_recording(twin, controller):
    at_first = twin.snapshot()
    controller.obey(TRAIN | {"passes": True})
    controller.obey({"force": "2.to_plus", "to": True})
    controller.obey({"force": "2.to_minus", "to": True})
    twin.wait("1s")
    assert controller.view(0)["findings"] == [(0, "2", "point 2 is commanded both ways at once")]
    controller.obey({"reset": True})
    twin.wait("10s")
    view = controller.view(0)
    assert (view["findings"], view["actions"], view["station"]["trains"]) == ([], 0, [])
    assert twin.snapshot() == at_first


def test_events_are_given_once_and_only_the_latest_are_kept(twin, controller):
    for turn in range(MAX_EVENTS):
        twin.set({"Н-IП.pressed": turn % 2 == 0})
        twin.wait(1)
    view = controller.view(0)
    assert (len(view["events"]), view["eventCount"]) == (MAX_EVENTS, 2 * MAX_EVENTS)
    assert controller.view(2 * MAX_EVENTS - 3)["events"] == view["events"][-3:]
    assert controller.view(2 * MAX_EVENTS)["events"] == controller.view(10**9)["events"] == []


@pytest.mark.parametrize(
    "command",
    [
        None,
        [],
        {},
        {"set": "2.trailed", "to": 1},
        {"set": "2.to_minus", "to": True},
        {"set": "2.plus", "to": True},
        {"force": "nothing", "to": True},
        {"force": "2", "to": "sideways"},
        {"force": "2.plus", "to": "at_plus"},
        {"reset": False},
        TRAIN | {"train": "north"},
        TRAIN | {"metres": 0},
        TRAIN | {"metres": True},
        TRAIN | {"speed": float("nan")},
        TRAIN | {"speed": 10**400},
    ],
)
def test_a_bad_command_is_refused_and_leaves_no_trace(twin, controller, command):
    with pytest.raises(InputError):
        controller.obey(command)
    twin.wait("1s")
    assert (controller.view(0)["events"], controller.view(0)["actions"]) == ([], 0)


def test_trains_are_told_of_in_ukrainian(twin):
    controller = Controller(twin, Translator(Language.UK))
    controller.obey(TRAIN)
    twin.wait("1min")
    assert controller.view(0)["station"]["trains"] == ["Поїзд 1 стоїть перед світлофором Н"]
