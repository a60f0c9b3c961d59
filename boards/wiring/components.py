"""Parts, and the nets that join them. Parts lists, ngspice and the line cards all read these."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

PART_TOLERANCE = 0.05  # of resistors, Zener diodes and the 3.3 V supply

_DERATING = 0.5  # the share of its rated power that a part may dissipate
_E24 = (
    *(10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30),
    *(33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91),
)


class Part(NamedTuple):
    """What to buy."""

    kind: str
    value: str


class Component(NamedTuple):
    """A part in its place. `pins` gives the net of each pin, by its number on the package.

    Pin 1 of a diode is its cathode. `size` is in ohms, farads, volts or amperes, as suits the part.
    """

    name: str
    part: Part
    pins: Mapping[str, str]
    size: float = 0


def component(name: str, part: Part, *nets: str, size: float = 0) -> Component:
    """A component whose pins, from 1 on, are on these nets. An empty name leaves a pin free."""
    return Component(name, part, {str(pin): net for pin, net in enumerate(nets, 1) if net}, size)


def ohms_text(ohms: float) -> str:
    return f"{ohms / 1000:g} kΩ" if ohms >= 1000 else f"{ohms:g} Ω"


def amps_text(amps: float) -> str:
    return f"{amps:g} A" if amps >= 1 else f"{amps * 1000:g} mA"


def resistor(ohms: int, watts: float = 0.25) -> Part:
    return Part("resistor", f"{ohms_text(ohms)}, {watts:g} W, 5 %")


def resistor_between(name: str, one: str, other: str, ohms: int, watts: float = 0.25) -> Component:
    return component(name, resistor(ohms, watts), one, other, size=ohms)


def diode_from(name: str, anode: str, cathode: str, value: str = "1N4007") -> Component:
    return component(name, Part("diode", value), cathode, anode)


def fuse_between(name: str, one: str, other: str, amps: float, volts: int = 250) -> Component:
    """A fuse of over an ampere carries a lamp or a motor, and is slow to let the inrush pass."""
    speed = "slow" if amps > 1 else "fast"
    part = Part("fuse", f"{amps_text(amps)} {speed}, rated for {volts} V AC and DC")
    return component(name, part, one, other, size=amps)


def standard_ohms(most: float) -> int:
    """The largest E24 value that is at most `most`, even at the top of its tolerance."""
    values = (value * 10**power for power in range(6) for value in _E24)
    return max(value for value in values if value * (1 + PART_TOLERANCE) <= most)


def power_rating(watts: float, ratings: Iterable[float]) -> float:
    """The smallest of `ratings` at which a part that dissipates `watts` runs cool."""
    return min(rating for rating in ratings if watts <= rating * _DERATING)
