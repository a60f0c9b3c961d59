"""What bootstrap.py asks of pip. `.ci/run` runs it for real, with no compiler."""

import runpy
import shutil
import subprocess
import venv

import pytest

from tests.support import ROOT

INSTALL, REMOVE = "install --prefer-binary -e .", "uninstall --yes pyeda spd-pyeda"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Runs the set-up in an empty clone, and gives pip's commands."""
    for name in ("bootstrap.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(venv, "create", lambda folder, **_: folder.mkdir(exist_ok=True))

    def run(status=0, extras=""):
        commands = []

        def call(command, **_):
            commands.append(" ".join(command[command.index("--disable-pip-version-check") + 1 :]))
            return status

        monkeypatch.setattr(subprocess, "call", call)
        runpy.run_path(str(tmp_path / "bootstrap.py"))["install"](extras)
        return [each.removeprefix("--quiet ") for each in commands]

    return run


def test_it_installs_once_and_again_after_a_failure(install):
    with pytest.raises(SystemExit, match="Installation failed"):
        install(status=1)
    assert install() == [INSTALL]
    assert install() == []


def test_the_tools_for_tests_come_only_when_tests_are_run(install):
    install()
    assert install(extras="[test]") == [f"{INSTALL}[test]"]
    assert install(extras="[test]") == install() == []


@pytest.mark.parametrize(
    "found",
    [
        "Lib/site-packages/pyeda-0.29.0.dist-info",
        "lib/python3.11/site-packages/pyeda-0.29.0.egg-info",
    ],
)
def test_release_1s_pyeda_is_removed_first(install, tmp_path, found):
    install()
    (tmp_path / ".venv" / found.replace("pyeda", "spd_pyeda")).mkdir(parents=True)
    assert install() == []
    (tmp_path / ".venv" / found).mkdir()
    assert install() == [REMOVE, INSTALL]
