"""Where each part of a card stands, in millimetres from the top left corner, and in what package.

The logic is above the isolation gap, and the interlocking's side is below it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from boards.cards import netlists
from boards.wiring.card_places import CARD_TITLES, PLUG_LINES
from boards.wiring.chain_guard import OCTAL_BUFFER, RETURN_BUFFER
from boards.wiring.components import Component, Part

WIDTH, HEIGHT = 160.0, 80.0
GAP_TOP, GAP_BOTTOM = 43.0, 48.5  # no copper lies between these
HOLES = tuple((x, y) for x in (4.5, WIDTH - 4.5) for y in (4.5, HEIGHT - 4.5))
REVISION = "1"

_POLE_PITCH, _PLUG_PITCH = 3.81, 35.56
_LOGIC_ROW, _FIELD_ROW, _TERMINAL_ROW = 41.91, 49.53, 71.755


class Spot(NamedTuple):
    x: float
    y: float
    degrees: int = 0  # anticlockwise


class Label(NamedTuple):
    text: str
    x: float
    y: float
    height: float = 1.0


_PHOENIX = "Connector_Phoenix_MC:PhoenixContact_MC_1,5_{0}-G-3.81_1x0{0}_P3.81mm_Horizontal"
_FOOTPRINTS: dict[Part | str, str] = {
    "resistor": "Resistor_SMD:R_1206_3216Metric",
    "capacitor": "Capacitor_SMD:C_0805_2012Metric",
    "LED": "LED_SMD:LED_0805_2012Metric",
    "diode": "Diode_SMD:D_SOD-123",
    "Zener diode": "Diode_SMD:D_SOD-123",
    "fuse": "Fuse:Fuse_1206_3216Metric",
    "transistor": "Package_TO_SOT_SMD:SOT-23",
    "optocoupler": "Package_DIP:DIP-4_W7.62mm",
    "solid-state relay": "Package_DIP:DIP-4_W7.62mm",
    "shift register": "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm",
    Part("diode", "S1M"): "Diode_SMD:D_SMA",
    OCTAL_BUFFER: "Package_SO:SOIC-20W_7.5x12.8mm_P1.27mm",
    RETURN_BUFFER: "Package_TO_SOT_SMD:SOT-23-5",
    netlists.LINE_TERMINALS: _PHOENIX.format(8),
    netlists.SUPPLY_TERMINALS: _PHOENIX.format(4),
    netlists.PMOD_PLUG: "Connector_PinHeader_2.54mm:PinHeader_2x06_P2.54mm_Horizontal",
    netlists.PMOD_SOCKET: "Connector_PinSocket_2.54mm:PinSocket_2x06_P2.54mm_Horizontal",
    netlists.TWO_PINS: "Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical",
    netlists.THREE_PINS: "Connector_PinHeader_2.54mm:PinHeader_1x03_P2.54mm_Vertical",
    netlists.REGULATOR: "Converter_DCDC:Converter_DCDC_TRACO_TSR-1_THT",
    netlists.RESERVOIR: "Capacitor_THT:CP_Radial_D5.0mm_P2.00mm",
}

_SHARED = {
    "J1": Spot(6.985, 26.67, 180),
    "J2": Spot(147.32, 26.67, 180),
    "U1": Spot(44.45, 23.495, 90),
    "C1": Spot(36.83, 21.59, 270),
    "U2": Spot(115.57, 23.495, 90),
    "C2": Spot(107.95, 21.59, 270),
    "U3": Spot(79.375, 22.225),
    "C3": Spot(85.725, 13.335, 180),
    **{f"R{4 + n}": Spot(66.675, 17.145 + 3.175 * n, 180) for n in range(4)},
    **{f"R{9 + n}": Spot(92.075, 17.145 + 3.175 * n) for n in range(4)},
    "X5": Spot(144.145, 8.255, 180),
    "F1": Spot(125.73, 4.445, 180),
    "D1": Spot(118.745, 4.445),
    "C5": Spot(111.76, 5.08, 180),
    "U5": Spot(102.235, 5.08, 180),
}
_OWN = {
    "in": {
        "U4": Spot(24.765, 22.86, 180),
        "C4": Spot(24.765, 26.67),
        "R8": Spot(18.415, 20.955, 180),
        "JP2": Spot(139.065, 20.32),
    },
    "out": {
        "U4": Spot(127.635, 21.59),
        "C4": Spot(127.635, 17.78, 180),
        "R8": Spot(133.35, 22.86),
        "JP2": Spot(139.065, 20.32),
        "JP1": Spot(17.78, 7.62, 90),
        "Q1": Spot(25.4, 22.86),
        "R1": Spot(19.05, 26.035),
        "R2": Spot(19.05, 22.86, 180),
        "R3": Spot(29.845, 21.59, 270),
    },
}
# The parts of one line, from its first pole.
_LINE = {
    "in": {
        "R1": Spot(0.635, 36.83, 270),
        "U1": Spot(0.635, _FIELD_ROW, 90),
        "D3": Spot(0, 53.975, 270),
        "R2": Spot(3.81, 53.975, 270),
        "D2": Spot(0, 58.42, 90),
        "D1": Spot(3.81, 62.23, 270),
        "R3": Spot(0, 63.5, 90),
    },
    "out": {
        "R1": Spot(3.81, 36.83, 270),
        "R2": Spot(0.635, 33.02, 270),
        "D1": Spot(0.635, 37.465, 90),
        "K1": Spot(3.175, _LOGIC_ROW, 270),
        "F1": Spot(0, 58.42, 90),
    },
}


def footprint_of(each: Component) -> str:
    """LIBRARY:NAME in KiCad's own libraries."""
    return _FOOTPRINTS.get(each.part) or _FOOTPRINTS[each.part.kind]


def spots(direction: str) -> dict[str, Spot]:
    found = _SHARED | _OWN[direction]
    for line in netlists.LINES:
        left = _first_pole(line)
        found.setdefault(f"X{(line - 1) // PLUG_LINES + 1}", Spot(left, _TERMINAL_ROW))
        for name, spot in _LINE[direction].items():
            found[f"{name}{line:02}"] = spot._replace(x=left + spot.x)
    return found


def labels(direction: str) -> Iterator[Label]:
    """What is printed on the card."""
    yield Label(f"Wayside {CARD_TITLES[direction]}, revision {REVISION}", 62, 3.5, 1.8)
    limit = "24 V DC only" if direction == "in" else "30 V and 250 mA at most"
    yield Label(f"{limit}. Never mains.", 62, 6.6, 1.3)
    yield Label("Test equipment, not a safety device", 62, 9.2)
    yield Label("J1: FROM BOARD", 8.5, 30)
    yield Label("J2: TO NEXT", 153, 30)
    yield Label("1", 9.2, 13.97)
    yield Label("1", 145, 13.97)
    yield Label("0V  0V   +24V DC", 137.5, 11.5)
    yield Label("X5", 147.8, 8.255)
    yield Label("LAST", 139.065, 17.6)
    yield Label("JP2", 139.065, 25.6)
    if direction == "out":
        yield Label("FIRST | OTHER", 20.6, 4.8)
        yield Label("JP1", 26.8, 7.62)
    for line in netlists.LINES:
        left = _first_pole(line)
        yield Label(str(line), left + _POLE_PITCH / 2, 68.2, 1.3)
        if direction == "in":
            yield Label("+", left - 0.6, 68.2)
            yield Label("-", left + _POLE_PITCH + 0.6, 68.2)
        if line % PLUG_LINES == 1:
            yield Label(f"X{line // PLUG_LINES + 1}", left - 3.8, 66)


def drawing_notes() -> Iterator[Label]:
    """What the assembly drawing says below the card."""
    notes = (
        f"{WIDTH:g} x {HEIGHT:g} mm, two layers, 1.6 mm FR-4, 35 um copper. All parts on the top.",
        "A cut corner marks pin 1 of a chip, and the cathode of an LED. The square pad of C5 is +.",
        "This design has been checked by computer only, and never built. Try one card first.",
    )
    for row, note in enumerate(notes):
        yield Label(note, WIDTH / 2, HEIGHT + 5 + 3.5 * row, 1.6)


def _first_pole(line: int) -> float:
    plug, place = divmod(line - 1, PLUG_LINES)
    return 12.7 + plug * _PLUG_PITCH + place * 2 * _POLE_PITCH
