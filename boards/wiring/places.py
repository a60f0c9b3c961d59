"""Where a line can be wired: a pin of the board, or a pin of a shift register."""

import re
from dataclasses import dataclass

from boards.catalogue import Board, Pin
from gateware.io.chains import MAX_CHAIN_CHIPS
from synth.errors import InputError, unknown


@dataclass(frozen=True)
class ChainPlace:
    """Chip 0 is nearest the FPGA; bit 0 is pin A or QA. The line's direction says which chain."""

    chip: int
    bit: int


Place = Pin | ChainPlace


@dataclass(frozen=True)
class Chain:
    prefix: str  # of the chips' names
    part: str
    pin_names: tuple[str, ...]
    package_pins: tuple[int, ...]  # DIP-16 and SO-16


CHAINS = {
    "in": Chain("IN", "74HC165", tuple("ABCDEFGH"), (11, 12, 13, 14, 3, 4, 5, 6)),
    "out": Chain("OUT", "74HC595", tuple(f"Q{x}" for x in "ABCDEFGH"), (15, 1, 2, 3, 4, 5, 6, 7)),
}
_CHIP = re.compile(r"(IN|OUT)([0-9]{1,6})")


def place_text(place: Place, direction: str) -> str:
    """`PMOD1A:3`, `IN0:A` or `OUT2:QH`, as `parse_place` reads it."""
    if isinstance(place, Pin):
        return str(place)
    chain = CHAINS[direction]
    return f"{chain.prefix}{place.chip}:{chain.pin_names[place.bit]}"


def parse_place(board: Board, text: str, direction: str) -> Place:
    header, _, name = _tidy(text).partition(":")
    chip = _CHIP.fullmatch(header)
    if not chip:
        return parse_pin(board, text)
    chain = CHAINS[direction]
    if chip[1] != chain.prefix or name not in chain.pin_names:
        first, *_, last = chain.pin_names
        raise InputError(
            f"'{text}' is not a place for an {direction}put",
            cure=f"{direction.title()}puts go to the {chain.part} chips, at places "
            f"like {chain.prefix}0:{first} to {chain.prefix}0:{last}.",
        )
    if int(chip[2]) >= MAX_CHAIN_CHIPS:
        raise InputError(f"'{text}' is past the limit of {MAX_CHAIN_CHIPS} chips in a chain")
    return ChainPlace(int(chip[2]), chain.pin_names.index(name))


def parse_pin(board: Board, text: str) -> Pin:
    """A free pin, written as HEADER:PIN or as the FPGA's own pin."""
    wanted = _tidy(text)
    header, colon, _ = wanted.partition(":")
    cure = f"`wayside boards {board.name}` lists the free pins; write one like {board.pins[0]}."
    pin = next((pin for pin in board.header_pins if wanted in (str(pin), pin.fpga_pin)), None)
    if use := board.shared.get(pin.fpga_pin if pin else wanted):
        raise InputError(f"pin {text} is shared with the {use} of the {board.title}", cure=cure)
    if pin:
        return pin
    headers = [each.name for each in board.headers]
    if colon and header not in headers:
        raise unknown(f"{board.title} header", header, headers)
    raise InputError(f"the {board.title} has no signal pin '{text}' on its headers", cure=cure)


def _tidy(text: str) -> str:
    return "".join(text.upper().split())
