"""The example scenarios pass against the example interlocking, and catch it when it is broken.

The long runs put its rules on the twin in virtual time. The short ones start the real program.
"""

import shlex
import shutil
import sys
import types
from functools import cache

import pytest

from tests.support import EXAMPLES, ROOT, wayside
from wayside.bench.twin import Twin
from wayside.protocols.addresses import address_map, record
from wayside.scenarios.campaign import run_campaign
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.scenarios.runner import run_scenario
from wayside.stations.reader import read_station

RULES = (EXAMPLES / "interlocking" / "routes.py").read_text(encoding="utf-8")
SCENARIOS = sorted((EXAMPLES / "scenarios").glob("*.toml"))
CLOSES = "if not (is_wanted and self._is_safe(route) and self._is_proved(route.signal)):"

# The text that is replaced, the scenario that catches it, and by which watchdog (or else, step).
BREAKS = {
    "ignores occupancy": (
        ('return self._field.get(f"{section}.free", False)', "return True"),
        "occupied-track",
        "proceed-over-occupied",
    ),
    "throws a point under a wagon": (
        ("return all(map(self._is_steadily_free, route.sections | under_points))", "return True"),
        "occupied-track",
        "point-under-train",
    ),
    "ignores lost detection": (
        ("return is_clear and is_detected and", "return is_clear and"),
        "lost-detection",
        "open-after-fault",
    ),
    "is slow to close": (
        (CLOSES, f"if self._now - locked.since > 30 and {CLOSES[3:]}"),
        "broken-rail",
        "open-after-fault",
    ),
    "allows opposing routes": (
        ("route.sections & other.route.sections", "False"),
        "opposing-routes",
        "conflicting-signals",
    ),
    "commands both ways": (
        ('return {f"{point}.to_{position}" for point, (position, _) in self._throws.items()}',
         'return {f"{x}.to_{to}" for x in self._throws for to in ("plus", "minus")}'),
        "crossing",
        "point-both-ways",
    ),
    "never cuts a motor": (
        (" and self._now - since < MOTOR_LIMIT", ""),
        "obstructed-point",
        "motor-overrun",
    ),
    "opens before the point is over": (
        ("elif self._is_safe(route):", "else:"),
        "crossing",
        "proceed-over-point",
    ),
    "ignores lamp proving": ((" and self._is_proved(route.signal)", ""), "burnt-lamp", 4),
    "has no approach locking": (
        ("APPROACH_LOCKING = 60.0", "APPROACH_LOCKING = 0.0"),
        "approach-locking",
        "approach-locking",
    ),
    "trusts a lost shunt": (
        ("STEADILY_FREE = 3.0", "STEADILY_FREE = 0.0"),
        "lost-shunt",
        "loss-of-shunt",
    ),
    "opens again by itself": (
        ('locked.stage, locked.since = "closed"', 'locked.stage, locked.since = "setting"'),
        "lost-detection",
        6,
    ),
}  # fmt: skip


@cache
def loop():
    return read_station(EXAMPLES / "loop.toml")


def scenario(name):
    return read_scenario(EXAMPLES / "scenarios" / f"{name}.toml", loop())


def broken(name):
    old, new = BREAKS[name][0]
    assert RULES.count(old) == 1
    return RULES.replace(old, new)


def assert_caught(result, by):
    assert result.verdict == "failed"
    assert by in [x.rule for x in result.findings] + [x.number for x in result.failed_steps]


class VirtualRig:
    """Stands in for Modbus: the rules see the outputs and nothing else, every 100 ms."""

    def __init__(self, rules):
        self.station, self.rules = loop(), types.ModuleType("routes")
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "routes", self.rules)
            exec(rules, self.rules.__dict__)

    def run(self, scenario, linger=None):
        twin, interlocking, model = Twin(self.station), self.rules.Interlocking(), loop().model

        def cycle():
            commands = interlocking.cycle(twin.now / 1000, {x: twin.peek(x) for x in model.outputs})
            assert commands <= set(model.inputs)
            twin.set({name: name in commands for name in model.inputs})
            twin.call_at(twin.now + 100, cycle)

        cycle()
        twin.wait(10)
        return run_scenario(twin, scenario, linger=linger)


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_each_scenario_passes(path):
    result = VirtualRig(RULES).run(scenario(path.stem))
    assert (result.verdict, result.findings, result.failed_steps) == ("passed", [], [])


@pytest.mark.parametrize("name", BREAKS)
def test_each_break_is_caught(name):
    _, where, by = BREAKS[name]
    assert_caught(VirtualRig(broken(name)).run(scenario(where)), by)


@pytest.mark.parametrize(("delay", "verdict"), [(1.5, "passed"), (2.2, "failed")])
def test_a_late_reaction_is_held_against_the_limit(delay, verdict):
    late = RULES.replace(
        "self._now, self._field = now, field",
        f"""self._now = now
        self.__dict__.setdefault("past", []).append((now, field))
        old = [seen for at, seen in self.past if at <= now - {delay}] or [self.past[0][1]]
        self._field = field | {{"1/3.plus": old[-1]["1/3.plus"]}}""",
    )
    assert VirtualRig(late).run(scenario("lost-detection")).verdict == verdict


def test_the_campaign_passes_and_shows_which_faults_close_the_signal():
    campaign = run_campaign(VirtualRig(RULES), read_scenario(EXAMPLES / "campaign.toml", loop()))
    assert campaign.verdict == "passed"
    assert {trial.fault.partition(".")[0] for trial in campaign.trials} == {"Н", "1/3", "1СП", "IП"}
    reactions = {trial.fault: trial.delay for trial in campaign.trials if trial.reaction}
    assert {"1/3.trailed", "1/3.false_minus", "IП.rail_broken", "Н.yellow_burnt"} <= set(reactions)
    throws = {
        fault: reactions.pop(f"1/3.{fault}") for fault in ("obstructed", "motor_open", "slow")
    }
    assert throws["obstructed"] == pytest.approx(12_000 - 3000, abs=200)  # the motor is cut
    assert max(reactions.values()) <= 600
    outcomes = {trial.fault: trial.outcome for trial in campaign.trials}
    assert outcomes["IП.false_clear"] == outcomes["Н.red_burnt"] == "no reaction needed"
    assert outcomes["Н.green_burnt"] == outcomes["Н.yellow_main_burnt"] == "not exercised"


def test_a_lamp_that_goes_dark_is_no_reaction():
    rig = VirtualRig(broken("ignores lamp proving"))
    campaign = run_campaign(rig, read_scenario(EXAMPLES / "campaign.toml", loop()))
    (trial,) = (each for each in campaign.trials if each.verdict == "failed")
    assert (trial.fault, trial.reaction, trial.closed) == ("Н.yellow_burnt", (), ())


def test_the_campaign_catches_a_break_at_just_the_faults_that_it_ignores():
    rig = VirtualRig(broken("ignores lost detection"))
    campaign = run_campaign(rig, read_scenario(EXAMPLES / "campaign.toml", loop()))
    assert {trial.fault for trial in campaign.trials if trial.verdict == "failed"} == {
        f"1/3.{fault}"
        for fault in ("trailed", "detection_lost", "detection_swapped", "false_minus")
    }


def test_the_shipped_addresses_are_complete(tmp_path):
    for name in ("loop.toml", "loop.addresses.toml"):
        shutil.copy(EXAMPLES / name, tmp_path)
    station = read_station(tmp_path / "loop.toml")
    assert not record(station, address_map(station))


def test_the_documented_command_runs_the_real_program():
    command = "python examples/interlocking/interlocking.py {modbus}"
    manual = (EXAMPLES / "interlocking" / "README.md").read_text(encoding="utf-8")
    assert f'examples/scenarios/*.toml \\\n  --under-test "{command}"' in manual
    path = "examples/scenarios/lost-detection.toml"
    done = wayside("run", "examples/loop.toml", path, "--under-test", command, cwd=ROOT)
    assert "pass" in done.stdout.lower()


@pytest.mark.parametrize("name", list(BREAKS)[:5])
def test_a_break_in_the_real_program_is_caught_over_modbus(name, tmp_path):
    shutil.copy(EXAMPLES / "loop.addresses.toml", tmp_path)
    (folder := tmp_path / "interlocking").mkdir()
    program = shutil.copy(EXAMPLES / "interlocking" / "interlocking.py", folder)
    (folder / "routes.py").write_text(broken(name), encoding="utf-8")
    _, where, by = BREAKS[name]
    rig = Rig(loop(), command=f"python {shlex.quote(str(program))} {{modbus}}")
    assert_caught(rig.run(scenario(where)), by)
