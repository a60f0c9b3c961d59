"""Give every terminal a place: a pin of the board or, in a station, of a shift register."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from boards.catalogue import BOARDS, Board, Pin
from boards.wiring.places import CHAINS, ChainPlace, Place, parse_place, place_text
from gateware.io.chains import CHIP_BITS, MAX_CHAIN_CHIPS, Chains
from gateware.io.terminals import OPEN_DRAIN, Terminal
from synth.errors import CheckFailed, InputError, unknown

CHAIN_SIGNALS = ("chain_clock", "chain_latch", "chain_enable", "out_data", "out_return", "in_data")
UART_SIGNALS = ("uart_rx", "uart_tx")  # as the FPGA sees them


@dataclass(frozen=True)
class Allocation:
    board: Board
    places: Mapping[str, Place]  # by terminal
    directions: Mapping[str, str]  # by terminal
    service: Mapping[str, Pin] = field(default_factory=dict)  # set aside even while unused
    input_chips: int = 0
    output_chips: int = 0

    @property
    def chips(self) -> dict[str, int]:
        """The length of each chain, by direction."""
        return {"in": self.input_chips, "out": self.output_chips}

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


def service_signals(board: Board) -> tuple[str, ...]:
    """What a station needs pins for, apart from its lines."""
    return CHAIN_SIGNALS if board.has_uart else CHAIN_SIGNALS + UART_SIGNALS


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
    plan = _Plan(board)
    for terminal in terminals:
        if terminal.name in fixed:
            plan.fix(terminal, fixed[terminal.name], source="", chains=False)
        elif terminal.pin is not None:
            plan.fix(terminal, terminal.pin, source=terminal.line.place, chains=False)
    for terminal, pin in zip(plan.waiting(terminals), plan.free_pins(), strict=False):
        plan.put(terminal, pin)
    return Allocation(board, {name: plan.places[name] for name in directions}, directions)


def allocate_station(
    board: Board, terminals: Sequence[Terminal], previous: Allocation | None = None
) -> Allocation:
    """A place for every terminal. Whatever `previous` placed stays, unless its pin is fixed anew.

    The service pins are set aside from the first, so that chains can come later and move nothing.
    A chain never shrinks, since the gateware checks its length against the chips that are fitted.
    """
    if previous and previous.board != board:
        raise other_board(previous.board, board)
    plan = _Plan(board)
    if previous:
        plan.keep(previous, [terminal for terminal in terminals if terminal.pin is None])
    for terminal in terminals:
        if terminal.pin is not None:
            plan.fix(terminal, terminal.pin, source=terminal.line.place, chains=True)
    if not previous:
        plan.set_service_aside()

    # A 74HC595 cannot let go of a line, so open-drain outputs get the board's pins first.
    waiting = sorted(plan.waiting(terminals), key=lambda terminal: not is_open_drain(terminal))
    pins = plan.free_pins()
    if len(waiting) > len(pins) or any(plan.chips.values()):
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


class _Plan:
    """An allocation in the making."""

    def __init__(self, board: Board) -> None:
        self.board = board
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

    def keep(self, previous: Allocation, terminals: Sequence[Terminal]) -> None:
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

    def set_service_aside(self) -> None:
        signals, free = service_signals(self.board), self.free_pins()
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

    def free_pins(self) -> list[Pin]:
        return [pin for pin in self.board.pins if str(pin) not in self.holders]

    def free_slots(self, direction: str) -> Iterator[ChainPlace]:
        slots = (ChainPlace(*divmod(number, CHIP_BITS)) for number in count())
        return (slot for slot in slots if place_text(slot, direction) not in self.holders)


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
