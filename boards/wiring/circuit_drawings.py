"""Schematics of the reference circuits.

`python -m boards.wiring.circuit_drawings DIR` saves them all.
"""

import sys
from pathlib import Path
from typing import Any

import schemdraw
import schemdraw.elements as elements

from boards.wiring.circuits import (
    CIRCUITS,
    LOGIC_VOLTS,
    PULL_UP_OHMS,
    InputCircuit,
    OutputCircuit,
    Resistors,
    get_circuit,
    ohms_text,
)
from synth.support.files import write_atomically

_HEIGHT = 3.0  # between the upper and the lower wire
_GAP = 3.2  # between the two sides of the isolation
_LABEL_ROOM = 3.0  # left of the first terminals
_SUPPLY = f"{LOGIC_VOLTS:g} V"


def circuit_svg(name: str) -> str:
    """The circuit's schematic, as an SVG document that needs no other file."""
    circuit = get_circuit(name)
    drawing = schemdraw.Drawing(canvas="svg", show=False)
    drawing.config(fontsize=12, lw=1.4, bgcolor="white", inches_per_unit=0.42, margin=0.4)
    sheet = _Sheet(drawing)
    if isinstance(circuit, InputCircuit):
        _draw_input(sheet, circuit)
    else:
        _draw_output(sheet, circuit)
    sheet.text(-_LABEL_ROOM, _HEIGHT + 4, circuit.title, halign="left", fontsize=14)
    if circuit.is_hazardous:
        danger = "DANGER: lethal voltage. Enclose it; keep the two sides 6 mm apart."
        sheet.text(-_LABEL_ROOM, -2.6, danger, halign="left", color="#b00020")
    # schemdraw underestimates the width of text, and would cut the outer labels off.
    sheet.add(elements.Line(color="none").endpoints((-_LABEL_ROOM, 0), (sheet.x + 4, 0)))
    return drawing.get_imagedata("svg").decode()


class _Sheet:
    """Draws along two wires, from left to right."""

    def __init__(self, drawing: schemdraw.Drawing) -> None:
        self.add = drawing.add
        self.x = 0.0

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.add(elements.Label().at((x, y)).theta(0).label(text, **style))

    def along(self, element: Any, length: float, label: str = "", *, lower: bool = True) -> None:
        """An element in the upper wire, and the lower wire beneath it."""
        start, self.x = self.x, self.x + length
        self.add(element.endpoints((start, _HEIGHT), (self.x, _HEIGHT)).label(label, ofst=0.2))
        if lower:
            self.add(elements.Line().endpoints((start, 0), (self.x, 0)))

    def across(self, element: Any, label: str) -> None:
        """An element from the lower wire to the upper one, labelled on its left."""
        self.add(element.endpoints((self.x, 0), (self.x, _HEIGHT)).label(label, ofst=0.2))
        for y in (0, _HEIGHT):
            self.add(elements.Dot(radius=0.08).at((self.x, y)))

    def end(self, y: float, label: str, side: str) -> None:
        self.add(elements.Dot(open=True, radius=0.11).at((self.x, y)).theta(0))
        outward, align = (-0.4, "right") if side == "left" else (0.3, "left")
        self.text(self.x + outward, y, label, halign=align)

    def pull_up(self, ohms: int, supply: str) -> None:
        top = (self.x, _HEIGHT + 2)
        self.add(elements.Dot(radius=0.08).at((self.x, _HEIGHT)))
        resistor = elements.ResistorIEC().endpoints((self.x, _HEIGHT), top)
        self.add(resistor.label(ohms_text(ohms), loc="bottom", ofst=0.2))
        self.add(elements.Vdd().at(top).theta(0).label(supply))

    def isolation(self, part: str, sides: tuple[str, str], *, contact: bool = False) -> None:
        """An LED, the barrier, and the transistor or the contact that the LED works."""
        left, middle = self.x, self.x + _GAP / 2 - 0.2
        self.x += _GAP
        self.add(elements.LED().endpoints((left, _HEIGHT), (left, 0)))
        if contact:
            self.add(elements.Switch().endpoints((self.x, 0), (self.x, _HEIGHT)))
        else:
            centre = (self.x - 0.752, _HEIGHT / 2)
            transistor = self.add(elements.BjtNpn().at(centre).theta(0))
            for leg, y in ((transistor.collector, _HEIGHT), (transistor.emitter, 0)):
                self.add(elements.Line().endpoints(leg, (self.x, y)))
        corners = (left - 0.7, 0.4), (self.x + 0.6, _HEIGHT - 0.4)
        self.add(elements.Rect(*corners, lw=0.8).at((0, 0)).theta(0))
        self.add(elements.Line(ls="--", lw=0.8).endpoints((middle, -1.9), (middle, _HEIGHT + 0.5)))
        self.text(middle, _HEIGHT + 0.9, part)
        self.text(middle - 0.3, -1.6, sides[0], halign="right", color="#555")
        self.text(middle + 0.3, -1.6, sides[1], halign="left", color="#555")


def _draw_input(sheet: _Sheet, circuit: InputCircuit) -> None:
    sheet.end(_HEIGHT, circuit.ends[0], "left")
    sheet.end(0, circuit.ends[1], "left")
    if circuit.fuse:
        sheet.along(elements.Fuse(dots=False), 2.2, circuit.fuse)
    for _ in range(circuit.series.number):
        sheet.along(elements.ResistorIEC(), 1.9, _resistor_label(circuit.series))
    sheet.along(elements.Line(), 1)
    sheet.across(elements.Diode(), "1N4007")
    if circuit.zener_volts:
        label = f"{circuit.zener_volts:g} V\n{circuit.zener_watts:g} W"
        sheet.along(elements.Zener().reverse(), 2.8, label)
    else:
        sheet.along(elements.Line(), 2.8)
    sheet.across(elements.ResistorIEC(), ohms_text(circuit.shunt_ohms))
    sheet.along(elements.Line(), 1.6)
    sheet.isolation("817, rank C", ("interlocking", "imitator"))
    sheet.along(elements.Line(), 1.6)
    sheet.pull_up(PULL_UP_OHMS, _SUPPLY)
    sheet.along(elements.Line(), 1.4)
    sheet.end(_HEIGHT, "input pin", "right")
    sheet.end(0, "board's ground", "right")


def _draw_output(sheet: _Sheet, circuit: OutputCircuit) -> None:
    sheet.end(_HEIGHT, _SUPPLY, "left")
    sheet.end(0, "output pin", "left")
    sheet.along(elements.ResistorIEC(), 3.4, _resistor_label(circuit.series))
    part = "817, rank C" if circuit.is_logic else circuit.switch.value.partition(";")[0]
    sheet.isolation(part, ("imitator", "interlocking"), contact=not circuit.is_logic)
    if circuit.is_logic:
        sheet.along(elements.Line(), 1.6)
        sheet.pull_up(circuit.load_ohms, "their +5 V")
        sheet.along(elements.Line(), 1.4)
        ends = ("TTL input", "their ground")
    else:
        sheet.along(elements.Fuse(dots=False), 3.4, circuit.fuse)
        ends = ("their feed", "their input")
    sheet.end(_HEIGHT, ends[0], "right")
    sheet.end(0, ends[1], "right")


def _resistor_label(resistors: Resistors) -> str:
    return f"{ohms_text(resistors.ohms)}\n{resistors.watts:g} W"


if __name__ == "__main__":
    for each in CIRCUITS:
        write_atomically(Path(sys.argv[1], f"{each}.svg"), circuit_svg(each))
