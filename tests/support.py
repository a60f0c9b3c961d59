"""Help for every test: outside tools, and the command line as users run it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"


def need(*tools):
    """Skip the test without these programs, but never in CI."""
    for tool in tools:
        if not shutil.which(tool):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")


def shared(name):
    """A public file that is kept beside the project. The test is skipped where it is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the project")
    return path


def run_tool(*command, cwd=None):
    """The standard output of a program that must succeed."""
    need(command[0])
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wayside(*arguments, cwd=None, status=0):
    """Run the command in a process of its own, expecting this exit status and no traceback."""
    command = [sys.executable, "-m", "wayside", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done
