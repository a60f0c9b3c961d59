"""What must be bought to wire a board, and what the engineer must be warned of."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from boards.wiring import chain_guard
from boards.wiring.allocation import Allocation, is_open_drain
from boards.wiring.card_places import CARD_LINES, CARD_TITLES, suits_card
from boards.wiring.circuits import (
    CARD_CIRCUITS,
    PULL_DOWN_OHMS,
    PULL_UP_OHMS,
    Circuit,
    OutputCircuit,
    circuit_of,
)
from boards.wiring.components import Part, ohms_text, resistor
from boards.wiring.line_circuits import LOGIC_VOLTS, SUPPLY_TOLERANCE
from boards.wiring.places import CHAINS, ChainPlace
from gateware.io.terminals import POLARITY, Terminal

CHIPS_PER_DRIVER = 8  # whose clock inputs one pin can drive with a clean edge

_PULL_UP = (resistor(PULL_UP_OHMS), f"{ohms_text(PULL_UP_OHMS)} to 3.3 V")
_PULL_DOWN = (resistor(PULL_DOWN_OHMS), f"{ohms_text(PULL_DOWN_OHMS)} to ground")
_OPEN_DRAIN = (Part("open-drain buffer", "74LVC1G07"), "through a 74LVC1G07 open-drain buffer")
_SWITCH = Part("toggle switch", "single pole")
_CHIP_AMPS = 1e-3  # generous for a 74HC chip at the chains' clock
_CARD_LOGIC_AMPS = 15e-3  # its chips, its buffers and its regulator at rest
_REGULATOR_EFFICIENCY = 0.6  # low, since a card loads its regulator lightly
_CABINET_VOLTS = 24
_BOARD_SPARE_AMPS = 0.1  # what any of the boards' regulators can spare
_PMOD_CABLE = Part("cable", "Pmod, 2 × 6, plug to socket, 15 cm")


def circuit_at(terminal: Terminal, allocation: Allocation) -> Circuit | None:
    """The circuit of the line's card if it is on one, or else the circuit that the line names."""
    if allocation.card_place(terminal.name):
        return CARD_CIRCUITS[terminal.direction]
    return circuit_of(terminal)


def extras(terminal: Terminal, allocation: Allocation) -> list[tuple[Part, str]]:
    """What a line with no reference circuit needs at its pin, and how each is connected."""
    if circuit_at(terminal, allocation):
        return []
    on_chain = isinstance(allocation.places[terminal.name], ChainPlace)
    active_high = terminal.line.active == "high"
    needs = []
    if terminal.is_control:
        needs.append((_SWITCH, f"a switch to {'3.3 V' if active_high else 'ground'}"))
    if active_high and (on_chain or not is_open_drain(terminal)):
        needs.append(_PULL_DOWN)
    elif on_chain:
        needs.append(_PULL_UP)
    if on_chain and is_open_drain(terminal):
        needs.append(_OPEN_DRAIN)
    return needs


def parts_list(
    terminals: Sequence[Terminal], allocation: Allocation
) -> list[tuple[int, Part, str]]:
    """How many of each part, and what for. A line card is one part, with a list of its own."""
    uses: dict[Part, Counter[str]] = {}
    chains = _cards(allocation) if allocation.has_cards else _loose_chains(allocation)
    needs = [*chains, *_line_parts(terminals, allocation), *_supplies(terminals, allocation)]
    for number, part, use in needs:
        if number:
            uses.setdefault(part, Counter())[use] += number
    return [(use.total(), part, "; ".join(use)) for part, use in uses.items()]


def _cards(allocation: Allocation) -> Iterator[tuple[int, Part, str]]:
    for direction, number in allocation.cards.items():
        card = Part(CARD_TITLES[direction], f"{CARD_LINES} lines, made from `wayside cards`")
        yield number, card, f"{direction}put chain"
    yield sum(allocation.cards.values()), _PMOD_CABLE, "from the board to a card, and card to card"


def _loose_chains(allocation: Allocation) -> Iterator[tuple[int, Part, str]]:
    if not (chips := sum(allocation.chips.values())):
        return
    for direction, number in allocation.chips.items():
        yield number, Part("shift register", CHAINS[direction].part), f"{direction}put chain"
    drivers = 2 * math.ceil(chips / CHIPS_PER_DRIVER) + 1  # for the clock, the latch and the data
    forward = math.ceil(drivers / chain_guard.BUFFER_CHANNELS)
    back = sum(map(bool, allocation.chips.values()))
    yield forward, chain_guard.OCTAL_BUFFER, "chain guard"
    yield back, chain_guard.RETURN_BUFFER, "chain guard"
    yield chips + forward + back, chain_guard.DECOUPLING, "across each chip's supply"
    yield len(chain_guard.BUFFERED), resistor(chain_guard.IDLE_OHMS), "chain guard"
    for each in chain_guard.enable_gate(PULL_UP_OHMS) if allocation.output_chips else ():
        yield 1, each.part, "chain guard"


def _line_parts(
    terminals: Sequence[Terminal], allocation: Allocation
) -> Iterator[tuple[int, Part, str]]:
    if "uart_rx" in allocation.service:
        yield 1, Part("USB serial adapter", "3.3 V levels"), "the link to the host"
    for terminal in terminals:
        if (circuit := circuit_at(terminal, allocation)) and not circuit.is_on_card:
            yield from ((1, part, circuit.name) for part in circuit.parts)
        for part, _ in extras(terminal, allocation):
            yield 1, part, "controls" if terminal.is_control else "lines with no circuit"


def _supplies(
    terminals: Sequence[Terminal], allocation: Allocation
) -> Iterator[tuple[int, Part, str]]:
    def supply(volts: float, amps: float) -> Part:
        return Part(f"{volts:g} V supply", f"{_milliamps(amps)} mA, apart from the board's own")

    yield 1, Part("FPGA board", allocation.board.title), "the imitator"
    yield 1, Part("USB cable", "with a 5 V supply if no computer is used"), "the FPGA board"
    if cards := sum(allocation.cards.values()):
        amps = cards * _CARD_LOGIC_AMPS
        amps += sum(
            n * CARD_LINES * CARD_CIRCUITS[x].logic_amps for x, n in allocation.cards.items()
        )
        amps *= LOGIC_VOLTS / _CABINET_VOLTS / _REGULATOR_EFFICIENCY
        yield 1, supply(_CABINET_VOLTS, amps), "line cards"
    elif chips := sum(allocation.chips.values()):
        amps = chips * _CHIP_AMPS + _line_amps(terminals, allocation, on_chips=True)
        yield 1, supply(LOGIC_VOLTS, amps), "the shift registers and their circuits"
    outputs = (x for x in map(circuit_of, terminals) if isinstance(x, OutputCircuit))
    if coils := [circuit.load.coil_ohms for circuit in outputs if circuit.load]:
        amps = sum(_CABINET_VOLTS * (1 + SUPPLY_TOLERANCE) / ohms for ohms in coils)
        yield 1, supply(_CABINET_VOLTS, amps), "relay coils"


def _line_amps(terminals: Sequence[Terminal], allocation: Allocation, *, on_chips: bool) -> float:
    """What the circuits on the shift registers, or those on the board's pins, draw at 3.3 V."""
    amps = 0.0
    for terminal in terminals:
        if isinstance(allocation.places[terminal.name], ChainPlace) == on_chips:
            circuit = circuit_at(terminal, allocation)
            amps += circuit.logic_amps if circuit else _CHIP_AMPS * on_chips
    return amps


def _milliamps(amps: float) -> int:
    return math.ceil(amps * 100) * 10


def warnings(terminals: Sequence[Terminal], allocation: Allocation) -> list[str]:
    """Sentences to show beside the wiring list."""
    found = ["The pins take 3.3 V only: 5 V destroys an iCE40. Use the reference circuits."]
    hazardous = [each.name for each in terminals if is_hazardous(each)]
    if hazardous:
        found.append(
            f"Lethal voltage may be on the circuits of {_some(hazardous)}. "
            "Only qualified staff may build and connect them, enclosed and with the power off."
        )
    if early := [each.name for each in terminals if reads_active_at_power_up(each)]:
        found.append(f"Active high, and so asserted until the FPGA starts: {_some(early)}.")
    if inverted := [each.name for each in terminals if is_inverted(each)]:
        found.append(
            f"Active high, and so on while the circuit is dead or open: {_some(inverted)}. "
            'For "on while there is voltage, or the contact is closed", write active = "low".'
        )
    if shorting := [each.name for each in terminals if may_short_its_feed(each)]:
        found.append(
            f"A plain contact on a two-wire point shorts the working current: {_some(shorting)}. "
            "Use the circuits 'two-wire-detection' and 'two-wire-command'."
        )
    found += _supply_warnings(terminals, allocation)
    if allocation.board.numbering:
        found.append(allocation.board.numbering)
    caveats = allocation.board.header_pins
    used = [*allocation.places.values(), *allocation.used_service.values()]
    for caveat in dict.fromkeys(filter(None, caveats.values())):
        if pins := [str(pin) for pin in caveats if caveats[pin] == caveat and pin in used]:
            found.append(f"{_some(pins)}: {caveat}.")
    return found


def _supply_warnings(terminals: Sequence[Terminal], allocation: Allocation) -> Iterator[str]:
    if (amps := _line_amps(terminals, allocation, on_chips=False)) > _BOARD_SPARE_AMPS:
        yield (
            f"The circuits on the board's own pins draw up to {_milliamps(amps)} mA from its "
            "3.3 V. Check that its regulator can give that."
        )
    if allocation.has_cards:
        yield "The line cards are for 24 V only, never for mains. No card has been built yet."
        on_cards = (each for each in terminals if allocation.card_place(each.name))
        if assumed := [each.name for each in on_cards if not each.line.circuit]:
            yield (
                f"These lines name no circuit, and were put on cards: {_some(assumed)}. "
                "Check that the interlocking works each of them at 24 V."
            )
    elif allocation.chains and all(x.line.circuit and suits_card(x) for x in terminals):
        yield (
            "These lines would fit on line cards. If nothing is wired yet, delete the station's "
            ".pins.toml file and build with --cards."
        )


def may_short_its_feed(terminal: Terminal) -> bool:
    """A polarity output on a plain contact is how release 1 wired a two-wire point."""
    circuit = circuit_of(terminal)
    is_plain = circuit is not None and circuit.name in ("contact", "contact-24v")
    return is_plain and terminal.line.adapter == POLARITY


def is_hazardous(terminal: Terminal) -> bool:
    circuit = circuit_of(terminal)
    return circuit is not None and circuit.is_hazardous


def is_inverted(terminal: Terminal) -> bool:
    """`active` is the level at the pin, and a live circuit pulls its pin low."""
    circuit = circuit_of(terminal)
    return circuit is not None and not circuit.is_logic and terminal.line.active == "high"


def reads_active_at_power_up(terminal: Terminal) -> bool:
    return terminal.direction == "out" and terminal.line.active == "high"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
