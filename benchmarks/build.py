"""What a build costs beside the bare tools: python benchmarks/build.py [device|station|repack]

Linux only, since memory is read from /proc: the peak of the whole process tree.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from contextlib import nullcontext, suppress
from fractions import Fraction
from pathlib import Path
from statistics import median
from unittest.mock import patch

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
TOOLS = {
    name.upper().replace("-", "_"): str(Path(sysconfig.get_path("scripts")) / f"yowasp-{name}")
    for name in ("yosys", "nextpnr-ice40", "icepack")
}
REPEATS = 5

# The classic point as one would write it in Amaranth alone: no adapters, no proof.
BARE_AMARANTH = """
import csv, sys
from amaranth import Module, Signal
from amaranth.build import Pins, Resource
from amaranth.lib import io
from amaranth_boards.icebreaker import ICEBreakerPlatform

heading, *rows = csv.reader(open(sys.argv[1]))
states = [row[0] for row in rows]
platform, m, state = ICEBreakerPlatform(), Module(), Signal(range(len(rows)))
platform.add_resources([Resource("x", 0, Pins("4 2")), Resource("y", 0, Pins("47"))])
m.submodules.x = x = io.Buffer("i", platform.request("x", dir="-"))
m.submodules.y = y = io.Buffer("o", platform.request("y", dir="-"))
with m.Switch(state):
    for number, row in enumerate(rows):
        with m.Case(number):
            m.d.comb += y.o.eq(int(row[-1]))
            with m.Switch(x.i):
                for inputs, target in zip(heading[1:-1], row[1:-1]):
                    with m.Case(inputs):
                        m.d.sync += state.eq(states.index(target))
platform.build(m, build_dir="bare")
"""


def session_memory(leader: int) -> int:
    pages = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = path.read_text().rpartition(")")[2].split()
            pages += int(fields[21]) if int(fields[3]) == leader else 0
    return pages * os.sysconf("SC_PAGE_SIZE")


def measure(command: list[str], folder: Path, cache: str = "cache") -> tuple[float, int]:
    """Seconds and peak megabytes."""
    environment = {**os.environ, **TOOLS, "WAYSIDE_CACHE": str(folder / cache)}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak = time.perf_counter(), 0
    process = subprocess.Popen(
        command, cwd=folder, env=environment, start_new_session=True, **quiet
    )
    while process.returncode is None:
        peak = max(peak, session_memory(process.pid))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
    if process.returncode:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - start, peak >> 20


def device(folder: Path) -> None:
    table = str(EXAMPLES / "tables/classic-point.csv")
    bare = [sys.executable, "-c", BARE_AMARANTH, table]
    ours = [sys.executable, "-m", "wayside", "build", table]
    for command in (bare, ours):
        measure(command, folder)  # YoWASP compiles itself on first use
    rounds = [
        [measure(bare, folder), measure(ours, folder, f"c{n}"), measure(ours, folder, f"c{n}")]
        for n in range(REPEATS)
    ]
    names = ("bare Amaranth platform.build", "wayside build, proof included", "unchanged rebuild")
    base = median(each[0][0] for each in rounds)
    for name, runs in zip(names, zip(*rounds, strict=True), strict=True):
        seconds = median(run[0] for run in runs)
        print(f"{name:32}{seconds:7.2f} s {seconds / base:6.2f}x {max(x[1] for x in runs):6} MB")


def station(folder: Path) -> None:
    from synth.options import Options
    from wayside.building.station_build import build_station
    from wayside.stations.reader import read_station

    source = Path(shutil.copy(EXAMPLES / "reference.toml", folder))
    # Build as far as the tools' input, to give the bare tools the very same design.
    with (
        patch("boards.flow.stages.TemporaryDirectory", lambda **_: nullcontext(folder)),
        patch("boards.flow.stages.place", lambda *given: (folder / "top.pcf").write_text(given[2])),
        patch("boards.flow.stages.prove", side_effect=InterruptedError),
        patch.dict(os.environ, WAYSIDE_CACHE=str(folder / "unused")),
        suppress(InterruptedError),
    ):
        build_station(read_station(source), None, Options(), filter_ms=Fraction(10), progress=len)
    script = "read_rtlil kept.il; read_rtlil top.il; synth_ice40 -top top -json bare.json"
    placing = "--up5k --package sg48 --json bare.json --pcf top.pcf --asc bare.asc"
    bare = [
        measure([TOOLS["YOSYS"], "-q", "-p", script], folder),
        measure([TOOLS["NEXTPNR_ICE40"], *placing.split()], folder),
    ]
    base = sum(seconds for seconds, _ in bare)
    seconds, memory = measure([sys.executable, "-m", "wayside", "build", source.name], folder)
    print(f"{'Yosys and nextpnr alone':32}{base:7.2f} s {1:6.2f}x {max(x[1] for x in bare):6} MB")
    print(f"{'wayside build':32}{seconds:7.2f} s {seconds / base:6.2f}x {memory:6} MB")
    record = json.loads((folder / "build/reference/build.json").read_bytes())
    for kind, count in record["cells"].items():
        print(f"{kind}: {count['used']} of {count['available']}")
    print(f"Fmax: {record['fmax_mhz']} MHz")


def processor_seconds(command: list[str], folder: Path, cache: str) -> tuple[float, float]:
    """Of the command and all that it starts; and its seconds by the wall clock."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    wall, _ = measure(command, folder, cache)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall


def repack(folder: Path) -> None:
    """A station is built with an empty cache. Then a time is changed, and it is built again."""
    from boards.flow.toolchain import prepare_tools

    prepare_tools()  # YoWASP compiles itself on first use
    for name in ("reference", "loop"):
        source = Path(shutil.copy(EXAMPLES / f"{name}.toml", folder))
        build = [sys.executable, "-m", "wayside", "build", source.name, "-o"]
        full = processor_seconds([*build, "full"], folder, name)
        text = source.read_text(encoding="utf-8")
        changed = re.sub(r'throw = "[^"]*"', 'throw = "4.321s"', text, count=1)
        source.write_text(changed, encoding="utf-8")
        repacked = processor_seconds([*build, "repacked"], folder, name)
        for clock, part, whole in zip(("processor", "wall clock"), repacked, full, strict=True):
            print(f"{name}, {clock}: {part:.1f} s of {whole:.1f} s, {part / whole:.3f}x")
        old, new = (
            json.loads((folder / each / "build.json").read_bytes()) for each in ("full", "repacked")
        )
        if old["hashes"][f"{name}.bin"] == new["hashes"][f"{name}.bin"]:
            sys.exit("the changed time did not reach the bitstream")
        print(f"{name}: {new['cells']}, Fmax {new['fmax_mhz']} MHz", flush=True)


if __name__ == "__main__":
    for benchmark in (device, station, repack):
        if sys.argv[1:] in ([], [benchmark.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                benchmark(Path(scratch))
