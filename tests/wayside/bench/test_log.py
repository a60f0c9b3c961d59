import json
import random

import pytest
from vcd.reader import TokenKind, tokenize

from synth.errors import InputError
from tests.wayside.bench.yard import TEXT, command, written, yard
from wayside.bench.log import read_log, recording
from wayside.bench.replay import replay_log
from wayside.bench.twin import Twin


def replayed(path):
    return replay_log(read_log(path), Twin(yard()))


@pytest.fixture
def log(tmp_path):
    twin = Twin(yard())
    with recording(twin, tmp_path / "run.log"):
        twin.set({"1.to_minus": True})
        twin.wait("5s")
    return tmp_path / "run.log"


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.mark.parametrize("seed", range(6))
def test_random_writes_forces_and_resets_replay_exactly(tmp_path, seed):
    twin, chance = Twin(yard()), random.Random(seed)
    signals = [name for name in yard().model.nets if name[0] in "1A"]
    sources = [name for name in signals if name in twin.names.sources]
    with recording(twin, tmp_path / "run.log"):
        for _ in range(200):
            roll = chance.random()
            if roll < 0.7:
                twin.set({chance.choice(sources): chance.random() < 0.4})
            elif roll < 0.8:
                twin.force(chance.choice(signals), chance.random() < 0.5)
            elif roll < 0.83:
                twin.force("1", chance.choice(twin.names.states_of("1")))
            elif roll < 0.98:
                twin.release(chance.choice(["1", *sorted(twin.forced())]))
            else:
                twin.reset()
            twin.wait(chance.choice((0, 1, 150, 2000)))
    outcome = replayed(tmp_path / "run.log")
    assert (outcome.events, outcome.difference) == (len(twin.events()), "")


@pytest.mark.parametrize("state", [0, -1])
def test_a_forced_part_is_not_taken_for_the_signal_of_the_same_name(tmp_path, state):
    twin = Twin(yard())
    name = next(x for x in twin.names.parts if x in twin.names.sources)
    with recording(twin, tmp_path / "run.log"):
        for value in (twin.names.states_of(name)[state], True):
            twin.force(name, value)
            for level in (True, False):
                twin.wait("1s")
                twin.set({name: level})
            twin.wait("1s")
            twin.release(name)
            twin.wait("1s")
    assert not replayed(tmp_path / "run.log").difference


def test_a_log_begun_in_mid_run_replays(tmp_path):
    twin = Twin(yard())
    twin.set({"1.to_minus": True, "A.occupied": True})
    twin.wait("4s")
    with recording(twin, tmp_path / "run.log"):
        twin.set({"1.to_minus": False, "1.to_plus": True, "A.occupied": False})
        twin.wait("4s")
    assert not replayed(tmp_path / "run.log").difference


def test_events_are_on_disk_before_the_run_ends_and_half_a_line_is_forgiven(tmp_path):
    twin, path = Twin(yard()), tmp_path / "run.log"
    with recording(twin, path):
        twin.set({"1.to_minus": True})
        twin.wait("4s")
        killed = written(tmp_path, "killed.log", path.read_text()[:-9])
    log = read_log(killed)
    assert list(log.events()) == twin.events()[:-1]
    assert not log.is_whole
    assert not replayed(killed).difference


def test_a_twins_log_must_match_exactly_and_a_boards_nearly(log):
    edit(log, "[3000,", "[3001,")
    assert "at 3s, only the twin has" in replayed(log).difference
    edit(log, '"twin"', '"board"')
    assert not replayed(log).difference
    edit(log, "[3001,", "[3010,")
    assert replayed(log).difference


def test_a_missing_event_is_a_difference(log):
    edit(log, '[3000, "signal", "1.minus", true]\n', "")
    assert replayed(log).difference == "at 3s, only the twin has 1.minus = true"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 3', "later Wayside"),
        ('{"format": 1, "name"', '{"format": 2, "name"', "later Wayside"),
        ('"throw": 3000', '"throw": 3001', "the station in it is damaged"),
        ('"compiled"', '"piled"', "the station in it is damaged"),
        ('"levels"', '"level"', "not a Wayside event log"),
        ('"digest": "', '"digest": "0', "differs from this one"),
        ('"1.motor", true]', '"1.rotor", true]', r"run\.log:\d+: this line"),
        ('"1.motor", true]', '"1.motor", tr', "damaged"),
        ('[3000, "signal", "1.motor"', '[7, "signal", "1.motor"', "out of order"),
    ],
)
def test_a_bad_log_is_refused(log, old, new, message):
    edit(log, old, new)
    with pytest.raises(InputError, match=message):
        replayed(log)


def test_replay_prints_the_trace_and_writes_waveforms(log, tmp_path, capsys):
    station, vcd = written(tmp_path, "yard.toml", TEXT), tmp_path / "run.vcd"
    assert json.loads(log.read_text().splitlines()[0])["digest"] == yard().digest
    printed = command(capsys, "replay", station, log, "--trace", "--vcd", vcd)
    assert "3.000 s  1→at_minus  1.minus=1" in printed
    scope, codes, time, changes = "", {}, 0, []
    with vcd.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scope = token.scope.ident
            elif token.kind is TokenKind.VAR:
                codes[token.var.id_code] = f"{scope}.{token.var.reference}"
            elif token.kind is TokenKind.CHANGE_TIME:
                time = token.time_change
            elif token.kind is TokenKind.CHANGE_SCALAR and codes[token.data.id_code] == "n1.motor":
                changes.append((time, token.data.value))
    assert (changes, time) == ([(0, "0"), (0, "1"), (3000, "0")], 5000)
    edit(log, "[3000,", "[3001,")
    assert "answers otherwise" in command(capsys, "replay", station, log, status=1)
