"""The reference circuits in ngspice, with every part at the worse end of its tolerance."""

import re
import xml.etree.ElementTree as ElementTree
from dataclasses import replace
from fractions import Fraction

import pytest

from boards.wiring.circuit_drawings import circuit_svg
from boards.wiring.circuits import CIRCUITS, circuit_of, get_circuit, ohms_text
from synth.errors import InputError
from tests.boards.lines import terminal
from tests.support import ROOT, run_tool

INPUTS = [circuit for circuit in CIRCUITS.values() if circuit.direction == "in"]
OUTPUTS = [circuit for circuit in CIRCUITS.values() if circuit.direction == "out"]
ALTERNATING = [circuit for circuit in INPUTS if circuit.alternating]
LOW, HIGH = 0.8, 0.7 * 3.3  # what both an iCE40 and a 74HC165 take for 0 and for 1

# Tolerance of resistors and Zener diode, transfer ratio, the FPGA's own pull-up, the LED.
WEAK = (1.05, 0.7, "25k", "is=3e-15 n=1.75")  # 1.2 V at 1 mA
STRONG = (0.95, 6.0, "1g", "is=2e-13 n=1.75")  # 1.0 V at 1 mA


def each(circuits):
    return pytest.mark.parametrize("circuit", circuits, ids=lambda circuit: circuit.name)


def input_netlist(circuit, corner, tag="", ends="feed 0"):
    """The circuit between two nodes. Its pin is the node pinTAG."""
    scale, ratio, own_pull_up, led = corner
    number, ohms, _ = circuit.series
    zener = "dz led k zener" if circuit.zener_volts else "rz led k 1m"
    return f"""
.subckt input{tag} a b pin k led
rs a k {number * ohms * scale}
dr b k rectifier
{zener}
rp led b {circuit.shunt_ohms / scale}
vled led anode 0
dl anode b infrared
bt pin 0 i={ratio}*i(vled)*tanh(v(pin)/0.2)
vcc vcc 0 3.3
ru vcc pin {10e3 / scale}
ro vcc pin {own_pull_up}
cp pin 0 5n
.model rectifier d(is=7n n=1.8 rs=0.04 bv=1000)
.model zener d(is=1n bv={max(circuit.zener_volts, 1) * scale} ibv=1m)
.model infrared d({led} rs=2)
.ends
x{tag} {ends} pin{tag} k{tag} led{tag} input{tag}
"""


def spice(tmp_path, netlist, analysis, *vectors):
    """A list of samples for each vector."""
    control = f"{analysis}\nset wr_singlescale\nwrdata out.txt {' '.join(vectors)}\nquit 0"
    (tmp_path / "a.cir").write_text(f"circuit\n{netlist}\n.control\n{control}\n.endc\n.end\n")
    (tmp_path / "out.txt").unlink(missing_ok=True)
    run_tool("ngspice", "-b", "a.cir", cwd=tmp_path)
    rows = [map(float, line.split()) for line in (tmp_path / "out.txt").read_text().splitlines()]
    return list(zip(*rows, strict=True))[1:]


def at_dc(tmp_path, circuit, corner, volts):
    netlist = f"v1 feed 0 {volts}" + input_netlist(circuit, corner)
    vectors = spice(tmp_path, netlist, "op", "v(pin)", "v(k)", "v(led)", "i(v1)")
    return [samples[0] for samples in vectors]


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
    volts = sign * 1.1 * circuit.volts[1]
    pin, k, led, drawn = at_dc(tmp_path, circuit, STRONG, volts)
    number, _, watts = circuit.series
    assert -drawn * (volts - k) / number <= 0.5 * watts
    assert -drawn * (k - led) <= 0.5 * circuit.zener_watts
    assert abs(volts - k) / number * 2**0.5 < 200  # a small resistor's working voltage
    assert abs(drawn) * 2**0.5 < 0.025 and led > -1  # the LED takes 50 mA, and 6 V reversed
    assert pin < LOW if sign > 0 else pin > HIGH


def runs(flags, step_ms):
    """The length in ms of each whole run of true flags."""
    text = "".join("1" if flag else "0" for flag in flags)
    return [len(run) * step_ms for run in re.findall("(?<=0)1+(?=0)", text)]


@each(ALTERNATING)
@pytest.mark.parametrize("hertz", [22.5, 50, 82.5])
def test_ac_gives_one_long_pulse_a_cycle(tmp_path, circuit, hertz):
    """The adapters take 2 ms for a pulse and for a gap."""
    for corner, rms in (WEAK, 0.9 * circuit.volts[0]), (STRONG, 1.1 * circuit.volts[1]):
        netlist = f"v1 feed 0 sin(0 {rms * 2**0.5} {hertz})" + input_netlist(circuit, corner)
        (pin,) = spice(tmp_path, netlist, f"tran 50u {3 / hertz} 0 50u\nlinearize", "v(pin)")
        pulses, gaps = runs((v < LOW for v in pin), 0.05), runs((v > HIGH for v in pin), 0.05)
        assert len(pulses) == 3 and len(gaps) == 2
        assert min(pulses + gaps) > 2.5


@pytest.mark.parametrize(("corner", "rms"), [(WEAK, 198), (STRONG, 242)])
def test_three_circuits_in_a_floating_star_show_each_phase_alone(tmp_path, corner, rms):
    netlist = "rleak star 0 1g"
    for turn, phase in enumerate("abc"):
        netlist += f"\nv{phase} {phase} 0 sin(0 {rms * (2 / 3) ** 0.5} 55 0 0 {-120 * turn})"
        netlist += input_netlist(CIRCUITS["220v-ac"], corner, phase, f"{phase} star")
    pins = spice(tmp_path, netlist, "tran 50u 60m 0 50u\nlinearize", *(f"v(pin{x})" for x in "abc"))
    for phase in range(3):
        alone = (
            all(v < LOW if index == phase else v > HIGH for index, v in enumerate(sample))
            for sample in zip(*pins, strict=True)
        )
        lengths = runs(alone, 0.05)
        assert len(lengths) >= 2 and min(lengths[1:]) > 2.5


@each(OUTPUTS)
def test_output_led_current(tmp_path, circuit):
    def amps(supply, scale, led, pin_ohms):
        netlist = f"""v1 s 0 {supply}
r1 s a {circuit.series.ohms * scale}
d1 a pin infrared
rpin pin 0 {pin_ohms}
.model infrared d({led} n=1.75)"""
        return -spice(tmp_path, netlist, "op", "i(v1)")[0][0]

    assert amps(3.135, 1.05, "is=2e-17", 67) > 3e-3  # 1.5 V at 5 mA; 0.4 V on the pin at 6 mA
    most = amps(3.465, 0.95, "is=1.4e-13", 10)  # 1.1 V at 5 mA
    assert most < 8e-3 and 8 * most < 70e-3  # an iCE40 pin, and the ground pin of a 74HC595


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (terminal("x", "in", circuit="48v-dc"), "unknown circuit '48v-dc'.*by the voltage"),
        (terminal("x", "in", circuit="contact"), "not for an input.*24v-dc"),
        (terminal("x", "out", circuit="5v-ttl"), "not for an output.*5v-ttl-out"),
        (terminal("x", "in", circuit="220v-ac"), 'gives pulses.*adapter = "ac"'),
        (terminal("x", "in", circuit="220v-dc", adapter="three-phase"), "steady level"),
        (terminal("x", "in", circuit="220v-ac", adapter="ac", active="high"), "would look live"),
        (terminal("x", "out", circuit="contact", frequency=Fraction(500)), "too slow"),
    ],
)
def test_a_circuit_that_would_not_work_is_refused(wrong, message):
    with pytest.raises(InputError, match=f"(?s)^m.toml:7: .*{message}"):
        circuit_of(wrong)


def test_names_may_be_spelled_as_in_prose():
    assert get_circuit("12–25 V AC") is CIRCUITS["12-25v-ac"]


@each(CIRCUITS.values())
def test_the_drawings_and_the_manual_show_the_computed_values(circuit):
    def labels(svg):
        return sorted(filter(None, map(str.strip, ElementTree.fromstring(svg).itertext())))

    drawn = labels(circuit_svg(circuit.name))
    number, ohms, watts = circuit.series
    assert drawn.count(f"{watts:g} W") == number and ohms_text(ohms) in drawn
    assert any("DANGER" in label for label in drawn) == circuit.is_hazardous
    saved = (ROOT / "docs" / "circuits" / f"{circuit.name}.svg").read_text("utf-8")
    assert labels(saved) == drawn, "run: python -m boards.wiring.circuit_drawings docs/circuits"
    manual = (ROOT / "docs" / "wiring.md").read_text("utf-8")
    row = next(line for line in manual.splitlines() if line.startswith(f"| `{circuit.name}` |"))
    if circuit.direction == "in":
        assert f"| {circuit.off_volts:g} V | {circuit.on_volts:g} V |" in row
        assert f"{number} × {ohms_text(ohms)}, {watts:g} W" in row
