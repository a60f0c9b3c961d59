"""What stands between the FPGA board and shift registers that have a supply of their own.

Either supply may be missing. An unpowered iCE40 or 74HC chip clamps its pins to its own dead
supply: it pulls them low, and is half powered through them. 74LVC chips have no such clamp, so each
signal crosses through a 74LVC buffer that is powered from the side which receives it.

The nets `supply` and `board_supply` are the two 3.3 V supplies. They share `ground`.
"""

from collections.abc import Sequence

from boards.wiring.components import Component, Part, component, resistor_between

BUFFERED = ("chain_clock", "chain_latch", "out_data")  # on their way from the board
BASE_OHMS = 47_000
IDLE_OHMS = 100_000  # holds an input still while nothing drives it

OCTAL_BUFFER = Part("buffer", "74LVC244A")
RETURN_BUFFER = Part("buffer", "74LVC1G17")
TRANSISTOR = Part("transistor", "MMBT3904 or 2N3904")
DECOUPLING = Part("capacitor", "100 nF ceramic")

_BUFFER_PINS = ((2, 18), (4, 16), (6, 14), (8, 12), (11, 9), (13, 7), (15, 5), (17, 3))
BUFFER_CHANNELS = len(_BUFFER_PINS)


def enable_gate(pull_up_ohms: int) -> list[Component]:
    """Pulls `output_enable` low only while the board has power and holds `chain_enable` low."""
    return [
        component("Q1", TRANSISTOR, "base", "chain_enable", "output_enable"),
        resistor_between("R1", "board_supply", "base", BASE_OHMS),
        resistor_between("R2", "base", "chain_enable", IDLE_OHMS),
        resistor_between("R3", "supply", "output_enable", pull_up_ohms),
    ]


def forward_buffer(name: str, channels: Sequence[tuple[str, str]]) -> Component:
    """Drives the second net of each pair from the first, on the shift registers' supply."""
    pins = {"1": "ground", "19": "ground", "10": "ground", "20": "supply"}
    pins |= {str(into): "ground" for into, _ in _BUFFER_PINS}
    for (into, out_of), (source, sink) in zip(_BUFFER_PINS, channels, strict=False):
        pins |= {str(into): source, str(out_of): sink}
    return Component(name, OCTAL_BUFFER, pins)


def return_buffer(name: str, source: str, sink: str) -> Component:
    """Drives a pin of the FPGA from the board's own supply."""
    return component(name, RETURN_BUFFER, "", source, "ground", sink, "board_supply")


def decoupling(name: str, supply: str = "supply") -> Component:
    return component(name, DECOUPLING, supply, "ground", size=100e-9)
