"""The electrical parameters of track circuits: a station's `[rail_lines]` table."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from synth.model import Model
from synth.support.document import Node
from synth.support.units import parse_frequency, parse_quantity
from wayside.stations.names import normalised, unknown_name
from wayside.stations.track_entries import parse_length
from wayside.track.layout import Layout

TONE_HZ = 400  # a circuit of at least this frequency has no insulated joints, unless it says so
# The faults of a track circuit's model by which the line's state reaches its relay.
DROPS_OUT, STAYS_UP = "false_occupancy", "false_clear"
_OHMS = ("ω", "ohm", "ом")


@dataclass(frozen=True)
class RailLine:
    """Metres, hertz, ohms, Ω·km of ballast and RMS volts. The defaults are typical."""

    length: float = 1000
    frequency: float = 50
    ballast: float = 1  # the worst for which the circuit is adjusted
    dry_ballast: float = 50
    pick_up: float = 0.5
    drop: float = 0.4
    shunt: float = 0.06
    generator: float | None = None  # None: adjusted for the worst ballast
    feed_resistance: float = 0.4
    receiver_resistance: float = 0.4
    rail_impedance: float | None = None  # Ω/km; None: typical for the frequency
    rail_angle: float = 0  # degrees
    jointless: bool = False


class _Quantity(NamedTuple):
    what: str
    units: Mapping[str, Fraction]
    example: str
    least: float
    most: float


def _units(*names: str) -> dict[str, Fraction]:
    return dict.fromkeys(names, Fraction(1))


_BALLAST_UNITS = (
    f"{o}{dot}{km}" for o in _OHMS for dot in ("·", "*", "⋅", "") for km in ("km", "км")
)
_BALLAST = _Quantity("ballast", _units(*_BALLAST_UNITS), "1ohm*km", 0.01, 10_000)
_RESISTANCE = _Quantity("resistance", _units(*_OHMS), "0.06ohm", 0.001, 10_000)
_VOLTS = _units("v", "в") | dict.fromkeys(("mv", "мв"), Fraction(1, 1000))
_VOLTAGE = _Quantity("voltage", _VOLTS, "0.5V", 0.001, 1000)
_PER_KM = _units(*(f"{o}/{km}" for o in _OHMS for km in ("km", "км")))
_QUANTITIES = {
    "length": _Quantity("length", {}, "m", 10, 10_000),
    "frequency": _Quantity("frequency", {}, "Hz", 10, 6000),
    **dict.fromkeys(("ballast", "dry_ballast"), _BALLAST),
    **dict.fromkeys(("pick_up", "drop", "generator"), _VOLTAGE),
    **dict.fromkeys(("shunt", "feed_resistance", "receiver_resistance"), _RESISTANCE),
    "rail_impedance": _Quantity("rail impedance", _PER_KM, "0.8ohm/km", 0.01, 50),
    "rail_angle": _Quantity("angle", _units("°", "deg"), "65deg", 0, 90),
}


def read_quantity(table: Node, key: str) -> float:
    """The value of one of `RailLine`'s keys, written with its unit."""
    written, (what, units, example, least, most) = table.get(key), _QUANTITIES[key]
    parse = {"length": parse_length, "frequency": parse_frequency}.get(
        key, lambda text: parse_quantity(text, units, what=what, example=example)
    )
    if not least <= (value := float(written.parse(parse))) <= most:
        unit = example.lstrip("0123456789.")
        raise written.error(f"'{key}' must be from {least:g}{unit} to {most:g}{unit}")
    return value


def read_rail_line(table: Node, length: float = RailLine.length) -> RailLine:
    table.only(*_QUANTITIES, "jointless")
    given: dict[str, Any] = {key: read_quantity(table, key) for key in _QUANTITIES if key in table}
    if ("rail_impedance" in given) != ("rail_angle" in given):
        raise table.error("'rail_impedance' and 'rail_angle' go together", "Give both, or neither.")
    if ("pick_up" in given) != ("drop" in given):
        raise table.error("'pick_up' and 'drop' go together", "Give both, or neither.")
    is_tone = given.get("frequency", 0) >= TONE_HZ
    given["jointless"] = table.get("jointless", is_tone).of_type(bool)
    given.setdefault("dry_ballast", max(RailLine.dry_ballast, given.get("ballast", 0)))
    given.setdefault("length", length)
    line = RailLine(**given)
    if line.drop > line.pick_up:
        raise table.get("drop").error("a receiver cannot drop above its pick-up voltage")
    if line.dry_ballast < line.ballast:
        raise table.get("dry_ballast").error("dry ballast cannot be worse than the worst ballast")
    return line


def read_rail_lines(
    tables: Node, devices: Mapping[str, Model], layout: Layout
) -> dict[str, RailLine]:
    """A line with no length has that of its section's track."""
    circuits = [x for x, y in devices.items() if {DROPS_OUT, STAYS_UP} <= set(y.faults)]
    lines = {}
    for key, table in tables.items():
        if (name := normalised(key)) not in circuits:
            raise unknown_name("track circuit", name, circuits, place=table.place)
        laid = sum(layout.pieces[piece].length for piece in layout.sections.get(name, ()))
        if not (laid or "length" in table):
            raise table.error(f"'{name}' is not on the layout", "Give its `length`.")
        lines[name] = read_rail_line(table, float(laid))
    return lines
