"""Schematics of the reference circuits.

`python -m boards.wiring.circuit_drawings DIR` saves them all.
"""

import sys
from pathlib import Path

import schemdraw.elements as elements
import schemdraw.logic as logic

from boards.wiring import chain_guard
from boards.wiring.circuits import CARD_CIRCUITS, CIRCUITS, get_circuit
from boards.wiring.components import amps_text, ohms_text
from boards.wiring.line_circuits import (
    INDICATOR_OHMS,
    LOGIC_VOLTS,
    PULL_UP_OHMS,
    InputCircuit,
    Load,
    OutputCircuit,
    Resistors,
)
from boards.wiring.sheet import HEIGHT, LABEL_ROOM, Sheet
from synth.support.files import write_atomically

CHAIN_GUARD = "chain-guard"
_ON_CARDS = {circuit.name: circuit for circuit in CARD_CIRCUITS.values()}
DRAWINGS = (*CIRCUITS, *_ON_CARDS, CHAIN_GUARD)

_SUPPLY = f"{LOGIC_VOLTS:g} V"
_GREY, _RED = "#555", "#b00020"


def circuit_svg(name: str) -> str:
    """The schematic of one of `DRAWINGS`, as an SVG document that needs no other file."""
    sheet = Sheet()
    if name == CHAIN_GUARD:
        _draw_chain_guard(sheet)
        return sheet.svg("Chain guard, between the board and loose shift registers")
    circuit = _ON_CARDS.get(name) or get_circuit(name)
    if isinstance(circuit, InputCircuit):
        _draw_input(sheet, circuit)
    else:
        _draw_output(sheet, circuit)
    if not circuit.is_on_card:
        rule = f"Take {_SUPPLY} from the supply of the chip that has the pin."
        sheet.text(-LABEL_ROOM, -2.6, rule, halign="left", color=_GREY)
    if circuit.is_hazardous:
        danger = "DANGER: lethal voltage. Enclose it; keep the two sides 6 mm apart."
        sheet.text(-LABEL_ROOM, -3.3, danger, halign="left", color=_RED)
    return sheet.svg(circuit.title)


def _draw_input(sheet: Sheet, circuit: InputCircuit) -> None:
    sheet.end(HEIGHT, circuit.ends[0], "left")
    sheet.end(0, circuit.ends[1], "left")
    if circuit.fuse:
        sheet.along(elements.Fuse(dots=False), 2.2, circuit.fuse)
    for _ in range(circuit.series.number):
        sheet.along(elements.ResistorIEC(), 1.9, _resistor_label(circuit.series))
    sheet.along(elements.Line(), 1)
    if circuit.is_full_wave:
        _draw_bridge(sheet, circuit.diode)
    else:
        sheet.across(elements.Diode(), circuit.diode)
    if circuit.smoothing_farads:
        sheet.along(elements.Line(), 2.6)
        sheet.across(elements.Capacitor(), f"{circuit.smoothing_farads * 1e6:g} µF\n400 V")
    if circuit.zener_volts:
        label = f"{circuit.zener_volts:g} V\n{circuit.zener_watts:g} W"
        sheet.along(elements.Zener().reverse(), 2.8, label)
    else:
        sheet.along(elements.Line(), 2.8)
    if circuit.is_on_card:
        sheet.along(elements.LED(), 2.2)
    sheet.across(elements.ResistorIEC(), ohms_text(circuit.shunt_ohms))
    sheet.along(elements.Line(), 1.6)
    sheet.isolation("817, rank C", ("interlocking", "imitator"))
    sheet.along(elements.Line(), 1.6)
    sheet.pull_up(PULL_UP_OHMS, _SUPPLY)
    sheet.along(elements.Line(), 1.4)
    sheet.end(HEIGHT, "input pin", "right")
    sheet.end(0, "board's ground", "right")


def _draw_bridge(sheet: Sheet, diode: str) -> None:
    """Two legs between the wires that go on. The wires that come in go to the legs' middles."""
    start, middle = sheet.x, HEIGHT / 2
    one, other = start + 1.2, start + 3
    sheet.x = other
    sheet.wire((start, HEIGHT), (start, middle), (one, middle))
    sheet.wire((start, 0), (start, -0.8), (other - 0.9, -0.8), (other - 0.9, middle))
    sheet.wire((other - 0.9, middle), (other, middle))
    for x in (one, other):
        sheet.between(elements.Diode(), (x, 0), (x, middle))
        sheet.between(elements.Diode(), (x, middle), (x, HEIGHT))
        sheet.dot(x, middle)
    for y in (0, HEIGHT):
        sheet.wire((one, y), (other, y))
        sheet.dot(other, y)
    sheet.text((one + other) / 2, HEIGHT + 0.5, f"4 × {diode}")


def _draw_output(sheet: Sheet, circuit: OutputCircuit) -> None:
    sheet.end(HEIGHT, _SUPPLY, "left")
    sheet.end(0, "output pin", "left")
    if circuit.is_on_card:
        sheet.along(elements.Line(), 2)
        x, middle = sheet.x, HEIGHT / 2
        sheet.between(elements.ResistorIEC(), (x, middle), (x, HEIGHT), ohms_text(INDICATOR_OHMS))
        sheet.between(elements.LED(), (x, middle), (x, 0))
        sheet.dot(x, 0)
        sheet.dot(x, HEIGHT)
    sheet.along(elements.ResistorIEC(), 3.4, _resistor_label(circuit.series))
    part = "817, rank C" if circuit.is_logic else circuit.switch.value.partition(";")[0]
    far_side = "relay's coil" if circuit.load else "interlocking"
    sheet.isolation(part, ("imitator", far_side), contact=not circuit.is_logic)
    if circuit.is_logic:
        sheet.along(elements.Line(), 1.6)
        sheet.pull_up(circuit.load_ohms, "their +5 V")
        sheet.along(elements.Line(), 1.4)
        ends = ("TTL input", "their ground")
    else:
        if circuit.limiter:
            sheet.along(elements.Line(), 1)
            sheet.along(elements.Diode().reverse(), 2, "1N4007")
            sheet.along(elements.ResistorIEC(), 2, _resistor_label(circuit.limiter))
        sheet.along(elements.Fuse(dots=False), 3.4, circuit.fuse)
        ends = ("one wire", "the other wire") if circuit.limiter else ("their feed", "their input")
    if circuit.load:
        _draw_load(sheet, circuit.load)
    else:
        sheet.end(HEIGHT, ends[0], "right")
        sheet.end(0, ends[1], "right")


def _draw_load(sheet: Sheet, load: Load) -> None:
    """The coil ends the upper drawing. Its contacts and the load are drawn beneath."""
    start, end = sheet.x, sheet.x + 3
    sheet.wire((start, HEIGHT), (end + 1, HEIGHT))
    sheet.between(elements.Inductor(), (start, 0), (end, 0))
    sheet.text(start + 1.5, -0.6, load.relay.value.partition(",")[0])
    sheet.wire((start, 0), (start, 1.2))
    sheet.wire((end, 1.2), (end, 0), (end + 1, 0))
    sheet.between(elements.Diode().reverse(), (start, 1.2), (end, 1.2), "1N4007")
    sheet.dot(start, 0)
    sheet.dot(end, 0)
    sheet.x = last = end + 1
    sheet.end(HEIGHT, "+24 V", "right")
    sheet.end(0, "0 V", "right")

    is_lamp = load.part.kind == "signal lamp"
    label = load.part.value.partition(";")[0].removesuffix(", 5 %")
    rows = [-5.5 - 2 * phase for phase in range(load.phases)]
    for y, phase in zip(rows, "abc", strict=False):
        sheet.x = 0
        sheet.end(y, f"phase {phase}" if load.phases > 1 else f"{load.volts} V feed", "left")
        sheet.between(
            elements.Fuse(dots=False), (0, y), (3, y), f"{amps_text(load.fuse_amps)} slow"
        )
        for x in range(3, 3 + 2 * load.poles, 2):
            sheet.between(elements.Switch(), (x, y), (x + 2, y), "coil's\ncontact", fontsize=9)
        x = 3 + 2 * load.poles
        sheet.between(
            elements.Lamp2() if is_lamp else elements.ResistorIEC(), (x, y), (13, y), label
        )
    if load.phases > 1:
        sheet.wire((13, rows[0]), (13, rows[-1]))
        sheet.dot(13, rows[1])
    else:
        sheet.wire((13, rows[0]), (13, rows[0] - 1.5), (0, rows[0] - 1.5))
        sheet.end(rows[0] - 1.5, "return", "left")
    sheet.x = last


def _draw_chain_guard(sheet: Sheet) -> None:
    idle, right = ohms_text(chain_guard.IDLE_OHMS), 13
    rows = {
        4.5: ("board's 3.3 V", "chips' 3.3 V"),
        0: ("chain_enable", "OE of every 74HC595"),
        -3: ("\n".join(chain_guard.BUFFERED), "the chips"),
        -7.5: ("in_data\nout_return", "the chips"),
    }
    for y, labels in rows.items():
        for x, label, side in zip((0, right), labels, ("left", "right"), strict=True):
            sheet.x = x
            sheet.end(y, label, side)

    transistor = sheet.add(elements.BjtNpn().at((6, 0.752)).theta(-90))
    sheet.wire((0, 0), transistor.emitter)
    sheet.wire(transistor.collector, (right, 0))
    sheet.text(6, -0.7, chain_guard.TRANSISTOR.value)
    sheet.wire((0, 4.5), (6, 4.5))
    sheet.between(elements.ResistorIEC(), (6, 2), (6, 4.5), ohms_text(chain_guard.BASE_OHMS))
    sheet.wire(transistor.base, (6, 2), (3, 2))
    sheet.between(elements.ResistorIEC(), (3, 0), (3, 2), idle)
    sheet.between(elements.ResistorIEC(), (10, 0), (10, 4.5), ohms_text(PULL_UP_OHMS))
    sheet.wire((10, 4.5), (right, 4.5))

    for y, start, end, label in (
        (-3, 0, right, f"{chain_guard.OCTAL_BUFFER.value}, on the chips' 3.3 V"),
        (-7.5, right, 0, f"{chain_guard.RETURN_BUFFER.value}, on the board's 3.3 V"),
    ):
        sheet.between(logic.Buf(), (start, y), (end, y))
        sheet.text(7.5, y + 1, label)
    sheet.between(elements.ResistorIEC(), (3, -5), (3, -3), idle)
    sheet.add(elements.Ground().at((3, -5)).theta(0))
    for point in ((3, 0), (6, 2), (10, 0), (3, -3)):
        sheet.dot(*point)


def _resistor_label(resistors: Resistors) -> str:
    return f"{ohms_text(resistors.ohms)}\n{resistors.watts:g} W"


if __name__ == "__main__":
    for each in DRAWINGS:
        write_atomically(Path(sys.argv[1], f"{each}.svg"), circuit_svg(each))
