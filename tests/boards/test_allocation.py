import random

import pytest

from boards.catalogue import BOARDS, Pin, get_board
from boards.wiring.allocation import allocate_device, allocate_station
from boards.wiring.allocation_file import Share, read_shares, write_shares
from boards.wiring.places import ChainPlace
from synth.errors import CheckFailed, InputError
from tests.boards.lines import many, terminal
from tests.support import wayside

ICEBREAKER = BOARDS["icebreaker"]
every_board = pytest.mark.parametrize("board", BOARDS.values(), ids=list(BOARDS))

# Flash, UART, USB and clock pins, written out apart from the code that finds them.
TAKEN = {
    "icebreaker": "12 13 14 15 16 17 6 9 35",
    "icestick": "67 68 70 71 1 2 3 4 7 8 9 21",
    "hx8k": "R11 R12 P11 P12 B10 B12 B13 B14 B15 A15 A16 J3",
    "icesugar": "12 13 14 15 16 17 4 6 9 10 11 35",
    "tinyfpga-bx": "F7 G7 G6 H7 H4 J8 B4 A4 A3 B2",
    "upduino": "14 15 16 17 10 20",
}


@every_board
def test_a_full_board_uses_no_shared_pin_and_none_twice(board):
    allocation = allocate_device(board, many(len(board.pins) - 3, 3), {})
    used = {pin.fpga_pin for pin in allocation.places.values()}
    assert len(used) == len(board.pins) >= 24
    assert not used & set(TAKEN[board.name].split())


@every_board
def test_a_shared_pin_cannot_be_fixed(board):
    for pin in TAKEN[board.name].split():
        with pytest.raises(InputError, match="is shared with the"):
            allocate_device(board, [terminal("x")], {"x": pin})


def test_fixed_pins_win_and_the_rest_go_round_them():
    lines = [terminal("a"), terminal("b", pin="PMOD1B:1"), terminal("c", "out", pin="PMOD2:1")]
    assert allocate_device(ICEBREAKER, lines, {"c": " pmod1a : 1"}).places == {
        "a": Pin("PMOD1A", "2", "2"),
        "b": Pin("PMOD1B", "1", "43"),
        "c": Pin("PMOD1A", "1", "4"),
    }


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"i0": "PMOD1A:5"}, "no signal pin 'PMOD1A:5'"),
        ({"i0": "PMOD1C:1"}, "unknown iCEBreaker header"),
        ({"i0": ""}, "no signal pin"),
        ({"i0": "PMOD1A:1", "o0": "4"}, "taken by 'i0'"),
        ({"i0": "IN0:A"}, "only stations"),
        ({"i00": "PMOD1A:1"}, "Did you mean 'i0'"),
    ],
)
def test_bad_pins_are_refused(fixed, message):
    with pytest.raises(InputError, match=message):
        allocate_device(ICEBREAKER, many(1, 1), fixed)


def test_too_few_pins_says_what_would_fit():
    with pytest.raises(CheckFailed) as raised:
        allocate_device(ICEBREAKER, many(30, 1), {})
    assert "--board hx8k" in raised.value.cure and "--board tinyfpga-bx" in raised.value.cure
    assert "upduino" not in raised.value.cure
    with pytest.raises(CheckFailed, match=r"No board has so many.*station"):
        allocate_device(ICEBREAKER, many(200, 1), {})


def test_chains_come_only_when_pins_run_out():
    assert allocate_station(ICEBREAKER, many(9, 9)).chains is None
    chained = allocate_station(ICEBREAKER, many(30, 9))
    assert (chained.input_chips, chained.output_chips) == (3, 2)
    assert (chained.chains.positions["i10"], chained.chains.positions["o8"]) == (0, 8)
    with pytest.raises(CheckFailed, match="74HC165"):
        allocate_station(ICEBREAKER, many(600, 1))


def test_open_drain_outputs_get_the_boards_own_pins_first():
    lines = [*many(40, 0), terminal("od", "out", adapter="open-drain")]
    assert isinstance(allocate_station(ICEBREAKER, lines).places["od"], Pin)


def test_a_line_can_be_fixed_to_a_chip():
    allocation = allocate_station(ICEBREAKER, [terminal("x", "out", pin="OUT2:QH")])
    assert allocation.places["x"] == ChainPlace(2, 7) and allocation.output_chips == 3
    with pytest.raises(InputError, match=r"m\.toml:7.*not a place for an input"):
        allocate_station(ICEBREAKER, [terminal("x", pin="OUT2:QH")])


@every_board
def test_wiring_stays_put_as_devices_come_and_go(board, tmp_path):
    chance, path = random.Random(1), tmp_path / "станція.pins.toml"
    devices, before = {}, None
    for number in range(20):
        name = f'{number}/Ч "\\'
        devices[name] = many(chance.randint(0, 8), chance.randint(0, 8), f"{name}.")
        if number % 5 == 4:
            del devices[chance.choice(list(devices))]
        lines = [line for each in devices.values() for line in each]
        chance.shuffle(lines)
        saved = read_shares(path, board)
        now = allocate_station(board, lines, saved[0].allocation if saved else None)
        write_shares(path, [Share(tuple(devices), now)])
        held = [
            place if isinstance(place, Pin) else (now.directions[line], place)
            for line, place in now.places.items()
        ] + list(now.service.values())
        assert len(set(held)) == len(held)
        if before:
            assert all(now.places.get(line, at) == at for line, at in before.places.items())
            assert now.service == before.service
            assert now.input_chips >= before.input_chips and now.output_chips >= before.output_chips
        before = now
    assert before.chains


def test_a_new_fixed_pin_never_pushes_a_wired_line_out():
    wired = allocate_station(ICEBREAKER, many(1, 0))
    with pytest.raises(InputError, match="taken by 'i0'"):
        allocate_station(ICEBREAKER, [terminal("new", pin="PMOD1A:1"), *many(1, 0)], wired)


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "s.pins.toml"
    write_shares(path, [Share(("d",), allocate_station(ICEBREAKER, many(20, 2)))])
    return path


def test_an_unchanged_file_keeps_its_comments(saved):
    saved.write_text(saved.read_text() + "# cabinet 2\n")
    write_shares(saved, read_shares(saved, ICEBREAKER))
    assert saved.read_text().endswith("# cabinet 2\n")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "unknown format 2"),
        ('"icebreaker"', '"icestick"', "wired for the iCEstick"),
        ('"PMOD1A:2"', '"PMOD1A:1"', "'i1' and 'i0' are both on PMOD1A:1"),
        ('"IN0:A"', '"IN9:A"', "past the end of its chain"),
        ('"IN0:A"', "7", "must be text"),
        ("input_chips = 2", "input_chips = -1", "from 0 to 64 chips"),
        ("chain_clock", "chain_clok", "Did you mean 'chain_clock'"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(saved, old, new, message):
    saved.write_text(saved.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"(?s)s\.pins\.toml:\d+: .*{message}"):
        read_shares(saved, ICEBREAKER)


def test_boards_answer_to_their_titles():
    assert [get_board(board.title) for board in BOARDS.values()] == list(BOARDS.values())


def test_the_boards_command():
    listing = wayside("boards").stdout
    assert all(name in listing for name in TAKEN)
    assert "shared with the UART" in wayside("boards", "iCESugar").stdout
    assert "icestick" in wayside("boards", "icestik", status=2).stderr
