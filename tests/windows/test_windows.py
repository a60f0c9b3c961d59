"""Windows is simulated, not tried: see sitecustomize.py beside this file."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import wayside

STATION = """format = 1
name = "Станція"
[devices]
"1/3" = { model = "point" }
"6СП" = { model = "рейка.csv" }
"""
TABLE = "стан;0;1;y\nвільна;вільна;зайнята;1\nзайнята;вільна;зайнята;0\n"
SCENARIO = """format = 1
name = "Переведення"
[[step]]
set = { "1/3.to_minus" = true, "6СП.x1" = true }
[[step]]
expect = { "1/3.minus" = true, "6СП" = "зайнята" }
within = "4s"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Files as Notepad and Excel save them, in the folder of a user with a Cyrillic name."""
    folder = tmp_path / "Мої документи"
    (folder / "Тимчасові файли").mkdir(parents=True)
    (folder / "станція.toml").write_text(STATION, encoding="utf-8-sig", newline="\r\n")
    (folder / "дослід.toml").write_text(SCENARIO, encoding="utf-8", newline="\r\n")
    (folder / "рейка.csv").write_text(TABLE, encoding="cp1251", newline="\r\n")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
    monkeypatch.setenv("TMPDIR", str(folder / "Тимчасові файли"))
    monkeypatch.setenv("WAYSIDE_CACHE", str(folder / "Кеш"))
    monkeypatch.setenv("STARTED_PROCESSES", str(folder / "processes"))
    return folder


def test_the_simulation_takes_hold(folder):
    script = "import os, pathlib; pathlib.Path('x').write_text('Ч\\n'); print(hasattr(os, 'fork'))"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
    assert ((folder / "x").read_bytes(), done.stdout) == (b"\xd7\r\n", b"False\r\n")


def test_a_scenario_and_the_replay_of_its_log(folder):
    outputs = ("--log", "журнал.log", "--junit", "звіт.xml", "--record", "протокол.html")
    done = wayside("run", "станція.toml", "дослід.toml", *outputs, cwd=folder)
    assert "PASSED  Переведення" in done.stdout
    for name in outputs[1::2]:
        assert "Станція" in (folder / name).read_bytes().decode()
    assert "answers as the log says" in wayside("replay", "журнал.log", cwd=folder).stdout


@pytest.mark.slow
def test_a_whole_build_of_a_station(folder):
    wayside("build", "станція.toml", "-o", "збірка", cwd=folder)
    record = json.loads((folder / "збірка/build.json").read_bytes())
    assert record["devices"] == ["1/3", "6СП"]
    assert b"\x7e\xaa\x99\x7e" in (folder / "збірка" / record["bitstream"]).read_bytes()[:64]
    assert "6СП" in (folder / "збірка/wiring.csv").read_bytes().decode()


@pytest.mark.slow
def test_spawned_workers_find_the_same_equations(folder, monkeypatch):
    chance = random.Random(1)
    rows = [
        f"{inputs:03b} s{state} s{chance.randrange(21)} {chance.randrange(4):02b}"
        for state in range(21)
        for inputs in range(8)
    ]
    (folder / "великий.kiss2").write_text("\n".join([".i 3", ".o 2", *rows]), newline="\r\n")
    arguments = ("synth", "великий.kiss2", "--json")
    on_windows = wayside(*arguments, cwd=folder).stdout
    assert "synth.support.workers" in (folder / "processes").read_text(encoding="utf-8")
    monkeypatch.undo()
    assert on_windows == wayside(*arguments, cwd=folder).stdout
