"""`wayside commission` as users run it, on the simulated board."""

import subprocess
import sys

import pytest

from tests.support import wayside


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rail.csv").write_text("s,0,1,y\nA,A,B,0\nB,A,B,1\n")
    station = 'format = 1\n[devices."6СП"]\nmodel = "rail.csv"\nlines.y.terminal = "ХТ1:5"\n'
    (tmp_path / "halt.toml").write_text(station, encoding="utf-8")
    return tmp_path


def typing(folder, answers):
    command = ["-m", "wayside", "commission", "halt.toml", "--port", "sim://", "--wait", "2ms"]
    done = subprocess.run(
        [sys.executable, *command], cwd=folder, input=answers, capture_output=True, encoding="utf-8"
    )
    assert "Traceback" not in done.stderr and done.returncode == 1, done.stderr
    return done.stdout


def test_a_person_answers_stops_and_goes_on(folder):
    said = typing(folder, "y\n\nн\ny\ny\n")
    assert "6СП.y (ХТ1:5) is on now" in said and said.count("not one of the answers") == 2
    assert "Lines passed: 1. Faulty: 0. Not checked: 1." in said
    sheet = folder / "halt.wiring-check-simulated.html"
    assert "INCOMPLETE (simulated)" in sheet.read_text("utf-8")
    said = typing(folder, "y\nn\n")
    assert "passed earlier: 1" in said and "6СП.x1: open" in said
    assert "FAILED (simulated)" in sheet.read_text("utf-8")


def test_loops_need_no_person(folder):
    assert "6СП.y → 6СП.x1" in wayside("commission", "halt.toml", "--list-loops", cwd=folder).stdout
    options = ("--port", "sim://", "--loop", "--wait", "3ms", "--lang", "uk", "--sheet", "акт.html")
    assert "Справних ліній: 2." in wayside("commission", "halt.toml", *options, cwd=folder).stdout
    assert ">ПРОЙДЕНО (змодельовано)" in (folder / "акт.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "needs the board's port"),
        (["--port", "sim://", "--sheet", "halt.toml"], "uses the file already"),
        (["--port", "sim://", "--loop", "--round", "2"], "the rounds are 1 to 1"),
        (["--port", "bitstream://nowhere"], "no such folder"),
    ],
)
def test_refusals(folder, options, message):
    assert message in wayside("commission", "halt.toml", *options, cwd=folder, status=2).stderr
