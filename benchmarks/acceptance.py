"""The whole acceptance suite in lock step, on every core: python benchmarks/acceptance.py [STATION]

The interlocking is the reference one, and the station is by default the reference station. The
targets are 1,000 times real time and 1 GB. A run of every twentieth route comes first, to show
that memory does not grow with the number of checks. It needs Linux or macOS.
"""

import os
import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from wayside.acceptance import AcceptanceRun
from wayside.acceptance.summary import summary_lines, write_junit
from wayside.progress import Meter, rough_duration
from wayside.scenarios.lock_step import reference_lock_step
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station

REFERENCE = Path(__file__).parents[1] / "examples" / "reference.toml"
LEAST_SPEED, MOST_MEGABYTES = 1000, 1000


def peak_megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(rig: Rig, routes: list[str]) -> bool:
    started, used = time.monotonic(), sum(os.times()[:4])
    with TemporaryDirectory() as folder:
        run = AcceptanceRun(rig, Path(folder), routes=routes)
        with Meter("Checks", run.result.planned) as meter:
            result = run.run(lambda _: meter.advance())
        write_junit(Path(folder, "junit.xml"), result)
        wall, cpu = time.monotonic() - started, sum(os.times()[:4]) - used
        lines = summary_lines(result)
        failures = (x.check.title for x in result.outcomes() if x.mark == "failed")
        print(*failures, *(lines[-1:] if routes else lines), sep="\n")
    simulated = result.tally.duration / 1000
    own, worker = map(peak_megabytes, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    total = own + run.jobs * worker
    print(f"{result.planned:,} checks cover {rough_duration(simulated)} of the station's time")
    print(f"{wall:.0f} s on {run.jobs} cores: {simulated / wall:,.0f} times real time")
    print(f"{cpu:.0f} CPU seconds: {simulated / cpu:,.0f} times real time for each core")
    print(f"{total:.0f} MB at most: {own:.0f}, and {worker:.0f} in each worker\n", flush=True)
    return result.verdict == "passed" and simulated / wall >= LEAST_SPEED and total < MOST_MEGABYTES


def main() -> None:
    station = read_station(Path(sys.argv[1]) if sys.argv[1:] else REFERENCE)
    with Rig(station, lock_step=reference_lock_step()) as rig:
        measure(rig, [route.name for route in station.routes[::20]])
        sys.exit(not measure(rig, []))


if __name__ == "__main__":
    main()
