"""Every circuit in ngspice with either supply missing. Release 1's wiring must fail each check."""

from itertools import product

import pytest

from boards.cards.netlists import card_components
from boards.wiring import chain_guard
from boards.wiring.circuits import CIRCUITS, PULL_UP_OHMS
from boards.wiring.components import Component, Part, resistor_between
from tests.boards.spice import HIGH, INPUTS, LOW, OUTPUTS, STRONG, WEAK, each, fpga, netlist, spice

DARK_AMPS = 1e-6
SENDING_ZEROS = STRONG._replace(sent=0)
IDLE_OHMS = (47, 10_000)  # with which an unpowered board may load its 3.3 V
SENT, RETURNED = chain_guard.BUFFERED, ("out_return", "in_data")
LOOSE_OUTPUTS = [circuit for circuit in OUTPUTS if not circuit.is_on_card]


def solve(tmp_path, deck, *vectors):
    return [samples[0] for samples in spice(tmp_path, deck, "op", *vectors)]


def led_of(circuit):
    return "i(vu1)" if circuit.is_logic else "i(vk1)"


@each(LOOSE_OUTPUTS)
def test_an_unpowered_board_closes_nothing_on_its_own_pins(tmp_path, circuit):
    def amps(board, supply, corner=STRONG):
        deck = f"vown own 0 3.3\n{board}{netlist(circuit.components, corner, supply=supply)}"
        return solve(tmp_path, deck, led_of(circuit))[0]

    assert amps(fpga(True, low=["pin"]), "board_supply", WEAK) > WEAK.closing_amps
    assert amps(fpga(True, free=["pin"]), "board_supply") < DARK_AMPS
    assert amps(fpga(False, free=["pin"]), "board_supply") < DARK_AMPS
    assert amps(fpga(False, free=["pin"]), "own") > 3e-3  # release 1


@each([circuit for circuit in INPUTS if not circuit.is_on_card])
def test_an_input_is_off_with_no_feed_and_never_powers_the_board(tmp_path, circuit):
    def levels(is_powered, volts, supply):
        deck = f"vown own 0 3.3\nv1 a 0 {volts}\n" + fpga(is_powered, idle_ohms=1e4, free=["pin"])
        deck += netlist(circuit.components, STRONG, b="0", supply=supply)
        return solve(tmp_path, deck, "v(pin)", "v(board_supply)")

    assert levels(True, 0, "board_supply")[0] > HIGH
    assert max(levels(False, circuit.highest_volts, "board_supply")) < 0.01
    assert levels(False, 0, "own")[1] > 1  # release 1


def loose_chain(circuit, *, guarded):
    """One 74HC595 with the circuit on QA, and one 74HC165."""
    clock, latch, data = [f"sent_{net}" for net in SENT] if guarded else SENT
    out_return, in_data = [f"raw_{net}" for net in RETURNED] if guarded else RETURNED
    enable = "output_enable" if guarded else "chain_enable"
    power = {"8": "ground", "16": "supply"}
    outputs = {"11": clock, "12": latch, "13": enable, "14": data, "9": out_return, "15": "pin"}
    inputs = {"2": clock, "1": latch, "10": data, "9": in_data}
    parts = [
        Component("OUT0", Part("shift register", "74HC595"), power | outputs),
        Component("IN0", Part("shift register", "74HC165"), power | inputs),
        *circuit.components,
    ]
    if not guarded:
        return [*parts, resistor_between("RE", "supply", enable, PULL_UP_OHMS)]
    guard = [
        *chain_guard.enable_gate(PULL_UP_OHMS),
        chain_guard.forward_buffer("U1", [(net, f"sent_{net}") for net in SENT]),
        *(chain_guard.return_buffer(net, f"raw_{net}", net) for net in RETURNED),
    ]
    return [*parts, *(part._replace(name=f"{part.name}_guard") for part in guard)]


def running():
    return fpga(True, low=["chain_enable"], high=SENT, free=RETURNED)


def not_driving(is_powered, idle_ohms=47):
    return fpga(is_powered, idle_ohms=idle_ohms, free=["chain_enable", *SENT, *RETURNED])


@each(LOOSE_OUTPUTS)
def test_the_chain_guard_keeps_outputs_open_with_either_supply_missing(tmp_path, circuit):
    def state(board, has_supply, *, guarded=True, corner=STRONG):
        deck = board + netlist(loose_chain(circuit, guarded=guarded), corner)
        deck += "vown supply 0 3.3" if has_supply else "rown supply 0 10k"
        return solve(tmp_path, deck, led_of(circuit), "v(board_supply)", "v(supply)")

    assert state(running(), True, corner=WEAK)[0] > WEAK.closing_amps
    assert state(not_driving(True), True)[0] < DARK_AMPS
    for idle_ohms, corner in product(IDLE_OHMS, (STRONG, SENDING_ZEROS)):
        amps, board, _ = state(not_driving(False, idle_ohms), True, corner=corner)
        assert amps < DARK_AMPS and board < 0.1
    amps, _, chips = state(running(), False)
    assert amps < DARK_AMPS and chips < 0.6

    # Release 1: contacts close, and each side half powers the other.
    assert state(not_driving(False), True, guarded=False, corner=SENDING_ZEROS)[0] > 3e-3
    assert state(not_driving(False), True, guarded=False)[1] > 1
    assert state(running(), False, guarded=False)[0] > STRONG.closing_amps


def test_no_voltage_of_a_dying_board_opens_the_enable_gate(tmp_path):
    deck = not_driving(True) + "vown supply 0 3.3\n"
    deck += netlist(loose_chain(CIRCUITS["contact-24v"], guarded=True), STRONG)
    (amps,) = spice(tmp_path, deck, "dc vboard 0 3.3 0.05", "i(vk1)")
    assert len(amps) > 60 and max(amps) < DARK_AMPS


def card(direction, board, has_supply, corner, *jumpers):
    deck = board + netlist(card_components(direction), corner) + f"v24 24v 0 {24 * has_supply}\n"
    return deck + "".join(f"rjumper{n} {ends} 0.01\n" for n, ends in enumerate(jumpers))


def test_the_contact_card_closes_only_with_both_supplies_and_the_enable(tmp_path):
    lines = range(1, 17)

    def state(board, has_supply, corner=STRONG):
        deck = card("out", board, has_supply, corner, "out_data chosen", "returned out_return")
        for n in lines:
            deck += f"vfeed{n} line{n}_a 0 24\nrload{n} line{n}_b 0 100\n"
        vectors = [f"v(line{n}_b)" for n in lines] + [f"i(vd1{n:02})" for n in lines]
        *found, board, own = solve(tmp_path, deck, *vectors, "v(board_supply)", "v(supply)")
        return found[:16], found[16:], board, own

    loads, indicators, _, _ = state(running(), True, WEAK)
    assert min(loads) > 23 and min(indicators) > 0.6e-3
    for board, has_supply, corner in [
        (not_driving(True), True, STRONG),
        (running(), False, STRONG),
        (not_driving(False), True, SENDING_ZEROS),
        (not_driving(False, 10_000), True, STRONG),
    ]:
        loads, indicators, board_volts, own_volts = state(board, has_supply, corner)
        assert max(loads) < 0.01 and max(indicators) < DARK_AMPS
        assert min(board_volts, own_volts) < 0.6 or ("vboard" in board and has_supply)

    bypassed = not_driving(False) + "rbypass chain_enable output_enable 0.01\n"  # as in release 1
    assert min(state(bypassed, True, SENDING_ZEROS)[0]) > 23


@pytest.mark.parametrize(("has_board", "has_supply"), [(True, True), (False, True), (True, False)])
def test_the_input_card_reads_its_lines_and_passes_no_power(tmp_path, has_board, has_supply):
    board = running() if has_board else not_driving(False, 10_000)
    deck = card("in", board, has_supply, WEAK, "next_out_data next_in_data")
    lines = range(1, 17)
    for n in lines:
        deck += f"vfeed{n} line{n}_a line{n}_b {21.6 * (n % 2)}\nrreturn{n} line{n}_b 0 1\n"
    vectors = [f"v(pin{n})" for n in lines] + [f"i(vd3{n:02})" for n in lines]
    *found, board_volts, own_volts = solve(tmp_path, deck, *vectors, "v(board_supply)", "v(supply)")
    pins, indicators = found[:16], found[16:]
    assert min(indicators[::2]) > 1.5e-3 and max(indicators[1::2]) < DARK_AMPS
    if has_supply:
        assert max(pins[::2]) < LOW and min(pins[1::2]) > HIGH
    assert has_board or board_volts < 0.1
    assert has_supply or own_volts < 0.1
    if not (has_board and has_supply):  # with no buffers, as in release 1
        deck += "rforward chain_clock clock 0.01\nrback chain_end in_data 0.01\n"
        assert min(solve(tmp_path, deck, "v(board_supply)", "v(supply)")) > 1
