"""The connections that are not lines: those of the chains or the cards, and a header UART."""

from collections.abc import Iterator

from boards.wiring.allocation import Allocation
from boards.wiring.card_places import (
    PMOD_GROUND,
    PMOD_PINS,
    PMOD_SUPPLY,
    CardPlace,
    card_socket,
)
from boards.wiring.parts import CHIPS_PER_DRIVER

Row = tuple[str | int, ...]

_UART_ENDS = {
    "uart_rx": "TXD of a 3.3 V serial adapter; join the grounds",
    "uart_tx": "RXD of the serial adapter",
}


def service_rows(allocation: Allocation) -> list[Row]:
    """The rows of `service.csv`, headings first."""
    ends = _UART_ENDS | (_card_ends(allocation) if allocation.has_cards else _chip_ends(allocation))
    return [
        ("signal", "header", "header_pin", "fpga_pin", "connect_to"),
        *(
            (signal, pin.header, pin.header_pin, pin.fpga_pin, ends[signal])
            for signal, pin in allocation.used_service.items()
        ),
        *(_between_cards(allocation) if allocation.has_cards else _between_chips(allocation)),
    ]


def _cards_in_order(allocation: Allocation) -> list[CardPlace]:
    """Contact cards come first, since an input card passes neither their data nor their enable."""
    cards = allocation.cards
    return [CardPlace(way, n + 1, 1) for way in ("out", "in") for n in range(cards[way])]


def _card_ends(allocation: Allocation) -> dict[str, str]:
    return {
        signal: f"J1 pin {pin} of {first.title}"
        for first in _cards_in_order(allocation)[:1]
        for signal, pin in PMOD_PINS.items()
    }


def _between_cards(allocation: Allocation) -> Iterator[Row]:
    if not (cards := _cards_in_order(allocation)):
        return
    first = cards[0].title
    if socket := card_socket(allocation.board, allocation.service):
        yield "cable", socket, "", "", f"J1 of {first}; it makes the six connections above"
    else:
        yield "3.3 V", "", "", "", f"from the board to J1 pin {PMOD_SUPPLY[0]} of {first}"
        for pin in PMOD_GROUND:
            yield "ground", "", "", "", f"from the board to J1 pin {pin} of {first}"
    for card, following in zip(cards, [*cards[1:], None], strict=True):
        if card.direction == "out":
            yield (
                "jumper",
                card.title,
                "JP1",
                "",
                f"set to {'FIRST' if card.card == 1 else 'OTHER'}",
            )
        if card.card == allocation.cards[card.direction]:
            yield "jumper", card.title, "JP2", "", "fit LAST, and on no other card of this kind"
        if following:
            yield "cable", card.title, "J2", "", f"J1 of {following.title}"
    yield "24 V", "", "", "", "X5 of every card: + to pole 1 or 2, and 0 V to pole 3 or 4"


def _chip_ends(allocation: Allocation) -> dict[str, str]:
    inputs, outputs = allocation.input_chips, allocation.output_chips
    drivers = inputs + outputs > CHIPS_PER_DRIVER
    buffered = drivers and f"through a 74LVC244 driver for every {CHIPS_PER_DRIVER} chips"
    ends: dict[str, list[str | int]] = {
        "chain_clock": [
            inputs and "every IN pin 2 (CLK)",
            outputs and "every OUT pin 11 (SRCLK)",
            buffered,
        ],
        "chain_latch": [
            inputs and "every IN pin 1 (SH/LD)",
            outputs and "every OUT pin 12 (RCLK)",
            buffered,
        ],
        "chain_enable": [outputs and "every OUT pin 13 (OE), through the chain guard's transistor"],
        "out_data": [outputs and "OUT0 pin 14 (SER)", inputs and f"IN{inputs - 1} pin 10 (SER)"],
        "out_return": [outputs and f"OUT{outputs - 1} pin 9 (QH')"],
        "in_data": [inputs and "IN0 pin 9 (QH)"],
    }
    return {x: "; ".join(str(end) for end in ends[x] if end) or "nothing" for x in ends}


def _between_chips(allocation: Allocation) -> Iterator[Row]:
    inputs, outputs = allocation.input_chips, allocation.output_chips
    if inputs or outputs:
        forward = (
            "chain_clock, chain_latch and out_data go through a 74LVC244A on the chips' supply"
        )
        yield "chain guard", "", "", "", forward
        back = "in_data and out_return each go through a 74LVC1G17 on the board's 3.3 V"
        yield "chain guard", "", "", "", back
    for chip in range(1, inputs):
        yield "link", f"IN{chip}", "QH", "", f"from pin 9 to IN{chip - 1} pin 10 (SER)"
    for chip in range(outputs - 1):
        yield "link", f"OUT{chip}", "QH'", "", f"from pin 9 to OUT{chip + 1} pin 14 (SER)"
    if inputs:
        yield "3.3 V", "", "", "", "every IN pin 16 (VCC), and every unused input A to H"
        yield "ground", "", "", "", "every IN pin 8 (GND) and pin 15 (CLK INH)"
    if outputs:
        yield "3.3 V", "", "", "", "every OUT pin 16 (VCC) and pin 10 (SRCLR)"
        yield "ground", "", "", "", "every OUT pin 8 (GND)"
