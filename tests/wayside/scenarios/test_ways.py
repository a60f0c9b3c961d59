import io
import shutil
import sys

import pytest

from tests.support import EXAMPLES
from tests.wayside.bench.yard import command, scenario_text, written

OPENS = 'expect = { "Н.proceed" = true }; within = "5s"'
CLOSES = 'expect = { "Н.proceed" = false }; within = "2s"'
ORDERS = ('operator = ["request", "Н-3П"]', OPENS, 'operator = ["cancel", "Н-3П"]', CLOSES)
# Shows yellow while a file says that the route is wanted: a workstation that only a hand can work.
DESK = """
import json, pathlib, sys
for line in sys.stdin:
    assert "operator" not in line
    wanted = "request" in pathlib.Path("desk").read_text(encoding="utf-8")
    commands = {"Н.red": not wanted, "Н.yellow": wanted}
    print(json.dumps({"commands": commands}), flush=True)
"""
HAND = "import sys; open('desk', 'w', encoding='utf-8').write(' '.join(sys.argv[1:]))"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "loop.toml", tmp_path)
    files = {"orders.toml": scenario_text(*ORDERS), "desk.py": DESK, "hand.py": HAND, "desk": ""}
    for name, text in files.items():
        written(tmp_path, name, text)
    words = ("run", "loop.toml", "orders.toml")
    return lambda *options, status=0: command(capsys, *words, *options, status=status)


def test_on_the_lines_and_by_a_button_that_is_held(run, tmp_path):
    for options, presses in (((), 0), (("--buttons",), 2)):
        run("--reference", "--log", "run.log", *options)
        events = (tmp_path / "run.log").read_text(encoding="utf-8").splitlines()[1:]
        assert sum("Н-3П.pressed" in line for line in events) == presses


def test_by_the_users_program(run, tmp_path):
    run("--lock-step", "python desk.py", "--operator", "python hand.py")
    assert (tmp_path / "desk").read_text(encoding="utf-8") == "cancel Н-3П"
    failing = """python -c "import sys; sys.exit('no window')" """
    printed = run("--lock-step", "python desk.py", "--operator", failing, status=1)
    assert all(text in printed for text in ("VOID", "exit status 1", "no window"))


def test_by_asking_the_person(run, tmp_path, monkeypatch):
    class Person(io.BytesIO):
        def readline(self):
            (tmp_path / "desk").write_bytes(line := super().readline())
            return line

    options = ("--lock-step", "python desk.py", "--ask", "--lang", "uk")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Person(b"request\ncancel\n")))
    assert "Скасувати маршрут Н-3П, потім натиснути Enter." in run(*options)
    assert "nobody is there" in run(*options, status=1)


def test_a_run_in_real_time_is_refused_if_an_order_has_no_way(run):
    assert "no way to give" in run("--modbus", "0", "--no-buttons", status=2)
