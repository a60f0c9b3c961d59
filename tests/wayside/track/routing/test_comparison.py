"""Each entry of a sound table is dropped or flipped in turn, and `check` must name it."""

import shutil
from dataclasses import replace

import pytest

from synth.errors import InputError
from tests.support import EXAMPLES, wayside
from tests.wayside.track.routing.own_tables import example, with_table
from tests.wayside.track.samples import sample
from wayside.checking import route_findings
from wayside.track.route import COLUMNS
from wayside.track.routing.writer import routes_csv

FLIPPED = {"plus": "minus", "minus": "plus"}


def mistakes(route, columns):
    """What was done to which entry, and the row that results."""
    for field in ("points", "flank"):
        for name, position in (entries := getattr(route, field)).items():
            others = {x: leg for x, leg in entries.items() if x != name}
            yield f"dropped from {field}", name, replace(route, **{field: others})
            flipped = {**entries, name: FLIPPED[position]}
            yield f"flipped in {field}", name, replace(route, **{field: flipped})
    for field in {"sections", "fouling", "approach", "hostile"}.intersection(columns):
        for name in getattr(route, field):
            others = tuple(x for x in getattr(route, field) if x != name)
            yield f"dropped from {field}", name, replace(route, **{field: others})


def missed(station, folder, columns):
    routes, found, count = list(station.routes), [], 0
    sound = route_findings(with_table(station, folder, routes_csv(routes, columns)))
    assert not any(finding.is_error for finding in sound)
    uses_flank = sum(len(route.flank) for route in routes) > 1
    for index, route in enumerate(routes):
        for what, name, wrong in mistakes(route, columns):
            text = routes_csv([*routes[:index], wrong, *routes[index + 1 :]], columns)
            only_warns = (what == "dropped from approach" and route.kind == "shunt") or (
                what == "dropped from flank" and not uses_flank
            )
            count += 1
            if not any(
                finding.text.startswith(f"'{route.name}': ")
                and f"'{name}'" in finding.text
                and finding.is_error != only_warns
                for finding in route_findings(with_table(station, folder, text))
            ):
                found.append((route.name, what, name))
    return found, count


@pytest.mark.parametrize(
    ("name", "count"), [("loop", 73), pytest.param("double-track", 183, marks=pytest.mark.slow)]
)
def test_every_entry_of_the_examples(name, count, tmp_path):
    assert missed(example(name), tmp_path, COLUMNS) == ([], count)


@pytest.mark.parametrize(
    "name", ["split diamond", "double slip", "three-way", "derailer", "fouling", "scissors"]
)
def test_every_entry_over_each_kind_of_junction(name, tmp_path):
    found, count = missed(sample(name), tmp_path, COLUMNS)
    assert found == [] and count > 10


def test_every_point_of_a_table_that_has_only_names_and_points(tmp_path):
    station = example("double-track")
    trains = routes_csv(replace(x, hostile=()) for x in station.routes if x.kind == "train")
    station = with_table(station, tmp_path, trains, file="trains.csv")
    assert missed(station, tmp_path, ("route", "signal", "points")) == ([], 64)


@pytest.mark.parametrize(
    ("row", "is_error", "text"),
    [
        ("Н;Н3;+3 -5 (+1) +2;;;", True, "the point '2' is not on its way"),
        ("Н;Н3;+3 (-5) (+1);;;", True, "the point '5' is in brackets"),
        ("Н;Н3;+3 -5 (+1) (+2);;;", False, "the flank point '2' does not guard it"),
        ("Н;Ч2;+3 -5 (+1);;;", True, "it does not stop at 'Ч2'"),
        ("Н;Н3;+3 -5 (+1);НП 3П 3-5СП;;", True, "its sections are out of order"),
        ("Н;Н3;+3 -5 (+1);НП 3-5СП 1СП 3П;;", True, "the section '1СП' is not on its way"),
        ("Н;Н3;+3 -5 (+1);;2СП;", True, "the overlap section '2СП' does not follow on"),
        ("Н;Н1;+3 +5 (+1);;4-6СП -6 +4;", True, "the overlap point '6' lies the wrong way"),
        ("Н;Н1;+3 +5 (+1);;4-6СП +4;", False, "the point '6' lies in its overlap"),
        ("Н;Н1;+3 +5 (+1);;+6 +4;", False, "the overlap point '6' lies in '4-6СП', outside"),
        ("Н;Н1;+3 +5 (+1);;;green", True, "the aspect 'green' says that the way is clear"),
        ("Н;Н3;+3 -5 (+1);;;yellow", True, "is for straight track, but the route diverges"),
        ("Н1;east-I;+6 +4 (+8) (+2);;;white", True, "is not one for this kind of route"),
        ("Н;east-I;+3 +5 +6 +4;;;", False, "it runs past the main signal 'Н1'"),
    ],
)
def test_other_mistakes(row, is_error, text, tmp_path):
    headings = "signal;to;points;sections;overlap;aspect"
    if not row.split(";")[3]:
        headings = headings.replace("sections", "note")
    found = route_findings(with_table("double-track", tmp_path, f"{headings}\n{row}"))
    assert [each.is_error for each in found if text in each.text] == [is_error], found


def test_a_hostile_route_that_only_one_of_the_two_lists(tmp_path):
    text = "route;signal;to;hostile\nA;Н;IП;B\nB;Ч;IIП;"
    station = with_table("double-track", tmp_path, text)
    assert "lists 'B' as hostile, but 'B' does not" in route_findings(station)[0].text
    assert station.routes[1].excludes(station.routes[0])


def test_check_fails_on_a_wrong_table(tmp_path):
    shutil.copy(EXAMPLES / "double-track.toml", tmp_path)
    table = (EXAMPLES / "double-track.routes.csv").read_text(encoding="utf-8")
    wrong = table.replace("3+, 5−, (1+)", "3+, 5+, (1+)", 1).replace("Н3-5П,", "# Н3-5П,")
    (tmp_path / "double-track.routes.csv").write_text(wrong, encoding="utf-8")
    printed = wayside("check", "double-track.toml", cwd=tmp_path, status=1).stdout
    assert (
        "error: double-track.routes.csv:3: route: 'Н-3П': the point '5' lies the wrong way; "
        "the route needs −5"
    ) in printed
    assert "have no row, so they are not tested: 'Н1-2ЧУ'" in printed


def test_each_entry_of_an_overlap_that_has_several(tmp_path):
    station = example("double-track")
    first, *others = station.routes
    assert (first.overlap, len(first.overlap_points)) == (("4-6СП",), 2)
    # Point 4 is facing, and the overlap ends at its legs, so either position of it is sound.
    wrong = [
        ("4-6СП", replace(first, overlap=())),
        ("6", replace(first, overlap_points={"4": "plus"})),
        ("4", replace(first, overlap_points={"6": "plus"})),
        ("6", replace(first, overlap_points={"6": "minus", "4": "plus"})),
    ]
    for name, row in wrong:
        found = route_findings(with_table(station, tmp_path, routes_csv([row, *others])))
        assert any(x.text.startswith("'Н-IП'") and f"'{name}'" in x.text for x in found), row


def remarks_on_names(folder, text):
    found = route_findings(with_table("loop", folder, text))
    return [finding.text for finding in found if "its name says" in finding.text]


@pytest.mark.parametrize("name", ["Н-3П", "Приймання на 3 колію"])
def test_a_row_that_leads_elsewhere_than_its_name_says(name, tmp_path):
    sound = next(route for route in example("loop").routes if route.name == "Н-IП")
    assert remarks_on_names(tmp_path, routes_csv([replace(sound, name=name)], COLUMNS)) == [
        f"'{name}': its name says '3П', but its row leads to 'IП'"
    ]


def test_a_name_may_speak_of_a_track_of_the_open_line(tmp_path):
    leaving = next(route for route in example("loop").routes if route.signal == "Ч3")
    text = routes_csv([replace(leaving, name="Відправлення на I колію")], COLUMNS)
    assert remarks_on_names(tmp_path, text) == []


def test_two_numbers_that_excel_made_one(tmp_path):
    with pytest.raises(InputError, match="Write 3; 4"):
        route_findings(with_table("loop", tmp_path, "№;route;hostile\n1;Н-3П;2.3\n2;Н-IП;1\n"))
