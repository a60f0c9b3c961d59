import json
import re
from itertools import count, pairwise
from random import Random
from xml.etree import ElementTree

import pytest

from tests.support import EXAMPLES, ROOT, shared
from tests.wayside.drawing.geometry import SVG, flaws, groups, named, strokes
from tests.wayside.track.samples import SAMPLES, sample, station
from wayside.drawing.track_plan import track_plan_svg
from wayside.languages import Language
from wayside.stations.importing import import_station
from wayside.stations.reader import read_station
from wayside.stations.station import Station


def drawn(station, *language):
    return ElementTree.fromstring(track_plan_svg(station, *language))


def check_geometry(station):
    assert flaws(drawn(station), station.layout) == []


def station_with(folder, tracks, **more):
    """Sections begin with T, signals with S, and points are numbers."""
    models = {"T": "track-circuit", "S": "exit-signal"}
    names = {name.strip("<>") for track in tracks for name in track} - {"west", "east"}
    ends = [name for track in tracks for name in track if name in ("west", "east")]
    lines = ["format = 1", 'name = "yard"', "[devices]"]
    for name in sorted(names):
        lines.append(f'{json.dumps(name)} = {{ model = "{models.get(name[0], "point")}" }}')
    lines.append("[layout]")
    for key, value in {"ends": ends, "tracks": tracks, **more}.items():
        lines.append(f"{key} = {json.dumps(value)}")
    (folder / "yard.toml").write_text("\n".join(lines), encoding="utf-8")
    return read_station(folder / "yard.toml")


@pytest.mark.parametrize("name", ["loop", "double-track", "reference"])
def test_an_example_is_drawn_as_its_tracks_join(name):
    station = read_station(EXAMPLES / f"{name}.toml")
    check_geometry(station)
    plan = drawn(station)
    for kind, group in {"track": "section", "signal": "signal", "point": "point"}.items():
        own = {name for name, device in station.devices.items() if device.kind == kind}
        assert {each.get("data-device") for each in groups(plan, group)} == own
    assert track_plan_svg(station) == track_plan_svg(read_station(EXAMPLES / f"{name}.toml"))


@pytest.mark.parametrize("name", SAMPLES)
def test_each_kind_of_track_is_drawn_with_no_bridge(name):
    check_geometry(sample(name))
    assert not strokes(drawn(sample(name)), "bridge")


@pytest.mark.parametrize(
    "name",
    [
        "circle_infra.json",
        "eidsvoll.railml",
        "simple-example-3.1.railml",
        "small_infra.json",
        "tiny_infra.json",
    ],
)
def test_a_published_station_is_drawn_with_no_bridge(tmp_path, name):
    source, out = shared("stations") / name, tmp_path / "imported.toml"
    import_station(source, out)
    check_geometry(imported := read_station(out))
    assert not strokes(drawn(imported), "bridge")


def tangle(seed):
    """Main tracks with random crossovers, loops, spurs, diamonds, slips and three-way points."""
    dice, numbers = Random(seed), map(str, count(1))
    mains = [[] for _ in range(dice.randint(1, 3))]
    tracks, reversing, diamonds, more = [], [], [], []

    def put(entry, main=None):
        """Anywhere along a main track, in a section of its own."""
        main = dice.choice(mains) if main is None else main
        main.insert(dice.randint(0, len(main)), f"T{next(numbers)} {entry}".strip())

    def plain():
        n = next(numbers)
        return dice.choice([f"T{n}", f"<S{n} Ta-long-name{n}", f"M{n}> A{n}", f"T{n} L{n}"])

    for _ in range(dice.randint(1, 7)):
        a, b = next(numbers), next(numbers)
        kind = dice.choice(
            ["link", "link", "spur", "derailer", "diamond", "slip", "three", "plain"]
        )
        if kind == "link":
            put(a), put(b)
            tracks.append(f"{a} {dice.choice(['', plain()])} {b}")
            reversing += [b] * (dice.random() < 0.15)
        elif kind in ("spur", "derailer"):
            put(a)
            derailer = f"D{b}" * (kind == "derailer")
            tracks.append(dice.choice([f"{a} {derailer} {plain()}", f"T{b} {derailer} {a}"]))
        elif kind == "diamond":
            put(f"X{a}"), put(b)
            tracks.append(f"{b} X{a} {plain()}")
            diamonds.append(f"X{a}")
        elif kind == "slip":
            section = f"T{next(numbers)}"
            dice.choice(mains).append(f"{section} X{a}:1")
            tracks.append(f"T{next(numbers)} {section} X{a}:2 {plain()}")
            more.append(f"slips.X{a} = {{ points = {json.dumps([a, b][: dice.randint(1, 2)])} }}")
        elif kind == "three":
            put(f"Y{a}")
            tracks += [f"{a} {plain()}", f"{b} {plain()}"]
            more.append(f'three_way.Y{a} = ["{a}", "{b}"]')
        else:
            dice.choice(mains).append(plain())
    for n, main in enumerate(mains):
        middle = f"Tw{n} {' '.join(main)} Te{n}"
        tracks.append(f"{middle} ..." if dice.random() < 0.15 else f"w{n} {middle} e{n}")
    dice.shuffle(tracks)
    more += [f"reversing = {json.dumps(reversing)}", f"diamonds = {json.dumps(diamonds)}"]
    return station(*tracks, extra="\n".join(more))


@pytest.mark.parametrize("seed", range(40))
def test_any_tangle_is_drawn_as_its_tracks_join(seed):
    check_geometry(tangle(seed))


def flyover():
    """Its positions put the branch of point 1 on the far side of the other main track."""
    places = {"a": [0, 0], "1": [50, 0], "c": [0, 10], "e": [100, 20]}
    extra = "\n".join(f"positions.{name} = {place}" for name, place in places.items())
    return station("a Ta 1 Tb 2 b", "c Tc Td 3 Te d", "1 Tf Tg e", "2 3", extra=extra)


def test_a_crossing_that_is_no_junction_is_a_bridge():
    check_geometry(flyover())
    assert len(named(drawn(flyover()), "path", "bridge")) == 1


@pytest.mark.parametrize("flip", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_given_positions_settle_left_and_right_and_up_and_down(flip):
    places = {"a": (0, 0), "b": (200, 0), "c": (150, 10), "d": (250, -10)}
    extra = "\n".join(
        f"positions.{name} = {[x * flip[0], y * flip[1]]}" for name, (x, y) in places.items()
    )
    turned = station("a Ta 1 Tx 2 Tb b", "1 Tc c", "2 Td d", extra=extra)
    check_geometry(turned)
    texts = {x.get("data-end"): x.find(f"{SVG}text") for x in groups(drawn(turned), "end")}
    for axis, way, order in zip("xy", flip, ("acbd", "dac"), strict=True):
        assert all(a < b for a, b in pairwise(way * float(texts[x].get(axis)) for x in order))


def test_a_road_is_in_line_on_tracks_that_do_not_touch():
    first, second = (
        strokes(x, "road") for x in groups(drawn(sample("level crossing")), "crossing")
    )
    assert [a[0] for a, _ in first] == [a[0] for a, _ in second]


def test_the_geometry_check_sees_each_kind_of_flaw():
    loop = read_station(EXAMPLES / "loop.toml")

    def spoilt(change):
        change(plan := drawn(loop))
        return " ".join(flaws(plan, loop.layout))

    def lay_rail(plan, spot):
        x, y = spot
        rail = named(plan, "path", "rail")[0]
        rail.set("d", f"{rail.get('d')}M{x} {y - 3}L{x} {y + 3}")

    def middle(element, x, y):
        return float(element.get(x)) + 2 * (x == "x"), float(element.get(y))

    def plates(plan):
        return named(plan, "rect", "plate")

    assert "through the label" in spoilt(lambda p: lay_rail(p, middle(plates(p)[0], "x", "y")))
    assert "through a junction" in spoilt(
        lambda p: lay_rail(p, middle(named(p, "circle", "reach")[0], "cx", "cy"))
    )
    assert "overlap" in spoilt(lambda p: plates(p)[0].attrib.update(plates(p)[1].attrib))
    assert "do not meet" in spoilt(lambda p: named(p, "path", "piece")[0].set("d", "M0 9L1 9"))
    (x, y), _ = strokes(drawn(loop), "piece")[0]
    assert "with no junction" in spoilt(lambda p: lay_rail(p, (x + 9, y)))


def test_tracks_that_do_not_touch_are_drawn_one_under_the_other(tmp_path):
    station = station_with(tmp_path, [["west", "Sa>", "T1", "<Sb", "east"], ["T2", "T3"]])
    check_geometry(station)
    first, second, _ = (strokes(each)[0] for each in groups(drawn(station), "section"))
    assert first[0][1] < second[0][1]


@pytest.mark.parametrize(("swapped", "level_leg"), [([], "plus"), (["1"], "minus")])
def test_the_straight_blade_is_the_leg_that_the_file_says(tmp_path, swapped, level_leg):
    tracks = [["1", "T2"], ["west", "T1", "1", "east"]]
    plan = drawn(station_with(tmp_path, tracks, straight_is_minus=swapped))
    for leg in ("plus", "minus"):
        ((pivot, heel),) = strokes(plan, f"blade {leg}")
        assert heel[0] > pivot[0]
        assert heel[1] == pivot[1] if leg == level_leg else heel[1] < pivot[1]


def test_a_signal_stands_on_the_drivers_right_and_its_lamps_bear_letters(tmp_path):
    station = station_with(tmp_path, [["west", "T1", "Sa>", "<Sb", "T2", "east"]])
    plan = drawn(station, Language.UK)
    ((_, (joint, rail)),) = strokes(groups(plan, "section")[0])
    for signal in groups(plan, "signal"):
        way = 1 if signal.get("data-device") == "Sa" else -1
        for lamp in signal.iter(f"{SVG}circle"):
            assert way * (float(lamp.get("cy")) - rail) > 0 > way * (float(lamp.get("cx")) - joint)
        assert [each.text for each in signal.iter(f"{SVG}text")][1:] == ["Ч", "Ж", "З", "Б"]


def test_names_stay_text(tmp_path):
    name = 'T"><script>alert(1)</script>&amp;'
    station = station_with(tmp_path, [["west", name, "east"]])
    (section,) = groups(drawn(station), "section")
    assert section.get("data-device") == section.find(f"{SVG}text").text == name
    assert not re.search("<script", track_plan_svg(station))


def test_a_station_with_no_layout_or_too_large_a_one_has_no_plan(monkeypatch):
    assert track_plan_svg(Station("bare", {})) == ""
    monkeypatch.setattr("wayside.drawing.track_plan.MAX_PIECES", 5)
    assert track_plan_svg(read_station(EXAMPLES / "loop.toml")) == ""


def test_the_manuals_picture_is_the_plan_of_its_station():
    source = ROOT / "docs" / "images" / "plan-symbols.toml"
    picture = source.with_suffix(".svg").read_text(encoding="utf-8")
    assert picture.replace(' style="background: #fff"', "") == track_plan_svg(read_station(source))
