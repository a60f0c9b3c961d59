"""The packages can be imported: under release 1's names too, and beside a user's own files."""

import subprocess
import sys
from importlib import import_module

import pytest

from tests.support import wayside


@pytest.mark.parametrize(
    ("former", "present"),
    [
        ("synth.cubes:Cube", "synth.twolevel.cubes:Cube"),
        ("synth.draft:Draft", "synth.twolevel.equation_writer:EquationWriter"),
        ("gateware.kept:Kept", "gateware.support.provable:Provable"),
        ("gateware.scanner:Scanner", "gateware.station.scanner:Scanner"),
        ("boards.flow:implement", "boards.flow.stages:implement"),
        ("boards.wiring:wiring_rows", "boards.wiring.lists:wiring_rows"),
        ("boards.products:write_build", "boards.flow.products:write_build"),
        ("wayside.cli.run:run", "wayside.cli.testing.run:run"),
        ("wayside.bench.opening:open_bench", "wayside:open_bench"),
    ],
)
def test_a_name_of_release_1_is_the_present_thing(former, present):
    old, new = (getattr(import_module(x.split(":")[0]), x.split(":")[1]) for x in (former, present))
    assert old is new


def test_a_name_that_never_was_is_not_found():
    with pytest.raises(ImportError):
        import_module("synth.never")
    with pytest.raises(ImportError):
        from boards.flow import never  # noqa: F401


@pytest.mark.parametrize("package", ["synth", "boards", "gateware"])
def test_a_users_file_that_hides_a_package_is_named(tmp_path, package):
    (tmp_path / f"{package}.py").write_text("raise SystemExit('the user code ran')")
    said = wayside("models", cwd=tmp_path, status=2).stderr
    assert f"{package}.py: this hides Wayside's own package" in said
    script = [sys.executable, "-c", "import wayside; wayside.open_bench"]
    assert "Rename it" in subprocess.run(script, cwd=tmp_path, capture_output=True).stderr.decode()
