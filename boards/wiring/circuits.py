"""Reference circuits between an interlocking's terminals and the 3.3 V pins, with their values."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gateware.io.terminals import AC, LEVEL, POLARITY, THREE_PHASE, Terminal
from synth.errors import InputError, unknown

LOGIC_VOLTS = 3.3
PULL_UP_OHMS = 10_000
PULL_DOWN_OHMS = 3_300  # holds a pin below 0.5 V against the FPGA's own pull-up
SUPPLY_TOLERANCE = 0.10

_PART_TOLERANCE = 0.05  # of resistors, Zener diodes and the 3.3 V supply
_DERATING = 0.5  # the share of its rated power that a part may dissipate
_RESISTOR_VOLTS = 150  # the most across one resistor
_TOUCHABLE_VOLTS = 50
_FPGA_PULL_UP_AMPS = 128e-6
_LOWEST_TRANSFER_RATIO = 0.7  # rank C promises 2.0 at 5 mA; less at 1 mA, and with age
_SENSING_LED_VOLTS = 1.2  # the most, at 1 mA
_DRIVEN_LED_VOLTS = (1.1, 1.5)  # the least and the most, at 5 mA
_DRIVEN_LED_AMPS = 3.8e-3  # the least; the relays promise to close at 3 mA
_PIN_LOW_VOLTS = 0.4

_E24 = (
    *(10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30),
    *(33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91),
)
_RESISTOR_WATTS = (0.25, 0.5, 1, 2, 3, 5)
_ZENER_WATTS = (0.5, 1.3)
_OPTOCOUPLER = "PC817 or LTV-817, rank C; 5 kV isolation"


class Part(NamedTuple):
    kind: str
    value: str


class Resistors(NamedTuple):
    """Equal resistors in series."""

    number: int
    ohms: int
    watts: float


def ohms_text(ohms: float) -> str:
    return f"{ohms / 1000:g} kΩ" if ohms >= 1000 else f"{ohms:g} Ω"


def resistor(ohms: int, watts: float = 0.25) -> Part:
    return Part("resistor", f"{ohms_text(ohms)}, {watts:g} W, 5 %")


@dataclass(frozen=True)
class InputCircuit:
    """An optocoupler that pulls its pin low while current flows from `ends[0]` to `ends[1]`.

    A diode carries the other half-wave, so that three such circuits can form a star of their own.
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
        drop = self.on_volts - self.zener_volts * (1 + _PART_TOLERANCE) - _SENSING_LED_VOLTS
        number = math.ceil(self.highest_volts * math.sqrt(2) / _RESISTOR_VOLTS)
        ohms = _standard_ohms(drop / amps / number)
        # The worst case is a reversed supply, of which the Zener diode takes no share.
        watts = (self.highest_volts / number) ** 2 / (ohms * (1 - _PART_TOLERANCE))
        return Resistors(number, ohms, _rating(watts, _RESISTOR_WATTS))

    @property
    def zener_watts(self) -> float:
        ohms = self.series.number * self.series.ohms * (1 - _PART_TOLERANCE)
        amps = (self.highest_volts - self.zener_volts) / ohms
        return _rating(amps * self.zener_volts * (1 + _PART_TOLERANCE), _ZENER_WATTS)

    @property
    def fuse(self) -> str:
        return "100 mA" if self.is_hazardous else ""

    @property
    def parts(self) -> list[Part]:
        number, ohms, watts = self.series
        zener = Part("Zener diode", f"{self.zener_volts:g} V, {self.zener_watts:g} W, 5 %")
        return [
            *_fuses(self.fuse),
            *[resistor(ohms, watts)] * number,
            Part("diode", "1N4007"),
            *([zener] if self.zener_volts else []),
            resistor(self.shunt_ohms),
            Part("optocoupler", _OPTOCOUPLER),
            resistor(PULL_UP_OHMS),
        ]


@dataclass(frozen=True)
class OutputCircuit:
    """An isolated switch, closed while its pin is low and open while the pin floats."""

    name: str
    title: str
    switch: Part
    highest_hz: int
    fuse: str = ""
    load_ohms: int = 0  # a pull-up on the interlocking's side, for a logic output
    is_hazardous: bool = False

    direction = "out"

    @property
    def is_logic(self) -> bool:
        return bool(self.load_ohms)

    @property
    def series(self) -> Resistors:
        volts = LOGIC_VOLTS * (1 - _PART_TOLERANCE) - _DRIVEN_LED_VOLTS[1] - _PIN_LOW_VOLTS
        ohms = _standard_ohms(volts / _DRIVEN_LED_AMPS)
        return Resistors(1, ohms, _rating(LOGIC_VOLTS**2 / ohms, _RESISTOR_WATTS))

    @property
    def logic_amps(self) -> float:
        """The most that it draws from the 3.3 V supply."""
        volts = LOGIC_VOLTS * (1 + _PART_TOLERANCE) - _DRIVEN_LED_VOLTS[0]
        return volts / (self.series.ohms * (1 - _PART_TOLERANCE))

    @property
    def parts(self) -> list[Part]:
        load = [resistor(self.load_ohms)] if self.load_ohms else []
        return [
            resistor(self.series.ohms, self.series.watts),
            self.switch,
            *load,
            *_fuses(self.fuse),
        ]


def _fuses(rating: str) -> list[Part]:
    return [Part("fuse", f"{rating} fast, rated for 250 V AC and DC")] if rating else []


def _standard_ohms(most: float) -> int:
    """The largest E24 value that is at most `most`, even at the top of its tolerance."""
    values = (value * 10**power for power in range(6) for value in _E24)
    return max(value for value in values if value * (1 + _PART_TOLERANCE) <= most)


def _rating(watts: float, ratings: Iterable[float]) -> float:
    return min(rating for rating in ratings if watts <= rating * _DERATING)


Circuit = InputCircuit | OutputCircuit

_PULSED = (AC, THREE_PHASE, POLARITY)
_CIRCUITS: tuple[Circuit, ...] = (
    InputCircuit(
        "5v-ttl",
        "5 V TTL input",
        volts=(5, 5),
        off_volts=1.6,
        on_volts=3.5,
        shunt_ohms=1_000,
        is_logic=True,
        adapters=(LEVEL, *_PULSED),
        ends=("their +5 V", "TTL output"),
    ),
    InputCircuit("24v-dc", "24 V DC input", (24, 24), off_volts=5, on_volts=15, zener_volts=6.8),
    InputCircuit(
        "12-25v-ac",
        "12–25 V AC input",
        volts=(12, 25),
        off_volts=4,
        on_volts=9,
        zener_volts=4.7,
        alternating=True,
        adapters=_PULSED,
        ends=("feed", "return"),
    ),
    InputCircuit(
        "110v-dc", "110 V DC input", (110, 110), off_volts=35, on_volts=70, zener_volts=39
    ),
    InputCircuit(
        "220v-dc", "220 V DC input", (220, 220), off_volts=70, on_volts=140, zener_volts=75
    ),
    InputCircuit(
        "220v-ac",
        "110–220 V AC input",
        volts=(110, 220),  # and so the 127 V from a phase to the star point
        off_volts=30,
        on_volts=65,
        zener_volts=33,
        alternating=True,
        adapters=_PULSED,
        ends=("feed", "return"),
    ),
    OutputCircuit(
        "contact",
        "Contact output, up to 250 V AC or DC and 40 mA",
        Part("solid-state relay", "AQY216EH; 600 V, 50 mA, 5 kV isolation"),
        highest_hz=100,
        fuse="50 mA",
        is_hazardous=True,
    ),
    OutputCircuit(
        "contact-24v",
        "Contact output, up to 30 V AC or DC and 400 mA",
        Part("solid-state relay", "AQY212EH; 60 V, 550 mA, 5 kV isolation"),
        highest_hz=75,
        fuse="500 mA",
    ),
    OutputCircuit(
        "5v-ttl-out",
        "5 V TTL output",
        Part("optocoupler", _OPTOCOUPLER),
        highest_hz=1000,
        load_ohms=4_700,
    ),
)
CIRCUITS: Mapping[str, Circuit] = {circuit.name: circuit for circuit in _CIRCUITS}


def get_circuit(name: str, *, place: str = "") -> Circuit:
    """The circuit of this name, whatever its case and punctuation: `24 V DC` will do."""

    def bare(text: str) -> str:
        return re.sub(r"[\W_]", "", text.lower())

    for circuit in _CIRCUITS:
        if bare(name) == bare(circuit.name):
            return circuit
    error = unknown("circuit", name, CIRCUITS, place=place)
    error.cure = f"Choose by the voltage, from: {', '.join(CIRCUITS)}."  # a near name is no guide
    raise error


def circuit_of(terminal: Terminal) -> Circuit | None:
    """The circuit that the terminal's line names, refused if the two would not work together."""
    line = terminal.line
    if line.circuit is None:
        return None
    circuit = get_circuit(line.circuit, place=line.place)

    def refusal(cause: str, cure: str) -> InputError:
        cause = f"the circuit '{circuit.name}' on '{line.name}' {cause}"
        return InputError(cause, place=line.place, cure=cure)

    if circuit.direction != terminal.direction:
        names = ", ".join(each.name for each in _CIRCUITS if each.direction == terminal.direction)
        raise refusal(f"is not for an {terminal.direction}put", f"Choose one of: {names}.")
    if isinstance(circuit, OutputCircuit):
        if (line.frequency or 0) > circuit.highest_hz:
            cure = f"Choose at most {circuit.highest_hz} Hz, or the circuit '5v-ttl-out'."
            raise refusal("is too slow for this frequency", cure)
    elif line.adapter not in circuit.adapters:
        gives = "pulses" if circuit.alternating else "a steady level"
        cure = f'Write adapter = "{circuit.adapters[0]}", or choose another circuit.'
        raise refusal(f"gives {gives}, which the adapter '{line.adapter}' cannot read", cure)
    elif line.active == "high" and line.adapter != LEVEL and not circuit.is_logic:
        cause = "pulls its pin low, so a dead line would look live"
        raise refusal(cause, 'Write active = "low".')
    return circuit


def check_circuits(terminals: Iterable[Terminal]) -> None:
    for terminal in terminals:
        circuit_of(terminal)
