from itertools import combinations

import pytest

from synth.errors import InputError
from tests.support import EXAMPLES
from tests.wayside.track.samples import SAMPLES, sample, station
from wayside.stations.reader import read_station


def rows(subject, *columns, kind="train"):
    return {
        route.name: tuple(route.cells[column] for column in columns)
        for route in subject.routes
        if route.kind == kind
    }


def test_the_loop():
    loop = read_station(EXAMPLES / "loop.toml")
    assert rows(loop, "to", "points", "sections", "approach", "request") == {
        "Н-IП": ("Н1", "+1/3", "1СП, IП", "НАП", "Н-IП"),
        "Н-3П": ("Н3", "−1/3", "1СП, 3СП, 3П", "НАП", "Н-3П"),
        "Ч-IП": ("Ч1", "+2", "2СП, IП", "ЧАП", "Ч-IП"),
        "Ч-3П": ("Ч3", "−2", "2СП, 3П", "ЧАП", "Ч-3П"),
        "Н1-ЧАП": ("east", "+2", "2СП, ЧАП", "IП", "Н1-ЧАП"),
        "Н3-ЧАП": ("east", "−2", "2СП, ЧАП", "3П", "Н3-ЧАП"),
        "Ч1-НАП": ("west", "+1/3", "1СП, НАП", "IП", "Ч1-НАП"),
        "Ч3-НАП": ("west", "−1/3", "3СП, 1СП, НАП", "3П", "Ч3-НАП"),
    }
    shunting = rows(loop, "to", "points", "request", kind="shunt")
    assert shunting["М1-3П"] == ("Н3", "+1/3", "")
    assert shunting["Ч3-5П (shunt)"] == ("5П", "+1/3", "")


def test_variants_are_numbered_after_the_straightest():
    crossovers = station("a Ta Sa> Tx 1 7 Tb b", "c Tc Sc> Ty 3 5 Td d", "1 3", "5 7")
    found = rows(crossovers, "points")
    assert found["Sa-Tb"] == ("+1, +7, (+3), (+5)",)
    assert found["Sa-Tb (2)"] == ("−1, −3, −5, −7",)


@pytest.mark.parametrize(
    ("name", "route", "points", "fouling"),
    [
        ("derailer", "Sa-Tb", "+1, (+D1)", ""),
        ("split diamond", "Sa-Tb", "", "Ty"),
        ("fouling", "Sa-Tb", "+1", "Tc"),
        ("fouling", "Sa-Tc", "−1", ""),
        ("double slip", "Sa-Td", "+5, −7", ""),
        ("three-way", "Sa-Td", "+9, −11", ""),
        ("scissors", "Sa-Tb", "+1, +3, (+7), (+5)", ""),
    ],
)
def test_flank_points_and_fouling_sections(name, route, points, fouling):
    assert rows(sample(name), "points", "fouling")[route] == (points, fouling)


def test_a_route_over_a_derailer_takes_it_off():
    assert rows(sample("derailer"), "points", kind="shunt")["Mc-Ta"] == ("−D1, −1",)


def test_a_held_flank_point_shuts_off_a_fouling_section():
    crossover = station("a Ta Sa> Tx 1 Tb b", "c Tc Sc> Ty 3 Td d", "1 10m !1 Ty 10m 3")
    assert rows(crossover, "points", "fouling")["Sa-Tb"] == ("+1, (+3)", "")


def test_signals_that_face_each_other_across_a_joint_are_hostile():
    line = station("a Ta 500m Sa> 20m Tb 20m <Sb 500m b")
    assert rows(line, "sections", "hostile") == {
        "Sa-Tb": ("Tb", "Sb-Ta, Sb-Ta (shunt)"),
        "Sb-Ta": ("Ta", "Sa-Tb, Sa-Tb (shunt)"),
    }


def test_a_route_that_fouls_another_is_hostile_to_it():
    assert "Sc-Td" in next(x for x in sample("split diamond").routes if x.name == "Sa-Tb").hostile


def test_no_train_is_sent_into_a_siding_or_through_a_yard():
    yard = station("a Ta Sa> Tx 1 3 Tb Sb> Ty 2 Tc c", "1 <Md Td Me> Ty 2", "3 <Mf Tf")
    assert list(rows(yard, "to")) == ["Sa-Tb", "Sb-Tc"]


def test_shunting_stops_short_of_the_entry_signal():
    throat = station("Ta Ma> Tx <Mb Tb <Sc Tc c")
    assert rows(throat, "sections", kind="shunt")["Ma-Tb"] == ("Tx, Tb",)


def assert_safe(subject):
    """Routes that the table lets stand together have no track and no junction in common."""
    table = subject.route_table
    assert len({route.name for route in table.routes}) == len(table.routes)
    for one, other in combinations(table.routes, 2):
        assert (one.name in other.hostile) == (other.name in one.hostile)
        if not one.excludes(other):
            assert not table.paths[one.name].touches(table.paths[other.name]), (one, other)
    for route in table.routes:
        assert route.points.keys().isdisjoint(route.flank)


@pytest.mark.parametrize("name", SAMPLES)
def test_derived_tables_are_safe(name):
    assert_safe(sample(name))


def test_the_reference_station_is_safe():
    assert_safe(reference := read_station(EXAMPLES / "reference.toml"))
    assert len(reference.routes) > 200


def test_too_many_routes_are_refused():
    upper = " ".join(f"{4 * n} {4 * n + 3}" for n in range(1, 13))
    lower = " ".join(f"{4 * n + 1} {4 * n + 2}" for n in range(1, 13))
    crossovers = [f"{n} {n + 1}" for n in range(4, 52, 2)]
    ladder = station(f"a Ta Sa> Tx {upper} b", f"c Ty {lower} d", *crossovers)
    with pytest.raises(InputError, match="more routes start at the signal 'Sa' than the limit"):
        ladder.routes  # noqa: B018
