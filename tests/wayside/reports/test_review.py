import base64
import csv
import html
import json
import re
import shutil
from functools import cache

import pytest

from boards.catalogue import get_board
from boards.wiring.allocation_file import write_shares
from boards.wiring.lists import wiring_csv
from gateware.io.terminals import terminals
from tests.support import EXAMPLES
from tests.wayside.reports.designs import SEQUENT
from tests.wayside.reports.reading import Page, texts
from wayside.building.splitting import split
from wayside.cli import main
from wayside.languages import Language
from wayside.library import load_model
from wayside.reports.review import review
from wayside.stations.reader import read_station

SMALL_STATION = """
format = 1
name = "halt"
[devices."1СП"]
model = "classic-track-circuit"
[devices."<i>2</i>"]
model = "classic-track-circuit"
"""


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        with pytest.raises(SystemExit) as exit:
            main(list(map(str, arguments)))
        told = capsys.readouterr()
        assert exit.value.code == status, told
        return told.err

    return command


def page(path):
    return Page(path.read_text("utf-8"))


@cache
def sequent_point(language=Language.EN):
    return review(load_model("classic-point"), SEQUENT, language)


def test_a_models_report_has_its_tables_steps_and_findings():
    shown = Page(sequent_point().html)
    for row in (
        ["S2", "S3", "S1", "S3", "S0"],  # the grid, under 00 01 11 10
        ["8", "S2", "!x1·x2", "S1"],
        ["S1", "1"],
        ["S2", "10"],
        ["8", "S2", "10", "0", "1", "S1", "01", "0", "1", "1", "0"],
    ):
        assert row in shown.rows
    for text in (
        "!x1·x2·S0 → S2",
        "S3 + !x1·!x2·S2 + x1·x2·(S0 + S1 + S2) → S3",
        "set1 = to_S2 + to_S3",
        "only a reset leads out of S3",
        "No build was found",
    ):
        assert text in shown.text
    assert re.findall(r"Step (\d)\.", shown.text) == list("123456")


def test_it_needs_nothing_else_and_every_picture_can_be_saved():
    document = sequent_point()
    tags = Page(document.html).tags
    assert not {tag for tag, _ in tags} & {"script", "img", "iframe"}
    links = [each["href"] for _, each in tags if "href" in each]
    ids = {f"#{each['id']}" for _, each in tags if "id" in each}
    assert all(link.startswith("data:") or link in ids for link in links)
    saved = {
        each["download"]: base64.b64decode(each["href"].split(",")[1]).decode()
        for _, each in tags
        if "download" in each
    }
    assert saved == {picture.file: picture.svg for picture in document.pictures}
    assert len(saved) == sum(tag == "figure" for tag, _ in tags)
    assert str(EXAMPLES.parent) not in document.html


def test_the_same_model_gives_the_same_page():
    assert review(load_model("classic-point"), SEQUENT).html == sequent_point().html


def test_in_ukrainian():
    document = sequent_point(Language.UK)
    assert '<html lang="uk">' in document.html
    for text in "Карти Карно", "із S3 виводить лише скидання", "Стрілка з підручника":
        assert text in Page(document.html).text


def test_options_settings_and_svg_files(command, tmp_path):
    options = ["--set", "release=450ms", "--flip-flop", "jk", "--svg", "рисунки"]
    command("report", "neutral-relay", "-o", "r.html", *options)
    shown = page(tmp_path / "r.html")
    assert ["release", "450ms"] in [row[:2] for row in shown.rows]
    schematic = (tmp_path / "рисунки" / "neutral-relay-schematic.svg").read_text("utf-8")
    assert {"J", "K"} <= set(texts(schematic))


def test_users_text_stays_text(command, tmp_path):
    name = "<script>&\\N$x"
    (tmp_path / "a&b.csv").write_text(f"state,0,1,y\n{name},{name},B,0\nB,{name},B,1\n")
    command("report", "a&b.csv", "-o", "r.html", "--svg", ".")
    assert "script" not in {tag for tag, _ in page(tmp_path / "r.html").tags}
    assert name in texts((tmp_path / "a&b-states.svg").read_text("utf-8"))


def test_a_machine_too_large_to_draw_keeps_its_tables(command, tmp_path):
    rows = [f"S{n},S{n},S{(n + 1) % 40},{int(n == 0)}" for n in range(40)]
    (tmp_path / "ring.csv").write_text("\n".join(["state,0,1,y", *rows]))
    command("report", "ring.csv", "-o", "r.html", "--encoding", "binary", "--goal", "terms")
    shown = page(tmp_path / "r.html")
    assert "The state diagram is not drawn: with 40 states" in shown.text
    assert ["S39", "S39", "S0"] in shown.rows


def test_a_table_with_errors_gets_its_findings_and_status_1(command, tmp_path):
    (tmp_path / "t.kiss2").write_text(".i 1\n.o 1\n- a a 0\n1 a b 0\n- b a 1\n")
    assert "conflict" in command("report", "t.kiss2", "-o", "r.html", status=1)
    assert "a at 1 goes both to a and to b" in page(tmp_path / "r.html").text


def test_bad_usage_writes_nothing(command, tmp_path):
    table = shutil.copy(EXAMPLES / "tables" / "classic-point.csv", tmp_path / "t.csv")
    before = table.read_bytes()
    assert "uses the file already" in command("report", "t.csv", "-o", table, status=2)
    assert "no build here" in command("report", "t.csv", "-o", "r.html", "--build", "b", status=2)
    assert "for a station" in command(
        "report", "t.csv", "-o", "r.html", "--board", "hx8k", status=2
    )
    assert list(tmp_path.iterdir()) == [table] and table.read_bytes() == before


def test_a_build_is_shown_only_for_its_own_model_and_options(command, tmp_path):
    table = shutil.copy(EXAMPLES / "tables" / "classic-point.csv", tmp_path / "t.csv")
    options = ["--encoding", "binary", "--goal", "terms"]
    command("build", "t.csv", *options)
    record_path = tmp_path / "build" / "t" / "build.json"
    record = json.loads(record_path.read_bytes())

    def is_shown(*more):
        command("report", "t.csv", "-o", "r.html", *options, *more)
        text = page(tmp_path / "r.html").text
        has_proof = "set and reset are never high together" in text
        assert has_proof != ("is of another version" in text)
        return has_proof

    assert is_shown()
    cells = record["cells"]["logic_cells"]
    assert ["Logic cells", f"{cells['used']} / 5280"] in page(tmp_path / "r.html").rows
    assert not is_shown("--no-recovery")
    command("report", "t.csv", "-o", "r.html", *options, "--lang", "uk")
    for sentence in (*record["not_proved"], *(x for y in record["proved"] for x in y["claims"])):
        assert sentence not in page(tmp_path / "r.html").text
    for path, old, new in (
        (table, b"S3,S3,S3,S3,S3", b"S3,S0,S3,S3,S3"),
        (record_path.with_name("t.bin"), b"\x7e\xaa", b"\x7e\xab"),
        (record_path, record["model"].encode(), b"other"),
        (record_path, record["hashes"]["t.v"].encode(), b"other"),
    ):
        before = path.read_bytes()
        path.write_bytes(before.replace(old, new))
        assert not is_shown(), path
        path.write_bytes(before)
    record_path.write_text('{"format": 1, "proved": 3}')
    assert "not the record of a build" in command("report", "t.csv", "-o", "r.html", status=2)


def test_the_passing_loop(tmp_path):
    station = read_station(shutil.copy(EXAMPLES / "loop.toml", tmp_path / "loop.toml"))
    document = review(station, SEQUENT, derivations=True)
    shown = Page(document.html)
    assert station.digest in shown.text and "loop-plan.svg" in [x.file for x in document.pictures]
    listed = [row[1:3] for row in shown.rows]
    grouped = [(row[0], name) for row in shown.rows if row[1:] for name in row[1].split(", ")]
    assert all((model.name, name) in grouped for name, model in station.devices.items())
    for heading in (
        "Model point",
        "Model entry-signal",
        "Automaton lamp",
        "Automaton flash-detector",
    ):
        assert len(re.findall(f">{heading}</h", document.html)) == 1
    assert "red, yellow, green, white: A dark lamp is never proved hot" in shown.text
    assert ["shift register", "74HC595"] in listed
    ids = {f"#{each['id']}" for _, each in shown.tags if "id" in each}
    assert {x["href"] for _, x in shown.tags if x.get("href", "").startswith("#")} <= ids

    [share] = split(station, get_board("icebreaker"))
    wiring = wiring_csv(terminals(station.model, controls=False), share.allocation)
    connector, wired = None, {}
    for caption, row in re.findall(r"<caption><b>(.*?)</b>|(<tr>.*?</tr>)", document.html, re.S):
        connector = caption or connector
        if row and "active " in row and len(cells := Page(row).rows[0]) == 3:
            wired[cells[1]] = connector, cells[0].split()[0]
    rows = csv.DictReader(wiring.splitlines())
    assert wired == {row["signal"]: (row["header"], row["header_pin"]) for row in rows}


def test_a_stations_report_is_by_default_what_a_reviewer_signs(command, tmp_path):
    command("report", EXAMPLES / "double-track.toml", "-o", "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    shown = Page(html)
    parts = re.findall(r'<h2 id="(\w+)">\d\. ', html)
    assert parts == re.findall(r'<li><a href="#(\w+)"', html)
    assert {"plan", "routes", "devices", "wiring", "build"} <= set(parts)
    assert ["Checked by", "", "", ""] in shown.rows
    [row] = [row for row in shown.rows if row[:2] == ["Н-3П", "Н"]]
    assert row[4:7] == ["+3, −5, (+1)", "НП, 3-5СП, 3П", "8СП"]
    assert "Karnaugh" not in shown.text and "Transition table" not in shown.text


def test_a_plain_gate_has_no_karnaugh_map(tmp_path):
    rows = [f"{a}{b} s s {a | b}{a & b}{a ^ b}" for a in (0, 1) for b in (0, 1)]
    (tmp_path / "gates.kiss2").write_text(".i 2\n.o 3\n.ob either both one\n" + "\n".join(rows))
    files = [picture.file for picture in review(load_model(tmp_path / "gates.kiss2")).pictures]
    assert [name for name in files if "-map-" in name] == ["gates-map-one.svg"]


def test_wiring_follows_the_pins_file_and_never_writes_it(command, tmp_path):
    (tmp_path / "halt.toml").write_text(SMALL_STATION, "utf-8")
    pins = tmp_path / "halt.pins.toml"
    command("report", "halt.toml", "-o", "r.html")
    assert "Provisional" in page(tmp_path / "r.html").text and not pins.exists()
    assert "i" not in {tag for tag, _ in page(tmp_path / "r.html").tags}

    write_shares(pins, split(read_station(tmp_path / "halt.toml"), get_board("icebreaker")))
    moved = re.sub(r'("1СП\.y" = )".*"', r'\1"PMOD2:10"', pins.read_text("utf-8"))
    pins.write_text(moved, "utf-8")
    command("report", "halt.toml", "-o", "r.html")
    shown = page(tmp_path / "r.html")
    assert "Provisional" not in shown.text and pins.read_text("utf-8") == moved
    assert [row[0].split()[0] for row in shown.rows if row[1:2] == ["1СП.y"]] == ["10"]


@pytest.mark.parametrize(
    ("language", "words"), [("en", "'Шафа' is no setting"), ("uk", "«Шафа» не є параметром")]
)
def test_a_column_that_was_passed_over_is_among_the_findings(command, tmp_path, language, words):
    (tmp_path / "list.csv").write_text("name;model;Шафа\nЛ1;lamp;12\n", encoding="utf-8")
    (tmp_path / "halt.toml").write_text('format = 1\ndevice_list = "list.csv"\n', encoding="utf-8")
    command("report", "halt.toml", "-o", "halt.html", "--lang", language)
    assert words in html.unescape((tmp_path / "halt.html").read_text(encoding="utf-8"))
