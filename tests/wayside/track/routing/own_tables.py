"""An example station with a route table of the test's choosing."""

from dataclasses import replace
from functools import cache

from tests.support import EXAMPLES
from wayside.stations.reader import read_station
from wayside.track.interlocking import InterlockingSettings


@cache
def example(name):
    return read_station(EXAMPLES / f"{name}.toml")


def with_table(station, folder, text=None, *, file="routes.csv", encoding="utf-8"):
    if text is not None:
        (folder / file).write_text(text, encoding=encoding)
    station = example(station) if isinstance(station, str) else station
    settings = InterlockingSettings(route_table=file)
    return replace(station, path=folder / "station.toml", interlocking=settings)
