from dataclasses import replace

from synth.model import Invariant, Line
from synth.tables import read_table
from synth.twolevel.cubes import Cube
from tests.support import EXAMPLES, wayside
from wayside.checking import findings
from wayside.library import load_model
from wayside.stations.station import Station


def test_warnings_pass_and_errors_fail(tmp_path):
    assert "trap: only a reset leads out of S3" in wayside("check", "classic-point").stdout
    (tmp_path / "t.csv").write_text("state,0,1\nS0,,S9\n")
    output = wayside("check", "t.csv", cwd=tmp_path, status=1).stdout
    assert "t.csv:2, column 2: missing" in output
    assert "t.csv:2, column 3: undefined" in output


def test_equations():
    equations = EXAMPLES / "equations/classic-exit-signal.txt"
    output = wayside("check", "classic-exit-signal", "--equations", equations, status=1).stdout
    assert "6 of 24 cells differ" in output


def test_invariants_and_lines_are_told_once_for_a_station():
    good = load_model("classic-point")
    never = Invariant("never y", (Cube(1, 1),), (good.nets["y"],))
    bad = replace(good, invariants=(never,), lines=(Line("x1", ("x1",), circuit="9 kV"),))
    found = findings(Station("s", {"1": good, "2": bad, "3": bad}))
    assert [(x.kind, x.is_error) for x in found] == [
        ("invariant", True),
        ("line", True),
        ("trap", False),
    ]
    assert found[0].place == "classic-point (2, 3)"


def test_export(tmp_path):
    path = tmp_path / "classic-point.kiss2"
    wayside("export", "classic-point", "--to", "kiss2", "-o", path)
    assert read_table(path) == load_model("classic-point").automata[0]
    assert "uses the file" in wayside("export", path, "--to", "c", "-o", path, status=2).stderr
    assert "no times" in wayside("export", "point", "--to", "kiss2", status=2).stderr
    done = wayside("export", path, "--to", "matlab", "-o", tmp_path / "a-b.m", status=2)
    assert "cannot call 'a-b'" in done.stderr
