import csv
import io
import shutil

import pytest

from boards.catalogue import BOARDS
from boards.wiring.allocation import allocate_device, allocate_station
from boards.wiring.allocation_file import read_shares, write_shares
from boards.wiring.lists import wiring_files
from boards.wiring.parts import warnings
from gateware.io.terminals import terminals
from tests.boards.lines import many, terminal
from tests.support import ROOT
from wayside.building.splitting import split
from wayside.stations.reader import read_station

ICEBREAKER = BOARDS["icebreaker"]


def lists(lines, allocation=None):
    files = wiring_files(lines, allocation or allocate_station(ICEBREAKER, lines))
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in files.items()}


def quantities(rows):
    return {(row["part"], row["value"].split(",")[0]): int(row["quantity"]) for row in rows}


def test_excel_and_plain_utf8_readers_both_get_the_names():
    lines = [terminal("1/3.plus", "out"), terminal('6-10П, "ЧМ2".x', active="high")]
    allocation = allocate_device(ICEBREAKER, lines, {})
    assert wiring_files(lines, allocation)["wiring.csv"].encode().startswith(b"\xef\xbb\xbf")
    files = lists(lines, allocation)
    columns = ("signal", "direction", "header", "header_pin", "fpga_pin", "active", "adapter")
    assert [tuple(row[column] for column in columns) for row in files["wiring.csv"]] == [
        ("1/3.plus", "out", "PMOD1A", "1", "4", "low", "level"),
        ('6-10П, "ЧМ2".x', "in", "PMOD1A", "2", "2", "high", "level"),
    ]
    assert "service.csv" not in files


@pytest.mark.parametrize("name", ["=1+1", "+ПК", "-МК", "@A1", " =A1", "1/3", "6-10", "007", "1e5"])
def test_a_name_is_never_a_formula_or_a_date(name):
    assert lists([terminal(name)])["wiring.csv"][0]["signal"] == f"'{name}"


def test_the_interlockings_terminals_are_listed_where_lines_name_them():
    lines = [terminal("named", far_ends=("XT1:5",)), terminal("formula", far_ends=("=A1",))]
    rows = lists([*lines, terminal("plain")])["wiring.csv"]
    assert [row["terminal"] for row in rows] == ["XT1:5", "'=A1", ""]


def test_chained_lines_name_chip_and_pin_as_the_data_sheets_do():
    rows = lists(many(26, 9))["wiring.csv"]
    found = [(row["header"], row["chip"], row["header_pin"], row["chip_pin"]) for row in rows]
    pins = zip("ABCDEFGH", (11, 12, 13, 14, 3, 4, 5, 6), strict=True)
    assert found[10:18] == [("IN0", "74HC165", name, str(number)) for name, number in pins]
    assert found[26:28] == [("OUT0", "74HC595", "QA", "15"), ("OUT0", "74HC595", "QB", "1")]
    assert found[-2:] == [("OUT0", "74HC595", "QH", "7"), ("OUT1", "74HC595", "QA", "15")]


def test_the_service_list_closes_both_chains():
    rows = lists(many(34, 9))["service.csv"]
    ends = {row["signal"]: row["connect_to"] for row in rows}
    assert ends["out_data"] == "OUT0 pin 14 (SER); IN2 pin 10 (SER)"
    assert (ends["in_data"], ends["out_return"]) == ("IN0 pin 9 (QH)", "OUT1 pin 9 (QH')")
    links = [(row["header"], row["connect_to"]) for row in rows if row["signal"] == "link"]
    assert links == [
        ("IN1", "from pin 9 to IN0 pin 10 (SER)"),
        ("IN2", "from pin 9 to IN1 pin 10 (SER)"),
        ("OUT0", "from pin 9 to OUT1 pin 14 (SER)"),
    ]


def test_a_board_without_a_uart_lists_its_serial_pins():
    files = lists(many(1, 1), allocate_station(BOARDS["upduino"], many(1, 1)))
    assert [row["signal"] for row in files["service.csv"]] == ["uart_rx", "uart_tx"]
    assert files["parts.csv"][0]["part"] == "USB serial adapter"


def test_parts_add_up():
    lines = [
        *(terminal(name, circuit="220v-dc") for name in "ab"),
        terminal("c", circuit="24v-dc"),
        terminal("d", "out", circuit="contact"),
        terminal("fault", control=True),
    ]
    found = quantities(lists(lines)["parts.csv"])
    assert found["optocoupler", "PC817 or LTV-817"] == found["resistor", "10 kΩ"] == 3
    assert found["resistor", "20 kΩ"] == 6 and found["fuse", "100 mA fast"] == 2
    assert found["toggle switch", "single pole"] == found["resistor", "300 Ω"] == 1


def test_bare_lines_on_chips_get_what_the_chips_lack():
    lines = [
        terminal("in", pin="IN0:A"),
        terminal("high", "out", pin="OUT0:QA", active="high"),
        terminal("drain", "out", pin="OUT0:QB", adapter="open-drain"),
    ]
    files = lists(lines)
    notes = [row["note"] for row in files["wiring.csv"]]
    assert "10 kΩ to 3.3 V" in notes[0] and "3.3 kΩ to ground" in notes[1] and "74LVC" in notes[2]
    found = quantities(files["parts.csv"])
    assert found["resistor", "10 kΩ"] == 3 and found["capacitor", "100 nF ceramic"] == 5
    assert found["buffer", "74LVC244A"] == 1 and found["buffer", "74LVC1G17"] == 2
    assert found["transistor", "MMBT3904 or 2N3904"] == found["FPGA board", "iCEBreaker"] == 1


def test_each_circuit_is_told_which_supply_to_take_and_each_supply_is_listed():
    lines = [
        terminal("near", "out", circuit="contact-24v"),
        terminal("far", "out", circuit="motor-dc", pin="OUT0:QA"),
    ]
    files = lists(lines)
    near, far = (row["note"] for row in files["wiring.csv"])
    assert "3.3 V from the board" in near and "3.3 V from the shift registers' supply" in far
    found = quantities(files["parts.csv"])
    assert found["3.3 V supply", "10 mA"] == found["24 V supply", "250 mA"] == 1
    assert found["resistor", "100 Ω"] == found["contactor", "LC1D09BD"] == 1


@pytest.mark.parametrize(
    ("circuit", "shorts"), [("contact", True), ("contact-24v", True), ("two-wire-detection", False)]
)
def test_a_two_wire_point_wired_as_release_1_had_it_is_warned_of(circuit, shorts):
    lines = [terminal("detection.forward", "out", circuit=circuit, adapter="polarity")]
    allocation = allocate_device(ICEBREAKER, lines, {})
    assert any("shorts the working" in text for text in warnings(lines, allocation)) == shorts
    assert ("DANGER: shorts" in lists(lines, allocation)["wiring.csv"][0]["note"]) == shorts


def test_warnings_name_the_lines_that_they_concern():
    plain = many(1, 1)
    (only,) = warnings(plain, allocate_device(ICEBREAKER, plain, {}))
    assert "5 V" in only
    lines = [terminal("mains", circuit="220v-dc"), terminal("free", "out", active="high", pin="27")]
    allocation = allocate_device(ICEBREAKER, lines, {})
    _, lethal, early, snap = warnings(lines, allocation)
    assert "Lethal" in lethal and "mains" in lethal and "free" in early
    assert snap.startswith("PMOD2:1: snap off")
    assert "DANGER" in lists(lines, allocation)["wiring.csv"][0]["note"]


@pytest.mark.parametrize(("circuit", "inverted"), [("24v-dc", True), ("5v-ttl", False)])
def test_a_line_that_its_circuit_inverts_is_pointed_out(circuit, inverted):
    lines = [terminal("x", circuit=circuit, active="high")]
    allocation = allocate_device(ICEBREAKER, lines, {})
    assert ("dead or open: x" in warnings(lines, allocation)[-1]) == inverted
    assert ("no voltage" in lists(lines, allocation)["wiring.csv"][0]["note"]) == inverted


def test_a_bench_of_release_1_keeps_its_pins_file_and_its_wiring_list(tmp_path):
    stored = ROOT / "tests/released_1/halt"
    pins = shutil.copy(stored / "halt.pins.toml", tmp_path / "halt.pins.toml")
    station = read_station(stored / "halt.toml")
    (share,) = split(station, ICEBREAKER, read_shares(pins, ICEBREAKER))
    write_shares(pins, [share])
    assert pins.read_bytes() == (stored / "halt.pins.toml").read_bytes()
    files = wiring_files(terminals(station.model, controls=False), share.allocation)
    assert files["wiring.csv"].encode() == (stored / "built/wiring.csv").read_bytes()
    old, new = (stored / "built/service.csv").read_text("utf-8"), files["service.csv"]
    assert service_pins(old) == service_pins(new) and len(service_pins(old)) == 6


def service_pins(text):
    rows = csv.DictReader(io.StringIO(text))
    return {row["signal"]: (row["header"], row["header_pin"]) for row in rows if row["fpga_pin"]}
