"""Every part of the two line cards, and its nets.

The circuit of line 7 is the reference circuit with 07 after its parts' names: its R1 is R107.
"""

from functools import cache

from boards.wiring.card_places import (
    CARD_CHIPS,
    CARD_LINES,
    PMOD_GROUND,
    PMOD_PINS,
    PMOD_SUPPLY,
    CardPlace,
)
from boards.wiring.chain_guard import (
    BUFFERED,
    IDLE_OHMS,
    decoupling,
    enable_gate,
    forward_buffer,
    return_buffer,
)
from boards.wiring.circuits import CARD_CIRCUITS
from boards.wiring.components import (
    Component,
    Part,
    component,
    diode_from,
    fuse_between,
    resistor_between,
)
from boards.wiring.places import CHAINS
from gateware.io.chains import CHIP_BITS

LINES = range(1, CARD_LINES + 1)

LINE_TERMINALS = Part("terminal header", "Phoenix MC 1,5/8-G-3,81")
SUPPLY_TERMINALS = Part("terminal header", "Phoenix MC 1,5/4-G-3,81")
PMOD_PLUG = Part("pin header", "2 × 6, 2.54 mm, right-angle")
PMOD_SOCKET = Part("pin socket", "2 × 6, 2.54 mm, right-angle")
TWO_PINS = Part("pin header", "1 × 2, 2.54 mm")
THREE_PINS = Part("pin header", "1 × 3, 2.54 mm")
REGULATOR = Part("regulator", "Traco TSR 1-2433")
RESERVOIR = Part("capacitor", "22 µF, 50 V, electrolytic")

_DAMPING_OHMS = 47  # matches a buffer to its cable, and limits the current of a wrong jumper
_ENABLE_OHMS = 22_000  # the FPGA's pin sinks this current for every contact card


@cache
def card_components(direction: str) -> tuple[Component, ...]:
    """The input card for "in", and the contact card for "out"."""
    own = _input_logic() if direction == "in" else _contact_logic()
    return (*own, *_supply(), *_terminals(direction), *_lines(direction))


def is_field_net(net: str) -> bool:
    """Whether the net is on the interlocking's side of the isolation."""
    return net.startswith("line")


def _lines(direction: str) -> list[Component]:
    circuit = CARD_CIRCUITS[direction].components
    logic = {"pin"} | ({"lit", "shown"} if direction == "out" else set())

    def net_of(line: int, net: str) -> str:
        if net in ("supply", "ground"):
            return net
        return f"{net}{line}" if net in logic else f"line{line}_{net}"

    return [
        each._replace(
            name=f"{each.name}{line:02}",
            pins={pin: net_of(line, net) for pin, net in each.pins.items()},
        )
        for each in circuit
        for line in LINES
    ]


def _terminals(direction: str) -> list[Component]:
    plugs: dict[str, dict[str, str]] = {}
    for line in LINES:
        place = CardPlace(direction, 1, line)
        for pole, end in zip(place.poles, "ab", strict=True):
            plugs.setdefault(place.plug, {})[str(pole)] = f"line{line}_{end}"
    return [Component(name, LINE_TERMINALS, pins) for name, pins in plugs.items()]


def _supply() -> list[Component]:
    """24 V comes in on two poles, and goes on to the next card from the other two."""
    return [
        component("X5", SUPPLY_TERMINALS, "24v", "24v", "ground", "ground"),
        fuse_between("F1", "24v", "24v_fused", 1, 63),
        diode_from("D1", "24v_fused", "24v_safe", "S1M"),
        component("C5", RESERVOIR, "24v_safe", "ground", size=22e-6),
        component("U5", REGULATOR, "24v_safe", "ground", "supply"),
        *(decoupling(f"C{number}") for number in (1, 2, 3)),
        decoupling("C4", "board_supply"),
    ]


def _connectors(towards_board: dict[str, str], onwards: dict[str, str]) -> list[Component]:
    """J1 and J2. Both carry the board's supply, and the three signals that every card passes on."""
    power = dict.fromkeys(PMOD_GROUND, "ground") | dict.fromkeys(PMOD_SUPPLY, "board_supply")
    incoming = {PMOD_PINS[signal]: signal for signal in BUFFERED}
    outgoing = {pin: f"next_{signal}" for pin, signal in incoming.items()}
    return [
        Component("J1", PMOD_PLUG, power | incoming | towards_board),
        Component("J2", PMOD_SOCKET, power | outgoing | onwards),
    ]


def _buffers(serial_input: str, passed_on: tuple[str, ...]) -> list[Component]:
    """The chips get `clock`, `latch` and `serial`. The next card gets buffers of its own."""
    own = {"chain_clock": "clock", "chain_latch": "latch", serial_input: "serial"}
    return [
        forward_buffer("U3", [*own.items(), *((net, f"sent_{net}") for net in passed_on)]),
        *(
            resistor_between(f"R{number}", net, "ground", IDLE_OHMS)
            for number, net in enumerate([*BUFFERED, serial_input], 4)
        ),
        return_buffer("U4", "chain_end", "sent_back"),
        *(
            resistor_between(f"R{number}", f"sent_{net}", f"next_{net}", _DAMPING_OHMS)
            for number, net in enumerate(passed_on, 9)
        ),
    ]


def _shift_register(direction: str, chip: int, pins: dict[int, str]) -> Component:
    chain = CHAINS[direction]
    for bit, pin in enumerate(chain.package_pins):
        pins[pin] = f"pin{chip * CHIP_BITS + bit + 1}"
    pins |= {8: "ground", 16: "supply"}
    part = Part("shift register", chain.part)
    return Component(f"U{chip + 1}", part, {str(pin): net for pin, net in pins.items()})


def _input_logic() -> list[Component]:
    """Data flows towards the board: from the next card through U2 and then U1."""
    links = ("chain_end", "between", "serial")
    in_data = PMOD_PINS["in_data"]
    return [
        *(
            _shift_register(
                "in", n, {1: "latch", 2: "clock", 15: "ground", 9: links[n], 10: links[n + 1]}
            )
            for n in range(CARD_CHIPS)
        ),
        *_connectors({in_data: "in_data"}, {in_data: "next_in_data"}),
        *_buffers("next_in_data", BUFFERED),
        resistor_between("R8", "sent_back", "in_data", _DAMPING_OHMS),
        component("JP2", TWO_PINS, "next_out_data", "next_in_data"),
    ]


def _contact_logic() -> list[Component]:
    """Data flows away from the board: through U1 and then U2 to the next card."""
    links = ("serial", "between", "chain_end")
    control = {10: "supply", 11: "clock", 12: "latch", 13: "output_enable"}
    through = {PMOD_PINS[net]: net for net in ("chain_enable", "out_return", "in_data")}
    return [
        *(
            _shift_register("out", n, {**control, 14: links[n], 9: links[n + 1]})
            for n in range(CARD_CHIPS)
        ),
        *_connectors(through | {"1": "chain_start"}, through | {"1": "next_chain_end"}),
        *_buffers("chosen", (*BUFFERED, "chain_end")),
        *enable_gate(_ENABLE_OHMS),
        resistor_between("R8", "sent_back", "returned", _DAMPING_OHMS),
        component("JP1", THREE_PINS, "out_data", "chosen", "chain_start"),
        component("JP2", TWO_PINS, "returned", "out_return"),
    ]
