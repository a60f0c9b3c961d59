"""The reference interlocking's ways in. The acceptance tests try its rules."""

import shutil

import pytest

from tests.support import EXAMPLES, wayside
from tests.wayside.bench.yard import TEXT, scenario, scenario_text, written, yard
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.scenarios.lock_step import LockStep
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station

SETS_AND_THROWS = (
    'operator = ["throw", "2", "minus"]',
    'operator = ["request", "Н-IП"]',
    'expect = { "Н.shows_yellow" = true, "2.motor" = true }; within = "2s"',
)


def verdict(station, *steps):
    with Rig(station, lock_step=LockStep(ReferenceInterlocking)) as rig:
        result = rig.run(scenario(*steps, station=station))
    assert not result.findings
    return result.verdict


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("scenarios/*.toml")), ids=lambda x: x.stem)
def test_the_example_scenarios_find_nothing_unsafe(path):
    station = read_station(EXAMPLES / "loop.toml")
    with Rig(station, lock_step=LockStep(ReferenceInterlocking)) as rig:
        result = rig.run(read_scenario(path, station))
    assert not result.findings and result.verdict != "void"


@pytest.mark.parametrize(
    "way",
    [
        ["--lock-step", "python -m wayside reference loop.toml"],
        [
            *("--under-test", "python -m wayside reference loop.toml --modbus {modbus} --orders o"),
            *("--operator", "python -m wayside.reference.workstation o"),
        ],
    ],
    ids=["lock step", "modbus"],
)
def test_it_runs_as_a_separate_program(tmp_path, way):
    shutil.copy(EXAMPLES / "loop.toml", tmp_path)
    written(tmp_path, "test.toml", scenario_text(*SETS_AND_THROWS))
    assert "1 passed" in wayside("run", "loop.toml", "test.toml", *way, cwd=tmp_path).stdout


def with_device(name, model, before, entry):
    text = TEXT.replace("[layout]", f'{name} = {{ model = "{model}" }}\n[layout]')
    return yard(text.replace(f'"{before}",', f'"{entry}", "{before}",', 1))


def test_a_distant_signal_follows_its_main_signal_and_its_own_lamp():
    steps = (
        'expect = { "V.shows_yellow" = true }; within = "1s"',
        'operator = ["request", "E-T1"]',
        'expect = { "V.shows_green" = true }; within = "2s"',
        'fault = "V.green_burnt"',
        'expect = { "V.shows_yellow" = true }; within = "2s"; for = "5s"',
    )
    assert verdict(with_device("V", "distant-signal", "A", "V>"), *steps) == "passed"


def test_a_signal_waits_for_its_level_crossing():
    station = with_device("X", "level-crossing", "N1>", "X")
    steps = (
        'never = { "E.proceed" = true, "X.closed" = false }',
        'operator = ["request", "E-T1"]',
        'expect = { "E.proceed" = true }; within = "30s"; not_before = "15s"',
        'operator = ["cancel", "E-T1"]',
        'expect = { "X.open" = true }; within = "30s"',
    )
    assert verdict(station, *steps) == "passed"
