"""The build command: its cache, its refusals, and what it leaves behind."""

import json
from dataclasses import replace

import pytest

from boards.catalogue import get_board
from boards.flow import stages as flow
from boards.flow.placement import DoesNotFit, check_timing
from boards.flow.products import discard_retired, file_stem, retire, with_record, write_build
from synth.errors import CheckFailed, InputError
from tests.support import EXAMPLES, wayside
from wayside.cli import main
from wayside.library import find_model

POINT = (EXAMPLES / "tables/classic-point.csv").read_text()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_build_repeats_is_cached_and_goes_stale(tmp_path, monkeypatch):
    monkeypatch.setenv("WAYSIDE_CACHE", str(tmp_path / "cache"))
    table, folder = tmp_path / "mine.csv", tmp_path / "build/mine"
    table.write_text(POINT)
    assert "Yosys" in wayside("build", "mine.csv", cwd=tmp_path).stderr
    first = contents(folder)
    assert {"mine.bin", "mine.v", "wiring.csv", "build.json"} <= set(first)
    assert "from the cache" in wayside("build", "mine.csv", cwd=tmp_path).stderr
    assert contents(folder) == first

    (entry,) = (tmp_path / "cache/builds").iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"mine.bin", b"mine.bix"))
    assert "Yosys" in wayside("build", "mine.csv", cwd=tmp_path).stderr
    assert contents(folder) == first

    wayside("build", "mine.csv", "--board", "nonesuch", cwd=tmp_path, status=2)
    assert contents(folder) == first
    table.write_text("not a table")
    assert "now end in .stale" in wayside("build", "mine.csv", cwd=tmp_path, status=2).stderr
    assert contents(folder) == {f"{name}.stale": content for name, content in first.items()}
    table.write_text(POINT)
    wayside("build", "mine.csv", cwd=tmp_path)
    assert contents(folder) == first


def test_a_failed_proof_leaves_no_bitstream(tmp_path, monkeypatch, capsys):
    sound = flow.synthesise_model

    def broken(*arguments):
        ((automaton, logic),) = sound(*arguments).items()
        *equations, output = logic.equations
        wrong = replace(output, inverted=not output.inverted)
        return {automaton: replace(logic, equations=(*equations, wrong))}

    monkeypatch.setattr(flow, "synthesise_model", broken)
    monkeypatch.setenv("WAYSIDE_CACHE", str(tmp_path / "cache"))
    with pytest.raises(SystemExit, match="1"):
        main(["build", "classic-point", "-o", str(tmp_path / "out")])
    assert "Counterexample" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_build_warns_of_a_dash_meant_as_off_and_refuses_what_is_pointless(tmp_path):
    (tmp_path / "lamp.csv").write_text("s,0,1,red\nA,A,B,1\nB,A,B,-")
    error = wayside("build", "lamp.csv", "--pin", "x9=1", cwd=tmp_path, status=2).stderr
    assert "red is never 0" in error
    error = wayside("build", "lamp.csv", "-o", "lamp.csv", cwd=tmp_path, status=2).stderr
    assert "not a folder" in error
    (tmp_path / "mute.csv").write_text("s,0,1\nA,A,B\nB,A,B")
    assert "no outputs" in wayside("build", "mute.csv", cwd=tmp_path, status=2).stderr


def test_a_broken_invariant_stops_the_build(tmp_path):
    claim = '\n[[invariants]]\ntext = "It is always free"\nnever = "not free"\n'
    (tmp_path / "rash.toml").write_text(find_model("track-circuit").read_text() + claim)
    error = wayside("build", "rash.toml", cwd=tmp_path, status=1).stderr
    assert "It is always free" in error and not (tmp_path / "build").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["point", "--filter", "10"], 2, "no unit"),
        (["point", "--step", "1s"], 2, "untimed"),
        (["point", "--pin", "plsu=PMOD1A:1"], 2, "Did you mean 'plus'"),
        ([EXAMPLES / "loop.toml", "--step", "1s"], 2, "single device"),
        ([EXAMPLES / "loop.toml", "--board", "icestick"], 1, "--board icebreaker"),
    ],
)
def test_refusals(arguments, status, text, tmp_path):
    assert text in wayside("build", *arguments, cwd=tmp_path, status=status).stderr
    assert not list(tmp_path.iterdir())


def test_too_few_cells_and_missed_timing_say_what_would_do():
    assert "--board icebreaker" in str(DoesNotFit(get_board("icestick"), 2000, 0))
    assert "No board" in str(DoesNotFit(get_board("icestick"), 9000, 0))
    check_timing(get_board("icebreaker"), 12.1)
    with pytest.raises(CheckFailed, match=r"(?s)11\.9 MHz.*hx8k"):
        check_timing(get_board("icebreaker"), 11.9)


def test_a_rebuild_keeps_what_the_user_added_or_edited(tmp_path):
    files = with_record({"a.bin": b"old", "wiring.csv": b"old"}, {})
    write_build(tmp_path / "board-2", files, {})
    write_build(tmp_path, files, {})
    (tmp_path / "wiring.csv").write_text("with my notes")
    (tmp_path / "mine.txt").write_text("mine")
    assert retire(tmp_path)
    write_build(tmp_path, with_record({"b.bin": b"new", "wiring.csv": b"new"}, {}), {})
    discard_retired(tmp_path)
    left = contents(tmp_path)
    assert set(left) == {"b.bin", "build.json", "mine.txt", "wiring.csv", "wiring.csv.stale"}
    assert left["wiring.csv.stale"] == b"with my notes"
    assert json.loads(left["build.json"])["format"] == 1


def test_a_build_does_not_overwrite_its_source(tmp_path):
    with pytest.raises(InputError, match="own sources"):
        write_build(tmp_path, with_record({"wiring.csv": b""}, {}), {tmp_path / "wiring.csv": ""})


@pytest.mark.parametrize(
    ("name", "stem"), [("1/3", "1_3"), ("../x", "_x"), ("-o", "o"), ("NUL", "NUL_"), ("", "_")]
)
def test_a_name_cannot_leave_its_folder(name, stem):
    assert file_stem(name) == stem
