"""What must be bought to wire a board, and what the engineer must be warned of."""

import math
from collections import Counter
from collections.abc import Sequence

from boards.wiring.allocation import Allocation, is_open_drain
from boards.wiring.circuits import (
    PULL_DOWN_OHMS,
    PULL_UP_OHMS,
    Part,
    circuit_of,
    ohms_text,
    resistor,
)
from boards.wiring.places import CHAINS, ChainPlace
from gateware.io.terminals import Terminal

CHIPS_PER_DRIVER = 8  # whose clock inputs one pin can drive with a clean edge

_PULL_UP = (resistor(PULL_UP_OHMS), f"{ohms_text(PULL_UP_OHMS)} to 3.3 V")
_PULL_DOWN = (resistor(PULL_DOWN_OHMS), f"{ohms_text(PULL_DOWN_OHMS)} to ground")
_OPEN_DRAIN = (Part("open-drain buffer", "74LVC1G07"), "through a 74LVC1G07 open-drain buffer")
_SWITCH = Part("toggle switch", "single pole")
_CHIP_AMPS = 1e-3  # generous for a 74HC chip at the chains' clock


def extras(terminal: Terminal, allocation: Allocation) -> list[tuple[Part, str]]:
    """What a line with no reference circuit needs at its pin, and how each is connected."""
    if terminal.line.circuit is not None:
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
    """How many of each part, and what for."""
    uses: dict[Part, Counter[str]] = {}

    def add(part: Part, use: str, number: int = 1) -> None:
        if number:
            uses.setdefault(part, Counter())[use] += number

    chips = sum(allocation.chips.values())
    amps = chips * _CHIP_AMPS
    for direction, number in allocation.chips.items():
        add(Part("shift register", CHAINS[direction].part), f"{direction}put chain", number)
    add(Part("capacitor", "100 nF ceramic"), "across each chip's supply", chips)
    add(resistor(PULL_UP_OHMS), "chain_enable", min(allocation.output_chips, 1))
    if chips > CHIPS_PER_DRIVER:
        add(Part("buffer", "74LVC244"), "chain_clock and chain_latch", _buffer_count(chips))
    if "uart_rx" in allocation.service:
        add(Part("USB serial adapter", "3.3 V levels"), "the link to the host")
    for terminal in terminals:
        if circuit := circuit_of(terminal):
            amps += circuit.logic_amps
            for part in circuit.parts:
                add(part, circuit.name)
        for part, _ in extras(terminal, allocation):
            amps += 0 if part == _SWITCH else _CHIP_AMPS
            add(part, "controls" if terminal.is_control else "lines with no circuit")
    if amps:
        supply = Part(
            "3.3 V supply", f"{math.ceil(amps * 100) * 10} mA, apart from the board's own"
        )
        add(supply, "every part above")
    return [(use.total(), part, "; ".join(use)) for part, use in uses.items()]


def _buffer_count(chips: int) -> int:
    """A 74LVC244 has four drivers for the clock and four for the latch."""
    return math.ceil(chips / CHIPS_PER_DRIVER / 4)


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
    if allocation.board.numbering:
        found.append(allocation.board.numbering)
    caveats = allocation.board.header_pins
    used = [*allocation.places.values(), *allocation.used_service.values()]
    for caveat in dict.fromkeys(filter(None, caveats.values())):
        if pins := [str(pin) for pin in caveats if caveats[pin] == caveat and pin in used]:
            found.append(f"{_some(pins)}: {caveat}.")
    return found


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
