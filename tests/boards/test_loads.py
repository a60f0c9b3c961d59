"""The switched side of the outputs in ngspice: contacts, the two-wire point, lamps and motors."""

import re
from dataclasses import replace

import pytest

from boards.wiring.circuits import CIRCUITS
from boards.wiring.components import diode_from
from tests.boards.spice import (
    HIGH,
    LOW,
    OUTPUTS,
    RELAYS,
    STRONG,
    WEAK,
    each,
    input_netlist,
    netlist,
    spice,
)

CLOSED, OPEN = "vs supply 0 3.3\nrpin pin 0 40\n", "vs supply 0 3.3\n"
DETECTION, COMMAND = CIRCUITS["two-wire-detection"], CIRCUITS["two-wire-command"]


def rms(samples):
    return (sum(x * x for x in samples) / len(samples)) ** 0.5


def peak(samples):
    return max(map(abs, samples))


def rated_watts(part):
    return float(re.search(r"(\d+) W", part.value)[1])


def limits(circuit):
    """The peak volts and amperes of its solid-state relay."""
    return RELAYS[circuit.switch.value.partition(";")[0]][3:]


def keeps_to_its_relay_on_ac(tmp_path, circuit):
    ohms, volts, amps = RELAYS[circuit.switch.value.partition(";")[0]][2:]
    feed = f"v1 a 0 sin(0 {circuit.highest_volts * 2**0.5} 50)\n"
    load = f"rload b 0 {circuit.highest_volts / circuit.highest_amps - ohms}\n"
    deck = feed + load + netlist(circuit.components, STRONG)
    (through,) = spice(tmp_path, deck + CLOSED, "tran 100u 40m", "i(vf1)")
    (across,) = spice(tmp_path, deck + OPEN, "tran 100u 40m", "v(a,b)")
    assert peak(through) > circuit.highest_amps and peak(across) > circuit.highest_volts
    fuse = next(part.size for part in circuit.components if part.name == "F1")
    is_fused = circuit.highest_amps <= 0.75 * fuse and fuse * 2**0.5 <= amps
    return peak(through) <= amps and 1.1 * peak(across) <= volts, is_fused


@each([circuit for circuit in OUTPUTS if circuit.highest_amps and not circuit.load])
def test_a_contact_keeps_to_its_relays_peak_ratings_on_ac(tmp_path, circuit):
    assert keeps_to_its_relay_on_ac(tmp_path, circuit) == (True, True)


@pytest.mark.parametrize(
    ("name", "amps", "fuse"), [("contact", 0.04, "50 mA"), ("contact-24v", 0.4, "500 mA")]
)
def test_the_ratings_of_release_1_did_not(tmp_path, name, amps, fuse):
    old = replace(CIRCUITS[name], highest_amps=amps, fuse=fuse)
    assert keeps_to_its_relay_on_ac(tmp_path, old) == (False, False)


def test_the_working_current_finds_the_detection_closed_and_harms_nothing(tmp_path):
    """The contact opens only once the command has been read, and never if detection is false."""

    def amps(components):
        deck = "v1 a 0 242\n" + CLOSED + netlist(components, STRONG, b="0")
        return spice(tmp_path, deck, "op", "i(vf1)")[0][0]

    drawn = amps(DETECTION.components)
    assert 0.2 < drawn < min(0.6 * limits(DETECTION)[1], 0.315)
    assert drawn * 242 < 2 / 3 * DETECTION.limiter.watts

    contact = CIRCUITS["contact"]  # release 1: a plain contact and the machine's diode
    moved = [
        x._replace(pins={**x.pins, "1": "d"}) if x.name == "F1" else x for x in contact.components
    ]
    assert amps([*moved, diode_from("D1", "a", "d")]) > 30 * limits(contact)[1]


def two_wire_point(tmp_path, command, feed, detected):
    """The pair's voltage and both command pins, with one detection contact closed or neither."""
    deck = feed + "vs supply 0 3.3\n" + (f"rpin pin{detected} 0 40\n" if detected else "")
    corner = STRONG if "sin" in feed else WEAK
    for tag, a, b in ("_plus", "pair", "0"), ("_minus", "0", "pair"):
        deck += netlist(DETECTION.components, STRONG, tag, a=a, b=b, supply="supply")
        deck += input_netlist(command, corner, f"_to{tag}", f"{a} {b}")
    vectors = ("v(pair)", "v(pin_to_plus)", "v(pin_to_minus)")
    return spice(tmp_path, deck, "tran 200u 0.5 0 200u\nlinearize", *vectors)


# The interlocking's detection feed, 10 % high: through a resistor, or a capacitor as well with
# the detection relay across the pair.
SOURCE = "v1 source 0 sin(0 171 50)\n"
FEEDS = {
    "resistor": SOURCE + "rfeed source pair 1k\n",
    "capacitor": SOURCE + "rfeed source c 1k\ncfeed c pair 10u\nrrelay pair 0 10k\n",
}


@pytest.mark.parametrize("feed", FEEDS)
def test_detection_has_the_right_polarity_and_is_never_read_as_a_command(tmp_path, feed):
    for detected, sign in ("_plus", -1), ("_minus", 1), ("", 0):
        pair, *pins = two_wire_point(tmp_path, COMMAND, FEEDS[feed], detected)
        mean = sum(pair[-500:]) / 500
        assert sign * mean > 15 if sign else abs(mean) < 2
        assert min(map(min, pins)) > HIGH and peak(pair) < 0.8 * limits(DETECTION)[0]
    _, *pins = two_wire_point(tmp_path, CIRCUITS["220v-dc"], FEEDS[feed], "_plus")  # release 1
    assert min(map(min, pins)) < LOW


def test_the_highest_detection_voltage_is_no_command_even_with_its_ripple(tmp_path):
    _, *pins = two_wire_point(
        tmp_path, COMMAND, "b1 pair 0 v=(time > 1m) * (121 + 171*sin(2*pi*45*time))\n", ""
    )
    assert min(map(min, pins)) > HIGH


def test_the_lowest_working_voltage_is_read_within_a_tenth_of_a_second(tmp_path):
    feed = "v1 pair 0 pulse(0 198 1m 1m 1m 0.3 1)\n"
    _, to_plus, to_minus = two_wire_point(tmp_path, COMMAND, feed, "_plus")
    assert max(to_plus[500:1500]) < LOW and min(to_plus[1550:]) > HIGH and min(to_minus) > HIGH


def switched_load(tmp_path, circuit, components, *, coil_volts=26.4, logic_volts=3.3):
    """The pin is low from 15 ms to 0.5 s. Gives the load's current, and the coil's and its switch's
    current and voltage, each 200 µs."""
    load, volts = circuit.load, 1.1 * circuit.load.volts
    if load.phases > 1:
        feed = "".join(
            f"v{x} {x} 0 sin(0 {volts * (2 / 3) ** 0.5} 50 0 0 {-120 * n})\n"
            for n, x in enumerate("abc")
        )
    else:
        feed = f"va a 0 {f'sin(0 {volts * 2**0.5} 50)' if load.volts < 50 else volts}\nvb b 0 0\n"
    deck = feed + f"vs supply 0 {logic_volts}\nvcoils coil_supply 0 {coil_volts}\n"
    deck += f"vpin driver 0 pulse({logic_volts} 0 15m 100u 100u 0.485 2)\nrpin driver pin 40\n"
    deck += netlist(components, STRONG, coil_return="0")
    vectors = ("i(vf2)", "i(vf1)", "v(coil_supply,coil)")
    return spice(tmp_path, deck, "tran 200u 0.6 0 200u\nlinearize", *vectors)


@pytest.mark.parametrize(
    ("name", "amps"),
    [("lamp-15w", 1.25), ("lamp-25w", 2.08), ("motor-dc", 2.2), ("motor-three-phase", 2)],
)
def test_a_load_draws_its_current_only_while_it_is_switched_on(tmp_path, name, amps):
    circuit = CIRCUITS[name]
    drawn, coil, across = switched_load(tmp_path, circuit, circuit.components)
    steady = rms(drawn[2000:2500])
    assert amps < steady < 1.2 * amps and steady < 0.75 * circuit.load.fuse_amps
    assert peak(drawn[:70] + drawn[-100:]) < 1e-3
    assert peak(coil) < circuit.highest_amps and peak(across) < limits(circuit)[0] / 2
    if circuit.load.part.kind == "resistor":
        assert steady**2 * 0.95 * circuit.load.ohms < 2 / 3 * rated_watts(circuit.load.part)
    else:  # too much for any solid-state relay here, and within the relay's 100 A
        assert 3 * amps < peak(drawn) < 16 * 2**0.5 * amps < 100
    for missing in ({"coil_volts": 0}, {"logic_volts": 0}):
        assert peak(switched_load(tmp_path, circuit, circuit.components, **missing)[0]) < 1e-3


def test_a_coil_without_its_diode_would_break_the_solid_state_relay(tmp_path):
    circuit = CIRCUITS["lamp-25w"]
    bare = [part for part in circuit.components if part.part.kind != "diode"]
    assert peak(switched_load(tmp_path, circuit, bare)[2]) > limits(circuit)[0]
