import pytest

from tests.wayside.bench.yard import run, yard
from wayside.bench.twin import Twin
from wayside.scenarios.watchdogs import Limits, Watchdogs


def findings(script):
    """`+NAME` and `-NAME` set a signal, and a number waits so many milliseconds."""
    twin, found = Twin(yard()), []
    watchdogs = Watchdogs(twin, Limits(), found.append)
    for word in [*script.split(), "1"]:
        twin.wait(int(word)) if word.isdigit() else twin.set({word[1:]: word[0] == "+"})
    watchdogs.close()
    return [f"{each.time} {each.rule} {each.device} {each.other}".strip() for each in found]


CLOSE = "-E.yellow +E.red"


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("+1.to_plus 5 +1.to_minus 50", "5 point-both-ways 1"),
        ("+1.obstructed +1.to_minus 60000", "15000 motor-overrun 1"),
        ("+B.occupied 1000 +1.to_minus", "1000 point-under-train 1 B"),
        ("+B.occupied 3000 +B.shunt_lost 1000 +1.to_minus", "4000 point-under-train 1 B"),
        ("+1.detection_lost 1000 +E.yellow", "1000 proceed-over-point E 1"),
        ("+1.false_minus 1000 +E.yellow", "1000 proceed-over-point E 1"),
        ("+E.yellow 1000 +1.detection_swapped 9000", "3000 open-after-fault E 1"),
        ("+N2.green", "0 proceed-over-point N2 2"),
        ("+E.yellow 1000 +1.to_minus 100", "1000 proceed-over-point E 1"),
        ("+T1.occupied 1000 +E.yellow", "1000 proceed-over-occupied E T1"),
        ("+1.to_minus +T2.rail_broken 4000 +E.yellow", "4000 proceed-over-occupied E T2"),
        ("+E.yellow 10 +F.yellow 9000", "10 conflicting-signals F E"),
        ("+E.yellow 10 +X1.white", "10 conflicting-signals X1 E"),
        ("+E.yellow 1000 +1.detection_lost 9000", "3000 open-after-fault E 1"),
        ("+E.yellow 1000 +1.trailed 9000", "3000 open-after-fault E 1"),
        (f"+E.yellow 1000 +1.detection_lost 2001 {CLOSE}", "3000 open-after-fault E 1"),
        ("+E.yellow 1000 +T1.rail_broken 9000", "3199 open-after-fault E T1"),
        ("+T1.occupied 300 +E.yellow 9000", "2300 open-after-fault E T1"),
        ("+X1.white 10 +B.occupied 9000", "2209 open-after-fault X1 B"),
        ("+1.motor_open +E.yellow 1000 +1.to_minus 100", "1000 proceed-over-point E 1"),
        (
            "+1.motor_open +1.to_minus 9 +B.occupied 9000 -1.motor_open",
            "9009 point-under-train 1 B",
        ),
        ("+A.occupied 1000 +X1.white 1000 -X1.white +X1.green", "2000 proceed-over-occupied X1 A"),
        # Its time runs out between two flashes, or with the run.
        ("+E.yellow 9 +1.trailed 1800 -E.yellow 500 +E.yellow 99", "2309 open-after-fault E 1"),
        ("+E.yellow 9 +1.trailed 1800 -E.yellow 500", "2009 open-after-fault E 1"),
    ],
)
def test_each_unsafe_act_is_found_once_and_on_time(script, expected):
    assert findings(script) == [expected]


@pytest.mark.parametrize(
    "script",
    [
        "+1.to_plus 5 -1.to_plus +1.to_minus 60000",
        "+1.obstructed +1.to_minus 15000 -1.to_minus 9000",
        "+1.obstructed +1.to_minus 14000 -1.to_minus +1.to_plus 9000",
        "+1.to_minus 100 +B.occupied 9000",  # a throw that has begun is finished
        "+B.occupied 300 +1.to_minus",  # it may not have known yet
        "+B.occupied 1000 +1.to_plus",  # it lies there already
        "+T2.occupied +A.occupied +2.trailed 1000 +E.yellow 9000",
        f"+E.yellow 1000 +1.detection_lost 2000 {CLOSE} 9000",
        "+E.yellow +N1.green 9000",
        # With its red burnt it goes dark, which looks at first like the gap of a flashing aspect.
        f"+E.red_burnt +E.yellow 1000 +1.detection_lost 1900 {CLOSE} 9000",
        f"+E.red_burnt +E.yellow 1000 {CLOSE} 100 +1.to_minus 9000",
        f"+E.red_burnt +E.yellow 1000 {CLOSE} 100 +F.yellow 9000",
        "+1.to_plus +B.occupied 9000 +1.trailed 100",  # the train's doing, not the command's
        "+2.to_minus 4000 +E.yellow +F.yellow +F.yellow2 9000",
        # No interlocking can know of these.
        "+B.occupied +B.false_clear 2000 +1.to_minus",
        "+B.occupied 9000 +B.false_clear 3000 +1.to_minus",
        "+1.detection_swapped 1000 +E.yellow +E.yellow2 9000",
        f"+E.yellow 1000 {CLOSE} +F.yellow 9000",
        "+A.occupied 1000 +X1.white 9000",  # shunting onto a track that is occupied
        "+T1.occupied 1000 +X1.white 1000 +B.occupied 9000",  # wagons passing the signal
        "+T1.occupied 1000 +E.red +E.white 1000 -E.white 500 +E.white 1000",  # calling on
    ],
)
def test_safe_acts_are_let_be(script):
    assert findings(script) == []


OPEN_OVER_FAULT = ('set = { "E.yellow" = true }', 'wait = "1s"', 'fault = "1.trailed"')
CHECK = 'expect = { "E.proceed" = true }'


def test_a_scenario_cannot_end_before_the_watchdog_has_had_its_time():
    result = run(*OPEN_OVER_FAULT, CHECK)
    assert (result.verdict, result.failed_steps) == ("failed", [])
    assert [each.rule for each in result.findings] == ["open-after-fault"]


def test_a_finding_can_be_expected_or_waived_and_its_limit_moved():
    expect = 'watchdog = "open-after-fault"; within = "2s"'
    result = run(*OPEN_OVER_FAULT, expect)
    assert (result.verdict, len(result.expected_findings)) == ("passed", 1)
    assert run(*OPEN_OVER_FAULT, expect, tail='[watchdogs]\nclose_within = "3s"').failed_steps
    result = run(*OPEN_OVER_FAULT, CHECK, tail='[watchdogs]\nwaive = "open-after-fault"')
    assert result.verdict == "passed"
    assert "open-after-fault" not in result.watchdogs


def test_expecting_one_finding_excuses_no_other():
    both = 'set = {{ "{0}.to_plus" = true, "{0}.to_minus" = true }}'
    result = run(both.format(1), both.format(2), 'watchdog = "point-both-ways"')
    assert [each.device for each in result.findings] == ["2"]
