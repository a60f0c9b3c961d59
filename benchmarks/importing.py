"""Import, routes and the plan, for one and ten copies of a RailJSON file:

python benchmarks/importing.py small_infra.json
"""

import argparse
import cProfile
import json
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from wayside.checking import route_findings
from wayside.drawing.track_plan import track_plan_svg
from wayside.stations.importing import import_station
from wayside.stations.reader import read_station
from wayside.track.interlocking import InterlockingSettings
from wayside.track.routing.writer import routes_csv

COPIES = 10
REPEATS = 3


class Cost(NamedTuple):
    seconds: float
    calls: int
    memory: int
    output: int


def copied(source: dict[str, Any], times: int) -> dict[str, Any]:
    """The same track several times over, each copy with ids and labels of its own."""
    lists = {x: items for x, items in source.items() if type(items) is list and "types" not in x}
    ids = {item["id"] for items in lists.values() for item in items}

    def renamed(value: Any, suffix: str, key: str = "") -> Any:
        if isinstance(value, dict):
            return {renamed(x, suffix): renamed(each, suffix, x) for x, each in value.items()}
        if isinstance(value, list):
            return [renamed(each, suffix) for each in value]
        is_name = isinstance(value, str) and (value in ids or key == "label")
        return value + suffix if is_name else value

    return source | {
        key: [item for copy in range(times) for item in renamed(items, f"#{copy}")]
        for key, items in lists.items()
    }


def steps(source: Path) -> dict[str, Callable[[], str]]:
    """Each step starts from a file, as its command does, and gives what the command puts out."""
    target = source.with_suffix(".toml")

    def importing() -> str:
        table = import_station(source, target, force=True).route_table
        return "".join(path.read_text(encoding="utf-8") for path in (target, table) if path)

    def deriving() -> str:
        station = replace(read_station(target), interlocking=InterlockingSettings())
        return routes_csv(station.routes)

    def comparing() -> str:
        station = read_station(target)
        return routes_csv(station.routes) + "".join(x.text for x in route_findings(station))

    return {
        "import": importing,
        "derive routes": deriving,
        "complete and compare": comparing,
        "draw": lambda: track_plan_svg(read_station(target)),
    }


def cost(step: Callable[[], str]) -> Cost:
    """The least processor time of several runs, the functions called, and the peak of memory."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        output = step()
        times.append(time.process_time() - start)
    profile = cProfile.Profile()
    profile.runcall(step)
    calls = sum(entry.callcount for entry in profile.getstats())
    tracemalloc.start()
    step()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return Cost(min(times), calls, peak, len(output.encode()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("railjson", type=Path)
    source = json.loads(parser.parse_args().railjson.read_bytes())
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for times in (1, COPIES):
            path = Path(folder) / f"x{times}.json"
            path.write_text(json.dumps(copied(source, times)), encoding="utf-8")
            costs.append({name: cost(step) for name, step in steps(path).items()})
    print(f"{'':20} {'one copy':>17}   {COPIES} copies, as a multiple")
    print(f"{'':20} {'s':>8} {'MB':>8} {'time':>8} {'calls':>8} {'memory':>8} {'output':>8}")
    for name, one in costs[0].items():
        ratios = " ".join(f"{b / a:7.1f}×" for a, b in zip(one, costs[1][name], strict=True))
        print(f"{name:20} {one.seconds:8.3f} {one.memory / 1e6:8.1f} {ratios}")


if __name__ == "__main__":
    main()
