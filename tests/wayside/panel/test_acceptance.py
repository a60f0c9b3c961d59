"""An acceptance run that is started from the panel, and the replay of its failures."""

import time
from contextlib import closing

import pytest

from synth.errors import InputError
from tests.wayside.panel.rig import CARELESS, PATIENCE_SECONDS, example
from wayside.acceptance import AcceptanceRun
from wayside.languages import Translator
from wayside.panel.acceptance import AcceptanceProgress
from wayside.scenarios.lock_step import LockStep, reference_lock_step
from wayside.scenarios.rig import Rig

EN = Translator()


def run_to_its_end(lock_step, folder, *commands):
    with closing(AcceptanceProgress(Rig(example("loop"), lock_step=lock_step), folder)) as progress:
        for command in ({"acceptance": "start", "route": "Ч-IП"}, *commands):
            progress.obey(command, EN)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while progress.view(EN)["isRunning"] and time.monotonic() < deadline:
            time.sleep(0.02)
    return progress


def test_a_sound_interlocking_passes_and_a_part_is_called_a_part(tmp_path):
    view = run_to_its_end(reference_lock_step(), tmp_path).view(EN)
    assert (view["verdict"], view["failures"]) == ("passed", [])
    assert view["done"] == view["planned"] == sum(sum(rule[2:]) for rule in view["rules"]) > 20
    assert "accepts no interlocking" in view["notes"][0]


def test_a_run_that_is_stopped_or_breaks_off_has_not_passed(tmp_path):
    stopped = run_to_its_end(reference_lock_step(), tmp_path, {"acceptance": "stop"}).view(EN)
    assert stopped["verdict"] == "incomplete" and stopped["done"] < stopped["planned"]
    broken = run_to_its_end(LockStep(lambda _: None), tmp_path).view(EN)
    assert broken["verdict"] == "incomplete" and "Stopped: " in "".join(broken["notes"])


def test_a_resumed_run_replays_its_earlier_failures(tmp_path):
    with Rig(example("loop"), lock_step=CARELESS) as rig:
        AcceptanceRun(rig, tmp_path, routes=["Ч-IП"], rules=[3]).run()
        progress = AcceptanceProgress()
        progress.follow(AcceptanceRun(rig, tmp_path, routes=["Ч-IП"], rules=[3], resume=True))
    failure = progress.replay(0, EN)
    run = failure["run"]
    assert failure["title"].startswith("Ч-IП, 2: the signal closes")
    assert "Set the route Ч-IП" in [value for _, kind, _, value in run["events"] if kind == "order"]
    assert 0 < failure["at"] <= run["end"]
    assert [each["stage"] for each in run["routes"][-1][1]] == ["open"]
    with pytest.raises(InputError):
        progress.replay(99, EN)
    with pytest.raises(InputError):
        progress.obey({"acceptance": "start", "route": ""}, EN)
