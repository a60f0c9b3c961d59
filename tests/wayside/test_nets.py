"""Petri nets through the commands."""

import re

import pytest

from tests.support import shared, wayside
from wayside.languages import Language
from wayside.library import load_blueprint, load_model
from wayside.reports.net_review import net_review
from wayside.reports.review import review

RACE = """format = 2
inputs = ["a", "b"]
outputs = ["left", "right"]
places = { idle = 1, left = 0, right = 0 }
transitions.go_left = { from = "idle", to = "left", reads = "a" }
transitions.go_right = { from = "idle", to = "right", reads = "b" }
"""


def test_check_counts_a_published_net():
    summary = wayside("check", shared("nets/Railroad-PT-005.pnml")).stdout.splitlines()[-1]
    assert "1838 markings, 7699 firings" in summary


def test_check_refuses_an_unbounded_net(tmp_path):
    text = '<pnml><net><place id="p"/><transition id="t"/><arc source="t" target="p"/></net></pnml>'
    (tmp_path / "n.pnml").write_text(text)
    assert "'p' is unbounded" in wayside("check", tmp_path / "n.pnml", status=2).stderr


def test_a_device_with_a_conflict_fails_its_check_but_is_drawn(tmp_path):
    (tmp_path / "race.toml").write_text(RACE)
    printed = wayside("check", "race.toml", cwd=tmp_path, status=1).stdout
    assert "go_left and go_right are both enabled" in printed and "then with a=1 b=1" in printed
    wayside("report", "race.toml", "-o", "race.html", cwd=tmp_path, status=1)
    assert (tmp_path / "race.html").read_text("utf-8").count('class="transition"') == 2


def test_a_run_that_forces_a_place_replays_from_its_log_alone(tmp_path):
    station = 'format = 1\nname = "s"\ndevices."К".model = "stick-circuit"'
    steps = """format = 1
    step = [
      { set = { "К.track_fed" = true, "К.button" = true } },
      { expect = { "К.front" = true, "К.track.back.place" = "empty" }, within = "1s" },
      { force = { "К.track_up.place" = "empty" } },
      { expect = { "К.back" = true }, within = "1s" },
    ]"""
    (tmp_path / "s.toml").write_text(station, encoding="utf-8")
    (tmp_path / "steps.toml").write_text(steps, encoding="utf-8")
    wayside("run", "s.toml", "steps.toml", "--log", "s.log", cwd=tmp_path)
    (tmp_path / "s.toml").unlink()
    wayside("replay", "s.log", cwd=tmp_path)


def test_same_as(tmp_path):
    slow = 'format = 2\nextends = "neutral-relay-net"\ntimes.pick_up = "101ms"'
    (tmp_path / "slow.toml").write_text(slow)
    wayside("check", "neutral-relay-net", "--same-as", "neutral-relay", "--set", "release=900ms")
    differs = wayside("check", "slow.toml", "--same-as", "neutral-relay", cwd=tmp_path, status=1)
    assert "differs from" in differs.stdout


def test_the_report_draws_every_arc_and_the_times_in_force():
    document = review(load_model("neutral-relay-net", {"release": "450ms"}))
    [svg] = [each.svg for each in document.pictures if each.file.endswith("-net.svg")]
    kinds = ["transition", "token", "reads", "inhibits"]
    assert [svg.count(f'class="{kind}"') for kind in kinds] == [2, 1, 1, 2]
    assert (svg.count("<ellipse"), svg.count("<polygon")) == (4, 4)
    assert ">450ms<" in svg and svg[svg.index("<svg") :] in document.html


def test_the_analysis_is_told_in_ukrainian(tmp_path):
    more = 'transitions.fill = { from = "left", to = { right = 2 } }\n'
    more += 'transitions.never = { from = ["left", "idle"] }\n'
    (tmp_path / "race.toml").write_text(RACE + more)
    document = net_review(load_blueprint(tmp_path / "race.toml").net, Language.UK)
    kinds = {"unsafe", "conflict", "dead marking", "dead transition"}
    assert {each.kind for each in document.findings} == kinds
    assert re.findall("firing|enabled|tokens|dead|unsafe:", document.html) == []


@pytest.mark.slow
def test_the_stick_circuit_builds_with_its_proof(tmp_path):
    assert "proved" in wayside("build", "stick-circuit", cwd=tmp_path).stdout
    assert list(tmp_path.glob("build/stick-circuit/*.bin"))
