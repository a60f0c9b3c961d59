"""A board that has just been powered says nothing until the host wakes it."""

from tests.wayside.link.rig import Cable, notices, pump_until
from wayside.library import load_model
from wayside.link.board import BoardBench
from wayside.link.simulated import SimulatedBoard
from wayside.stations.station import Station


def test_a_quiet_board_is_woken_when_it_is_opened_and_after_a_loss_of_power():
    station = Station("one", {"К": load_model("button")})
    cable = Cable(SimulatedBoard(station, is_quiet=True))
    with BoardBench(station, [cable]) as bench:
        assert cable.sent[0] == b"\x7e" and cable.sent.count(b"\x7e") == 1
        cable.swap(SimulatedBoard(station, is_quiet=True))
        told = []
        pump_until(bench, lambda: told.extend(notices(bench.events())) or "restored" in told)
        assert told == ["lost", "reset", "restored"]
