"""The command, the journal, and the way back to rest where there is no reset."""

import json
import os
import subprocess
import sys
import threading
from xml.etree import ElementTree

import pytest

from synth.errors import InputError
from tests.wayside.acceptance.rigs import accepted, copied, example, marked, mutant, planned
from tests.wayside.bench.yard import command, written
from tests.wayside.protocols.rig import eventually
from wayside.acceptance.plan import Plan
from wayside.acceptance.site import Site
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.scenarios.ways import Ways

# The reference interlocking, as a user's program, with a route that has lost a section.
CARELESS = """
import json, sys
from dataclasses import replace
from pathlib import Path
from wayside.reference.interlocking import Plan, ReferenceInterlocking
from wayside.stations.reader import read_station
plan = Plan.of(read_station(Path("loop.toml")))
plan.routes["Н-3П"] = replace(plan.routes["Н-3П"], sections=("1СП", "3СП"))
interlocking = ReferenceInterlocking(plan)
for line in sys.stdin:
    print(json.dumps(interlocking.answer(json.loads(line))), flush=True)
"""
QUICK = """
[interlocking]
close_within = "1s"
cancel_delay = "1s"
tolerance = "500ms"
settle = "2s"
"""


@pytest.fixture
def accept(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copied(tmp_path)
    return lambda *options, status=0: command(
        capsys, "accept", "loop.toml", *options, status=status
    )


def counts(path):
    suite = ElementTree.parse(path).find("testsuite")
    tags = {
        "tests": "testcase",
        "failures": "*/failure",
        "errors": "*/error",
        "skipped": "*/skipped",
    }
    found = {key: len(suite.findall(tag)) for key, tag in tags.items()}
    assert found == {key: int(suite.get(key)) for key in tags}
    return found


def test_a_failure_is_named_saved_and_repeated(accept, tmp_path, capsys):
    written(tmp_path, "careless.py", CARELESS)
    way = "--lock-step", "python careless.py"
    printed = accept(
        *way, "--route", "Н", "--rule", "2,after", "--fail-fast", "--junit", "j.xml", status=1
    )
    assert "FAILED  route Н-3П, rule 2 (before), 3П" in printed
    assert "expected  never Н.proceed = true" in printed and "checks not run" in printed
    assert counts("j.xml") == {"tests": 14, "failures": 1, "errors": 1, "skipped": 0}
    file = printed.partition("scenario  ")[2].split()[0]
    assert "1 failed" in command(capsys, "run", "loop.toml", file, *way, status=1)


def test_what_is_not_exercised_is_counted_apart(accept):
    printed = accept("--reference", "--route", "Н1-ЧАП", "--rule", "7", "--junit", "j.xml")
    assert "PASSED: 6 passed, 2 not exercised" in printed and "Only a part was chosen" in printed
    assert counts("j.xml") == {"tests": 8, "failures": 0, "errors": 0, "skipped": 2}


def test_the_terminal_and_the_record_name_the_rules_that_were_left_off(accept, tmp_path):
    printed = accept(
        "--reference", "--route", "Н-IП", "--rule", "hidden-trains", "--record", "r.html"
    )
    assert "does not ask for them: burnt-red, link-cut, no-extra" in printed
    record, why = (tmp_path / "r.html").read_text("utf-8"), " (not tested, as the station"
    assert f"while its section shows free{why}" not in record
    assert f"closes the signal before it{why}" in record


def test_an_interlocking_that_does_nothing_is_not_accepted(accept, tmp_path):
    written(tmp_path, "idle.py", "import sys\nfor _ in sys.stdin: print('{}', flush=True)")
    printed = accept(
        "--lock-step", "python idle.py", "--rule", "2", "--jobs", "1", "--junit", "j.xml", status=1
    )
    assert "INCOMPLETE: no check was run" in printed and counts("j.xml")["errors"] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "there is no interlocking to accept"),
        (["--reference", "--route", "Н-4П"], "unknown route 'Н-4П'"),
        (["--reference", "--rule", "13"], "there is no rule '13'"),
        (["--reference", "--resume"], "there is no run to resume"),
        (["--reference", "--junit", "loop.toml"], "uses the file already"),
        (["--reference", "--route", "М1-3П", "--rule", "burnt-red"], "no check of these rules"),
        (["--modbus", "127.0.0.1:0", "--no-buttons"], "no way to give the interlocking orders"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(accept, tmp_path, options, message):
    assert message in accept(*options, status=2)
    assert not (tmp_path / "acceptance").exists()


def test_an_unknown_extra_rule_is_refused(accept, tmp_path):
    copied(tmp_path, '[interlocking]\nextra_rules = ["burnt_red"]')
    assert "burnt-red" in accept("--reference", status=2)


def test_a_run_on_a_table_with_an_error_does_not_pass(accept, tmp_path):
    copied(tmp_path, '[interlocking]\nroute_table = "routes.csv"')
    written(tmp_path, "routes.csv", 'route,signal,points,sections\nН-3П,Н,-1/3,"1СП, 3П"\n')
    printed = accept("--reference", "--rule", "1", "--junit", "j.xml", status=1)
    assert "3СП" in printed and "INCOMPLETE: 2 passed" in printed and "Too few" not in printed
    assert counts("j.xml")["errors"] == 1


def test_the_estimate_says_how_long_and_what_cannot_be_ordered(accept, tmp_path):
    printed = accept("--modbus", "127.0.0.1:0", "--estimate", "--route", "Н-3П")
    assert "will take about" in printed and "will not be exercised" in printed
    assert not (tmp_path / "acceptance").exists()


def test_workers_give_the_same_outcomes_in_the_same_order(tmp_path):
    runs = [planned(example("loop"), tmp_path / str(x), rules=[1, 12], jobs=x) for x in (1, 2)]
    assert [run.jobs for run in runs] == [1, 2]
    alone, shared = (list(run.run().outcomes()) for run in runs)
    assert list(map(astuple, alone)) == list(map(astuple, shared))


def astuple(outcome):
    return outcome.check, outcome.mark, outcome.seen


@pytest.mark.parametrize("reset", [True, False])
def test_an_interrupted_run_is_resumed_with_nothing_lost(tmp_path, reset):
    station = example("loop")
    factory = mutant(station, "drop: sections IП in Н-IП")
    options = {"routes": ["Н"], "rules": [2, 8], "reset": reset}
    whole = accepted(station, tmp_path / "whole", factory, **options)

    first = planned(station, tmp_path, factory, **options)
    result = first.run(lambda _: first.result.tally.done == 4 and first.stop())
    assert (result.tally.done, result.tally.marks["failed"]) == (4, 1) and result.stopped_because
    with first.journal.path.open("a") as file:
        file.write('{"trial": [0, 4], "outco')  # the power failed here
    reported = []
    resumed = planned(station, tmp_path, factory, resume=True, **options).run(reported.append)
    assert len(reported) == whole.planned - 4 and not resumed.stopped_because
    assert [x.check for x in resumed.outcomes()] == [x.check for x in whole.outcomes()]
    assert resumed.tally.marks == whole.tally.marks and resumed.date == result.date
    assert marked(resumed, "failed")[0].result.events == marked(whole, "failed")[0].result.events


def test_another_thread_can_stop_a_run(tmp_path):
    run = planned(example("loop"), tmp_path)

    def stop(_):
        (thread := threading.Thread(target=run.stop)).start()
        thread.join()

    assert run.run(stop).verdict == "incomplete" and run.result.tally.done == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x.replace('"format": 1', '"format": 2'), "Install a newer Wayside"),
        (lambda x: x.replace('"passed"', '"good"'), "line 2 is not a trial"),
        (lambda x: x + x.splitlines(keepends=True)[1], "out of order"),
        (lambda x: x.replace(x.splitlines(keepends=True)[1], ""), "a trial is missing"),
        (lambda x: "", "not a journal's heading"),
        (lambda x: x.replace('"table": "', '"table": "0'), "another route table"),
    ],
)
def test_a_spoilt_journal_is_refused(tmp_path, spoil, message):
    options = {"routes": ["Н-IП"], "rules": [1]}
    accepted(example("loop"), tmp_path, **options)
    path = tmp_path / "journal.jsonl"
    path.write_text(spoil(path.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=message):
        planned(example("loop"), tmp_path, resume=True, **options)


def test_only_the_same_run_is_resumed(tmp_path):
    accepted(example("loop"), tmp_path, routes=["Н-IП"], rules=[1])
    with pytest.raises(InputError, match="other routes, rules"):
        planned(example("loop"), tmp_path, routes=["Н-3П"], rules=[1], resume=True)
    with pytest.raises(InputError, match="other times"):
        planned(example("loop", settle=9000), tmp_path, routes=["Н-IП"], rules=[1], resume=True)


def test_a_fresh_run_sets_an_unfinished_one_in_real_time_aside(tmp_path):
    run = planned(example("loop"), tmp_path, routes=["Н-IП"], rules=[1])
    run.run(lambda _: run.stop())
    text = run.journal.path.read_text("utf-8").replace('time": false', 'time": true')
    run.journal.path.write_text(text, "utf-8")
    written(tmp_path, "notes.txt", "mine")
    accepted(example("loop"), tmp_path, routes=["Н-IП"], rules=[1])
    (kept,) = tmp_path.glob("unfinished-*/journal.jsonl")
    assert kept.read_text("utf-8") == text and (tmp_path / "notes.txt").exists()


class NeverReset(ReferenceInterlocking):
    has_started = False

    def answer(self, message):
        assert not (message.get("reset") and self.has_started)
        self.has_started = True
        return super().answer(message)


def test_with_no_reset_the_outcomes_are_the_same_and_the_estimate_is_near(tmp_path):
    options = {"routes": ["Н-3П", "Ч-IIП"]}
    run = planned(example("double-track"), tmp_path / "rest", NeverReset, reset=False, **options)
    resting, resetting = run.run(), accepted(example("double-track"), tmp_path, **options)
    assert resting.verdict == "passed"
    assert sorted(map(astuple, resting.outcomes())) == sorted(map(astuple, resetting.outcomes()))
    assert run.duration == pytest.approx(resting.tally.duration, rel=0.15)


def test_long_waits_are_overlapped_and_a_short_delay_among_them_is_found(tmp_path):
    station = example("double-track")
    options = {"routes": ["Н-3П", "Ч2-2НУ", "М6-ЧП", "М4-3П", "М2-IIП"], "rules": ["emergency"]}
    plan = Plan(Site(station, Ways(lines=True), 100, can_reset=False), **options)
    trials = list(plan.trials(plan.batches - 1))
    apart = sum(each.typical for trial in trials for each in trial.split())
    assert sum(trial.typical for trial in trials) < 0.75 * apart
    run = planned(station, tmp_path, NeverReset, reset=False, **options)
    assert run.run().verdict == "passed" and run.result.tally.duration < 1.15 * run.duration

    hasty = mutant(station, "delay: short release delay in М4-3П")
    result = accepted(station, tmp_path, hasty, reset=False, **options)
    assert {x.check.route for x in marked(result, "failed")} == {"М4-3П"}


def test_a_station_that_does_not_come_to_rest_stops_the_run(tmp_path):
    class Sticky(NeverReset):
        def _is_over(self, locked):
            return False

    result = accepted(example("loop"), tmp_path, Sticky, routes=["Н-IП"], rules=[1], reset=False)
    assert result.tally.marks == {"passed": 1} and result.verdict == "incomplete"
    assert "the station is not at rest" in result.stopped_because


def test_a_route_that_only_an_emergency_release_frees_is_brought_to_rest(tmp_path):
    class Wary(NeverReset):
        def _is_over(self, locked):
            if any(self.view.has_changed_since(x, locked.since) for x in locked.route.sections):
                return locked.is_emergency and self.view.has_come(locked.free_at)
            return super()._is_over(locked)

        def request(self, route):
            if route.name not in self.locked:
                super().request(route)

    result = accepted(example("loop"), tmp_path, Wary, routes=["Н-IП"], rules=[3], reset=False)
    assert result.verdict == "passed" and result.tally.duration > 2 * 180_000


def test_buttons_alone_exercise_what_needs_no_key(tmp_path, monkeypatch):
    monkeypatch.setattr(Ways, "other_way", None)
    ways = Ways(buttons=True)
    result = accepted(
        example("loop"), tmp_path, NeverReset, ways=ways, routes=["Н-3П"], reset=False
    )
    assert not marked(result, "failed") and result.verdict == "incomplete"
    for rule in ("setting", "before", "after", "lamps"):
        assert set(result.tally.by_rule[rule]) == {"passed"}
    assert set(result.tally.by_rule["emergency"]) == {"not exercised"}


@pytest.mark.slow
def test_over_modbus_in_real_time(accept, tmp_path):
    copied(tmp_path, QUICK)
    client = "python -m wayside reference loop.toml --modbus {modbus}"
    printed = accept(
        "--under-test", client, "--route", "Н-IП", "--rule", "setting", "--silence", "30s"
    )
    assert "will take about" in printed and "PASSED: 2 passed" in printed
    heading = json.loads((tmp_path / "acceptance/loop/journal.jsonl").read_bytes().splitlines()[0])
    assert heading["is_real_time"]


HALT = """format = 1
name = "halt"
[devices]
M = { model = "shunt-signal" }
A = { model = "track-circuit", drop = "1ms", pick_up = "2ms" }
B = { model = "track-circuit", drop = "1ms", pick_up = "2ms" }
C = { model = "track-circuit", drop = "1ms", pick_up = "2ms" }
[layout]
tracks = [["A", "M>", "B", "C"]]
[interlocking]
close_within = "20ms"
cancel_delay = "20ms"
tolerance = "10ms"
settle = "40ms"
"""


@pytest.mark.slow
def test_on_a_simulated_board(tmp_path, capsys):
    station = written(tmp_path, "halt.toml", HALT)
    options = "--port", "sim://", "--reference", "--cycle", "2ms", "--out", tmp_path
    assert "PASSED: 1 passed" in command(capsys, "accept", station, *options, "--rule", "after")


# It never answers, and it outlives the end of its input.
DEAF = """
import os, time
open(f"{os.getpid()}.pid", "w").close()
time.sleep(120)
"""


@pytest.mark.skipif(os.name == "nt", reason="it sends SIGTERM")
def test_an_interrupted_run_stops_the_programs_that_its_workers_started(tmp_path):
    copied(tmp_path)
    written(tmp_path, "deaf.py", DEAF)
    options = "accept", "loop.toml", "--jobs", "2", "--lock-step", "python deaf.py"
    with subprocess.Popen([sys.executable, "-m", "wayside", *options], cwd=tmp_path) as run:
        eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        run.terminate()
    assert run.returncode == 130
    for file in tmp_path.glob("*.pid"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(file.stem), 0)
