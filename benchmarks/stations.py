"""The time to read, check and split a station, by its size: python benchmarks/stations.py

The other benchmarks take their large stations from `enlarged`.
"""

import json
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

from boards.catalogue import get_board
from wayside.building.splitting import split
from wayside.checking import findings
from wayside.stations.reader import read_station
from wayside.stations.station import Station

REFERENCE = Path(__file__).resolve().parent.parent / "examples" / "reference.toml"
REPEATS = 3
BOARD = get_board("icebreaker")


def renamed(name: str, copy: int) -> str:
    """A device's or an end's name in one copy of the reference station. Copy 0 keeps its names."""
    if not copy:
        return name
    bare = name.strip("<>")
    return name.replace(bare, "/".join(f"{half}#{copy}" for half in bare.split("/")))


def enlarged_text(times: int) -> str:
    """The file of a station that is `times` copies of the reference one, side by side."""
    station = tomllib.loads(REFERENCE.read_text(encoding="utf-8"))
    layout, copies = station.pop("layout"), range(times)

    def repeated(table: dict[str, Any]) -> dict[str, Any]:
        return {renamed(name, copy): table[name] for copy in copies for name in table}

    layout["ends"] = [renamed(end, copy) for copy in copies for end in layout["ends"]]
    layout["lengths"] = repeated(layout["lengths"])
    layout["tracks"] = [
        [renamed(name, copy) for name in track] for copy in copies for track in layout["tracks"]
    ]
    tables = {"devices": repeated(station.pop("devices")), "layout": layout}
    lines = _pairs(station | {"name": f"reference-x{times}"})
    for name, table in tables.items():
        lines += [f"[{name}]", *_pairs(table)]
    return "\n".join(lines) + "\n"


def enlarged(times: int, folder: Path | None = None) -> Station:
    """That station. With a `folder`, its file is kept there, at `.path`."""
    with tempfile.TemporaryDirectory() as scratch:
        path = (folder or Path(scratch)) / f"reference-x{times}.toml"
        path.write_text(enlarged_text(times), encoding="utf-8")
        return read_station(path)


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_toml(key)} = {_toml(value)}" for key, value in table.items()]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_pairs(value)) + "}"
    return json.dumps(value, ensure_ascii=False)


def _seconds(path: Path) -> tuple[float, float, float]:
    start = time.process_time()
    station = read_station(path)
    assert station.model.parts
    read = time.process_time()
    assert not any(finding.is_error for finding in findings(station))
    checked = time.process_time()
    split(station, BOARD)
    return read - start, checked - read, time.process_time() - checked


def main() -> None:
    print(f"{'devices':>8} {'boards':>7} {'read, s':>8} {'check, s':>9} {'split, s':>9} {'all':>7}")
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for times in (1, 10):
            station = enlarged(times, Path(folder))
            assert station.path
            read, check, shared = min((_seconds(station.path) for _ in range(REPEATS)), key=sum)
            first = first or read + check + shared
            print(
                f"{len(station.devices):8} {len(split(station, BOARD)):7} {read:8.3f} {check:9.3f} "
                f"{shared:9.3f} {(read + check + shared) / first:6.1f}×"
            )


if __name__ == "__main__":
    main()
