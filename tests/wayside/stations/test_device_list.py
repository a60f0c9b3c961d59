import datetime

import openpyxl
import pytest

from synth.errors import InputError
from wayside.stations.reader import read_station

ROWS = [
    ["name", "model", "throw", "to_plus.adapter"],
    ["1/3", "point", "2,5 с", "ac"],
    ["5", "point", "", ""],
    ["6-10СП", "track-circuit", "", ""],
]
SAME = """[devices]
"1/3" = { model = "point", throw = "2.5s", lines.to_plus.adapter = "ac" }
"5".model = "point"
"6-10СП".model = "track-circuit"
"""


def text(rows, delimiter=";"):
    return "".join(delimiter.join(row) + "\r\n" for row in rows)


def station(folder, body):
    (path := folder / "st.toml").write_text(f"format = 1\n{body}", encoding="utf-8")
    return read_station(path)


def listed(folder, content, extra=""):
    (folder / "list.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return station(folder, f'device_list = "list.csv"\n{extra}')


def workbook(folder, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "list.xlsx")
    return station(folder, 'device_list = "list.xlsx"')


@pytest.mark.parametrize(
    "content",
    [
        text(ROWS),
        text(ROWS).encode("utf-8-sig"),
        text(ROWS).encode("cp1251"),
        text(ROWS, "\t").encode("utf-16"),
        text([["Перелік пристроїв", "", "", ""], [""] * 4, *ROWS[:2], [""] * 4, *ROWS[2:]]),
        text([["Назва", " Модель ", "Throw", "to_plus.adapter"], *ROWS[1:]]),
        text([[str(number or "№"), *row] for number, row in enumerate(ROWS)]),
        text([*ROWS[:2], ROWS[0], *ROWS[2:]]),
        text([[cell or "–" for cell in row] for row in ROWS]),
        text([row[::-1] for row in ROWS]),
        text([["name", "model", "throw, с", ROWS[0][3]], ["1/3", "point", "2,5", "ac"], *ROWS[2:]]),
        text([[*ROWS[0], "# шафа"], [*ROWS[1], "7"], ["5", "Point"], ROWS[3]]),
    ],
    ids=range(12),
)
def test_a_list_as_people_save_it_gives_the_same_station(tmp_path, content):
    assert listed(tmp_path, content).devices == station(tmp_path, SAME).devices


def test_a_workbook_may_hold_names_as_numbers(tmp_path):
    rows = [*ROWS[:2], [5, "point"], ROWS[3]]
    assert workbook(tmp_path, rows).devices == station(tmp_path, SAME).devices


def test_a_name_that_excel_made_a_date_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"A2.*is a date"):
        workbook(tmp_path, [ROWS[0], [datetime.date(2026, 3, 1), "point"]])


def test_the_station_file_adds_devices_and_defaults(tmp_path):
    extra = '[defaults.point]\nthrow = "6s"\n[devices]\n"7".model = "point"'
    devices = listed(tmp_path, text(ROWS), extra).devices
    assert [devices[name].times["throw"] for name in ("1/3", "5", "7")] == [2500, 6000, 6000]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[1:], "no row of headings"),
        ([*ROWS, ["7", "piont", "", ""]], "list.csv:5: unknown model 'piont'"),
        ([*ROWS, ["7", "стрілка", "", ""]], "usual models are point, .* `wayside models`"),
        ([*ROWS, ["7", "", "", ""]], "list.csv:5: the device '7' has no model"),
        ([*ROWS, ["", "point", "", ""]], "list.csv:5: this row has no name"),
        ([*ROWS, ["5", "point", "", ""]], r"list.csv:5: .*already.*list.csv:3"),
        ([*ROWS, ["7", "point", "3", ""]], "list.csv:5: .*no unit"),
        ([*ROWS, ["7", "lamp", "3s", ""]], "list.csv:5: unknown key 'throw' for the model 'lamp'"),
        ([[*ROWS[0][:3], ""], ROWS[1]], "list.csv:2: 'ac' is under no heading"),
        ([[*ROWS[0][:3], "throw"], ROWS[1]], "list.csv:1: two columns give 'throw'"),
    ],
)
def test_a_bad_list_is_refused_with_its_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        listed(tmp_path, text(rows))


def test_a_missing_list_is_told_at_the_line_that_names_it(tmp_path):
    with pytest.raises(InputError, match=r"st\.toml:2: there is no file 'gone\.csv'"):
        station(tmp_path, 'device_list = "gone.csv"')


def test_headings_may_be_in_capitals(tmp_path):
    rows = [[heading.upper() for heading in ROWS[0]], *ROWS[1:]]
    assert listed(tmp_path, text(rows)).digest == station(tmp_path, SAME).digest


def test_the_headings_of_a_ukrainian_equipment_list(tmp_path, caplog):
    rows = [["№ з/п", "Найменування", "Тип", "Час переведення, с"], ["1", "5", "point", "4,5"]]
    assert listed(tmp_path, text(rows)).devices["5"].times["throw"] == 4500
    assert not caplog.records


def test_such_headings_are_the_users_own_beside_the_usual_ones(tmp_path):
    rows = [["Найменування", "Тип", "Назва", "Модель"], ["Стрілка", "СП-6М", "5", "point"]]
    assert list(listed(tmp_path, text(rows)).devices) == ["5"]
