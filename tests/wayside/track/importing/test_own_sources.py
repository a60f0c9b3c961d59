import pytest

from synth.errors import InputError
from tests.support import wayside
from tests.wayside.track.importing.sources import RAILJSON, RAILML2, RAILML3, imported
from wayside.checking import findings, route_findings
from wayside.stations.importing import import_station
from wayside.track import importing
from wayside.track.importing import xml_source

SOURCES = {"railML 2": RAILML2, "railML 3": RAILML3, "RailJSON": RAILJSON}
MORE = "<!--more-->"


def ways(station):
    return [(dict(x.settings), len(x.sections), x.length) for x in station.layout.routes("Н")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", SOURCES)
def test_each_format_gives_the_same_track(form, encoding, tmp_path):
    text = SOURCES[form].replace('"utf-8"', f'"{encoding[:6].strip("-")}"')
    station, _ = imported(tmp_path, text, encoding=encoding)
    assert ways(station) == [({"1": "plus"}, 2, 600), ({"1": "minus"}, 2, 600)]


def test_railml_in_windows_1251_with_blanks_before_it(tmp_path):
    station, _ = imported(tmp_path, f"\n  {RAILML2}", "utf-8", "windows-1251", encoding="cp1251")
    assert "Н" in station.devices


def test_the_route_of_railml_3_keeps_its_names_and_conditions(tmp_path):
    station, _ = imported(tmp_path, RAILML3)
    (route,) = station.routes
    assert (route.name, route.points) == ("Н-3П", {"1": "minus"})
    assert (route.sections, route.fouling, route.approach) == (("1СП", "3П"), ("IП",), ("НАП",))
    assert not any(finding.is_error for finding in findings(station))


@pytest.mark.parametrize(
    ("form", "old", "new", "error"),
    [
        ("railML 3", '"left"', '"right"', "the point '1' lies the wrong way"),
        ("railML 3", '<hasTvdSection ref="t1"/>', "", "the section '1СП' is missing"),
        ("RailJSON", '"A_B2"', '"A_B1"', "the point '1' lies the wrong way"),
    ],
)
def test_a_mistake_in_a_published_route_is_kept_for_check_to_name(form, old, new, error, tmp_path):
    station, _ = imported(tmp_path, SOURCES[form], old, new)
    assert any(error in x.text and x.is_error for x in route_findings(station))


def test_a_level_crossing_of_railjson_lies_on_each_of_its_tracks(tmp_path):
    parts = '[{"track": "main", "position": 300}, {"track": "side", "position": 300}]'
    crossing = f'"level_crossings": [{{"id": "lc", "name": "Road", "parts": {parts}}}]'
    station, _ = imported(tmp_path, RAILJSON, '"level_crossings": []', crossing)
    assert [path.crossings for path in station.layout.routes("Н")] == [("Road",), ("Road",)]


def test_an_overlap_of_a_destination_point(tmp_path):
    assets = (
        '<destinationPoint id="dp"><refersTo ref="stop"/><hasOverlap ref="ov"/></destinationPoint>'
        '<overlap id="ov"><hasTvdSection ref="t2"/></overlap></routeRelations>'
    )
    text = RAILML3.replace('<refersTo ref="stop"/>', '<refersTo ref="dp"/>')
    assert imported(tmp_path, text, "</routeRelations>", assets)[0].routes[0].overlap == ("IП",)


def test_sections_are_proposed_where_there_are_no_detectors(tmp_path):
    station, notes = imported(tmp_path, RAILML2.replace("trainDetector ", "balise "))
    assert "Sections are proposed" in notes and "balise (3)" in notes
    assert [len(route.sections) for route in station.routes if route.kind == "train"] == [2, 2]


SIGNAL2 = '<signals><signal id="odd" {}/></signals>'
SIGNAL3 = '<signalsIS><signalIS id="odd">{}</signalIS></signalsIS>'
SWITCH3 = '<refersTo ref="sw"/>'


@pytest.mark.parametrize(
    ("detector", "fouled"),
    [("d2", {"plus": (), "minus": ("IП",)}), ("d3", {"plus": ("3П",), "minus": ()})],
)
def test_a_fouling_detector_makes_the_other_leg_need_its_section(detector, fouled, tmp_path):
    near = f'{SWITCH3}<hasFoulingTrainDetectors ref="{detector}"/>'
    station, notes = imported(tmp_path, RAILML3, SWITCH3, near)
    assert {path.settings["1"]: path.fouling for path in station.layout.routes("Н")} == fouled
    assert "ouling" not in notes


@pytest.mark.parametrize(
    ("form", "old", "new", "note"),
    [
        ("railML 2", MORE, '<balises><balise id="b"/></balises>', "balise (1)"),
        ("railML 2", MORE, SIGNAL2.format('pos="9" type="main"'), "are left out: odd"),
        ("railML 2", MORE, SIGNAL2.format('pos="9" dir="up" type="other:x"'), "types: odd"),
        ("railML 2", MORE, SIGNAL2.format('pos="9" dir="up"'), "is a main signal: odd"),
        ("railML 2", MORE, SIGNAL2.format('pos="5000" dir="down" type="main"'), "that end: odd"),
        ("railML 2", MORE, SIGNAL2.format('name="Н" pos="9" dir="up"'), "by their ids: odd, sig"),
        ("railML 2", 'ref="c2"', 'ref="gone"', "Connections to nothing are open ends"),
        ("railML 2", 'orientation="outgoing"', "", "which way a switch faces; check it: 1"),
        ("railML 2", 'name="Н"', 'name="&lt;Н"', "<Н to _<Н_"),
        ("railML 2", "</infrastructure>", '</infrastructure><timetable id="t"/>', "timetable (1)"),
        ("railML 3", MORE, SIGNAL3.format(""), "no place on a track are left out: odd"),
        ("railML 3", MORE, '<s><switchIS id="odd"/></s>', "add them by hand: odd"),
        ("railML 3", MORE, '<platforms><platform id="p"/></platforms>', "platform (1)"),
        ("railML 3", ' continueCourse="right"', "", "the first way is straight: 1"),
        ("railML 3", 'id="in" length="500"', 'id="in"', "100 m long: in"),
        ("railML 3", '"Both"', '"AB"', "can be run both ways: r1"),
        ("railML 3", 'function="main"', 'function="trackEnd"', "as main signals: Н"),
        ("railML 3", SWITCH3, SWITCH3 + '<relatedMovableElement ref="x"/>', "like 1/3. See: 1"),
        ("railML 3", SWITCH3, SWITCH3 + '<hasFoulingTrainDetectors ref="d1"/>', "column: d1"),
        ("railML 3", SWITCH3, SWITCH3 + '<hasPositionRestriction id="x"/>', "Restriction (1)"),
        ("railML 3", 'Relation ref="also"', 'Relation ref="gone"', "left out: gone in rt"),
        ("railML 3", 'Section ref="t3"', 'Section ref="gone"', "left out: gone in rt"),
        ("railML 3", '"left"', '"middle"', "does not explain are left out: swIL in rt"),
        ("railML 3", '"vacant"', '"occupied"', "occupied section in: Н-3П"),
        ("RailJSON", '"level_crossings": []', '"speed_sections": [{}]', "speed_sections (1)"),
        ("RailJSON", '"switches_directions"', '"path"', "early RailJSON: Н-3П"),
        ("RailJSON", '"Detector", "id": "d1"', '"Detector", "id": "d2"', "no signal: Н-3П"),
        ("RailJSON", '{"1": "A_B2"}', "{}", "added from the layout: Н-3П"),
    ],
)
def test_nothing_is_dropped_or_assumed_in_silence(form, old, new, note, tmp_path):
    assert note not in imported(tmp_path, SOURCES[form])[1]
    assert note in imported(tmp_path, SOURCES[form], old, new)[1]
    comment = (tmp_path / "station.toml").read_text(encoding="utf-8").replace("\n#  ", "")
    assert note in comment


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        ("", "", "", "neither railML nor RailJSON"),
        ("PK\3\4", "", "", "Unpack it"),
        ("<svg/>", "", "", "not railML"),
        ("<railml/>", "", "", "has no track"),
        ("{}", "", "", "not RailJSON"),
        ('{"a":' * 5000, "", "", "not valid JSON"),
        (RAILML2[:300], "", "", "not valid XML.*line"),
        (RAILML2, "utf-8", "nonesuch", "not valid XML"),
        (RAILML2, 'pos="500"', 'pos="NaN"', "switch 'sw'.*'pos' is 'NaN'"),
        (RAILML2, 'pos="1000"', 'pos="1e99"', "up to 10,000,000"),
        (RAILML2, '<trackBegin pos="0"><openEnd id="west"/></trackBegin>', "", "no trackBegin"),
        (RAILML3, 'positionOnA="1"', 'positionOnA="0.5"', "must be 0 or 1"),
        (RAILML3, '"None"', '"Both"', "no point, three-way point, diamond or slip"),
        (RAILJSON, '"length": 500', '"length": -5', "below zero"),
        (RAILJSON, '"id": "main"', '"id": "in"', "another track has this id"),
        (RAILJSON, '"id": "d2"', '"id": "d1"', "another detector or buffer stop has this id"),
        (RAILJSON, '"track": "main"', '"track": "side"', "is joined twice"),
        (RAILJSON, '"point_switch"', '"turntable"', "unknown switch_type 'turntable'"),
        (RAILJSON, '"A_B2"', '"A_B9"', "'A_B9'"),
        (RAILJSON, '"signals": [', '"signals": [7, ', "must be an object"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused_and_nothing_is_written(text, old, new, message, tmp_path):
    with pytest.raises(InputError, match=f"(?s)source.*{message}"):
        imported(tmp_path, text, old, new)
    assert [path.name for path in tmp_path.iterdir()] == ["source"]


@pytest.mark.parametrize("entity", ['"Н"', 'SYSTEM "{}"'])
def test_entities_are_never_expanded(entity, tmp_path):
    (other := tmp_path / "other.txt").write_text("not for import")
    doctype = f"<!DOCTYPE railML [<!ENTITY e {entity.format(other.as_uri())}>]>"
    with pytest.raises(InputError, match="declares XML entities"):
        imported(tmp_path, doctype + RAILML3, MORE, "&e;")


def test_deep_nesting_is_no_trouble(tmp_path):
    station, _ = imported(tmp_path, RAILML2, MORE, "<a>" * 20_000 + "</a>" * 20_000)
    assert len(ways(station)) == 2


@pytest.mark.parametrize(
    ("module", "limit"), [(importing, "MAX_SOURCE_BYTES"), (xml_source, "MAX_TAGS")]
)
def test_limits(module, limit, tmp_path):
    with pytest.raises(InputError, match="limit"):
        size = getattr(module, limit)
        imported(tmp_path, "<railml>" + ("<a/>" if "TAGS" in limit else " ") * size + "</railml>")


def test_a_name_stays_text(tmp_path):
    name = 'x" = 1 # \\ ]'
    station, _ = imported(tmp_path, RAILML3, "1СП", name.replace('"', "&quot;"))
    assert station.routes[0].sections == (name, "3П")


def test_an_edited_file_is_replaced_only_with_force(tmp_path):
    imported(tmp_path, RAILML3)
    source, target = tmp_path / "source", tmp_path / "station.toml"
    import_station(source, target)
    (table := tmp_path / "station.routes.csv").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        import_station(source, target)
    assert table.read_text() == "mine"


@pytest.mark.slow
def test_an_imported_station_builds_to_a_bitstream(tmp_path):
    (tmp_path / "junction.railml").write_text(RAILML3, encoding="utf-8")
    assert "routes: 1" in wayside("import", "junction.railml", cwd=tmp_path).stdout
    wayside("build", "junction.toml", cwd=tmp_path)
    (bitstream,) = (tmp_path / "build").rglob("*.bin")
    assert b"\x7e\xaa\x99\x7e" in bitstream.read_bytes()[:200]  # the iCE40's preamble
