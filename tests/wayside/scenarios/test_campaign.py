from functools import partial
from xml.etree import ElementTree

import pytest

from synth.errors import CheckFailed
from tests.wayside.bench.yard import scenario, yard
from wayside.bench.twin import Twin
from wayside.scenarios import rig
from wayside.scenarios.campaign import run_campaign
from wayside.scenarios.junit import campaign_junit_xml
from wayside.scenarios.verdicts import campaign_lines

SAFE = {"1.plus": True, "1.minus": False, "B.free": True, "T1.free": True}
OPENS = 'expect = { "E.proceed" = true }; within = "1s"; name = "open"'


@pytest.fixture
def campaign(monkeypatch):
    """With an interlocking that opens E at 100 ms, and closes it 300 ms after a fault it heeds."""

    def run(*steps, heeds=SAFE, tail="", jobs=1):
        def interlocked(station, *_, **__):
            twin = Twin(station)

            def show(proceed):
                twin.set({"E.yellow": proceed, "E.red": not proceed})

            def hear(event):
                if event.name == "E.yellow_proved" and not event.value:
                    twin.call_at(event.time + 300, partial(show, False))
                if event.name in heeds and event.value != SAFE[event.name]:
                    twin.cancel_calls("opening")
                    twin.call_at(event.time + 300, partial(show, False))

            show(False)
            twin.call_at(100, partial(show, True), "opening")
            twin.listeners.append(hear)
            return twin

        monkeypatch.setattr(rig, "open_bench", interlocked)
        return run_campaign(rig.Rig(yard()), scenario(*steps, tail=tail), jobs=jobs)

    return run


def test_every_fault_on_the_route_is_tried_and_the_reaction_timed(campaign):
    result = campaign(OPENS, jobs=2)
    trials = {trial.fault: trial for trial in result.trials}
    on_route = ("E", "1", "B", "T1")
    assert set(trials) == {x for x in yard().model.faults if x.split(".")[0] in on_route}
    assert result.verdict == "passed"
    assert {fault: trial.delay for fault, trial in trials.items() if trial.reaction} == {
        **{
            f"1.{x}": 300 for x in ("trailed", "detection_lost", "detection_swapped", "false_minus")
        },
        **{f"{x}.{y}": 300 for x in ("B", "T1") for y in ("rail_broken", "false_occupancy")},
        "E.yellow_burnt": 300,
    }
    (row,) = (line for line in campaign_lines(result) if line.startswith("B.rail_broken"))
    assert "300ms  B.free = false" in row
    assert "E closes: E.red = true, E.yellow = false" in row


def test_an_ignored_fault_fails_its_row(campaign):
    tail = '[campaign]\nsignal = "E"\nobserve = "500ms"\nskip = ["E.*", "1.*", "*_clear", "*_lost"]'
    result = campaign(OPENS, heeds={"B.free"}, tail=tail)
    failed = [trial.fault for trial in result.trials if trial.verdict == "failed"]
    assert (result.verdict, failed) == ("failed", ["T1.rail_broken", "T1.false_occupancy"])
    suite = ElementTree.fromstring(campaign_junit_xml(result))[0]
    assert (suite.get("tests"), suite.get("failures")) == ("5", "2")


def test_a_fault_excuses_a_later_expect_but_no_never(campaign):
    tail = '[campaign]\ndevices = ["1"]\nafter = "start"'
    steps = ('never = { "1.minus" = true }; name = "start"', OPENS)
    trials = {trial.fault: trial for trial in campaign(*steps, tail=tail).trials}
    assert (trials["1.trailed"].verdict, trials["1.trailed"].remark) == (
        "passed",
        "stops at step 2",
    )
    assert trials["1.false_minus"].verdict == "failed"


def test_what_happens_without_the_fault_is_no_reaction(campaign):
    tail = '[campaign]\ndevices = ["1"]\nafter = "start"'
    result = campaign('wait = "1ms"; name = "start"', OPENS, tail=tail)
    assert [trial.reaction for trial in result.trials if trial.fault == "1.slow"] == [()]


def test_a_campaign_needs_a_scenario_that_passes_and_opens_the_signal(campaign):
    result = campaign('expect = { "F.proceed" = true }')
    assert (result.verdict, result.trials) == ("failed", ())
    with pytest.raises(CheckFailed, match="signal F never opens"):
        campaign(OPENS, tail='[campaign]\nsignal = "F"')


def test_a_fault_that_would_come_after_the_signal_has_closed_is_no_test(campaign):
    steps = (OPENS, 'set = { "B.occupied" = true }', 'wait = "1s"; name = "late"')
    with pytest.raises(CheckFailed, match="has closed by the end of step 3"):
        campaign(*steps, tail='[campaign]\nafter = "late"')


def test_the_outcomes_are_counted_apart(campaign):
    result = campaign(OPENS, tail='[campaign]\ndevices = ["E"]')
    assert campaign_lines(result)[-1] == "1 reacted, 4 no reaction needed, 9 not exercised"
    suite = ElementTree.fromstring(campaign_junit_xml(result))[0]
    facts = {each.get("name"): each.get("value") for each in suite.iter("property")}
    assert (suite.get("skipped"), facts["reacted"], facts["no reaction needed"]) == ("9", "1", "4")
    (skipped,) = suite.findall("testcase[@name='test: E.green_burnt']/skipped")
    assert "only while the green lamp is fed" in skipped.get("message")


def test_a_fault_comes_once_the_signal_has_settled(campaign):
    result = campaign(OPENS, tail='[campaign]\ndevices = ["B"]')
    assert result.trials[0].injected >= 100 + 2000


def test_a_campaign_that_exercises_nothing_is_void(campaign):
    result = campaign(OPENS, tail='[campaign]\ndevices = ["E"]\nskip = ["E.[ryw]*", "*proving"]')
    assert {trial.outcome for trial in result.trials} == {"not exercised"}
    assert result.verdict == "void"


def test_with_its_watchdog_waived_an_ignored_fault_is_not_passed(campaign):
    tail = '[campaign]\ndevices = ["T1"]\n[watchdogs]\nwaive = "open-after-fault"'
    result = campaign(OPENS, heeds={}, tail=tail)
    assert {trial.outcome for trial in result.trials} == {"not exercised"}


CANCELS = ('wait = "300ms"', 'set = { "E.yellow" = false, "E.red" = true }', 'wait = "1s"')
LOST_DETECTION = '[campaign]\ndevices = ["1"]\nskip = ["1.[ofmst]*", "*swapped"]'


@pytest.mark.parametrize(("heeds", "outcome"), [(SAFE, "reacted"), ({}, "failed")])
def test_a_step_that_closes_the_signal_waits_for_the_reaction(campaign, heeds, outcome):
    (trial,) = campaign(OPENS, *CANCELS, heeds=heeds, tail=LOST_DETECTION).trials
    assert (trial.fault, trial.outcome) == ("1.detection_lost", outcome)


@pytest.mark.parametrize(("after", "outcome"), [("2500ms", "not exercised"), ("4500ms", "failed")])
def test_a_signal_that_closes_anyway_hides_no_ignored_fault(campaign, after, outcome):
    steps = (f'fault = "B.rail_broken"; after = "{after}"', OPENS, 'wait = "5s"')
    (trial,) = campaign(*steps, heeds={"B.free"}, tail=LOST_DETECTION).trials
    assert trial.outcome == outcome
