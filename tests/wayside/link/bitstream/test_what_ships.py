"""Real bitstreams, built by the command with its defaults, decoded, and run at their true clocks.

Every share of a station here has the same devices on the same places. So each kind of board is
routed and compiled once, and the other builds are repacked from that one.
"""

import json
import shutil
from contextlib import closing
from functools import cache

import pytest

from boards.flow import toolchain
from synth.errors import InputError
from tests.support import ROOT, need
from tests.wayside.commissioning.cabinet import Loom, Person, faults_of, not_passed, run_out
from wayside.bench.twin import Twin
from wayside.cli import main
from wayside.commissioning.engine import Commissioning
from wayside.commissioning.journal import Journal
from wayside.languages import Translator
from wayside.link.bitstream.board import BitstreamBoard
from wayside.link.board import BoardBench
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.runner import run_scenario
from wayside.scenarios.verdicts import result_lines
from wayside.stations.reader import read_station

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("bitstreams")]

CLOCKS = {"icebreaker": 12_000_000, "tinyfpga-bx": 16_000_000}  # from the makers' schematics
FILTER_MS = 10  # the default
DEVICES = """
[devices."P#"]
model = "point"
throw = "THROW"
lines.to_minus = { pins = "IN0:C" }
lines.minus = { pins = "OUT0:QB" }
lines.motor = { pins = "OUT1:QH" }
[devices."М#"]
model = "shunt-signal"
lines.white = { pins = "IN2:H", active = "high" }
lines.white_proved = { active = "high" }
"""
# It ends with a reaction to the burnt lamp, or the watchdog would wait for two costly seconds.
SCENARIO = """format = 1
name = "Throw and light"
step = [
  { set = { "P#.to_minus" = true, "М#.white" = true } },
  { expect = { "P#.motor" = true, "P#.plus" = false, "М#.white_proved" = true }, within = "13ms" },
  { expect = { "P#.minus" = true, "P#.motor" = false }, within = "55ms" },
  { set = { "М#.white_burnt" = true, "P#.to_minus" = false } },
  { expect = { "М#.white_proved" = false }, within = "5ms" },
  { set = { "М#.white" = false, "М#.blue" = true } },
  { expect = { "М#.blue_proved" = true }, within = "13ms" },
]
"""


def command(*arguments, status=0):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    assert stop.value.code == status


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Gives a station and the folder of its build."""
    need("iceunpack", "icebox_vlog", "verilator", "make", "g++")

    @cache
    def build(board, throw="50ms", shares=1):
        path = tmp_path_factory.mktemp("станція") / "halt.toml"
        devices = (DEVICES.replace("#", str(n + 1)).replace("THROW", throw) for n in range(shares))
        path.write_text("format = 1\n" + "".join(devices), encoding="utf-8")
        if shares == 2:
            pins = build(board)[0].path.with_suffix(".pins.toml").read_text("utf-8")
            second = pins[pins.index("[[boards]]") :].replace('"P1', '"P2').replace('"М1', '"М2')
            path.with_suffix(".pins.toml").write_text(pins + second, encoding="utf-8")
        command("build", path, "--board", board, "-o", path.parent / "out")
        return read_station(path), path.parent / "out"

    return build


class Interlocking(BoardBench):
    """The real host, but inputs go to the terminals, as an interlocking's would."""

    def __init__(self, station, boards):
        super().__init__(station, boards)
        self.homes = {name: board for board in boards for name in board.terminals}

    def _set(self, values):
        for name in values.keys() & self.homes.keys():
            self.homes[name].drive({name: values[name]})
        super()._set({name: x for name, x in values.items() if name not in self.homes})

    def at_terminals(self):
        return {name: self.homes[name].sense(name) for name in self.station.model.outputs}


def histories(events):
    found = {}
    for _, kind, name, value in events:
        found.setdefault((kind, name), []).append(value)
    return found


def play(bench, folder, number=1):
    (folder / "scenario.toml").write_text(SCENARIO.replace("#", str(number)), encoding="utf-8")
    result = run_scenario(bench, read_scenario(folder / "scenario.toml", bench.station))
    assert result.verdict == "passed", result_lines(result)
    bench.wait(3)


@pytest.mark.parametrize("board", CLOCKS)
def test_a_scenario_at_the_terminals_gives_the_twins_events(built, board, tmp_path):
    station, folder = built(board)
    twin = Twin(station)
    with Interlocking(station, [BitstreamBoard(station, folder)]) as bench:
        for each in twin, bench:
            play(each, tmp_path)
        assert histories(bench.events()) == histories(twin.events())
        assert bench.at_terminals() == {name: twin.read(name) for name in station.model.outputs}
    command("run", station.path, tmp_path / "scenario.toml", "--port", f"bitstream://{folder}")


def throw_ms(station, folder, clock_hz):
    """From the command at its terminal to the motor, and from there to the detection."""
    with closing(BitstreamBoard(station, folder)) as board:
        assert board.clock_hz == clock_hz
        board.run(clock_hz // 500)
        board.drive({"P1.to_minus": True})
        start = board.clock()
        board.run(clock_hz * (FILTER_MS + 3) // 1000)
        assert board.sense("P1.motor")
        running = board.edges["P1.motor"].seconds
        board.run(clock_hz * station.devices["P1"].times["throw"] // 1000)
        assert board.sense("P1.minus")
        return (running - start) * 1000, (board.edges["P1.minus"].seconds - running) * 1000


@pytest.mark.parametrize("board", CLOCKS)
def test_the_filter_and_a_throw_take_their_times_by_the_crystal(built, board):
    delay, throw = throw_ms(*built(board), CLOCKS[board])
    assert FILTER_MS <= delay < FILTER_MS + 1 and 49 <= throw <= 50.5


def test_a_board_says_nothing_until_it_is_woken(built):
    with closing(BitstreamBoard(*built("icebreaker"))) as board:
        for sent in b"", b"\x7e":
            board.write(sent)
            board.run(board.clock_hz // 300)
            assert bool(board.read(wait=False)) == bool(sent)


def test_a_pulse_shorter_than_the_filter_is_not_seen(built):
    station, folder = built("icebreaker")
    with Interlocking(station, [BitstreamBoard(station, folder)]) as bench:
        for level in True, False:
            bench.homes["P1.to_minus"].drive({"P1.to_minus": level})
            bench.wait(FILTER_MS - 2)
        assert bench.events() == []


def test_the_button_resets_the_station_when_it_is_pressed_and_not_when_it_is_let_go(built):
    board = BitstreamBoard(*built("icebreaker"))
    with BoardBench(built("icebreaker")[0], [board]) as bench:
        for is_pressed in True, False:
            bench.set({"М1.white_burnt": True})
            bench.settle()
            board.press(is_pressed)
            bench.wait(4)
            assert bench.read("М1.white_burnt") != is_pressed


def test_two_boards_of_different_clocks_share_a_station(built, tmp_path):
    (station, first), (other, second) = (built(board, shares=2) for board in CLOCKS)
    boards = [BitstreamBoard(station, first / "board-1"), BitstreamBoard(other, second / "board-2")]
    with Interlocking(station, boards) as bench:
        play(bench, tmp_path, 2)
        on = {name for name, level in bench.at_terminals().items() if level}
        assert on == {"P1.plus", "P2.minus", "М2.blue_proved"}


def test_a_board_is_not_taken_for_the_whole_station(built):
    station, folder = built("icebreaker", shares=2)
    with pytest.raises(InputError, match=r"(?s)none of these boards has the device 'P1'.*2 of 2"):
        BoardBench(station, [f"bitstream://{folder / 'board-2'}"])


def test_a_board_with_a_line_of_the_other_polarity_is_refused(built, tmp_path):
    station, folder = built("icebreaker")
    text = station.path.read_text("utf-8").replace('{ active = "high" }', '{ active = "low" }')
    (tmp_path / "halt.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="another version"):
        BoardBench(read_station(tmp_path / "halt.toml"), [BitstreamBoard(station, folder)])


def test_a_changed_time_is_repacked_with_no_tool_but_icepack(built, monkeypatch):
    before, used, run = built("icebreaker")[1], [], toolchain._run
    monkeypatch.setattr(toolchain, "_run", lambda tool, *x: used.append(tool) or run(tool, *x))
    station, folder = built("icebreaker", throw="23ms")
    assert used == ["icepack"]
    assert 22 <= throw_ms(station, folder, CLOCKS["icebreaker"])[1] <= 23.5
    old, new = (json.loads((each / "build.json").read_bytes()) for each in (before, folder))
    assert {key for key in old if old[key] != new[key]} == {"station", "hashes", "sources"}
    assert "'d23" in (folder / "halt.v").read_text("utf-8")


def test_a_board_flashed_by_release_1_works_with_this_host(tmp_path):
    need("iceunpack", "icebox_vlog", "verilator", "make", "g++")
    shutil.copytree(ROOT / "tests/released_1/halt", tmp_path, dirs_exist_ok=True)
    station = read_station(tmp_path / "halt.toml")
    with Interlocking(station, [BitstreamBoard(station, tmp_path / "built")]) as bench:
        assert bench.station.edition == "release 1"
        bench.set({"Ч1.red": True, "Ч1.red_burnt": True, "Ч1.white": True, "1/3.to_minus": True})
        bench.settle()
        bench.wait(3)
        assert bench.read("Ч1.proceed") and bench.state("1/3") == "from_plus"
        on = {name for name, level in bench.at_terminals().items() if level}
        assert {"1/3.motor", "Ч1.white_proved"} <= on and not on & {"1/3.plus", "Ч1.red_proved"}


LOOPS = {"P1.minus": "P1.to_minus", "P1.motor": "P1.to_plus", "М1.blue_proved": "М1.blue"}

TWO_ROUNDS = """format = 1
[[rounds]]
"P1.plus" = "P1.to_plus"
"P1.minus" = "P1.to_minus"
"М1.white_proved" = "М1.white"
[[rounds]]
"P1.motor" = "P1.to_plus"
"М1.blue_proved" = "М1.blue"
"""


def commissioning(built, rounds=()):
    station, folder = built("icebreaker")
    board, journal = BitstreamBoard(station, folder), Journal(station, rounds, is_simulated=True)
    bench = BoardBench(station, [board])
    return board, bench, Commissioning(bench, journal, wait_ms=15)


@pytest.mark.parametrize("fault", faults_of("", ""))
def test_commissioning_finds_each_fault_through_loops(built, fault):
    loom, due = faults_of("P1.to_minus", "P1.to_plus")[fault]
    board, bench, check = commissioning(built, [LOOPS])
    cables = Loom(**loom)
    board.wiring = lambda: board.drive(cables.carry({x: board.sense(o) for o, x in LOOPS.items()}))
    with bench, check:
        run_out(check, bench)
    found = {name: check.journal.outcomes[name].verdict for name in LOOPS.values()}
    assert found == dict.fromkeys(LOOPS.values(), "passed") | due


def test_commissioning_finds_faults_with_a_person(built):
    board, bench, check = commissioning(built)
    looms = {"outputs": Loom(swapped=("P1.plus", "P1.motor")), "inputs": Loom(cut=("М1.white",))}
    with bench, check:
        run_out(check, bench, Person(check, bench, board.sense, board.drive, **looms))
    due = {"P1.plus": "swapped", "P1.motor": "swapped", "М1.white": "open"}
    assert not_passed(check.journal) == due


def test_the_command_finds_a_cut_loop_and_goes_on_once_it_is_mended(built, monkeypatch, capsys):
    station, folder = built("icebreaker")
    check = ("commission", station.path, "--port", f"bitstream://{folder}", "--loop")
    sheet, drive = station.path.with_suffix(".loop-check-simulated.html"), BitstreamBoard.drive

    def drive_through_a_cut(board, levels):
        drive(board, {name: level and name != "М1.blue" for name, level in levels.items()})

    station.path.with_suffix(".loops.toml").write_text(TWO_ROUNDS, encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(BitstreamBoard, "drive", drive_through_a_cut)
        command(*check, "--wait", "15ms", status=1)
    assert "Lines passed: 7. Faulty: 2. Not checked: 0." in capsys.readouterr().out
    assert "FAILED (simulated)" in sheet.read_text("utf-8")
    command(*check, "--wait", "15ms")
    said = capsys.readouterr().out
    assert "passed earlier: 7" in said and "Round 2" in said and "Round 1" not in said
    assert "PASSED (simulated)" in (text := sheet.read_text("utf-8")) and "Signature" in text


@pytest.mark.parametrize(
    ("spoil", "text"),
    [
        (lambda board: board.cut("IN0", False), "The input chain breaks at IN1. Check"),
        (lambda board: board.cut("IN1", False), "The input chain breaks at IN2. Check"),
        (lambda board: board.cut("IN0", True), "breaks at IN0 or beyond"),
        (lambda board: board.fit(2, 2), "input chain: 2. The build needs 3."),
        (lambda board: board.fit(3, 1), "output chain: 1. The build needs 2."),
        (lambda board: board.cut("OUT1", True), "its wiring cannot tell where"),
    ],
)
def test_commissioning_says_where_a_chain_breaks(built, spoil, text):
    board, bench, check = commissioning(built, [LOOPS])
    spoil(board)
    with bench, check:
        run_out(check, bench)
    (fault,) = check.chain_faults
    assert text in fault.text(Translator()) and not check.journal.observations
