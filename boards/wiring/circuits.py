"""The reference circuits between an interlocking's terminals and the 3.3 V pins, by name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from boards.wiring.components import Part, ohms_text, resistor
from boards.wiring.line_circuits import (
    LOGIC_VOLTS,
    OPTOCOUPLER,
    PULL_DOWN_OHMS,
    PULL_UP_OHMS,
    SUPPLY_TOLERANCE,
    InputCircuit,
    Load,
    OutputCircuit,
    Resistors,
)
from gateware.io.terminals import AC, LEVEL, POLARITY, THREE_PHASE, Terminal
from synth.errors import InputError, unknown

__all__ = [
    "CARD_CIRCUITS",
    "CIRCUITS",
    "LOGIC_VOLTS",
    "PULL_DOWN_OHMS",
    "PULL_UP_OHMS",
    "SUPPLY_TOLERANCE",
    "Circuit",
    "InputCircuit",
    "OutputCircuit",
    "Part",
    "Resistors",
    "check_circuits",
    "circuit_of",
    "get_circuit",
    "ohms_text",
    "resistor",
]

Circuit = InputCircuit | OutputCircuit

_PULSED = (AC, THREE_PHASE, POLARITY)
_INPUT_24V = InputCircuit(
    "24v-dc", "24 V DC input", (24, 24), off_volts=5, on_volts=15, zener_volts=6.8
)
_INPUT_LOW_AC = InputCircuit(
    "12-25v-ac",
    "12–25 V AC input",
    volts=(12, 25),
    off_volts=4,
    on_volts=9,
    zener_volts=4.7,
    alternating=True,
    adapters=_PULSED,
    ends=("feed", "return"),
)
_INPUT_MAINS_AC = InputCircuit(
    "220v-ac",
    "110–220 V AC input",
    volts=(110, 220),  # and so the 127 V from a phase to the star point
    off_volts=30,
    on_volts=65,
    zener_volts=33,
    alternating=True,
    adapters=_PULSED,
    ends=("feed", "return"),
)
# A relay's rating is a peak value, so each contact's fuse is below that rating over √2.
_CONTACT_24V = OutputCircuit(
    "contact-24v",
    "Contact output, up to 30 V AC or DC and 250 mA",
    Part("solid-state relay", "AQY212EH; 60 V, 550 mA, 5 kV isolation"),
    highest_hz=75,
    fuse="375 mA",
    highest_volts=30,
    highest_amps=0.25,
)
_LAMP_RELAY = Part("relay", "G5RL-1A-E-HR, 24 V DC coil; 16 A, 100 A inrush")
_CONTACTOR = Part("contactor", "LC1D09BD, 24 V DC coil; three poles")


def _full_wave(circuit: InputCircuit) -> InputCircuit:
    name, title = f"{circuit.name}-full-wave", f"{circuit.title}, full-wave"
    return replace(circuit, name=name, title=title, adapters=(AC,), is_full_wave=True)


def _loaded(name: str, title: str, load: Load) -> OutputCircuit:
    is_hazardous = load.volts > _CONTACT_24V.highest_volts
    return replace(
        _CONTACT_24V, name=name, title=title, highest_hz=1, load=load, is_hazardous=is_hazardous
    )


def _lamp(watts: int) -> OutputCircuit:
    lamp = Part("signal lamp", f"ЖС12-{watts}; 12 V, {watts} W")
    load = Load(_LAMP_RELAY, 1440, lamp, 12**2 / watts, volts=12, fuse_amps=4)
    return _loaded(f"lamp-{watts}w", f"Lamp load, 12 V and {watts} W", load)


def _motor(ohms: int, watts: int, **arrangement: int) -> Load:
    return Load(_CONTACTOR, 107, resistor(ohms, watts), ohms, 220, fuse_amps=4, **arrangement)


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
    _INPUT_24V,
    _INPUT_LOW_AC,
    InputCircuit(
        "110v-dc", "110 V DC input", (110, 110), off_volts=35, on_volts=70, zener_volts=39
    ),
    InputCircuit(
        "220v-dc", "220 V DC input", (220, 220), off_volts=70, on_volts=140, zener_volts=75
    ),
    _INPUT_MAINS_AC,
    # The bridge takes a part of the Zener's drop, and so small a Zener diode has a soft knee.
    replace(_full_wave(_INPUT_LOW_AC), zener_volts=3.3, off_volts=3),
    _full_wave(_INPUT_MAINS_AC),
    InputCircuit(
        "two-wire-command",
        "Working current of a two-wire point, 220 V DC",
        volts=(220, 220),
        off_volts=125,  # the detection is 110 V, with AC on top of it
        on_volts=190,
        zener_volts=150,
        smoothing_farads=1.5e-6,
    ),
    OutputCircuit(
        "contact",
        "Contact output, up to 250 V AC or DC and 24 mA",
        Part("solid-state relay", "AQY216EH; 600 V, 50 mA, 5 kV isolation"),
        highest_hz=100,
        fuse="32 mA",
        is_hazardous=True,
        highest_volts=250,
        highest_amps=0.024,
    ),
    _CONTACT_24V,
    OutputCircuit("5v-ttl-out", "5 V TTL output", OPTOCOUPLER, highest_hz=1000, load_ohms=4_700),
    OutputCircuit(
        "two-wire-detection",
        "Detection of a two-wire point",
        Part("solid-state relay", "AQZ204; 400 V, 500 mA, 2.5 kV isolation"),
        highest_hz=1,
        fuse="315 mA",
        is_hazardous=True,
        led_pins=("2", "1"),
        limiter=Resistors(1, 1_000, 100),  # takes the working voltage for as long as it lasts
    ),
    _lamp(15),
    _lamp(25),
    _loaded("motor-dc", "Point motor load, 220 V DC and 2.2 A", _motor(100, 1000, poles=3)),
    _loaded("motor-three-phase", "Point motor load, 3 × 220 V and 2 A", _motor(62, 500, phases=3)),
)
CIRCUITS: Mapping[str, Circuit] = {circuit.name: circuit for circuit in _CIRCUITS}

# The circuit on each line of a card, by direction. The indicator takes a part of the Zener's drop.
CARD_CIRCUITS: Mapping[str, Circuit] = {
    "in": replace(
        _INPUT_24V,
        name="input-card",
        title="One line of the input card, 24 V DC",
        zener_volts=4.7,
        is_on_card=True,
    ),
    "out": replace(
        _CONTACT_24V,
        name="contact-card",
        title="One line of the contact card, up to 30 V and 250 mA",
        is_on_card=True,
    ),
}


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
        gives = "the same pulses for either polarity" if circuit.is_full_wave else gives
        cure = f'Write adapter = "{circuit.adapters[0]}", or choose another circuit.'
        raise refusal(f"gives {gives}, which the adapter '{line.adapter}' cannot read", cure)
    elif line.active == "high" and line.adapter != LEVEL and not circuit.is_logic:
        cause = "pulls its pin low, so a dead line would look live"
        raise refusal(cause, 'Write active = "low".')
    return circuit


def check_circuits(terminals: Iterable[Terminal]) -> None:
    for terminal in terminals:
        circuit_of(terminal)
