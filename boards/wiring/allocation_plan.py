"""An allocation in the making: which places are taken, and by whom."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from math import ceil
from typing import TYPE_CHECKING

from boards.catalogue import Board, Pin
from boards.wiring.card_places import (
    CARD_CHIPS,
    CARD_LINES,
    CARD_TITLES,
    MAX_CARDS,
    PMOD_PINS,
    card_place,
    card_socket,
    suits_card,
    whole_pmods,
)
from boards.wiring.places import CHAINS, ChainPlace, Place, parse_place, place_text
from gateware.io.chains import CHIP_BITS
from gateware.io.terminals import Terminal
from synth.errors import CheckFailed, InputError

if TYPE_CHECKING:
    from boards.wiring.allocation import Allocation

CHAIN_SIGNALS = ("chain_clock", "chain_latch", "chain_enable", "out_data", "out_return", "in_data")
UART_SIGNALS = ("uart_rx", "uart_tx")  # as the FPGA sees them


def service_signals(board: Board) -> tuple[str, ...]:
    """What a station needs pins for, apart from its lines."""
    return CHAIN_SIGNALS if board.has_uart else CHAIN_SIGNALS + UART_SIGNALS


class Plan:
    """Hands out places, and refuses one that is taken."""

    def __init__(self, board: Board, *, has_cards: bool = False) -> None:
        self.board, self.has_cards = board, has_cards
        self.places: dict[str, Place] = {}
        self.service: dict[str, Pin] = {}
        self.chips = dict.fromkeys(CHAINS, 0)
        self.holders: dict[str, str] = {}  # a place's text: who has it
        self.kept: set[str] = set()  # holders that are there because they were before

    def put(self, terminal: Terminal, place: Place) -> None:
        self.places[terminal.name] = place
        self.holders[place_text(place, terminal.direction)] = terminal.name
        if isinstance(place, ChainPlace):
            self.chips[terminal.direction] = max(self.chips[terminal.direction], place.chip + 1)

    def keep(self, previous: "Allocation", terminals: Sequence[Terminal]) -> None:
        self.chips = previous.chips
        self._serve(previous.service)
        for terminal in terminals:
            if previous.directions.get(terminal.name) == terminal.direction:
                self.put(terminal, previous.places[terminal.name])
        self.kept = set(self.holders.values())

    def fix(self, terminal: Terminal, text: str, *, source: str, chains: bool) -> None:
        def refusal(cause: str, cure: str) -> InputError:
            return InputError(f"'{terminal.name}': {cause}", place=source, cure=cure)

        try:
            place = parse_place(self.board, text, terminal.direction)
        except InputError as error:
            raise refusal(error.cause, error.cure) from None
        if isinstance(place, ChainPlace) and not chains:
            cure = f"Name a pin of the board, like {self.board.pins[0]}."
            raise refusal(f"{text} is on a shift register, and only stations have those", cure)
        written = place_text(place, terminal.direction)
        if (holder := self.holders.get(written)) is not None:
            cure = "Fix one of the two to another pin."
            if holder in self.kept:
                cure = (
                    f"Choose another pin; or give '{holder}' another place in the station's "
                    ".pins.toml file, and move its wire."
                )
            raise refusal(f"pin {written} is taken by '{holder}'", cure)
        self.put(terminal, place)

    def fill_cards(self, terminals: Sequence[Terminal]) -> None:
        for terminal in terminals:
            place = self.places.get(terminal.name)
            if isinstance(place, ChainPlace) and not suits_card(terminal):
                raise InputError(
                    f"'{terminal.name}' is on {card_place(place, terminal.direction).title}, "
                    "which has no circuit for this line",
                    place=terminal.line.place,
                    cure="Cards are for 24 V only. Take its wires off the card, and delete its "
                    "place from the station's .pins.toml file or from its `pins`.",
                )
        slots = {direction: self.free_slots(direction) for direction in CHAINS}
        for terminal in filter(suits_card, self.waiting(terminals)):
            self.put(terminal, next(slots[terminal.direction]))
        for direction, chips in self.chips.items():
            if (needed := ceil(chips / CARD_CHIPS)) > (most := MAX_CARDS[direction]):
                raise CheckFailed(
                    f"these {direction}puts need {needed} {CARD_TITLES[direction]}s",
                    cure=f"One board drives {most}, with {CARD_LINES} lines on each.",
                )
            self.chips[direction] = needed * CARD_CHIPS

    def set_service_aside(self) -> None:
        signals, free = service_signals(self.board), self.free_pins()
        sockets = [pins for pins in whole_pmods(self.board) if set(pins.values()) <= set(free)]
        if self.has_cards and sockets and signals == CHAIN_SIGNALS:
            self._serve({signal: sockets[-1][PMOD_PINS[signal]] for signal in signals})
            return
        if len(free) < len(signals):
            raise InputError(
                f"the fixed pins leave {len(free)} of the {self.board.title}'s pins free",
                cure=f"Fix fewer: a station keeps {len(signals)} for {', '.join(signals)}.",
            )
        end = max(len(signals), sum(not self.board.header_pins[pin] for pin in free))
        self._serve(dict(zip(signals, free[end - len(signals) : end], strict=True)))

    def _serve(self, service: Mapping[str, Pin]) -> None:
        self.service = dict(service)
        self.holders.update({str(pin): signal for signal, pin in service.items()})

    def waiting(self, terminals: Sequence[Terminal]) -> list[Terminal]:
        """Those with no place yet. Lines come before controls, to get the handier pins."""
        unplaced = (terminal for terminal in terminals if terminal.name not in self.places)
        return sorted(unplaced, key=lambda terminal: terminal.is_control)

    @property
    def card_socket(self) -> str | None:
        """The plug of the first card covers the whole of this header."""
        return card_socket(self.board, self.service) if self.has_cards else None

    def free_pins(self) -> list[Pin]:
        free = (pin for pin in self.board.pins if str(pin) not in self.holders)
        return [pin for pin in free if pin.header != self.card_socket]

    def free_slots(self, direction: str) -> Iterator[ChainPlace]:
        slots = (ChainPlace(*divmod(number, CHIP_BITS)) for number in count())
        return (slot for slot in slots if place_text(slot, direction) not in self.holders)
