"""The reference circuits in ngspice, with every part at the worse end of its tolerance."""

import re
import xml.etree.ElementTree as ElementTree
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from boards.wiring.circuit_drawings import DRAWINGS, circuit_svg
from boards.wiring.circuits import CIRCUITS, circuit_of, get_circuit, ohms_text
from synth.errors import InputError
from tests.boards.lines import terminal
from tests.boards.spice import (
    EVERY,
    HIGH,
    INPUTS,
    LOW,
    OUTPUTS,
    STRONG,
    WEAK,
    each,
    input_netlist,
    netlist,
    spice,
)
from tests.support import ROOT

HALF_WAVE = [circuit for circuit in INPUTS if circuit.alternating and not circuit.is_full_wave]
FULL_WAVE = [circuit for circuit in INPUTS if circuit.is_full_wave]


def at_dc(tmp_path, circuit, corner, volts, *vectors):
    deck = f"v1 feed 0 {volts}" + input_netlist(circuit, corner)
    return [samples[0] for samples in spice(tmp_path, deck, "op", "v(pin)", *vectors)]


def switches_within_its_thresholds(tmp_path, circuit, off_volts, on_volts):
    off, *_ = at_dc(tmp_path, circuit, STRONG, off_volts)
    on, *_ = at_dc(tmp_path, circuit, WEAK, on_volts)
    return off > HIGH and on < LOW


@each(INPUTS)
def test_thresholds(tmp_path, circuit):
    assert switches_within_its_thresholds(tmp_path, circuit, circuit.off_volts, circuit.on_volts)
    assert circuit.on_volts < 0.9 * circuit.volts[0]
    assert at_dc(tmp_path, circuit, WEAK, 0.9 * circuit.volts[0])[0] < LOW


@pytest.mark.parametrize("change", [{"zener_volts": 2.4}, {"on_volts": 24}])
def test_wrong_values_miss_the_thresholds(tmp_path, change):
    assert not switches_within_its_thresholds(
        tmp_path, replace(CIRCUITS["24v-dc"], **change), 5, 15
    )


@each(INPUTS)
@pytest.mark.parametrize("sign", [1, -1], ids=["forward", "reversed"])
def test_dissipation_at_ten_percent_over(tmp_path, circuit, sign):
    """DC of either sign is the worst case: AC of the same RMS heats by their mean."""
    check_dissipation(tmp_path, circuit, sign * 1.1 * circuit.volts[1])


def test_a_circuit_on_twice_its_voltage_overheats(tmp_path):
    with pytest.raises(AssertionError, match="overheats"):
        check_dissipation(tmp_path, CIRCUITS["110v-dc"], 220)


def check_dissipation(tmp_path, circuit, volts):
    parts = {part.name: part for part in circuit.components}
    nets = {net for part in parts.values() for net in part.pins.values()}
    nets = sorted(nets - {"a", "b", "ground", "pin"})
    vectors = [f"v({net})" for net in nets]
    pin, drawn, *levels = at_dc(tmp_path, circuit, STRONG, volts, "i(v1)", *vectors)
    level = dict(zip(nets, levels, strict=True)) | {"a": volts, "b": 0, "pin": pin}

    def across(part):
        return level[part.pins["1"]] - level[part.pins["2"]]

    for part in parts.values():
        if rating := re.search(r"([\d.]+) W", part.part.value):
            is_resistor = part.part.kind == "resistor"
            amps = across(part) / (0.95 * part.size) if is_resistor else drawn
            assert abs(across(part) * amps) <= 0.5 * float(rating[1]), f"{part.name} overheats"
            assert not is_resistor or abs(across(part)) * 2**0.5 < 200  # its working voltage
    assert abs(drawn) * 2**0.5 < 0.025  # the LED takes 50 mA
    assert across(parts["U1"]) > -1  # and 6 V reversed
    assert pin < LOW if volts > 0 or circuit.is_full_wave else pin > HIGH


def runs(flags, step_ms):
    """The length in ms of each whole run of true flags."""
    text = "".join("1" if flag else "0" for flag in flags)
    return [len(run) * step_ms for run in re.findall("(?<=0)1+(?=0)", text)]


@each(HALF_WAVE)
@pytest.mark.parametrize("hertz", [22.5, 50, 82.5])
def test_ac_gives_one_long_pulse_a_cycle(tmp_path, circuit, hertz):
    """The adapters take 2 ms for a pulse and for a gap."""
    for corner, rms in (WEAK, 0.9 * circuit.volts[0]), (STRONG, 1.1 * circuit.volts[1]):
        deck = f"v1 feed 0 sin(0 {rms * 2**0.5} {hertz})" + input_netlist(circuit, corner)
        (pin,) = spice(tmp_path, deck, f"tran 50u {3 / hertz} 0 50u\nlinearize", "v(pin)")
        pulses, gaps = runs((v < LOW for v in pin), 0.05), runs((v > HIGH for v in pin), 0.05)
        assert len(pulses) == 3 and len(gaps) == 2
        assert min(pulses + gaps) > 2.5


@each(FULL_WAVE)
def test_a_full_wave_input_gives_two_pulses_a_cycle(tmp_path, circuit):
    deck = f"v1 feed 0 sin(0 {0.9 * circuit.volts[0] * 2**0.5} 82.5)" + input_netlist(circuit, WEAK)
    (pin,) = spice(tmp_path, deck, f"tran 50u {3 / 82.5} 0 50u\nlinearize", "v(pin)")
    pulses = runs((v < LOW for v in pin), 0.05)
    assert len(pulses) == 6 and min(pulses) > 2.5


@pytest.mark.parametrize("name", ["12-25v-ac", "220v-ac"])
def test_only_a_full_wave_input_keeps_an_alsn_gap_within_its_limits(tmp_path, name):
    """A first gap may be from 120 to 180 ms long. The adapter adds up to 6 ms."""

    def longest_gap(circuit):
        gaps, peak = [], 0.9 * circuit.volts[0] * 2**0.5
        for start in (0.042, 0.048, 0.056, 0.066):
            for length in (0.120, 0.135):
                keyed = f"(time < {start} || time > {start + length})"
                deck = f"b1 feed 0 v={peak}*sin(2*pi*25*time)*{keyed}"
                deck += input_netlist(circuit, WEAK)
                (pin,) = spice(tmp_path, deck, "tran 200u 0.27 0 200u\nlinearize", "v(pin)")
                gaps.append(max(runs((v > LOW for v in pin), 0.2)))
        return max(gaps) + 6

    assert longest_gap(CIRCUITS[f"{name}-full-wave"]) < 180 < longest_gap(CIRCUITS[name])


@pytest.mark.parametrize(("corner", "rms"), [(WEAK, 198), (STRONG, 242)])
def test_three_circuits_in_a_floating_star_show_each_phase_alone(tmp_path, corner, rms):
    deck = "rleak star 0 1g"
    for turn, phase in enumerate("abc"):
        deck += f"\nv{phase} {phase} 0 sin(0 {rms * (2 / 3) ** 0.5} 55 0 0 {-120 * turn})"
        deck += input_netlist(CIRCUITS["220v-ac"], corner, phase, f"{phase} star")
    pins = spice(tmp_path, deck, "tran 50u 60m 0 50u\nlinearize", *(f"v(pin{x})" for x in "abc"))
    for phase in range(3):
        alone = (
            all(v < LOW if index == phase else v > HIGH for index, v in enumerate(sample))
            for sample in zip(*pins, strict=True)
        )
        lengths = runs(alone, 0.05)
        assert len(lengths) >= 2 and min(lengths[1:]) > 2.5


@each(OUTPUTS)
def test_output_led_current(tmp_path, circuit):
    def amps(supply, corner, pin_ohms):
        """Through the switch's LED, and into the pin."""
        deck = f"v1 supply 0 {supply}\nrpin pin 0 {pin_ohms}\n"
        deck += netlist(circuit.components, corner)
        led = "i(vu1)" if circuit.is_logic else "i(vk1)"
        (through,), (drawn,) = spice(tmp_path, deck, "op", led, "i(v1)")
        return through, -drawn

    weak = WEAK._replace(infrared="is=2e-17")  # 1.5 V at 5 mA
    assert amps(3.135, weak, 67)[0] > 3e-3  # 0.4 V on the pin at 6 mA
    strong = STRONG._replace(infrared="is=1.4e-13")  # 1.1 V at 5 mA
    assert amps(3.465, strong, 10)[1] <= circuit.logic_amps
    if circuit.is_on_card:  # its regulator keeps to 2 %, and a 74HC595's pin has 20 Ω or more
        assert 8 * amps(3.37, strong, 20)[1] < 70e-3  # the ground pin of a 74HC595
    else:
        assert amps(3.465, strong, 10)[1] < 8e-3  # an iCE40's pin, and an eighth of those 70 mA


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (terminal("x", "in", circuit="48v-dc"), "unknown circuit '48v-dc'.*by the voltage"),
        (terminal("x", "in", circuit="contact"), "not for an input.*24v-dc"),
        (terminal("x", "out", circuit="5v-ttl"), "not for an output.*5v-ttl-out"),
        (terminal("x", "in", circuit="220v-ac"), 'gives pulses.*adapter = "ac"'),
        (terminal("x", "in", circuit="220v-dc", adapter="three-phase"), "steady level"),
        (terminal("x", "in", circuit="220v-ac", adapter="ac", active="high"), "would look live"),
        (terminal("x", circuit="220v-ac-full-wave", adapter="polarity"), "either polarity"),
        (terminal("x", "out", circuit="contact", frequency=Fraction(500)), "too slow"),
    ],
)
def test_a_circuit_that_would_not_work_is_refused(wrong, message):
    with pytest.raises(InputError, match=f"(?s)^m.toml:7: .*{message}"):
        circuit_of(wrong)


def test_names_may_be_spelled_as_in_prose():
    assert get_circuit("12–25 V AC") is CIRCUITS["12-25v-ac"]


@each(EVERY)
def test_the_drawings_and_the_manual_show_the_computed_values(circuit):
    drawn = drawn_labels(circuit.name)
    for part in circuit.components:
        if part.part.kind == "resistor":
            assert any(label.startswith(ohms_text(part.size)) for label in drawn), part
    number, ohms, watts = circuit.series
    assert drawn.count(f"{watts:g} W") == number
    assert any("DANGER" in label for label in drawn) == circuit.is_hazardous
    manual = (ROOT / "docs" / ("cards.md" if circuit.is_on_card else "wiring.md")).read_text(
        "utf-8"
    )
    row = next(line for line in manual.splitlines() if line.startswith(f"| `{circuit.name}` |"))
    if circuit.direction == "in":
        assert f"| {circuit.off_volts:g} V | {circuit.on_volts:g} V |" in row
        assert f"{number} × {ohms_text(ohms)}, {watts:g} W" in row
    elif circuit.load:
        assert circuit.load.part.value.partition(";")[0].removesuffix(", 5 %") in row
    elif circuit.highest_amps:
        assert f"{circuit.highest_volts} V AC or DC, {circuit.highest_amps * 1000:g} mA" in row


@pytest.mark.parametrize("name", DRAWINGS)
def test_the_saved_drawings_are_current(name):
    saved = (ROOT / "docs" / "circuits" / f"{name}.svg").read_text("utf-8")
    cure = "run: python -m boards.wiring.circuit_drawings docs/circuits"
    assert labels(saved) == drawn_labels(name), cure


def labels(svg):
    return sorted(filter(None, map(str.strip, ElementTree.fromstring(svg).itertext())))


@cache
def drawn_labels(name):
    return labels(circuit_svg(name))
