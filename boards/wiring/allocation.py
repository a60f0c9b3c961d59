"""Give every terminal a place: a pin of the board or, in a station, of a shift register."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from boards.catalogue import BOARDS, Board, Pin
from boards.wiring.allocation_plan import CHAIN_SIGNALS, UART_SIGNALS, Plan, service_signals
from boards.wiring.card_places import (
    CARD_CHIPS,
    CardPlace,
    card_place,
)
from boards.wiring.places import CHAINS, ChainPlace, Place
from gateware.io.chains import CHIP_BITS, MAX_CHAIN_CHIPS, Chains
from gateware.io.terminals import OPEN_DRAIN, Terminal
from synth.errors import CheckFailed, InputError, unknown

__all__ = [
    "CHAIN_SIGNALS",
    "UART_SIGNALS",
    "Allocation",
    "allocate_device",
    "allocate_station",
    "is_open_drain",
    "other_board",
    "service_signals",
]


@dataclass(frozen=True)
class Allocation:
    board: Board
    places: Mapping[str, Place]  # by terminal
    directions: Mapping[str, str]  # by terminal
    service: Mapping[str, Pin] = field(default_factory=dict)  # set aside even while unused
    input_chips: int = 0
    output_chips: int = 0
    has_cards: bool = False  # the chains are made of line cards, and not of loose chips

    @property
    def chips(self) -> dict[str, int]:
        """The length of each chain, by direction."""
        return {"in": self.input_chips, "out": self.output_chips}

    @property
    def cards(self) -> dict[str, int]:
        """The number of line cards, by direction."""
        return {way: chips // CARD_CHIPS * self.has_cards for way, chips in self.chips.items()}

    def card_place(self, terminal: str) -> CardPlace | None:
        """The card, line and terminals of this terminal; None if it is not on a card."""
        place = self.places[terminal]
        if self.has_cards and isinstance(place, ChainPlace):
            return card_place(place, self.directions[terminal])
        return None

    @property
    def chains(self) -> Chains | None:
        """The shift registers as the gateware takes them; None if there is no chip."""
        positions = {
            name: place.chip * CHIP_BITS + place.bit
            for name, place in self.places.items()
            if isinstance(place, ChainPlace)
        }
        chains = Chains(self.input_chips, self.output_chips, positions)
        return chains if chains.longest else None

    @property
    def used_service(self) -> dict[str, Pin]:
        """The service pins that must be wired: the chains' only when there is a chip."""
        return {
            signal: pin
            for signal, pin in self.service.items()
            if signal in UART_SIGNALS or any(self.chips.values())
        }


def allocate_device(
    board: Board, terminals: Sequence[Terminal], fixed: Mapping[str, str]
) -> Allocation:
    """A pin for every terminal. `fixed` names pins, and overrides those that the model names."""
    directions = {terminal.name: terminal.direction for terminal in terminals}
    for name in fixed:
        if name not in directions:
            raise unknown("line", name, directions)
    if len(terminals) > len(board.pins):
        raise _too_few_pins(board, terminals)
    plan = Plan(board)
    for terminal in terminals:
        if terminal.name in fixed:
            plan.fix(terminal, fixed[terminal.name], source="", chains=False)
        elif terminal.pin is not None:
            plan.fix(terminal, terminal.pin, source=terminal.line.place, chains=False)
    for terminal, pin in zip(plan.waiting(terminals), plan.free_pins(), strict=False):
        plan.put(terminal, pin)
    return Allocation(board, {name: plan.places[name] for name in directions}, directions)


def allocate_station(
    board: Board,
    terminals: Sequence[Terminal],
    previous: Allocation | None = None,
    *,
    cards: bool = False,
) -> Allocation:
    """A place for every terminal. Whatever `previous` placed stays, unless its pin is fixed anew.

    The service pins are set aside from the first, so that chains can come later and move nothing.
    A chain never shrinks, since the gateware checks its length against the chips that are fitted.
    With `cards`, or if `previous` has them, the lines that suit a card go on line cards.
    """
    if previous and previous.board != board:
        raise other_board(previous.board, board)
    if previous and cards and not previous.has_cards:
        raise InputError(
            "the station is wired without line cards",
            place="--cards",
            cure="To rewire every line for cards, delete or rename the station's .pins.toml file.",
        )
    cards = previous.has_cards if previous else cards
    plan = Plan(board, has_cards=cards)
    if previous:
        plan.keep(previous, [terminal for terminal in terminals if terminal.pin is None])
    for terminal in terminals:
        if terminal.pin is not None:
            plan.fix(terminal, terminal.pin, source=terminal.line.place, chains=True)
    if not previous:
        plan.set_service_aside()
    if cards:
        plan.fill_cards(terminals)

    # A 74HC595 cannot let go of a line, so open-drain outputs get the board's pins first.
    waiting = sorted(plan.waiting(terminals), key=lambda terminal: not is_open_drain(terminal))
    pins = plan.free_pins()
    if cards and len(waiting) > len(pins):
        raise _no_room_beside_cards(waiting, len(pins))
    if not cards and (len(waiting) > len(pins) or any(plan.chips.values())):
        pins = [pin for pin in pins if not board.header_pins[pin]]  # no need to alter the board
    for terminal, pin in zip(waiting, pins, strict=False):
        plan.put(terminal, pin)
    slots = {direction: plan.free_slots(direction) for direction in CHAINS}
    for terminal in plan.waiting(terminals):
        plan.put(terminal, next(slots[terminal.direction]))

    for direction, chips in plan.chips.items():
        if chips > MAX_CHAIN_CHIPS:
            raise CheckFailed(
                f"these {direction}puts need {chips} {CHAINS[direction].part} chips",
                cure=f"One board drives {MAX_CHAIN_CHIPS}, with {CHIP_BITS} lines on each.",
            )
    return Allocation(
        board,
        places={terminal.name: plan.places[terminal.name] for terminal in terminals},
        directions={terminal.name: terminal.direction for terminal in terminals},
        service=plan.service,
        input_chips=plan.chips["in"],
        output_chips=plan.chips["out"],
        has_cards=cards,
    )


def is_open_drain(terminal: Terminal) -> bool:
    return terminal.line.adapter == OPEN_DRAIN


def other_board(wired: Board, wanted: Board, *, place: str = "") -> InputError:
    return InputError(
        f"the station is wired for the {wired.title}, not the {wanted.title}",
        place=place,
        cure=f"Build with --board {wired.name}; or, to rewire every line for the {wanted.title}, "
        "delete or rename the station's .pins.toml file.",
    )


def _no_room_beside_cards(waiting: Sequence[Terminal], pins: int) -> CheckFailed:
    return CheckFailed(
        f"{len(waiting)} lines, such as '{waiting[0].name}', do not suit a line card, "
        f"and the board has {pins} pins free for them",
        cure="Cards have the circuits '24v-dc' and 'contact-24v'. Use those, or a board with more "
        "pins, or build without --cards.",
    )


def _too_few_pins(board: Board, terminals: Sequence[Terminal]) -> CheckFailed:
    controls = sum(terminal.is_control for terminal in terminals)
    larger = [
        f"--board {other.name} ({len(other.pins)} pins)"
        for other in BOARDS.values()
        if len(other.pins) >= len(terminals)
    ]
    station = "a station file, where lines go to shift registers and controls need no pins"
    return CheckFailed(
        f"{len(terminals)} pins are needed"
        + (f", {controls} of them for controls," if controls else "")
        + f" and the {board.title} has {len(board.pins)} free",
        cure=f"It would fit with {', '.join(larger)}; or as a device in {station}."
        if larger
        else f"No board has so many. It would fit as a device in {station}.",
    )
