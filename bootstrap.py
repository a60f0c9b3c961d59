"""Set up .venv beside this file if need be, then run Wayside or its tests in it.

python3 bootstrap.py build classic-point    any wayside command
python3 bootstrap.py test [PYTEST ARGS]     the test suite

On Windows, write `py` in place of `python3`.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "installed"
NEWEST_WITH_WHEELS = (3, 13)
PARALLEL = ("-n", "auto", "--dist", "loadgroup")  # tests that share a costly build stay together


def pip(*arguments: str) -> None:
    command = [str(PYTHON), "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]
    if subprocess.call(command, cwd=ROOT):
        cure = "Check the network, and run the same command again."
        if sys.version_info[:2] > NEWEST_WITH_WHEELS:
            cure = "This Python needs a C compiler for spd-pyeda. Delete .venv and use Python 3.13."
        sys.exit(f"Installation failed; pip has said why above.\n  {cure} See docs/install.md.")


def has_pyeda() -> bool:
    """Whether release 1's pyeda is installed. It has the same files as spd-pyeda."""
    folders = ("Lib/site-packages", "lib/python*/site-packages")
    return any(any(ENVIRONMENT.glob(f"{folder}/pyeda-*-info")) for folder in folders)


def create_environment() -> None:
    try:
        venv.create(ENVIRONMENT, with_pip=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Cannot make {ENVIRONMENT}: {error}\n"
            "  The folder must be writable. On Debian or Ubuntu: sudo apt install python3-venv"
        )


def install(extras: str = "") -> None:
    digest = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    wanted = digest + extras
    if STAMP.exists() and STAMP.read_bytes().startswith(wanted.encode()) and not has_pyeda():
        return
    print(f"Installing Wayside into {ENVIRONMENT} (once, about a minute)", file=sys.stderr)
    STAMP.unlink(missing_ok=True)
    # On Windows, an environment's python.exe cannot be replaced while it runs this file.
    if Path(sys.prefix).resolve() != ENVIRONMENT.resolve():
        create_environment()
    if has_pyeda():
        print("Replacing release 1's pyeda with spd-pyeda", file=sys.stderr)
        # Removing one takes the other's files too, so both go, and spd-pyeda comes back whole.
        pip("--quiet", "uninstall", "--yes", "pyeda", "spd-pyeda")
    # A newer version with no wheel for this computer would need a compiler.
    pip("install", "--prefer-binary", "-e", f".{extras}")
    STAMP.write_bytes(wanted.encode())


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before pip can say so)
        sys.exit("Wayside needs Python 3.11 or later.")
    is_testing = arguments[:1] == ["test"]
    install("[test]" if is_testing else "")
    if is_testing:
        return subprocess.call([PYTHON, "-m", "pytest", *PARALLEL, *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "wayside", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
