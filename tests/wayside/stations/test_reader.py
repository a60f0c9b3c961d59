import subprocess
import sys
from collections import Counter
from fractions import Fraction

import pytest

from gateware.io.terminals import terminals
from synth.errors import InputError
from synth.model import Model
from tests.support import EXAMPLES, ROOT
from wayside.bench.twin import Twin
from wayside.checking import findings
from wayside.stations.reader import read_station
from wayside.stations.warnings import station_warnings
from wayside.subjects import load_subject

POINTS = '[devices]\n"1/3" = { model = "point", throw = "4s" }\n"2" = { model = "point" }\n'
WIRED = """[devices]
"6СП" = { model = "track-circuit" }
"Л1" = { model = "lamp" }
"Л2" = { model = "lamp" }
"5" = { model = "point-five-wire" }
[wires]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (path := tmp_path / "st.toml").write_text(f"format = 1\n{text}", encoding="utf-8")
        return read_station(path, settings)

    return read


def throw_time(station, point):
    twin = Twin(station)
    twin.set({f"{point}.to_minus": True})
    return round(twin.wait_for({f"{point}.minus": True}, "1min"), -1)


def test_a_time_comes_from_the_command_line_the_device_the_defaults_or_the_model(read):
    defaults = POINTS + '[defaults.point]\nthrow = "5s"\n'
    for station, expected in [
        (read(POINTS), [4000, 3000]),
        (read(defaults), [4000, 5000]),
        (read(defaults, throw="1s"), [1000, 1000]),
        (read(defaults, **{"2.throw": "2s", "throw": "1s"}), [1000, 2000]),
    ]:
        assert [throw_time(station, point) for point in ("1/3", "2")] == expected


@pytest.mark.parametrize("name", ["thro", "9.throw", "2.drop"])
def test_an_override_that_fits_nothing_is_refused(read, name):
    with pytest.raises(InputError, match="unknown"):
        read(POINTS, **{name: "1s"})


def test_a_devices_lines_are_laid_over_the_defaults(read):
    station = read(
        '[defaults.point.lines]\nto_plus = { adapter = "ac", circuit = "220v-ac" }\n'
        '[devices.a]\nmodel = "point"\nlines.to_plus.frequency = "25Hz"\n'
        '[devices.b]\nmodel = "point"\n'
    )
    lines = {each.name: each.line for each in terminals(station.model, controls=False)}
    assert [
        (lines[x].adapter, lines[x].frequency, lines[x].circuit) for x in lines if "to_" in x
    ] == [
        ("ac", 25, "220v-ac"),
        ("level", None, None),
        ("ac", Fraction(50), "220v-ac"),
        ("level", None, None),
    ]


def test_wires_carry_levels_and_take_no_line(read):
    station = read(WIRED + '"Л1.fed" = "6СП.free"\n"Л2".fed = "Л1.lit"\n')
    assert not {"Л1.fed", "Л2.fed"} & set(station.model.inputs)
    twin = Twin(station)
    assert twin.read("Л2.proved")
    twin.set({"6СП.occupied": True})
    assert twin.wait_for({"Л2.proved": False}, "1s") == pytest.approx(200, abs=1)


def test_a_ring_of_wires_through_a_state_runs(read):
    twin = Twin(read(WIRED + '"Л1.fed" = "5.plus"\n"5.to_minus" = "Л2.lit"\n'
                     '"5.to_plus" = "Л2.on_reserve"\n"Л2.fed" = "Л1.lit"\n'))  # fmt: skip
    twin.wait("1s")
    assert twin.state("5") == "from_plus"


def test_a_users_model_is_found_from_the_stations_folder(read, tmp_path):
    (tmp_path / "свої").mkdir()
    own = 'format = 1\nextends = "point"\n[times]\nthrow = "7s"\n'
    (tmp_path / "свої" / "slow.toml").write_text(own)
    (tmp_path / "свої" / "t.csv").write_text("state,0,1,y\nA,A,B,0\nB,A,B,1\n")
    station = read('[devices]\na.model = "свої/slow.toml"\nb.model = "свої/t.csv"\n')
    assert throw_time(station, "a") == 7000
    assert "b.x1" in station.model.inputs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no devices"),
        ("[device.a]", r"st.toml:2: unknown key 'device'\n.*'devices'"),
        ('[outputs]\ny = ""', "a model, not a station"),
        ('board = "icebraker"\n' + POINTS, r"st.toml:2: unknown board.*\n.*icebreaker"),
        ('name = "../x"\n' + POINTS, "st.toml:2: .*cannot be the name of its files"),
        (POINTS + 'c = "point"', "st.toml:5: .*must be a table"),
        (POINTS + "c = {}", "st.toml:5: .*has no model"),
        (POINTS + 'c.modle = "point"', "st.toml:5: unknown key 'modle'"),
        (POINTS + 'c.model = "piont"', r"st.toml:5: unknown model.*\n.*'point'"),
        (POINTS + 'c.model = "gone.toml"', "st.toml:5: there is no file"),
        (POINTS + 'c.model = "st.toml"', "st.toml"),
        (POINTS + '1.5.model = "point"', 'in quotes: "1.5"'),
        (POINTS + '" 2 ".model = "point"', "st.toml:5: there is already a device '2'"),
        (POINTS + '"".model = "point"', "st.toml:5: a name is empty"),
        (POINTS + '"a\\u200b".model = "point"', "invisible"),
        (POINTS + '"2.plus".model = "lamp"', "st.toml:5: '2.plus' already names"),
        (POINTS + 'c = { model = "point", trow = "1s" }', r"st.toml:5: .*'trow'.*\n.*'throw'"),
        (POINTS + 'c = { model = "point", throw = 3 }', "st.toml:5: .*no unit"),
        (POINTS + '[defaults.piont]\nthrow = "1s"', "st.toml:5: no device has the model"),
        (POINTS + '[defaults.point]\nthrow = "soon"', "st.toml:6: .*not a time"),
        (WIRED + '"6СП.free" = "Л1.fed"', "st.toml:8: '6СП.free' is an output"),
        (WIRED + '"Л1.fed" = "Л2.fed"', "st.toml:8: 'Л2.fed' is not an output"),
        (WIRED + '"Л1.fed" = "6CП.free"', "the Latin letter C"),
        (WIRED + '"Л1.fed" = "6СП.fre"', "Did you mean 'free'"),
        (WIRED + '"Л1.fed" = "6СП"', "not DEVICE.port"),
        (WIRED + '"Л1.fed" = ["6СП.free"]', "one signal"),
        (WIRED + '"Л1.fed" = "5.plus"\n"Л1".fed = "5.minus"', "two wires"),
        (WIRED + '"5.to_plus" = "6СП.free"', "shares the line 'command' with 'to_minus'"),
        (WIRED + '"Л1.fed" = "Л1.lit"', "st.toml:8: .*loop.*Л1.lit → Л1.fed"),
        (WIRED + '"Л1.fed" = "Л2.lit"\n"Л2.fed" = "Л1.proved"', "loop.*Л1.proved → Л2.fed"),
    ],
)
def test_a_bad_station_is_refused_with_its_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_too_many_devices_are_refused(read):
    with pytest.raises(InputError, match="limit of 10,000"):
        read("[devices]\n" + "".join(f'd{n}.model = "lamp"\n' for n in range(10_001)))


def test_the_digest_follows_behaviour_and_not_remarks(read):
    digest = read(POINTS).digest
    assert read(f'description = "x"\n# y\n{POINTS}').digest == digest
    assert read(POINTS.replace("4s", "5s")).digest != digest


def test_slips_are_pointed_out(read):
    station = read(
        '[devices]\n"1СП".model = "track-circuit"\n"1CП".model = "track-circuit"\n'
        '[layout]\nends = ["w"]\ntracks = [["w", "1СП"]]'
    )
    assert [(x.kind, x.is_error, "1CП" in x.text) for x in station_warnings(station)] == [
        ("name", False, True),
        ("layout", False, True),
    ]


def test_a_subject_is_a_station_or_a_model(tmp_path):
    (own := tmp_path / "own.toml").write_text('format = 1\nextends = "point"\n')
    assert isinstance(load_subject("point"), Model)
    assert load_subject(str(own), {"throw": "1s"}).times["throw"] == 1000
    assert load_subject(EXAMPLES / "loop.toml", {"throw": "1s"}).devices["2"].times["throw"] == 1000


def test_the_reference_station_is_the_size_of_a_district_station():
    station = read_station(EXAMPLES / "reference.toml")
    assert Counter(device.name for device in station.devices.values()) == {
        "point": 30,
        "entry-signal": 4,
        "exit-signal": 12,
        "shunt-signal": 18,
        "track-circuit": 46,
    }
    assert len(terminals(station.model, controls=False)) == 404
    assert station_warnings(station) == station_warnings(read_station(EXAMPLES / "loop.toml")) == []
    for entry, letter in (("Н", "Н"), ("НД", "Н"), ("Ч", "Ч"), ("ЧД", "Ч")):
        reached = {route.signal for route in station.layout.routes(entry)}
        assert reached - {None} == {f"{letter}{track}" for track in range(1, 7)}


def test_reading_a_station_does_not_import_amaranth():
    code = "import sys, wayside; wayside.open_bench(sys.argv[1]); print('amaranth' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, EXAMPLES / "loop.toml"], capture_output=True)
    assert done.stdout.strip() == b"False", done.stderr


def test_the_manuals_example_is_sound(read):
    manual = (ROOT / "docs" / "stations.md").read_text(encoding="utf-8")
    station = read(manual.split("```toml\nformat = 1")[1].split("```")[0])
    assert findings(station) == []
    assert [route.sections for route in station.layout.routes("Н")] == [
        ("1СП", "IП"),
        ("1СП", "3П"),
    ]
