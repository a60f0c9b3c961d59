from collections import Counter

import pytest

from tests.wayside.track.importing.random_networks import RandomNetwork
from tests.wayside.track.routing.test_derivation import assert_safe
from wayside.stations.importing import import_station


def check(seed, form, folder):
    network = RandomNetwork(seed)
    source = folder / "source"
    source.write_text(getattr(network, form)(), encoding="utf-8")
    station = import_station(source, folder / "station.toml", force=True).station
    points = {name for name, kind in network.kinds.items() if kind == "point_switch"}
    for signal, expected in network.next_signals().items():
        found = Counter(
            (
                path.signal,
                round(path.length),
                tuple(x for x, leg in path.settings.items() if x in points and leg == "minus"),
            )
            for path in station.layout.routes(signal)
        )
        assert found == expected, (seed, signal)
    kinds = Counter(node.kind for node in station.layout.junctions.values())
    assert kinds["diamond"] == Counter(network.kinds.values())["crossing"], seed
    assert_safe(station)


@pytest.mark.parametrize("form", ["railjson", "railml2", "railml3"])
def test_the_station_has_the_ways_of_its_source_and_safe_routes(form, tmp_path):
    for seed in range(20):
        check(seed, form, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["railjson", "railml2", "railml3"])
def test_many_more(form, tmp_path):
    for seed in range(20, 50):
        check(seed, form, tmp_path)
