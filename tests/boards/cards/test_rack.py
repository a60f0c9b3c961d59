"""A station on cards: its allocation, its lists, and a rack that is put together from those."""

import csv
import io
import re

import pytest

from boards.cards.netlists import card_components
from boards.catalogue import BOARDS
from boards.wiring.allocation import allocate_station
from boards.wiring.allocation_file import Share, read_shares, write_shares
from boards.wiring.lists import wiring_files
from boards.wiring.parts import warnings
from synth.errors import CheckFailed, InputError
from tests.boards.lines import many, terminal
from tests.boards.spice import HC165_INPUTS, HC595_OUTPUTS, LVC244
from wayside.languages import Language, Translator

ICEBREAKER = BOARDS["icebreaker"]
LINES = many(40, 35)


def lists(lines, allocation):
    files = wiring_files(lines, allocation)
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in files.items()}


class Rack:
    """Cards joined as service.csv says. A net is known by its card and its name there."""

    def __init__(self, service):
        self.joined, self.drivers, self.parts = {}, {}, {}
        for row in service:
            header, text = row["header"], row["connect_to"]
            if found := re.match(r"J1 pin (\d+) of (.*)", text):
                self.join(("FPGA", row["signal"]), self.net(found[2], "J1", found[1]))
            elif row["header_pin"] == "J2":
                for pin in range(1, 13):
                    ends = self.net(header, "J2", pin), self.net(text[6:], "J1", pin)
                    if all(ends):
                        self.join(*ends)
            elif row["signal"] == "jumper":
                pins = (2, 3) if "OTHER" in text else (1, 2)
                self.join(*(self.net(header, row["header_pin"], pin) for pin in pins))

    def net(self, card, part, pin):
        if card not in self.parts:
            self.add(card)
        name = self.parts[card][part].pins.get(str(pin))
        return name and (card, name)

    def add(self, card):
        parts = card_components("in" if card.startswith("input") else "out")
        self.parts[card] = {part.name: part for part in parts}
        for part in parts:
            if part.part.kind == "resistor" and part.size < 100:
                self.join(*((card, net) for net in part.pins.values()))
            channels = {"74LVC244A": LVC244, "74LVC1G17": {2: 4}}.get(part.part.value, {})
            for into, out_of in channels.items():
                if net := self.net(card, part.name, out_of):
                    self.drivers[net] = self.net(card, part.name, into)
            if part.part.kind == "shift register":
                self.drivers[self.net(card, part.name, 9)] = ("chip", card, part.name)

    def join(self, one, other):
        group = self.joined.get(one, {one}) | self.joined.get(other, {other})
        self.joined.update(dict.fromkeys(group, group))

    def source(self, net):
        """The chip or the pin of the FPGA that drives a net, through any buffers."""
        group = self.joined.get(net, {net})
        drivers = [self.drivers[x] for x in group if x in self.drivers]
        drivers += [x for x in group if x[0] == "FPGA" and x[1] not in ("in_data", "out_return")]
        assert len(drivers) == 1, f"{net} has {len(drivers)} drivers"
        return drivers[0] if drivers[0][0] in ("chip", "FPGA") else self.source(drivers[0])

    def chain(self, end, serial_pin, clock_pin, latch_pin):
        """The chips from the FPGA's input `end` back to its `out_data`."""
        chips, driver = [], self.source(("FPGA", end))
        while driver != ("FPGA", "out_data"):
            chips.append(chip := driver[1:])
            assert self.source(self.net(*chip, clock_pin)) == ("FPGA", "chain_clock")
            assert self.source(self.net(*chip, latch_pin)) == ("FPGA", "chain_latch")
            driver = self.source(self.net(*chip, serial_pin))
        return chips

    def terminals_of(self, card, net):
        """Follows a chip's pin through its isolator to the poles of the terminal blocks."""
        parts, nets = self.parts[card].values(), {net}
        for _ in range(6):
            for part in parts:
                if part.name[0] in "RDFK" or part.part.kind == "optocoupler":
                    if nets & set(part.pins.values()):
                        nets |= set(part.pins.values()) - {"ground", "supply"}
        blocks = (part for part in parts if part.name[0] == "X")
        return [f"{x.name}:{pole}" for x in blocks for pole in x.pins if x.pins[pole] in nets]


@pytest.mark.parametrize(
    ("board", "lines"),
    [("icebreaker", LINES), ("icesugar", many(0, 3)), ("upduino", many(17, 0))],
    ids=["both", "contacts", "inputs"],
)
def test_each_terminal_in_the_list_is_the_bit_that_the_gateware_takes_it_for(board, lines):
    allocation = allocate_station(BOARDS[board], lines, cards=True)
    files, chains = lists(lines, allocation), allocation.chains
    rack = Rack(files["service.csv"])
    chips = {
        "in": rack.chain("in_data", 10, 2, 1) if chains.input_chips else [],
        "out": rack.chain("out_return", 14, 11, 12)[::-1] if chains.output_chips else [],
    }
    assert (len(chips["in"]), len(chips["out"])) == (chains.input_chips, chains.output_chips)
    for card, _ in chips["out"]:
        assert rack.source(rack.net(card, "Q1", 2)) == ("FPGA", "chain_enable")
    for row in files["wiring.csv"]:
        number, bit = divmod(chains.positions[row["signal"]], 8)
        card, chip = chips[row["direction"]][number]
        pin = (HC165_INPUTS if row["direction"] == "in" else HC595_OUTPUTS)[bit]
        poles = rack.terminals_of(card, rack.net(card, chip, pin)[1])
        assert (card, poles) == (row["card"], re.findall(r"X\d:\d", row["card_terminals"]))


def test_a_forgotten_jumper_breaks_the_chain():
    service = lists(LINES, allocate_station(ICEBREAKER, LINES, cards=True))["service.csv"]
    rack = Rack([row for row in service if row["header_pin"] != "JP2"])
    with pytest.raises(AssertionError, match="0 drivers"):
        rack.chain("in_data", 10, 2, 1)


def test_the_parts_are_cards_cables_a_board_and_supplies():
    lines = many(164, 240)
    allocation = allocate_station(ICEBREAKER, lines, cards=True)
    files = lists(lines, allocation)
    assert {row["part"]: int(row["quantity"]) for row in files["parts.csv"]} == {
        **{"input card": 11, "contact card": 15, "cable": 26},
        **{"FPGA board": 1, "USB cable": 1, "24 V supply": 1},
    }
    assert files["service.csv"][6]["header"] == "PMOD1B"
    place = allocation.card_place("i21")
    assert str(place) == "input card 2, line 6, X2:3 (+), X2:4 (−)"


@pytest.mark.parametrize("board", ["icebreaker", "upduino"])
def test_the_lists_are_translated(board):
    allocation = allocate_station(BOARDS[board], LINES, cards=True)
    files = lists(LINES, allocation)
    sentences = [*warnings(LINES, allocation), *(row["part"] for row in files["parts.csv"])]
    sentences += [x for row in files["service.csv"] for x in row["connect_to"].split("; ")]
    assert [x for x in sentences if Translator(Language.UK).message(x) == x] == []


def test_other_circuits_get_the_pins_that_the_plug_leaves_free_and_never_a_card():
    mains = [terminal(f"m{n}", circuit="220v-dc") for n in range(17)]
    allocation = allocate_station(ICEBREAKER, [*mains[:9], *LINES], cards=True)
    assert [allocation.places[x.name].header for x in mains[:9]] == ["PMOD1A"] * 8 + ["PMOD2"]
    with pytest.raises(CheckFailed, match="17 lines, such as 'm0', do not suit"):
        allocate_station(ICEBREAKER, [*mains, *LINES], cards=True)
    for change in ({"circuit": "220v-dc"}, {"adapter": "ac"}):
        with pytest.raises(InputError, match="'i0' is on input card 1"):
            allocate_station(ICEBREAKER, [terminal("i0", **change)], allocation)
    with pytest.raises(CheckFailed, match="17 contact cards"):
        allocate_station(ICEBREAKER, many(0, 257), cards=True)


def test_a_two_wire_point_is_never_taken_for_24_volts_and_other_guesses_are_told():
    pair = [terminal(way, way, adapter="polarity") for way in ("in", "out")]
    named = terminal("relay", circuit="24v-dc", adapter="polarity")
    lines = [*pair, named, terminal("plain")]
    allocation = allocate_station(ICEBREAKER, lines, cards=True)
    assert [x.name for x in lines if allocation.card_place(x.name)] == ["relay", "plain"]
    assert any("were put on cards: plain. " in text for text in warnings(lines, allocation))


def test_the_pins_file_remembers_cards_and_loose_wiring_stays_loose(tmp_path):
    path, allocation = tmp_path / "s.pins.toml", allocate_station(ICEBREAKER, LINES, cards=True)
    write_shares(path, [Share(("d",), allocation)])
    (share,) = read_shares(path, ICEBREAKER)
    grown = allocate_station(ICEBREAKER, [*many(9, 0, "new"), *LINES], share.allocation)
    assert grown.cards == {"in": 4, "out": 3} and allocation.places.items() < grown.places.items()
    path.write_text(path.read_text().replace("input_chips = 6", "input_chips = 7"))
    with pytest.raises(InputError, match="not a whole number of cards"):
        read_shares(path, ICEBREAKER)
    with pytest.raises(InputError, match="wired without line cards"):
        allocate_station(ICEBREAKER, LINES, allocate_station(ICEBREAKER, LINES), cards=True)
