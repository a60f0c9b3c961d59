"""`wayside accept` passes an interlocking that was written from the rules alone, in every style."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support import wayside

SCRIPT = Path(__file__).with_name("interlocking.py")
EXAMPLES = Path(__file__).parents[4] / "examples"


def accept(folder, station, style, *options, script=SCRIPT, status=0):
    """Run the acceptance tests, and return their JUnit test cases."""
    station = EXAMPLES / f"{station}.toml"
    routes, results = folder / "routes.csv", folder / "results.xml"
    routes.write_text(wayside("routes", station).stdout, encoding="utf-8")
    command = f'"{sys.executable}" "{script}" "{station}" "{routes}" --style {style}'
    options = ["--lock-step", command, "--jobs", 1, "--junit", results, *options]
    wayside("accept", station, *options, cwd=folder, status=status)
    return list(ElementTree.parse(results).iter("testcase"))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("station", "style", "routes"),
    [
        ("loop", "brisk", []),
        ("loop", "slow", ["Н-3П", "М1"]),
        slow("loop", "wary", ["Н", "Ч3", "М1"]),
        slow("loop", "eager", ["Н-3П"]),
        slow("double-track", "brisk", ["Н-IП", "Ч-IП", "Н3", "М1-IП"]),
        slow("double-track", "slow", ["Н-IП", "Ч-3П", "Ч1", "М4"]),
        slow("double-track", "wary", ["Н-3П", "Ч-IIП", "Н1", "М2-3П"]),
    ],
)
def test_every_legal_style_passes(tmp_path, station, style, routes):
    cases = accept(tmp_path, station, style, *(f"--route={route}" for route in routes))
    passed = [case for case in cases if case.find("skipped") is None]
    assert len(passed) > max(50, 0.9 * len(cases))


def test_the_same_interlocking_fails_if_it_trusts_a_loss_of_shunt(tmp_path):
    broken = tmp_path / "broken.py"
    source = SCRIPT.read_text(encoding="utf-8")
    broken.write_text(source.replace("late_trust else 3000", "late_trust else 0"), encoding="utf-8")
    options = ["--route=Н-IП", "--rule=sequences"]
    cases = accept(tmp_path, "loop", "brisk", *options, script=broken, status=1)
    failed = [case.get("name") for case in cases if case.find("failure") is not None]
    assert any("loss of shunt" in name for name in failed)
