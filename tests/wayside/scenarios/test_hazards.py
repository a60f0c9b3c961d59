"""Each watchdog against an unsafe run, and against the safe run that is nearest to it."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from synth.errors import InputError
from tests.support import EXAMPLES, ROOT
from tests.wayside.bench.yard import TEXT, command, run, scenario, scenario_text, written, yard
from wayside.bench.twin import Twin
from wayside.languages import Language, Translator
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.runner import run_scenario
from wayside.scenarios.trains import Traffic, Train
from wayside.scenarios.watchdogs import RULES, WARN_IN_IMITATOR_TESTS, Limits, Watchdogs
from wayside.stations.reader import read_station

HAZARDS = Path(__file__).with_name("hazards")
NAMED = {
    "approach-locking": "approach-locking",
    "calling-on-over-moving-point": "calling-on",
    "green-before-red": "aspect-sequence",
    "head-on": "opposing-moves collision",
    "illegal-aspect": "illegal-aspect",
    "main-aspect-over-diverging": "aspect-sequence",
    "shunt-lost-release": "loss-of-shunt",
    "spad-collision": "caused-by-tester",
    "yard-point-moved-ahead-of-train": "route-holding",
    "yard-trailing-point-moved-ahead": "route-holding trailing",
}
station = cache(read_station)


def hazard(name):
    where = station(HAZARDS / "yard.toml" if name.startswith("yard") else EXAMPLES / "loop.toml")
    return Twin(where), read_scenario(HAZARDS / f"{name}.toml", where)


def assert_translated(findings):
    for finding in findings:
        said = Translator(Language.UK).message(finding.text)
        assert not {"the", "is", "signal", "while", "train"} & set(said.split()), said


@pytest.mark.parametrize("name", NAMED)
def test_an_unsafe_interlocking_fails_with_the_hazard_named(name):
    result = run_scenario(*hazard(name))
    assert result.verdict == "failed"
    assert [each.rule for each in result.findings] == NAMED[name].split()
    assert_translated(result.findings)


@pytest.mark.parametrize("name", NAMED)
def test_without_strict_it_is_a_test_of_the_imitator_and_passes_with_warnings(name):
    twin, strict = hazard(name)
    result = run_scenario(twin, replace(strict, limits=replace(strict.limits, strict=False)))
    assert result.verdict == "passed"
    assert {each.rule for each in result.warnings} >= set(NAMED[name].split())


def rules(script, where=None, **limits):
    """`+NAME` and `-NAME` set a signal, a number waits, and `verb:ROUTE` gives an order."""
    twin, found = Twin(where or yard()), []
    watchdogs = Watchdogs(twin, replace(Limits.of(twin.station), **limits), found.append)
    for word in [*script.split(), "3000"]:
        if ":" in word:
            watchdogs.note_order(word.split(":"))
        else:
            twin.wait(int(word)) if word.isdigit() else twin.set({word[1:]: word[0] == "+"})
    watchdogs.close()
    assert_translated(found)
    return [each.rule for each in found]


OPEN, CLOSE = "+E.yellow 1000", "-E.yellow +E.red"
ENTERED = f"{OPEN} +B.occupied 500 {CLOSE}"
CALLING = "+E.red +E.white 1000 -E.white 500 +E.white 200"
BLINK, THROUGH = f"+E.yellow 9 {CLOSE}", "+N1.green +E.green 900"
LEAVES = "+T1.occupied 2000 -B.occupied"

# The script, and in it the unsafe words and the safe ones that stand for {}.
DEPARTURE = "+T1.occupied 1000 +X1.yellow 1000 -X1.yellow"
SHUNT = "+X1.white 1000 -X1.white +X1.red"
LATE_CANCEL = f"+A.occupied {OPEN} cancel:E-T1 40000 {CLOSE}"
TWINS = [
    ("approach-locking", f"+A.occupied {OPEN} {CLOSE} {{}} +1.to_minus", "29000", "31000"),
    ("approach-locking", f"{{}} {OPEN} {CLOSE} 10 +1.to_minus", "+A.occupied", "+D.occupied"),
    ("approach-locking", f"+A.occupied {OPEN} {CLOSE} {{}} 900 +F.yellow", "", "-A.occupied"),
    ("approach-locking", f"+A.occupied {OPEN} {CLOSE} {{}} 9 +1.to_minus", "", "release:E-T1"),
    ("approach-locking", f"+E.red_burnt {{}} {OPEN} {CLOSE} 100 +1.to_minus", "+A.occupied", ""),
    ("approach-locking", f"+A.occupied {OPEN} release:{{}} {CLOSE} 9 +1.to_minus", "E-T2", "E-T1"),
    ("approach-locking", f"{LATE_CANCEL} {{}} +1.to_minus", "27000", "29000"),
    ("approach-locking", f"{DEPARTURE} {SHUNT} {{}} +1.to_minus", "900", "30000"),
    ("approach-locking", f"{DEPARTURE} 2000 {SHUNT} {{}} +1.to_minus", "900", "30000"),
    ("opposing-moves", f"{OPEN} release:E-T1 {{}} +B.occupied 500 {CLOSE} +F.yellow", "9000", ""),
    ("opposing-moves", f"{ENTERED} {{}} +F.yellow", "", "release:E-T1"),
    ("opposing-moves", f"{{}} {ENTERED} 90000 +F.yellow +F.yellow2", "", "+2.to_minus 4000"),
    ("loss-of-shunt", "+B.occupied 600 {} 900 +1.to_minus", "+B.shunt_lost", "-B.occupied"),
    ("loss-of-shunt", f"+T1.occupied 900 {{}} 700 {BLINK}", "+T1.shunt_lost", "-T1.occupied"),
    ("calling-on", f"{CALLING} {{}} 500 -E.white", "+1.to_minus", "+1.detection_lost"),
    ("calling-on", f"{CALLING} {{}} 10 +1.to_minus 700 -E.white", "", "-E.white"),
    ("calling-on", f"+{{}}.yellow {CALLING} 500 -E.white", "F", "N1"),
    ("aspect-sequence", "{} 1000 +E.green", "+N1.red", "+N1.yellow"),
    ("aspect-sequence", "{} 1000 +E.green", "+N1.white", "+N1.green"),
    ("aspect-sequence", f"{THROUGH} -N1.green +N1.red {{}} -E.green +E.yellow", "2100", "1900"),
    ("aspect-sequence", "+1.to_minus 4000 +E.yellow {}", "", "+E.yellow2"),
    ("illegal-aspect", "+E.red +E.green +N1.green {} -E.red", "600", "400"),
    ("illegal-aspect", "+E.red +E.white {} -E.white", "2100", "1000"),
    ("lamp-failure", f"{OPEN} +E.yellow_burnt {{}} {CLOSE}", "2100", "1900"),
    ("lamp-failure", f"{OPEN} +E.yellow_burnt 500 -E.yellow {{}}", "", "+E.red"),
    ("lamp-failure", f"{OPEN} {{}} +E.yellow_burnt", "", "+E.yellow_false_proving"),
    ("lamp-failure", "+N1.green 900 +N1.green_burnt 500 {}", "", "-N1.green +N1.yellow"),
]  # fmt: skip

ARRIVAL = "+Н.yellow 1000"
ARRIVED = f"{ARRIVAL} +НП.occupied 500 -Н.yellow +Н.red"
CANCELLED = f"{ARRIVAL} cancel:Н-IП 100 -Н.yellow +Н.red"
WITH_A_TABLE = [
    ("route-holding", f"{ARRIVED} +5.{{}}", "to_minus", "to_plus"),
    ("route-holding", f"{ARRIVED} release:Н-IП {{}} +5.to_minus", "177000", "179000"),
    ("route-holding", f"{ARRIVED} +НП.shunt_lost {{}} +5.to_minus", "900", "-НП.occupied 9000"),
    ("approach-locking", f"{CANCELLED} {{}} +5.to_minus", "3800", "4000"),
    ("approach-locking", f"+1НУ.occupied {CANCELLED} {{}} +5.to_minus", "177000", "178000"),
    ("flank", f"{{}} 1000 {ARRIVAL}", "+1.detection_lost", "+2.detection_lost"),
    ("flank", f"{ARRIVAL} +1.trailed {{}} -Н.yellow +Н.red", "2100", "1900"),
    ("flank", f"{ARRIVED} +{{}}.to_minus", "1", "2"),
    ("flank", "+8.to_minus +6.to_minus +{}.occupied 4000 +Н3.yellow", "5П", "IIП"),
    ("overlap", f"+{{}}.occupied 1000 {ARRIVAL}", "4-6СП", "8СП"),
    ("overlap", f"{ARRIVAL} +{{}}.to_minus", "6", "8"),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "script", "unsafe", "safe"), TWINS)
def test_what_any_railway_demands(rule, script, unsafe, safe):
    assert set(rules(script.format(unsafe))) == {rule}
    assert rules(script.format(safe)) == []


@pytest.mark.parametrize(("rule", "script", "unsafe", "safe"), WITH_A_TABLE)
def test_what_a_route_table_demands(rule, script, unsafe, safe):
    where = station(EXAMPLES / "double-track.toml")
    assert rules(script.format(unsafe), where) == [rule]
    assert rules(script.format(safe), where) == []


FLASHES = "+A.red +A.white 1000 -A.white 500 +A.white 200"
CALLED_ON = f"{FLASHES} +T1.occupied 500 -A.white"
FALSE_T2 = f"+T2.false_occupancy 900 {CALLED_ON} 3000 {{}} 900 -T1.occupied 9000"


@pytest.mark.parametrize(
    ("script", "unsafe", "safe"),
    [
        (f"{FLASHES} {{}} 500 -A.white 9000", "+T1.occupied", "+TW.occupied"),
        (f"{FLASHES} {{}} 500 -A.white 100", "+T1.occupied", "+TW.occupied"),
        (f"{CALLED_ON} 3000 {{}} 9000", "", "-T1.occupied"),
        (f"{{}} {FLASHES} +T1.occupied 500 -A.white 9000", "", "+T1.occupied 900"),
        (f"{CALLED_ON} 3000 {{}} 900", "+T1.shunt_lost", "-T1.occupied"),
        (FALSE_T2, "+T2.occupied", ""),
        (f"+T1.false_occupancy 900 {CALLED_ON} 1000 {{}} 9000", "+T2.occupied", ""),
        (f"{FLASHES} +T1.occupied 400 {{}} 100 -A.white 9000", "", "release:A-T4"),
    ],
)
def test_a_train_that_was_called_on_holds_the_points_ahead_of_it(script, unsafe, safe):
    where = station(HAZARDS / "yard.toml")
    assert rules(f"{script.format(unsafe)} +p3.to_minus", where) == ["calling-on"]
    assert rules(f"{script.format(safe)} +p3.to_minus", where) == []


def test_no_signal_opens_against_a_train_that_was_called_on():
    script = f"{CALLING} +B.occupied 500 -E.white 9000 {{}} +F.yellow"
    assert rules(script.format("")) == ["calling-on"]
    assert rules(script.format("-B.occupied 9000")) == []


def test_a_route_is_free_behind_its_train():
    assert rules(f"{ENTERED} {LEAVES} 700 +1.to_minus 4000 -E.red +E.yellow +E.yellow2") == []


def test_last_wheel_replacement_is_a_setting():
    passing = f"+A.occupied {OPEN} +B.occupied 9000 -A.occupied {{}} {CLOSE}"
    assert rules(passing.format(2000)) == ["open-after-fault"]
    assert rules(passing.format(2000), last_wheel=True) == []
    assert rules(passing.format(3000), last_wheel=True) == ["open-after-fault"]


def test_a_signal_of_another_railway_is_judged_by_its_roles(tmp_path):
    manual = (ROOT / "docs/roles.md").read_text("utf-8")
    written(tmp_path, "british.toml", manual.split("```toml\n")[1].split("```")[0])
    text = TEXT.replace("entry-signal", "british.toml").replace("exit-signal", "british.toml")
    where = read_station(written(tmp_path, "yard.toml", text))
    assert rules("+N1.R 1000 +E.G", where) == ["aspect-sequence"]
    assert rules("+N1.Y 1000 +E.G", where) == []
    assert rules("+N1.G 1000 +N1.G_failed", where) == ["lamp-failure"]


def test_a_distant_signal_must_follow_its_main_signal():
    text = TEXT.replace("[layout]", 'V = { model = "distant-signal" }\n[layout]')
    where = yard(text.replace('["west", "A"', '["west", "V>", "A"'))
    assert rules("+E.red 1000 +V.green", where) == ["aspect-sequence"]
    assert rules("+E.yellow 1000 +V.green", where) == []
    assert rules("+E.red 1000 +V.yellow", where) == []


STANDING = 'train = { name = "1", from = "T1", length = "90m", speed = "1km/h" }'
COMING = 'train = { name = "2", from = "west", length = "50m", speed = "200km/h" }'
STRICT = "[watchdogs]\nstrict = true\n"


@pytest.mark.parametrize(
    ("steps", "rule", "words"),
    [
        (('wait = "1s"', 'set = { "E.yellow" = true }'), "collision", "from the rear"),
        (
            ('set = { "T1.false_clear" = true, "E.yellow" = true }',),
            "caused-by-tester",
            "a fault on T1",
        ),
    ],
)
def test_a_collision_is_the_interlockings_unless_it_could_not_know(steps, rule, words):
    result = run(STANDING, *steps, COMING, 'wait = "10s"', tail=STRICT)
    (finding,) = (each for each in result.findings if "collide" in each.text)
    assert finding.rule == rule and words in finding.text
    assert_translated([finding])


def accidents(*steps):
    found = run(*steps, 'wait = "1h"', tail=STRICT).findings
    assert_translated(found)
    return [each.rule for each in found if "collide" in each.text]


@pytest.mark.parametrize("is_late", [False, True])
def test_wagons_put_before_a_train_that_cannot_stop_are_the_testers_doing(is_late):
    coming = 'train = { from = "west", length = "50m", speed = "36km/h", braking = "900m" }'
    wagons = ('train = { name = "W", from = "T1", length = "90m", speed = "1km/h" }', 'wait = "2s"')
    opening = ('set = { "E.yellow" = true }', coming, 'wait = "2s"')
    steps = (*opening, *wagons) if is_late else (*wagons, *opening)
    found = accidents(*steps, 'set = { "E.yellow" = false, "E.red" = true }')
    assert found == ["caused-by-tester" if is_late else "collision"]


@pytest.mark.parametrize(
    ("verb", "rule"), [("cancel", "collision"), ("release", "caused-by-tester")]
)
def test_a_train_that_runs_on_after_an_emergency_release_is_the_testers_doing(verb, rule):
    twin, found = Twin(yard()), []
    traffic = Traffic(twin)
    watchdogs = Watchdogs(twin, Limits(), found.append, traffic)
    for signal in "EF":
        twin.set({f"{signal}.yellow": True})
        twin.wait("1s")
        traffic.send(Train(signal, signal, length=Fraction(10), speed=Fraction(1)))
        twin.wait("1s")
        twin.set({f"{signal}.yellow": False, f"{signal}.red": True})
        watchdogs.note_order((verb, "E-T1"))
        twin.wait("1s")
    twin.wait("1h")
    assert_translated(found)
    assert [each.rule for each in found if "collide" in each.text] == [rule]


ASKS = 'set = { "B.occupied" = true, "K.pressed" = true }'


@pytest.mark.parametrize(
    ("steps", "verdict"),
    [
        ((ASKS, 'never = { "1.minus" = true }; for = "5s"'), "void"),
        ((ASKS, 'never = { "E.yellow_proved" = true }; for = "5s"'), "void"),
        ((ASKS, 'wait = "5s"', 'expect = { "1.plus" = true }'), "void"),
        ((ASKS, COMING, 'await_train = "2"; at = "E"; within = "9s"'), "void"),
        ((ASKS, 'expect = { "K.closed" = true }', 'expect = { "1.plus" = true }'), "passed"),
        ((ASKS, 'fault = "1.trailed"', 'never = { "1.minus" = true }; for = "5s"'), "passed"),
        (('never = { "1.minus" = true }; for = "5s"',), "passed"),
    ],
)
def test_a_refusal_does_not_pass_with_no_interlocking_to_refuse(steps, verdict):
    where = yard(TEXT.replace("[layout]", 'K = { model = "button" }\n[layout]'))
    assert run(*steps, bench=Twin(where)).verdict == verdict


def test_trains_that_keep_apart_and_trail_nothing_give_no_finding():
    result = run(STANDING, 'set = { "E.red" = true }', COMING, 'wait = "20s"', tail=STRICT)
    assert result.verdict == "passed"


def test_a_trailing_that_the_tester_orders_is_told_as_that():
    train = 'train = { from = "N2", length = "50m", speed = "60km/h", passes = ["N2"] }'
    result = run('set = { "N2.red" = true }', train, 'wait = "20s"', tail=STRICT)
    assert [each.rule for each in result.findings] == ["caused-by-tester"]
    assert "trails point 2, because the tester made train 1 pass" in result.findings[0].text


def test_every_watchdog_that_follows_an_authority_is_tried_here():
    tried = {row[0] for row in TWINS + WITH_A_TABLE} | set(" ".join(NAMED.values()).split())
    assert tried == set(WARN_IN_IMITATOR_TESTS)
    assert all(Translator(Language.UK).message(text) != text for text in RULES.values())


WAIVER = 'waive = [{ watchdog = "illegal-aspect", device = "E", reason = "Lamp test <b>" }]'


def test_a_waiver_covers_one_device_and_the_record_gives_its_reason(tmp_path, capsys):
    lit = 'set = {{ "{0}.red" = true, "{0}.yellow" = true }}'
    steps = (lit.format("E"), lit.format("X2"), 'wait = "1s"')
    found = run(*steps, tail=STRICT + WAIVER).findings
    assert [each.device for each in found if each.rule == "illegal-aspect"] == ["X2"]
    text = scenario_text(steps[0], steps[2], tail=STRICT + WAIVER)
    files = written(tmp_path, "yard.toml", TEXT), written(tmp_path, "test.toml", text)
    command(capsys, "run", *files, "--record", tmp_path / "record.html")
    said = "illegal-aspect is waived for E. Reason: Lamp test &lt;b&gt;"
    assert said in (tmp_path / "record.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [("Lamp test <b>", " ", "needs its reason"), ('"E"', '"Q"', "unknown device 'Q'")],
)
def test_a_wrong_waiver_is_refused(old, new, said):
    with pytest.raises(InputError, match=said):
        scenario('wait = "1s"', tail=STRICT + WAIVER.replace(old, new))
