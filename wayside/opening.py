"""Opens a station on the twin or on boards."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from wayside.bench.interface import Bench
from wayside.bench.twin import Twin
from wayside.stations.station import Station


def open_bench(
    station: Station | str | PathLike[str],
    ports: str | Sequence[str] | None = None,
    *,
    paced: bool = False,
) -> Bench:
    """A station file, running on the boards at `ports`, or without them on the twin.

    The twin runs in virtual time, as fast as it can, unless it is `paced` to the wall clock.
    """
    if not isinstance(station, Station):
        from wayside.stations.reader import read_station

        station = read_station(Path(station))
    if not ports:
        return Twin(station, paced=paced)
    from wayside.link.board import BoardBench

    return BoardBench(station, [ports] if isinstance(ports, str) else list(ports))
