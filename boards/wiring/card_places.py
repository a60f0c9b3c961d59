"""Where the line cards meet the board, and where a line is on a card.

A card holds two shift registers, so a line on a card has an ordinary place in a chain.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from boards.catalogue import Board, Pin
from boards.wiring.circuits import circuit_of
from boards.wiring.places import ChainPlace
from gateware.io.chains import CHIP_BITS, MAX_CHAIN_CHIPS
from gateware.io.terminals import POLARITY, Terminal
from synth.errors import InputError

CARD_CHIPS = 2
CARD_LINES = CARD_CHIPS * CHIP_BITS
PLUG_LINES = 4  # on one pluggable terminal block, with two poles each
CARD_TITLES = {"in": "input card", "out": "contact card"}
# Every contact card delays the clock, and the chains' answers must come back within one period.
MAX_CARDS = {"in": MAX_CHAIN_CHIPS // CARD_CHIPS, "out": 16}

# The pins of a card's Pmod connectors. Pin 1 carries the chain from one contact card to the next.
PMOD_PINS = {
    "chain_clock": "3",
    "chain_latch": "4",
    "chain_enable": "7",
    "out_data": "8",
    "out_return": "9",
    "in_data": "10",
}
PMOD_GROUND, PMOD_SUPPLY = ("5", "11"), ("6", "12")
_PMOD_SIGNALS = 8
_CIRCUITS_ON_CARDS = {"in": "24v-dc", "out": "contact-24v"}


class CardPlace(NamedTuple):
    """Cards of each kind count from 1, starting at the board. So do the lines of a card."""

    direction: str
    card: int
    line: int

    @property
    def title(self) -> str:
        return f"{CARD_TITLES[self.direction]} {self.card}"

    @property
    def plug(self) -> str:
        return f"X{(self.line - 1) // PLUG_LINES + 1}"

    @property
    def poles(self) -> tuple[int, int]:
        """On an input card, + and then −."""
        first = (self.line - 1) % PLUG_LINES * 2 + 1
        return first, first + 1

    @property
    def terminals(self) -> str:
        """Like `X2:3 (+), X2:4 (−)`."""
        marks = (" (+)", " (−)") if self.direction == "in" else ("", "")
        return ", ".join(f"{self.plug}:{x}{y}" for x, y in zip(self.poles, marks, strict=True))

    def __str__(self) -> str:
        return f"{self.title}, line {self.line}, {self.terminals}"


def card_place(place: ChainPlace, direction: str) -> CardPlace:
    card, line = divmod(place.chip * CHIP_BITS + place.bit, CARD_LINES)
    return CardPlace(direction, card + 1, line + 1)


def suits_card(terminal: Terminal) -> bool:
    """Whether a card has this line's circuit. A plain line that names no circuit suits one too,
    unless it carries a polarity: that may be the 220 V pair of a two-wire point."""
    if (circuit := circuit_of(terminal)) is not None:
        return circuit.name in _CIRCUITS_ON_CARDS.values()
    line = replace(terminal.line, circuit=_CIRCUITS_ON_CARDS[terminal.direction])
    try:
        circuit_of(replace(terminal, line=line))
    except InputError:
        return False
    return line.active == "low" and line.adapter != POLARITY


def card_lines(terminals: Iterable[Terminal]) -> Counter[str]:
    """How many of these lines would go on cards, by direction."""
    return Counter(terminal.direction for terminal in terminals if suits_card(terminal))


def fit_on_cards(lines: Mapping[str, int]) -> bool:
    """Whether one board can drive the cards for so many lines in each direction."""
    return all(number <= MAX_CARDS[way] * CARD_LINES for way, number in lines.items())


def whole_pmods(board: Board) -> list[dict[str, Pin]]:
    """The Pmod sockets whose pins are all free for use, each as its pins by their numbers."""
    sockets = (
        {x.header_pin: x for x in board.pins if x.header == header.name and not header.caveat}
        for header in board.headers
        if header.connector[0] == "pmod"
    )
    return [pins for pins in sockets if len(pins) == _PMOD_SIGNALS]


def card_socket(board: Board, service: Mapping[str, Pin]) -> str | None:
    """The Pmod socket that the first card plugs into; None if it needs single wires."""
    for pins in whole_pmods(board):
        if all(service.get(signal) == pins[number] for signal, number in PMOD_PINS.items()):
            return service["chain_clock"].header
    return None
