import csv
import io
import shutil
from dataclasses import replace

import docx
import pytest
from openpyxl import Workbook

from synth.errors import InputError
from tests.support import EXAMPLES, wayside
from tests.wayside.track.routing.own_tables import example, with_table
from wayside.checking import route_findings
from wayside.stations.reader import read_station
from wayside.subjects import station_files
from wayside.track.layout import Layout
from wayside.track.route import COLUMNS
from wayside.track.routing.writer import routes_csv

FORMS = {
    "signs first": 'route,signal,points\nA,Н,"+3, −5, (+1)"',
    "signs last": "route;signal;points\nA;Н;3+, 5–, (1+)",
    "spaces": "signal\troute\tpoints\nН\tA\t+ 3 — 5 ( +1 )",
    "out of order": "route;signal;points\nA;Н;(+1); -5; +3".replace("; ", ", "),
    "flank column": "route;signal;points;flank\nA;Н;+3 -5;+1",
    "no brackets": "route;signal;points\nA;Н;+3, -5, +1",
    "a column each": "route,signal,1,3,5,2\nA,Н,(+),+,−,",
    "two rows": "№;Маршрут;Светофор;Стрелки;;;Примечание\n"
    ";;;1;3;5;\n1;2;3;4;5;6;7\n7;A;Н;(+);+;-;x",
    "Ukrainian": "Таблиця маршрутів\n\nНазва маршруту;Літер світлофора;Стрілки\nA;Н;+3,-5,(+1)",
    "Russian": "Наименование маршрута;Литер свето- фора;стр. 1;стр. 3;стр. 5\nA;Н;(+);+;-",
    "pasted with a fence": "```\nroute,signal,to\nA,Н,Н3\n```",
    "wrapped in its cell": 'route,signal,points\nA,Н,"+3, −5,\n(+1)"',
    "only its end": "route,signal,to\nA,Н,Н3",
    "only its sections": "route;signal;sections\nA;Н;НП → 3-5СП → 3П",
    "a column of one's own": "route;signal;to;# checked by\nA;Н;3П;me",
}


def errors(station):
    return [finding.text for finding in route_findings(station) if finding.is_error]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_route(form, tmp_path):
    station = with_table("double-track", tmp_path, FORMS[form])
    (route,) = station.routes
    assert (route.name, route.signal, route.kind) == ("A", "Н", "train")
    assert route.cells["points"] == "+3, −5, (+1)"
    assert (route.sections, route.approach) == (("НП", "3-5СП", "3П"), ("1НУ",))
    assert errors(station) == []


def test_all_the_headings_in_ukrainian_and_russian(tmp_path):
    _, body = routes_csv(example("double-track").routes).split("\n", 1)
    for headings in (
        "Маршрут,Світлофор,До,Вид,Стрілки,Секції,Захисна ділянка,Негабаритні секції,"
        "Ділянка наближення,Ворожі маршрути,Показання,Кнопки,Скасування",
        "Маршрут,Светофор,Куда,Род маршрута,Стрелки,Секции,Защитный участок,Негабаритные участки,"
        "Участок приближения,Враждебные маршруты,Показание,Задание,Отмена",
    ):
        station = with_table("double-track", tmp_path, f"{headings}\n{body}")
        assert station.route_table.digest == example("double-track").route_table.digest
        assert all(station.route_table.is_own("Н-3П", column) for column in COLUMNS)


TABLE_1520 = """Таблица основных поездных маршрутов
№;Горловина;Род маршрута;Наименование маршрута;Литер светофора;Стрелки;Примечание
1;Нечётная;Приём;на I путь;Н;+1/3, +5/7, +37/39, +9, (+13/15);
2;;;на 3 путь;-//-;+1/3, +5/7, +37/39, -9, +13/15;
3;;Отправление;с I пути;Ч1;+9, +37/39, +5/7, +1/3, (+13/15);
Вариантные поездные маршруты
№;Горловина;Род маршрута;Наименование маршрута;Литер светофора;Стрелки;Примечание
4;Нечётная;Приём;на I путь;Н;-1/3, -5/7;
Маневровые маршруты
Направление;№;Наименование маршрута;Стрелки, определяющие направление маршрута
от светофора М1;5;до М9;+1/3
от светофора М9;6;на 3 путь;-9
;7;за Ч5;
от светофора Ч3;8;за М1;+1/3, +5/7
"""


def test_a_table_of_a_1520_mm_railway(tmp_path):
    station = with_table("reference", tmp_path, TABLE_1520, encoding="cp1251")
    assert [(x.name, x.kind, x.sections[-1], x.cells["points"]) for x in station.routes] == [
        ("Н на I путь (№ 1)", "train", "IП", "+1/3, +5/7, +37/39, +9, (+13/15)"),
        ("Н на 3 путь", "train", "3П", "+1/3, +5/7, +37/39, −9, +13/15"),
        ("с I пути", "train", "1НУ", "+9, +37/39, +5/7, +1/3, (+13/15)"),
        ("Н на I путь (№ 4)", "train", "IП", "−1/3, −5/7, +37/39, +9, (+13/15)"),
        ("до М9", "shunt", "1-7СП", "+1/3, +5/7"),
        ("М9 на 3 путь", "shunt", "3П", "+37/39, −9, +13/15"),
        ("за Ч5", "shunt", "5П", "+37/39, −9, −13/15, +21"),
        ("за М1", "shunt", "НП", "+13/15, −9, +37/39, +5/7, +1/3"),
    ]
    assert errors(station) == []
    table = station.route_table
    assert table.is_own("с I пути", "points") and not table.is_own("с I пути", "sections")
    assert not table.is_own("до М9", "points")


def test_a_workbook_with_merged_cells_and_a_sheet_for_shunting(tmp_path):
    book = Workbook()
    for row in (
        ["Напрямок", "№", "Найменування", "Світлофор", "Стрілки", None],
        [None, None, None, None, "1/3", 2],
        ["приймання", 1, "на I колію", "Н", "+", None],
        [None, 2, "на 3 колію", None, "−", None],
    ):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1", "A3:A4", "D3:D4"):
        book.active.merge_cells(cells)
    shunting = book.create_sheet("Маневрові")
    shunting.append(["№", "Світлофор", "Стрілки"])
    shunting.append([3, "Ч3", "+3"])
    book.save(tmp_path / "routes.xlsx")
    station = with_table("loop", tmp_path, file="routes.xlsx")
    assert [(x.name, x.kind, x.sections[-1], x.request) for x in station.routes] == [
        ("на I колію", "train", "IП", ("Н-IП",)),
        ("на 3 колію", "train", "3П", ("Н-3П",)),
        ("Ч3-5П", "shunt", "5П", ()),
    ]
    assert station.route_table.places["на 3 колію"].endswith("Sheet, row 4")


def test_a_word_document_with_tables_of_different_widths(tmp_path):
    document = docx.Document()
    for title, rows in {
        "Поїзні маршрути": ["Маршрут;Світлофор;Стрілки;Примітка", "A;Н;−1/3;", "B;Ч;+2;"],
        "Маневрові маршрути": ["Маршрут;Світлофор;Стрілки", "C;Ч3;+3"],
    }.items():
        document.add_paragraph(title)
        table = document.add_table(len(rows), rows[0].count(";") + 1)
        for row, texts in zip(table.rows, rows, strict=True):
            for cell, text in zip(row.cells, texts.split(";"), strict=True):
                cell.text = text
    document.add_paragraph("Затверджую")
    document.save(tmp_path / "routes.docx")
    station = with_table("loop", tmp_path, file="routes.docx")
    found = [(x.name, x.kind, x.sections[-1]) for x in station.routes]
    assert found == [("A", "train", "3П"), ("B", "train", "IП"), ("C", "shunt", "5П")]
    assert station.route_table.places["C"].endswith("table 2, row 2")


def test_an_empty_cell_means_none_and_a_missing_column_is_derived(tmp_path):
    text = "route,signal,to,kind,approach,request\nН-3П,Н,Н3,,,\nB,Ч3,5П,shunt,,\nC,Ч1,west,,,Ч-IП"
    first, _, last = with_table("loop", tmp_path, text).routes
    assert (first.approach, first.request, first.points) == ((), (), {"1/3": "minus"})
    assert (last.kind, last.request) == ("train", ("Ч-IП",))


def test_hostile_routes_by_number_and_aspects_by_their_lamps(tmp_path):
    text = "№;route;signal;to;hostile;aspect\n1;A, B;Н;3П;2;два жовті\n2;C;Ч;IП;A, B;Ж / зелений"
    one, other = with_table("loop", tmp_path, text).routes
    assert (one.hostile, other.hostile) == (("C",), ("A, B",))
    assert (one.aspect, other.aspect) == (("two_yellows",), ("yellow", "green"))


def test_a_station_with_no_layout_needs_its_sections_written(tmp_path):
    bare = replace(example("loop"), layout=Layout())
    station = with_table(bare, tmp_path, "route;signal;points;sections\nA;Н;+1/3;1СП, IП")
    assert station.routes[0].to == "IП"
    assert "was not checked" in route_findings(station)[0].text
    with pytest.raises(InputError, match="no sections"):
        with_table(bare, tmp_path, "route;signal;points\nA;Н;+1/3").routes  # noqa: B018


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "no row of headings"),
        ("route,signal\n", "has no routes"),
        ("route,signal,to\nA,H,Н3", "routes.csv:2, column 2: unknown signal 'H'.*\n.*Latin"),
        ("route,signal,points\nA,Н,+9", "unknown point '9'"),
        ("route,signal,points\nA,Ч,2", "the point '2' has no sign"),
        ("route,signal,points\nA,Н,01.мар", "is a date"),
        ("route,signal,points\nA,Н,(+2", "is not closed"),
        ("route,signal,points\nA,Н,+1 -3", "both at plus and at minus"),
        ("route,signal,points\nA,Н,+1/3,-2", "under no heading"),
        ("route,signal,1/3\nA,Н,x", "is no position"),
        ("route,signal,1/3,9\nA,Н,+,+", "unknown point '9'"),
        ("route,signal,to,overlapp\nA,Н,Н3,2СП", "unknown heading 'overlapp'"),
        ("route,signal,to,to\nA,Н,Н3,Н3", "two columns give 'to'"),
        ("route,signal,sections\nA,Н,1СП 9П", "unknown section '9П'"),
        ("route,signal,to,hostile\nA,Н,Н3,B", "unknown route 'B'"),
        ("route,signal,to,kind\nA,Н,Н3,goods", "unknown kind"),
        ("route,signal,to,aspect\nA,Н,Н3,purple", "unknown aspect 'purple' of the signal 'Н'"),
        ("route,signal,to,request\nA,Н,Н3,2", "unknown button '2'"),
        ("route,signal,to\nA,Н,Н3\nA,Н,Н1", "already a route"),
        ("route,signal,to\nA,Н,Н3\nB,,", "may lead to"),
        ("route,signal\nA,Н", "may lead to 'IП' or to '3П'\n.*point '1/3'"),
        ("route,signal,to\nA,Н,Ч3", "no route leads from 'Н' to 'Ч3'"),
        ("route,signal,to\nA,,Н3", "has no signal"),
    ],
)
def test_what_cannot_be_read_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        with_table("loop", tmp_path, text).routes  # noqa: B018


@pytest.mark.parametrize("name", ["loop", "reference", "double-track"])
@pytest.mark.parametrize("for_excel", [False, True])
def test_a_printed_table_reads_back_the_same(name, for_excel, tmp_path):
    station = with_table(name, tmp_path, routes_csv(example(name).routes, for_excel=for_excel))
    assert station.routes == example(name).routes
    assert errors(station) == []


def test_a_name_is_never_printed_as_a_formula():
    route = replace(example("loop").routes[0], name="=1+1", points={"cmd|x!A0": "plus"})
    row = next(csv.DictReader(io.StringIO(routes_csv([route]))))
    assert (row["route"], row["points"]) == ("'=1+1", "'+cmd|x!A0")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('route_table = "none.csv"', "there is no file 'none.csv'"),
        ("cancel_delay = 6", "has no unit"),
        ('settle = "0s"', "more than zero"),
        ('release_delay = "3h"', "limit of one hour"),
        ('cancel = "6s"', "unknown key 'cancel'"),
    ],
)
def test_bad_settings(line, message, tmp_path):
    path = tmp_path / "station.toml"
    loop = (EXAMPLES / "loop.toml").read_text(encoding="utf-8")
    path.write_text(f"{loop}\n[interlocking]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"station.toml:\d+: .*{message}"):
        read_station(path)


def test_the_command_never_writes_over_the_stations_own_table(tmp_path):
    for file in EXAMPLES.glob("double-track.*"):
        shutil.copy(file, tmp_path)
    assert tmp_path / "double-track.routes.csv" in station_files(tmp_path / "double-track.toml")
    wayside("routes", "double-track.toml", "-o", "double-track.routes.csv", cwd=tmp_path, status=2)
    lines = wayside("routes", "double-track.toml", cwd=tmp_path).stdout.splitlines()
    assert lines[0] == ",".join(COLUMNS)
    assert lines[2].startswith('Н-3П,Н,Н3,train,"+3, −5, (+1)","НП, 3-5СП, 3П",8СП,')


@pytest.mark.parametrize(
    ("words", "aspect"),
    [
        ("жовтий мигаючий", "flashing_yellow"),
        ("Мигающий зелёный", "flashing_green"),
        ("З миг.", "flashing_green"),
        ("два жовтих, верхній мигаючий", "two_yellows_flashing"),
    ],
)
def test_flashing_aspects_in_words(words, aspect, tmp_path):
    (route,) = with_table("loop", tmp_path, f"route;aspect\nН-3П;{words}").routes
    assert route.aspect == (aspect,)


@pytest.mark.parametrize("words", ["два жовтих, нижній мигаючий", "білий мигаючий", "Жмиг З"])
def test_words_for_lights_that_the_signal_lacks(words, tmp_path):
    with pytest.raises(InputError, match="unknown aspect"):
        assert with_table("loop", tmp_path, f"route;aspect\nН-3П;{words}").routes


def test_a_row_that_goes_on_from_the_one_above_is_no_route(tmp_path):
    text = "route;signal;sections;note\nН-3П;Н;1СП, 3СП;\n"
    assert len(with_table("loop", tmp_path, text + ";;;see sheet 2").routes) == 1
    with pytest.raises(InputError, match=r"routes.csv:3.*no number, name or signal"):
        assert with_table("loop", tmp_path, text + ";;3П;").routes
