"""Boards that run release 1's library."""

import pytest

from synth.errors import InputError
from tests.wayside.link.rig import Cable, pump_until
from wayside.library import load_model
from wayside.link.board import BoardBench
from wayside.link.simulated import SimulatedBoard
from wayside.stations.compiled.editions import earlier_versions, warn_once
from wayside.stations.compiled.release_1 import release_1_digest
from wayside.stations.station import Station


def as_release_1_built_it(station):
    older = next(each for each in earlier_versions(station) if each.edition == "release 1")
    vars(older)["digest"] = release_1_digest(older)
    return older


@pytest.fixture(scope="module")
def station():
    return Station("pair", {"Ч1": load_model("exit-signal"), "К": load_model("button")})


@pytest.mark.slow
def test_the_host_takes_the_boards_models_and_says_so_once(station, caplog):
    warn_once.cache_clear()
    cable = Cable(SimulatedBoard(as_release_1_built_it(station)))
    BoardBench(station, [cable]).close()
    bench = BoardBench(station, [cable])
    [warning] = caplog.messages
    assert "The board on cable runs an older version (release 1) of these models: exit-" in warning
    assert bench.station.edition == "release 1" and bench.station.digest != station.digest
    bench.set({"Ч1.red": True, "Ч1.red_burnt": True, "Ч1.white": True})
    assert bench.read("Ч1.proceed")  # as release 1 read it

    cable.swap(SimulatedBoard(station))
    pump_until(bench, lambda: any("other models" in str(x.value) for x in bench.events()))


@pytest.mark.slow
def test_boards_of_different_releases_are_not_mixed(station):
    old = SimulatedBoard(as_release_1_built_it(station), ["Ч1"], count=2)
    new = SimulatedBoard(station, ["К"], index=1, count=2)
    with pytest.raises(InputError, match="different versions of the models"):
        BoardBench(station, [Cable(old), Cable(new)])
