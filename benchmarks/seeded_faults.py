"""Whether the tests notice faults in what ships: python benchmarks/seeded_faults.py [WORD]

Each fault is put into a copy of the source, and the test that should notice it is run there. A
fault counts as caught only if that test fails on the board, and not in building it. Each takes
about a minute, for a full build and a compilation by Verilator. WORD picks faults by name.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TESTS = "tests/wayside/link/bitstream/test_what_ships.py"
COPIED = ("synth", "gateware", "boards", "wayside", "tests")


class Fault(NamedTuple):
    name: str
    file: str
    sound: str
    faulty: str
    test: str


FAULTS = (
    Fault(
        "baud rate 14 % low",
        "gateware/station/core.py",
        "clock_hz // BAUD if",
        "clock_hz // BAUD * 7 // 6 if",
        "twins_events and icebreaker",
    ),
    Fault(
        "step 10 % short",
        "gateware/station/core.py",
        "clock_hz // _STEP_HZ\n",
        "clock_hz // _STEP_HZ * 9 // 10\n",
        "by_the_crystal and icebreaker",
    ),
    Fault(
        "--filter ignored",
        "wayside/building/station_build.py",
        "filter_ms=self._filter_ms",
        "filter_ms=Fraction(0)",
        "shorter_than_the_filter",
    ),
    Fault(
        "reset button inverted",
        "boards/flow/top.py",
        "FFSynchronizer(pressed,",
        "FFSynchronizer(~pressed,",
        "the_button",
    ),
    Fault(
        "12 MHz assumed on the 16 MHz board",
        "wayside/building/station_build.py",
        "clock_hz=board.clock_hz",
        "clock_hz=12_000_000",
        "by_the_crystal and tinyfpga",
    ),
    Fault(
        "every board claims the whole station",
        "wayside/link/assembly.py",
        "describe(station, share, index, count,",
        "describe(station, station, 0, 1,",
        "not_taken_for_the_whole",
    ),
    Fault(
        "polarity left out of the digest",
        "wayside/stations/compiled/identity.py",
        "x.active",
        "'low'",
        "other_polarity",
    ),
)


def failure(fault: Fault, folder: Path) -> str | None:
    """The first line of the test's complaint."""
    for package in COPIED:
        shutil.copytree(ROOT / package, folder / package)
    shutil.copy(ROOT / "pyproject.toml", folder)
    source = (folder / fault.file).read_text(encoding="utf-8")
    if fault.sound not in source:
        sys.exit(f"{fault.file} has changed: '{fault.name}' can no longer be put in")
    (folder / fault.file).write_text(source.replace(fault.sound, fault.faulty), encoding="utf-8")
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-qx",
            "--tb=short",
            "-m",
            "slow",
            "-k",
            fault.test,
            TESTS,
        ],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(folder)},
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode not in (0, 1) or "in build\n" in done.stdout or "skipped" in done.stdout:
        sys.exit(f"'{fault.name}' was not tried on a board:\n{done.stdout}")
    return next((line[1:].strip() for line in done.stdout.splitlines() if line[:2] == "E "), None)


def main() -> None:
    missed = 0
    for fault in FAULTS:
        if all(word in fault.name for word in sys.argv[1:]):
            with TemporaryDirectory() as scratch:
                said = failure(fault, Path(scratch))
            missed += said is None
            print(f"{fault.name:38}{f'caught: {said[:110]}' if said else 'MISSED'}", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
