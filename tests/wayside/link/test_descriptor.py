import pytest

from boards.flow.synthesis import synthesise_model
from gateware.link.protocol import VERSION
from synth.errors import InputError
from synth.options import Encoding, Options
from tests.wayside.link.rig import point, track
from wayside.link.descriptor import describe, read_descriptor
from wayside.stations.station import Station


@pytest.fixture(scope="module")
def described():
    station = Station("Вузлова" * 9, {f"{n}": track() if n % 3 else point() for n in range(20)})
    share = station.only(["0", "6", "7", "19"])
    logics = synthesise_model(share.model, Options(encoding=Encoding.ONE_HOT))
    return station, logics, describe(station, share, 130, 300, logics)


def test_the_host_learns_the_share_and_the_codes(described):
    station, logics, text = described
    found = read_descriptor(text, station, "COM3")
    assert (found.index, found.count) == (130, 300)
    assert list(found.share.devices) == ["0", "6", "7", "19"]
    for automaton, logic in logics.items():
        flip_flops, codes = found.codings[automaton]
        assert flip_flops == logic.flip_flops
        assert {code: (state,) for state, code in enumerate(codes)} == logic.classes


def test_another_version_another_station_and_a_short_descriptor_are_refused(described):
    station, _, text = described
    with pytest.raises(InputError, match=f"COM3: the board speaks version {VERSION + 1}"):
        read_descriptor(bytes([VERSION + 1]) + text[1:], station, "COM3")
    with pytest.raises(InputError, match=r"built for the station 'Вузлова.*, not 'loop'"):
        read_descriptor(text, Station("loop", {"1": point()}), "COM3")
    for length in (0, 20, 40, len(text) - 1):
        with pytest.raises(InputError, match="COM3"):
            read_descriptor(text[:length], station, "COM3")
