"""Turns the product's components into ngspice netlists. Pin-outs here are from the data sheets.

The models are simple ones, not the makers'. Chips have their clamp diodes and their drive.
"""

from math import log
from typing import NamedTuple

import pytest

from boards.wiring.circuits import CARD_CIRCUITS, CIRCUITS
from tests.support import run_tool

EVERY = [*CIRCUITS.values(), *CARD_CIRCUITS.values()]
INPUTS = [circuit for circuit in EVERY if circuit.direction == "in"]
OUTPUTS = [circuit for circuit in EVERY if circuit.direction == "out"]
LOW, HIGH = 0.8, 0.7 * 3.3  # what both an iCE40 and a 74HC165 take for 0 and for 1


class Corner(NamedTuple):
    scale: float  # of resistors, capacitors and Zener diodes
    transfer_ratio: float
    own_pull_up: str  # the FPGA's
    infrared: str
    red: str
    closing_amps: float  # of a solid-state relay
    sent: int = 1  # the level at the serial output of every shift register


WEAK = Corner(1.05, 0.7, "25k", "is=3e-15", "is=1.6e-20", 3e-3)  # 1.2 V and 2.0 V at 1 mA
STRONG = Corner(0.95, 6.0, "1g", "is=2e-13", "is=4e-17", 0.3e-3)  # 1.0 V and 1.6 V

# The anode and cathode of the LED, the greatest resistance, and the peak volts and amperes.
RELAYS = {
    "AQY212EH": ("1", "2", 2.5, 60, 0.55),
    "AQY216EH": ("1", "2", 120, 600, 0.05),
    "AQZ204": ("2", "1", 3.2, 400, 0.5),
}
# The most that an MMSZ52xxB of each voltage may leak, in amperes, and at what voltage.
ZENER_LEAKAGE = {3.3: (25e-6, 1), 4.7: (5e-6, 2), 6.8: (3e-6, 5)}
LVC244 = {2: 18, 4: 16, 6: 14, 8: 12, 11: 9, 13: 7, 15: 5, 17: 3}
HC595_OUTPUTS = (15, 1, 2, 3, 4, 5, 6, 7)
HC165_INPUTS = (11, 12, 13, 14, 3, 4, 5, 6)


def each(circuits):
    return pytest.mark.parametrize("circuit", circuits, ids=lambda circuit: circuit.name)


def spice(tmp_path, deck, analysis, *vectors):
    """A list of samples for each vector."""
    control = f"{analysis}\nset wr_singlescale\nwrdata out.txt {' '.join(vectors)}\nquit 0"
    head = "circuit\n.options rshunt=1e11\n.model clamp d(is=1e-13 rs=5)"
    (tmp_path / "a.cir").write_text(f"{head}\n{deck}\n.control\n{control}\n.endc\n.end\n")
    (tmp_path / "out.txt").unlink(missing_ok=True)
    printed = run_tool("ngspice", "-b", "a.cir", cwd=tmp_path)
    assert "aborted" not in printed, printed
    rows = [map(float, line.split()) for line in (tmp_path / "out.txt").read_text().splitlines()]
    return list(zip(*rows, strict=True))[1:]


def input_netlist(circuit, corner, tag="", ends="feed 0"):
    """A powered input circuit between two nodes. Its pin is the node pinTAG."""
    # The pull-up and the shunt hinder the optocoupler when they are small.
    parts = [
        part._replace(size=part.size / corner.scale**2) if part.name in ("R1", "R2") else part
        for part in circuit.components
    ]
    return f"""
{netlist(parts, corner, tag, **dict(zip("ab", ends.split(), strict=True)))}
vsupply{tag} supply{tag} 0 3.3
rown{tag} supply{tag} pin{tag} {corner.own_pull_up}
cpin{tag} pin{tag} 0 5n
"""


def netlist(components, corner, tag="", **nodes):
    """Nets become nodes with `tag` after their names, except those that `nodes` renames.

    The current of a part's LED, fuse or lamp is i(vNAMEtag).
    """
    nodes = {"ground": "0"} | nodes
    lines = [
        f".model infrared{tag} d({corner.infrared} n=1.75 rs=2)",
        f".model red{tag} d({corner.red} n=2 rs=5)",
        f".model rectifier{tag} d(is=7n n=1.8 rs=0.04 bv=1000 cjo=20p)",
    ]
    for part in components:
        pins = {pin: nodes.get(net, net + tag) for pin, net in part.pins.items()}
        lines += _device(part, part.name.lower() + tag, pins, corner, tag)
    return "\n".join(lines) + "\n"


def _step(expression):
    """Goes smoothly from 0 to 1 as the expression passes 1."""
    return f"(0.5+0.5*tanh(30*(({expression})-1)))"


def _device(part, name, pins, corner, tag):
    kind, one, two = part.part.kind, pins.get("1"), pins.get("2")
    match kind:
        case "resistor" | "capacitor":
            return [f"{kind[0]}{name} {one} {two} {part.size * corner.scale}"]
        case "fuse":
            return [f"v{name} {one} {name}_in 0", f"r{name} {name}_in {two} 0.01"]
        case "diode":
            return [f"d{name} {two} {one} rectifier{tag}"]
        case "LED":
            return [f"v{name} {two} {name}_in 0", f"d{name} {name}_in {one} red{tag}"]
        case "Zener diode":
            knee = _zener_knee(part.size, corner)
            return [f"d{name} {two} {one} z{name}", f".model z{name} d(is=1n {knee})"]
        case "transistor":
            model = f".model n{name} npn(is=7f bf={40 if corner.scale > 1 else 400} br=1)"
            return [f"q{name} {pins['3']} {one} {two} n{name}", model]
        case "optocoupler":
            ends = f"{pins['4']} {pins['3']}"
            gain = f"{corner.transfer_ratio}*i(v{name})*tanh(v({ends.replace(' ', ',')})/0.2)"
            return [*_led(name, one, two, tag), f"b{name} {ends} i={gain}"]
        case "solid-state relay":
            anode, cathode, ohms, *_ = RELAYS[part.part.value.partition(";")[0]]
            closed = _step(f"i(v{name})/{0.9 * corner.closing_amps}")
            contact = _switch(name, pins["3"], pins["4"], f"{closed}/{ohms}")
            capacitance = f"c{name} {pins['3']} {pins['4']} 100p"
            return [*_led(name, pins[anode], pins[cathode], tag), contact, capacitance]
        case "relay" | "contactor":
            closed = _step(f"i(v{name})*{part.size}/(0.7*24)")
            seconds = 0.005 if kind == "relay" else 0.028
            return [
                f"v{name} {pins['A1']} {name}_in 0",
                f"r{name} {name}_in {name}_coil {part.size}",
                f"l{name} {name}_coil {pins['A2']} {part.size * seconds}",
                *(
                    _switch(f"{name}_{pin}", pins[str(pin)], pins[str(pin + 1)], f"{closed}/0.02")
                    for pin in range(1, len(pins) - 2, 2)
                ),
            ]
        case "signal lamp":  # a filament has a twelfth of its resistance when cold
            ohms = f"({part.size}*(1+11*max(v({name}_heat),0))/12)"
            power = f"v({one},{two})*v({one},{two})/{ohms}/{144 / part.size}"
            return [
                _switch(name, one, two, f"1/{ohms}"),
                f"b{name}_heat 0 {name}_heat i={power}-v({name}_heat)*abs(v({name}_heat))",
                f"c{name} {name}_heat 0 0.15",
                f".ic v({name}_heat)=0",
            ]
        case "regulator":
            amps = f"max(3.3-v({pins['3']}),0)*20*{_step(f'v({one})/4.75')}"
            return [f"b{name} 0 {pins['3']} i={amps}", f"r{name} {one} 0 20k"]
        case "shift register" | "buffer":
            return _chip(
                part.part.value, name, {int(pin): node for pin, node in pins.items()}, corner.sent
            )
    assert kind in ("pin header", "pin socket", "terminal header"), part
    return []


def _zener_knee(nominal, corner):
    """A low-voltage Zener diode conducts well below its nominal voltage, which is for 20 mA."""
    volts = nominal * corner.scale
    if corner.scale > 1 or nominal not in ZENER_LEAKAGE:
        return f"bv={volts} ibv=1m"
    amps, at_volts = ZENER_LEAKAGE[nominal]
    return f"bv={volts} ibv=20m nbv={(volts - at_volts) / (0.02586 * log(20e-3 / amps))}"


def _led(name, anode, cathode, tag):
    return [f"v{name} {anode} {name}_in 0", f"d{name} {name}_in {cathode} infrared{tag}"]


def _switch(name, one, other, siemens):
    return f"b{name} {one} {other} i=v({one},{other})*{siemens}"


def _chip(type_name, name, pins, sent):
    """A 74HC595 holds whatever closes every contact."""
    supply, ground = {"74LVC244A": (20, 10), "74LVC1G17": (5, 3)}.get(type_name, (16, 8))
    assert pins[ground] == "0"
    rail = pins[supply]
    awake = _step(f"v({rail})/1.2")

    def is_high(pin):
        return _step(f"1+(v({pins[pin]})-v({rail})/2)/3")

    def drive(pin, high, ohms, enabled="1"):
        return [
            _switch(f"{name}_{pin}h", rail, pins[pin], f"{awake}*{enabled}*{high}/{ohms}"),
            _switch(f"{name}_{pin}l", pins[pin], "0", f"{awake}*{enabled}*(1-{high})/{ohms}"),
        ]

    lines = [f"r{name} {rail} 0 1meg"]
    for pin in pins.keys() - {supply, ground}:
        lines.append(f"d{name}_{pin}l 0 {pins[pin]} clamp")
        if type_name.startswith("74HC"):
            lines.append(f"d{name}_{pin}h {pins[pin]} {rail} clamp")
    if type_name == "74LVC244A":
        assert pins[1] == pins[19] == "0"
        used = [(into, out_of) for into, out_of in LVC244.items() if out_of in pins]
        return lines + [x for into, out_of in used for x in drive(out_of, is_high(into), 15)]
    if type_name == "74LVC1G17":
        return lines + drive(4, is_high(2), 15)
    for pin in set(HC595_OUTPUTS) & pins.keys() if type_name == "74HC595" else ():
        lines += drive(pin, "0", 60, enabled=f"(1-{is_high(13)})")
    return lines + drive(9, sent, 60)


def fpga(is_powered, *, idle_ohms=47, low=(), high=(), free=()):
    """An iCE40 on its board, whose 3.3 V is the node board_supply.

    Unpowered, the board loads that node with `idle_ohms`, and every pin is only its clamps.
    """
    lines = ["vboard board_supply 0 3.3" if is_powered else f"rboard board_supply 0 {idle_ohms}"]
    for pin in (*low, *high, *free):
        lines += [f"dfpga_{pin}h {pin} board_supply clamp", f"dfpga_{pin}l 0 {pin} clamp"]
        if is_powered:
            to, ohms = "0" if pin in low else "board_supply", "25k" if pin in free else 40
            lines.append(f"rfpga_{pin} {pin} {to} {ohms}")
    return "\n".join(lines) + "\n"
