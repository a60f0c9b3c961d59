"""What the commands say of the tables that they read, and of files of the wrong kind."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import wayside
from synth.errors import InputError
from synth.support.document import parse_document
from synth.support.units import parse_time
from tests.synth.tables.containers import OFFICE
from wayside.cli import main
from wayside.library import load_model
from wayside.stations.reader import read_station

ROOT = Path(__file__).parents[2]
DOUBTFUL = "state,00,01,10,11,z\nA,A,B,A,B,0\nB,A,B,A,B,1\n\nIt all unfolds from B\nx2 is the MSB\n"
HINTS = "--initial B --inputs x2,x1"
LINE = (
    "t.csv: read as a grid with the states down; inputs x2 x1 from left to right; output z; "
    "2 states; initial state B (from --initial)"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "tests/synth/tables/cases", tmp_path, dirs_exist_ok=True)
    (tmp_path / "t.csv").write_text(DOUBTFUL)
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        with pytest.raises(SystemExit) as caught:
            main(command.split())
        output = capsys.readouterr()
        assert (caught.value.code or 0) == status, output
        return output

    return run


@pytest.mark.parametrize(
    "command",
    ["synth {} --json", "sim {} 01", "verilog {}", "export {} --to kiss2", "report {} -o r.html"],
)
def test_each_command_says_once_how_it_read_the_table(command, run):
    assert "--initial" in run(command.format("t.csv"), status=2).err
    output = run(f"{command.format('t.csv')} {HINTS}")
    assert output.err.splitlines().count(LINE) == 1
    assert "read as" not in output.out
    if "json" in command:
        assert json.loads(output.out) == wayside.synthesise(
            "t.csv", initial="B", inputs=["x2", "x1"]
        )


def test_a_station_tells_of_its_tables(run):
    Path("s.toml").write_text('format = 1\n[devices]\nD = { model = "long-form.csv" }\n')
    assert run("map s.toml").err.count("long-form.csv: read as a list") == 1
    assert "--initial is for a table" in run("check s.toml --initial A", status=2).err


def test_explain_shows_every_cell(run):
    summary, *lines, verdict = run(f"check t.csv --explain {HINTS}").out.splitlines()
    assert summary == LINE and "from B" in verdict
    cells = [" ".join(line.split()) for line in lines]
    assert len(cells) == 20
    assert "line 1, column 3 01 when x1=1 x2=0" in cells
    assert "line 3, column 6 1 z = 1" in cells
    assert "line 5, column 1 It all unfolds from B passed over, since --initial is given" in cells
    assert "S2 at 00 goes to S3" in run("check classic-point --explain").out


def test_a_netlist_takes_the_same_options(run):
    from amaranth.sim import Simulator

    component = wayside.netlist("t.csv", initial="B", inputs="right left")
    levels = []

    async def bench(context):
        levels.append(context.get(component["z"]))
        context.set(component["right"], 1)
        await context.tick()
        levels.append(context.get(component["z"]))

    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert levels == [1, 0]


@pytest.mark.parametrize(
    ("corner", "note"),
    [("ba", ""), ("b_a", ""), ("state", "b is the left bit"), ("state", "lamp is inverted")],
)
def test_a_model_does_not_lose_what_its_grid_says_of_its_ports(corner, note, tmp_path):
    (path := tmp_path / "m.toml").write_text(
        'format = 1\ninputs = ["a", "b"]\noutputs = ["lamp"]\n'
        f'grid = """\n{corner},00,01,10,11,y\nP,P,R,P,R,0\nR,P,R,P,R,1\n\n{note}\n"""\n'
    )
    with pytest.raises(InputError, match=r"lists b a|order of the bits|invert"):
        load_model(path)


def test_equations_parted_by_semicolons(run):
    verdict = run("check classic-point --equations sequents-semicolon.txt").out.splitlines()[-1]
    assert verdict == Path("sequents-semicolon.expected.txt").read_text().strip()


def throw(folder, heading, value):
    (folder / "d.csv").write_text(f"name;model;{heading}\nP1;point;{value}\n", encoding="utf-8")
    (folder / "s.toml").write_text('format = 1\ndevice_list = "d.csv"\n')
    return read_station(folder / "s.toml").devices["P1"].times["throw"]


def test_thousands_are_never_taken_for_a_fraction(run, tmp_path):
    assert "may set off thousands" in run("check thousands.toml", status=2).err
    for heading, value in [("throw, ms", "4.000"), ("throw (мс)", "4,000"), ("throw", "4,000 ms")]:
        with pytest.raises(InputError, match="thousands"):
            throw(tmp_path, heading, value)
    assert parse_time("4,500s") == 4500


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("throw, s", "4.5E+00"),
        ("throw, s", "4,50E+00"),
        ("throw, ms", "4.5e3"),
        ("throw, ms", "4\xa0500"),
    ],
)
def test_numbers_as_spreadsheets_write_them(heading, value, tmp_path):
    assert throw(tmp_path, heading, value) == 4500


def test_columns_of_the_users_own_are_warned_of(run, tmp_path):
    assert throw(tmp_path, "Інв. №;throw;Installed", "1.2E+15;3s;01.02.2020") == 3000
    output = run("check s.toml").out
    assert "the column 'Інв. №' is no setting" in output and "0 errors, 2 warnings" in output
    assert "warning: d.csv:1: the column 'Installed'" in run("map s.toml").err
    with pytest.raises(InputError, match="Did you mean 'throw'"):
        throw(tmp_path, "thorw", "3s")


@pytest.mark.parametrize("suffix", [".xls", ".ods", ".docx"])
def test_device_lists_and_route_tables_in_office_files(suffix, run):
    devices = [["Пристрої"], ["name", "model", "throw, ms"], ["P1", "point", "4500"], ["Склав"]]
    OFFICE[suffix](devices[: 4 if suffix == ".docx" else 3], Path(f"d{suffix}"))
    Path("s.toml").write_text(f'format = 1\ndevice_list = "d{suffix}"\n')
    assert read_station(Path("s.toml")).devices["P1"].times["throw"] == 4500

    text = (ROOT / "examples/loop.toml").read_text(encoding="utf-8")
    Path("loop.toml").write_text(text, encoding="utf-8")
    rows = list(csv.reader(run("routes loop.toml").out.splitlines()))
    OFFICE[suffix]([["Routes"], *rows], Path(f"r{suffix}"))
    text = text if "\n[interlocking]" in text else f"{text}\n[interlocking]"
    named = text.replace("\n[interlocking]", f'\n[interlocking]\nroute_table = "r{suffix}"\n')
    Path("loop.toml").write_text(named, encoding="utf-8")
    assert len(read_station(Path("loop.toml")).route_table.places) == len(rows) - 1
    assert "0 errors" in run("check loop.toml").out


@pytest.mark.parametrize("part", ["a", '"a.b"', " 'a' "])
def test_a_key_of_very_many_parts_is_refused(part):
    with pytest.raises(InputError, match=r"t:2: a key has more dotted parts"):
        parse_document(f"format = 1\n{'.'.join([part] * 30_000)} = 1\n", "t")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("check thousands.scenario.toml", "this is a scenario"),
        ("synth thousands.toml", "this is a station"),
        ("check thousands.csv", "seems to be a device list"),
        ("check scan.pdf", "this is a PDF document"),
        ("check scan.csv", "this is a PDF document"),
        ("run t.csv thousands.scenario.toml", "this is a CSV table"),
        ("report classic-point -o x.pdf", "that of a PDF document"),
        ("verilog classic-point -o x.pdf", "that of a PDF document"),
        ("export classic-point --to c -o x.pdf", "that of a PDF document"),
        ("sim classic-point --vcd x.pdf", "that of a PDF document"),
        ("verilog classic-point -o x.vhd", "VHDL, but the command writes Verilog"),
        ("build classic-point -o x.pdf", "a file, not a folder"),
    ],
)
def test_a_file_of_the_wrong_kind_is_told_so(command, cause, run):
    for name in ("scan.pdf", "scan.csv"):
        Path(name).write_bytes(b"%PDF-1.7\n")
    assert cause in run(command, status=2).err
    assert not Path("x.pdf").exists()
