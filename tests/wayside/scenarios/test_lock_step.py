import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support import EXAMPLES, ROOT
from tests.wayside.bench.yard import TEXT, command, scenario, scenario_text, written, yard
from wayside.scenarios import under_test
from wayside.scenarios.lock_step import LockStep
from wayside.scenarios.rig import Rig

RED = 'expect = { "E.shows_red" = true }; for = "1s"'
# Lights E's red, and misbehaves on its fourth line.
CLIENT = """
import json, os, sys, time
with open("pids", "a") as file:
    print(os.getpid(), file=file)
for number, line in enumerate(sys.stdin):
    if number == 3:
        print("my last error", file=sys.stderr, flush=True)
        {}
    print(json.dumps(dict(commands={{"E.red": True}}, extra=1)), flush=True)
"""


class Recorder:
    """Lights a red, obeys the keys, and keeps what it is sent."""

    def __init__(self, idle=None):
        self.messages, self.idle = [], idle

    def answer(self, message):
        self.messages.append(json.loads(json.dumps(message)))
        commands = {"E.red": True} if message.get("reset") else {}
        for _, point, position in message.get("operator", ()):
            commands[f"{point}.to_{position}"] = True
        return {"commands": commands, "idle_until": self.idle}


def rig_with(interlocking, cycle=100):
    return Rig(yard(), lock_step=LockStep(lambda _: interlocking, cycle=cycle))


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, "yard.toml", TEXT)
    written(tmp_path, "red.toml", scenario_text(RED))
    return lambda *words, status=0: command(capsys, "run", "yard.toml", *words, status=status)


def test_the_manuals_client_works_as_written(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").mkdir()
    shutil.copy(EXAMPLES / "loop.toml", "examples")
    page = (ROOT / "docs/lock-step.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"(?ms)^```\w+ file=(.+?)\n(.*?)^```", page))
    assert len(files["client.py"].splitlines()) <= 20
    for name, text in files.items():
        written(tmp_path, name, text)
    line, *shown = re.search(r"(?ms)^```console\n\$ wayside (.*?)^```", page)[1].splitlines()
    assert set(shown) <= set(command(capsys, *shlex.split(line)).splitlines())


def test_a_reset_has_every_output_and_nothing_else_and_later_lines_have_changes():
    recorder = Recorder()
    steps = ('operator = ["throw", "1", "minus"]', 'expect = { "1.minus" = true }; within = "4s"')
    rig = rig_with(recorder, cycle=250)
    result = rig.run(scenario(*steps))
    first, second, third, fourth = recorder.messages[:4]
    assert (first["time"], first["reset"]) == (0, True)
    assert set(first["field"]) == set(yard().model.outputs)
    assert second == {
        "time": 250,
        "field": {"E.red_proved": True},
        "operator": [["throw", "1", "minus"]],
    }
    assert third == {"time": 500, "field": {"1.plus": False, "1.motor": True}}
    assert fourth == {"time": 750, "field": {}}
    assert (result.verdict, result.steps[1].delay) == ("passed", 3000)
    assert [given.order for given in result.orders] == [("throw", "1", "minus")]
    count = len(recorder.messages)
    rig.run(scenario(*steps))
    assert recorder.messages[count:] == recorder.messages[:count]


def test_idling_saves_lines_and_changes_nothing_else():
    steps = scenario(
        'wait = "1234ms"',
        'operator = ["throw", "1", "minus"]',
        'pulse = "A.occupied"; for = "777ms"',
        'wait = "10s"',
    )
    busy, idle = Recorder(), Recorder(idle=8050)
    assert rig_with(busy).run(steps).events == rig_with(idle).run(steps).events
    telling = [x for x in busy.messages if x["field"] or "operator" in x or x["time"] >= 8050]
    assert idle.messages == telling != busy.messages


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([], "is a JSON object"),
        ({"commands": ["E.red"]}, "object of names"),
        ({"commands": {"E.rad": True}}, "Did you mean 'E.red'"),
        ({"commands": {"A.occupied": True}}, "no input 'A.occupied'"),
        ({"commands": {"E.red": "false"}}, "true or false"),
        ({"idle_until": "soon"}, "number of milliseconds"),
        ({"idle_until": float("nan")}, "number of milliseconds"),
        ({}, "nothing ever sent a command"),
    ],
)
def test_a_wrong_answer_voids_the_run(answer, message):
    interlocking = Recorder()
    interlocking.answer = lambda _: answer
    assert message in rig_with(interlocking).run(scenario(RED)).void_because


def test_one_process_serves_every_scenario(run, tmp_path):
    written(tmp_path, "client.py", CLIENT.format("pass"))
    assert "2 passed" in run("red.toml", "red.toml", "--lock-step", "python client.py")
    assert len((tmp_path / "pids").read_text().split()) == 1


@pytest.mark.parametrize(
    ("misdeed", "message"),
    [
        ("sys.exit(7)", "has ended, with exit status 7"),
        ("time.sleep(600)", "has not answered in 700ms"),
        ("print('ready?')", "has written “ready?”"),
        ("sys.stdout.write('{}\\n{}\\n'); sys.stdout.flush()", "a line too many"),
        ("sys.stdout.buffer.write(b'\\xff\\n')", "one line of JSON in UTF-8"),
        ("while True: print('x' * 9999, end='')", "has written “xxx"),
    ],
)
def test_a_child_that_goes_wrong_voids_the_run_and_is_stopped(run, tmp_path, misdeed, message):
    written(tmp_path, "client.py", CLIENT.format(misdeed))
    printed = run("red.toml", "--lock-step", "python client.py", "--silence", "700ms", status=1)
    for text in ("VOID", message, '{"time": 300, "field": {}}', "my last error"):
        assert text in printed
    if sys.platform != "win32":
        with pytest.raises(ProcessLookupError):
            os.kill(int((tmp_path / "pids").read_text()), 0)


def test_a_child_that_never_answers_voids_the_run(run, monkeypatch):
    monkeypatch.setattr(under_test, "START_SECONDS", 0.1)
    silent = 'python -c "import sys; sys.stdin.read()"'
    assert "flush" in run("red.toml", "--lock-step", silent, "--silence", "100ms", status=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lock-step x --reference", "do not go together"),
        ("--lock-step x --modbus 0", "do not go together"),
        ("--lock-step x --ask --operator y", "do not go together"),
        ("--cycle 1s", "only lock step"),
        ("--lock-step x --cycle 0", "from 1ms to 10s"),
        ("--lock-step ./absent", "cannot start"),
        ("--lock-step ''", "is empty"),
    ],
)
def test_bad_options_are_refused(run, options, message):
    assert message in run("red.toml", *shlex.split(options), status=2)


def test_serve_runs_the_child_and_takes_typed_orders(run, tmp_path):
    quit_on_order = "import sys\nfor x in sys.stdin: sys.exit(x) if 'throw' in x else print({})"
    written(tmp_path, "client.py", quit_on_order)
    words = ["serve", "yard.toml", "--lock-step", "python -u client.py"]
    done = subprocess.run(
        [sys.executable, "-m", "wayside", *words],
        input="throw 9 minus\nthrow 1 minus\n",
        capture_output=True,
        encoding="utf-8",
        timeout=60,
    )
    assert done.returncode == 1
    assert "unknown point '9'" in done.stderr
    assert '"operator": [["throw", "1", "minus"]]' in done.stderr
