"""Boards and logs outlive changes to the library and to the compiler."""

import json
import shutil
import subprocess
import sys

import pytest

from boards.flashing import checked_bitstream
from synth.errors import InputError
from tests.support import EXAMPLES, ROOT, wayside
from wayside.bench.log import read_log, recording
from wayside.bench.replay import replay_log
from wayside.bench.twin import Twin
from wayside.stations.compiled.editions import changed_models, version_with_digest, warn_once
from wayside.stations.reader import read_station

HALT, OWN = ROOT / "tests/released_1/halt", ROOT / "tests/released_1/own"
SAME = "The twin answers as the log says"
# Appended to the compiler's source. Every cover is split and reversed, and so is every table.
OTHER_CUBES = """
def _split(self, function, cover=Diagrams.cover):
    half = self.both(function, self.variable(0)) if function > TRUE else FALSE
    return (cover(self, self.without(function, half)) + cover(self, half))[::-1]
Diagrams.cover = _split
"""
OTHER_ROWS = """
def compile_rules(*arguments, _compile=compile_rules, **options):
    from dataclasses import replace
    compiled = _compile(*arguments, **options)
    rows = compiled.automaton.transitions[::-1]
    return compiled._replace(automaton=replace(compiled.automaton, transitions=rows))
"""


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture
def source(tmp_path):
    """A copy of Wayside to change. A command that is run in this folder runs the copy."""
    for package in ("synth", "gateware", "boards", "wayside"):
        shutil.copytree(ROOT / package, tmp_path / package)
    return tmp_path


def python(script, folder):
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
    assert not done.returncode, done.stderr
    return done.stdout.split()


def record(station, path):
    twin = Twin(read_station(station))
    with recording(twin, path):
        twin.set({"1/3.to_minus": True})
        twin.wait("5s")
    return path


def test_a_new_compiler_changes_no_identity_and_orphans_nothing_of_release_1(source):
    script = f"""if True:
        import pathlib, wayside.stations.reader as reader
        station = reader.read_station(pathlib.Path({str(OWN / "everything.toml")!r}))
        print(station.digest, sum(len(each.transitions) for each in station.model.automata))"""
    digest, rows = python(script, source)
    for file, change in (("analysis/bdd.py", OTHER_CUBES), ("modelfile/rules.py", OTHER_ROWS)):
        with open(source / "synth" / file, "a", encoding="utf-8") as module:
            module.write(change)
    new_digest, new_rows = python(script, source)
    assert new_digest == digest and new_rows != rows
    done = wayside("replay", OWN / "everything.toml", OWN / "exercise.log", cwd=source)
    assert SAME in done.stdout


@pytest.mark.slow
def test_a_new_library_orphans_no_log_and_no_board(source):
    station = read_station(HALT / "halt.toml")
    log = record(HALT / "halt.toml", source / "new.log")
    finding = f"""if True:
        import pathlib, wayside.stations.reader as reader, wayside.stations.compiled.editions as e
        station = reader.read_station(pathlib.Path({str(HALT / "halt.toml")!r}))
        print(getattr(e.version_with_digest(station, {station.digest!r}), "edition", None))"""
    freezing = "import wayside.stations.compiled.editions as e\n"
    python(freezing + "e.freeze_library(e.LIBRARIES / 'release-99.json')", source)
    edit(source / "wayside/models/point.toml", 'default = "3s"', 'default = "4s"')
    edit(source / "wayside/models/lamp.toml", 'lit = "fed and', 'lit = "not main_burnt and fed and')

    changed = "of these models: entry-signal, exit-signal, point, shunt-signal"
    for files in ([HALT / "halt.toml", HALT / "exercise.log"], [HALT / "halt.toml", log], [log]):
        printed = wayside("replay", *files, cwd=source).stdout
        assert SAME in printed and changed in printed
    assert python(finding, source) == [b"release", b"99"]
    (source / "wayside/stations/compiled/libraries/release-99.json").unlink()
    assert changed in wayside("replay", HALT / "halt.toml", log, cwd=source).stdout


@pytest.mark.parametrize("path", [HALT / "halt.toml", OWN / "everything.toml"])
def test_a_program_of_release_1_replays_its_log_and_is_told(path, caplog):
    warn_once.cache_clear()
    twin = Twin(read_station(path))
    outcome = replay_log(read_log(path.with_name("exercise.log")), twin)
    assert outcome.events and not outcome.difference
    assert twin.station.edition == "release 1"
    assert "an older version (release 1) of these models" in caplog.text
    assert "exit-signal" in caplog.text


def test_the_scenario_and_the_build_of_release_1_still_serve():
    assert "1 passed" in wayside("run", HALT / "halt.toml", HALT / "exercise.toml").stdout
    assert checked_bitstream(HALT / "built").path.name == "halt.bin"
    digest = json.loads((HALT / "built/build.json").read_bytes())["station"]["digest"]
    station = read_station(HALT / "halt.toml")
    assert "exit-signal" in changed_models(version_with_digest(station, digest), station)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("everything.toml", '"900ms"', '"901ms"'),
        ("everything.toml", '"high"', '"low"'),
        ("everything.toml", '"Ч3.proceed"', '"Ч3.illegal"'),
        ("everything.toml", '{ model = "point" }', '{ model = "derailer" }'),
        ("timed.toml", "down and jam", "up and jam"),
        ("network.toml", "a and not b", "a"),
        ("partial.kiss2", "s1 s0 -", "s1 s0 1"),
    ],
)
def test_what_the_user_has_changed_is_still_refused(tmp_path, file, old, new):
    shutil.copytree(OWN, tmp_path, dirs_exist_ok=True)
    edit(tmp_path / file, old, new)
    twin = Twin(read_station(tmp_path / "everything.toml"))
    with pytest.raises(InputError, match="differs from this one"):
        replay_log(read_log(OWN / "exercise.log"), twin)


def test_a_new_log_needs_no_other_file_and_keeps_its_watchdogs(tmp_path):
    twin = Twin(read_station(EXAMPLES / "loop.toml"))
    with recording(twin, tmp_path / "run.log"):
        twin.set({"Н.green": True, "1/3.detection_lost": True})
        twin.wait("5s")
    alone = wayside("replay", "run.log", cwd=tmp_path).stdout
    assert "1/3" in alone and SAME in alone and "older" not in alone
    assert alone == wayside("replay", EXAMPLES / "loop.toml", "run.log", cwd=tmp_path).stdout
    refusal = wayside("replay", HALT / "halt.toml", "run.log", cwd=tmp_path, status=2).stderr
    assert "carries its own station: wayside replay run.log" in refusal


def test_a_log_of_release_1_asks_for_its_station():
    assert "Name the station file too" in wayside("replay", HALT / "exercise.log", status=2).stderr
