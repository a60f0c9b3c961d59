import pytest

from tests.wayside.track.samples import SAMPLES, sample, station
from wayside.stations.warnings import station_warnings
from wayside.track.scissors import scissors_without_diamond

LINES = "a Ta Sa> Tw 1 Tx 3 Tb b", "c Tc Sc> Ty 5 Tz 7 Td d"


@pytest.mark.parametrize("extra", ["", 'straight_is_minus = ["1", "5"]'])
def test_a_forgotten_diamond_is_named(extra):
    (warning,) = station_warnings(station(*LINES, "1 7", "5 3", extra=extra))
    assert "the crossovers 1-7 and 3-5 cross each other" in warning.text


def test_the_advice_keeps_the_two_routes_apart():
    def are_apart(subject):
        routes = {route.name: route for route in subject.routes}
        return routes["Sa-Td"].excludes(routes["Sc-Tb"])

    assert not are_apart(station(*LINES, "1 7", "5 3"))
    mended = station(*LINES, "1 X 7", "5 X 3", extra='diamonds = ["X"]')
    assert are_apart(mended) and not station_warnings(mended)


@pytest.mark.parametrize("branches", [("1 5", "7 3"), ("1 5", "3 7"), ("1 Tu 3", "5 Tv 7")])
def test_crossovers_in_a_row_and_loops_do_not_cross(branches):
    assert not list(scissors_without_diamond(station(*LINES, *branches).layout))


def test_no_sample_has_one():
    assert not any(list(scissors_without_diamond(sample(name).layout)) for name in SAMPLES)
