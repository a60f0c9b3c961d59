"""The two kinds of circuit on a line: how their values are worked out, and their nets.

Every circuit has the nets `pin` and `supply` on the imitator's side, an input `ground` too. The
interlocking is joined to `a` and `b`. A load also has `coil_supply` and `coil_return`, and a
three-phase load has `c`.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from boards.wiring.components import (
    PART_TOLERANCE,
    Component,
    Part,
    amps_text,
    component,
    diode_from,
    fuse_between,
    power_rating,
    resistor_between,
    standard_ohms,
)
from gateware.io.terminals import LEVEL, POLARITY

LOGIC_VOLTS = 3.3
PULL_UP_OHMS = 10_000
PULL_DOWN_OHMS = 3_300  # holds a pin below 0.5 V against the FPGA's own pull-up
INDICATOR_OHMS = 1_200  # with less, eight lines would overload the ground pin of a 74HC595
SUPPLY_TOLERANCE = 0.10

OPTOCOUPLER = Part("optocoupler", "PC817 or LTV-817, rank C; 5 kV isolation")
INDICATOR = Part("LED", "red, bright at 2 mA")

_RESISTOR_VOLTS = 150  # the most across one resistor
_TOUCHABLE_VOLTS = 50
_FPGA_PULL_UP_AMPS = 128e-6
_LOWEST_TRANSFER_RATIO = 0.7  # rank C promises 2.0 at 5 mA; less at 1 mA, and with age
_SENSING_LED_VOLTS = 1.2  # the most, at 1 mA
_INDICATOR_VOLTS = (1.6, 2.0)  # the least and the most, at 1 mA
_BRIDGE_VOLTS = 1.4
_DRIVEN_LED_VOLTS = (1.1, 1.5)  # the least and the most, at 5 mA
_DRIVEN_LED_AMPS = 3.8e-3  # the least; the relays promise to close at 3 mA
_PIN_LOW_VOLTS = 0.4
_INPUT_FUSE_AMPS = 0.1
_RESISTOR_WATTS = (0.25, 0.5, 1, 2, 3, 5)
_ZENER_WATTS = (0.5, 1.3)


class Resistors(NamedTuple):
    """Equal resistors in series."""

    number: int
    ohms: int
    watts: float


@dataclass(frozen=True)
class InputCircuit:
    """An optocoupler that pulls its pin low while current flows from `ends[0]` to `ends[1]`.

    A diode carries the other half-wave, so that three such circuits can form a star of their own.
    A full-wave circuit has a bridge instead, and conducts either way.
    """

    name: str
    title: str
    volts: tuple[float, float]  # the lowest and highest nominal supply; RMS if alternating
    off_volts: float  # instantaneous: the pin is surely high up to this
    on_volts: float  # and surely low from this
    zener_volts: float = 0
    shunt_ohms: int = 4_700  # across the LED, so that leakage does not light it
    alternating: bool = False
    adapters: tuple[str, ...] = (LEVEL, POLARITY)
    ends: tuple[str, str] = ("+", "−")
    is_logic: bool = False  # the pin follows a logic level, low for low
    is_full_wave: bool = False
    smoothing_farads: float = 0  # with this, the thresholds are for the mean voltage
    is_on_card: bool = False  # a card's circuit has an indicator

    direction = "in"
    logic_amps = LOGIC_VOLTS / PULL_UP_OHMS

    @property
    def is_hazardous(self) -> bool:
        return self.volts[1] > _TOUCHABLE_VOLTS

    @property
    def highest_volts(self) -> float:
        return self.volts[1] * (1 + SUPPLY_TOLERANCE)

    @property
    def series(self) -> Resistors:
        """The most resistance that still turns the weakest optocoupler on at `on_volts`."""
        amps = (self.logic_amps + _FPGA_PULL_UP_AMPS) / _LOWEST_TRANSFER_RATIO
        amps += _SENSING_LED_VOLTS / self.shunt_ohms
        drop = self.on_volts - self.zener_volts * (1 + PART_TOLERANCE) - _SENSING_LED_VOLTS
        drop -= self.is_full_wave * _BRIDGE_VOLTS + self.is_on_card * _INDICATOR_VOLTS[1]
        number = math.ceil(self.highest_volts * math.sqrt(2) / _RESISTOR_VOLTS)
        ohms = standard_ohms(drop / amps / number)
        # The worst case is a reversed supply, of which the Zener diode takes no share.
        watts = (self.highest_volts / number) ** 2 / (ohms * (1 - PART_TOLERANCE))
        return Resistors(number, ohms, power_rating(watts, _RESISTOR_WATTS))

    @property
    def zener_watts(self) -> float:
        ohms = self.series.number * self.series.ohms * (1 - PART_TOLERANCE)
        amps = (self.highest_volts - self.zener_volts) / ohms
        return power_rating(amps * self.zener_volts * (1 + PART_TOLERANCE), _ZENER_WATTS)

    @property
    def fuse(self) -> str:
        return amps_text(_INPUT_FUSE_AMPS) if self.is_hazardous else ""

    @property
    def diode(self) -> str:
        return "1N4148W" if self.is_on_card else "1N4007"

    @property
    def components(self) -> list[Component]:
        number, ohms, watts = self.series
        nets = ["fused" if self.fuse else "a", *(f"drop{n}" for n in range(1, number + 1))]
        found = [fuse_between("F1", "a", "fused", _INPUT_FUSE_AMPS)] if self.fuse else []
        for index, ends in enumerate(pairwise(nets), 3):
            found.append(resistor_between(f"R{index}", *ends, ohms, watts))
        top, bottom = nets[-1], "b"
        if self.is_full_wave:
            bridge = (top, "plus"), ("b", "plus"), ("minus", top), ("minus", "b")
            found += [diode_from(f"D{n}", *ends) for n, ends in enumerate(bridge, 4)]
            top, bottom = "plus", "minus"
        else:
            found.append(diode_from("D1", bottom, top, self.diode))
        if farads := self.smoothing_farads:
            part = Part("capacitor", f"{farads * 1e6:g} µF, 400 V, film")
            found.append(component("C1", part, top, bottom, size=farads))
        if self.zener_volts:
            part = Part("Zener diode", f"{self.zener_volts:g} V, {self.zener_watts:g} W, 5 %")
            found.append(component("D2", part, top, "passed", size=self.zener_volts))
            top = "passed"
        if self.is_on_card:
            found.append(component("D3", INDICATOR, "shown", top))
            top = "shown"
        return [
            *found,
            resistor_between("R2", top, bottom, self.shunt_ohms),
            component("U1", OPTOCOUPLER, top, bottom, "ground", "pin"),
            resistor_between("R1", "supply", "pin", PULL_UP_OHMS),
        ]

    @property
    def parts(self) -> list[Part]:
        return [each.part for each in self.components]


@dataclass(frozen=True)
class Load:
    """Lamps or resistors that a 24 V relay switches on to the interlocking's feed."""

    relay: Part
    coil_ohms: int
    part: Part
    ohms: float  # when hot
    volts: int  # of the feed; between phases if there are three
    fuse_amps: float
    phases: int = 1
    poles: int = 1  # in series in each phase: DC needs several to break its arc

    @property
    def components(self) -> list[Component]:
        found, contacts = [], []
        for number, phase in enumerate("abc"[: self.phases], 2):
            nets = [f"{phase}{pole}" for pole in range(self.poles + 1)]
            contacts += [net for ends in pairwise(nets) for net in ends]
            end = "star" if self.phases > 1 else "b"
            found.append(fuse_between(f"F{number}", phase, nets[0], self.fuse_amps))
            found.append(component(f"E{number}", self.part, nets[-1], end, size=self.ohms))
        relay = component("K2", self.relay, *contacts, size=self.coil_ohms)
        relay = relay._replace(pins={**relay.pins, "A1": "coil", "A2": "coil_return"})
        return [relay, diode_from("D2", "coil_return", "coil"), *found]


@dataclass(frozen=True)
class OutputCircuit:
    """An isolated switch, closed while its pin is low and open while the pin floats.

    `supply` must be that of the chip whose pin this is. An unpowered chip clamps its pins low, and
    any other supply would then close the switch.
    """

    name: str
    title: str
    switch: Part
    highest_hz: int
    fuse: str = ""  # like "375 mA"
    load_ohms: int = 0  # a pull-up on the interlocking's side, for a logic output
    is_hazardous: bool = False
    highest_volts: float = 0  # that it may switch: DC, or RMS
    highest_amps: float = 0
    limiter: Resistors | None = None  # with a diode, for the detection of a two-wire point
    load: Load | None = None
    led_pins: tuple[str, str] = ("1", "2")  # of the relay: the anode, then the cathode
    is_on_card: bool = False  # a card's circuit has an indicator

    direction = "out"

    @property
    def is_logic(self) -> bool:
        return bool(self.load_ohms)

    @property
    def series(self) -> Resistors:
        volts = LOGIC_VOLTS * (1 - PART_TOLERANCE) - _DRIVEN_LED_VOLTS[1] - _PIN_LOW_VOLTS
        ohms = standard_ohms(volts / _DRIVEN_LED_AMPS)
        return Resistors(1, ohms, power_rating(LOGIC_VOLTS**2 / ohms, _RESISTOR_WATTS))

    @property
    def logic_amps(self) -> float:
        """The most that it draws from the 3.3 V supply."""
        volts = LOGIC_VOLTS * (1 + PART_TOLERANCE)
        amps = (volts - _DRIVEN_LED_VOLTS[0]) / self.series.ohms
        amps += self.is_on_card * (volts - _INDICATOR_VOLTS[0]) / INDICATOR_OHMS
        return amps / (1 - PART_TOLERANCE)

    @property
    def components(self) -> list[Component]:
        found = [resistor_between("R1", "supply", "lit", self.series.ohms, self.series.watts)]
        if self.is_on_card:
            found.append(resistor_between("R2", "supply", "shown", INDICATOR_OHMS))
            found.append(component("D1", INDICATOR, "pin", "shown"))
        if self.is_logic:
            found.append(component("U1", self.switch, "lit", "pin", "b", "a"))
            return [*found, resistor_between("R2", "their_supply", "a", self.load_ohms)]
        first, last = ("coil_supply", "coil") if self.load else ("a", "b")
        volts = 250 if self.is_hazardous and not self.load else 63
        found.append(fuse_between("F1", first, "fused", float(self.fuse.split()[0]) / 1000, volts))
        top = "fused"
        if self.limiter:
            found.append(resistor_between("R2", top, "limited", *self.limiter[1:]))
            found.append(diode_from("D1", "limited", "rectified"))
            top = "rectified"
        anode, cathode = self.led_pins
        found.append(
            Component("K1", self.switch, {anode: "lit", cathode: "pin", "3": top, "4": last})
        )
        return found + (self.load.components if self.load else [])

    @property
    def parts(self) -> list[Part]:
        return [each.part for each in self.components]
