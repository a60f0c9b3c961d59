"""The lists that an engineer wires from: as rows, headings first, and as CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from boards.catalogue import Pin
from boards.wiring.allocation import Allocation
from boards.wiring.circuits import circuit_of
from boards.wiring.parts import (
    CHIPS_PER_DRIVER,
    extras,
    is_hazardous,
    is_inverted,
    parts_list,
    reads_active_at_power_up,
)
from boards.wiring.places import CHAINS
from gateware.io.terminals import Terminal

Row = tuple[str | int, ...]

_WIRING_COLUMNS = (
    *("signal", "direction", "header", "header_pin", "fpga_pin", "active", "adapter"),
    *("frequency", "role", "chip", "chip_pin", "circuit", "note"),
)
# What a spreadsheet would run as a formula, or turn into a number or a date.
_NOT_TEXT = re.compile(r"\s*[=+\-@].*|[\t\r].*|\d+([-./,:eE]\d+)+|0\d+", re.DOTALL)


def wiring_files(terminals: Sequence[Terminal], allocation: Allocation) -> dict[str, str]:
    """The text of each list, by file name."""
    files = {
        "wiring.csv": wiring_csv(terminals, allocation),
        "parts.csv": parts_csv(terminals, allocation),
    }
    if allocation.used_service:
        files["service.csv"] = _csv(service_rows(allocation))
    return files


def wiring_csv(terminals: Sequence[Terminal], allocation: Allocation) -> str:
    return _csv(wiring_rows(terminals, allocation))


def parts_csv(terminals: Sequence[Terminal], allocation: Allocation) -> str:
    return _csv(parts_rows(terminals, allocation))


def wiring_rows(terminals: Sequence[Terminal], allocation: Allocation) -> list[Row]:
    return [_WIRING_COLUMNS, *(_wiring_row(terminal, allocation) for terminal in terminals)]


def _wiring_row(terminal: Terminal, allocation: Allocation) -> Row:
    place, line = allocation.places[terminal.name], terminal.line
    circuit = circuit_of(terminal)
    notes = [how for _, how in extras(terminal, allocation)]
    if circuit is None:
        notes.insert(0, "3.3 V only, never 5 V")
    if is_hazardous(terminal):
        notes.append("DANGER: lethal voltage may be on the interlocking's side")
    if is_inverted(terminal):
        notes.append(
            f"on while {'no voltage is present' if terminal.direction == 'in' else 'open'}"
        )
    if reads_active_at_power_up(terminal):
        notes.append("may read as asserted until the FPGA starts")
    if isinstance(place, Pin):
        where, chip = (place.header, place.header_pin, place.fpga_pin), ("", "")
        notes.append(allocation.board.header_pins[place])
    else:
        chain = CHAINS[terminal.direction]
        where = (f"{chain.prefix}{place.chip}", chain.pin_names[place.bit], "")
        chip = (chain.part, str(chain.package_pins[place.bit]))
    return (
        *(terminal.name, terminal.direction, *where, line.active, line.adapter),
        f"{float(line.frequency):g} Hz" if line.frequency else "",
        "control" if terminal.is_control else "line",
        *chip,
        circuit.name if circuit else "",
        "; ".join(filter(None, notes)),
    )


def parts_rows(terminals: Sequence[Terminal], allocation: Allocation) -> list[Row]:
    listed = parts_list(terminals, allocation)
    rows = [(number, *part, use) for number, part, use in listed]
    return [("quantity", "part", "value", "used_for"), *rows]


def service_rows(allocation: Allocation) -> list[Row]:
    """Every connection that is not a line: the shift registers' own, and a header UART."""
    inputs, outputs = allocation.input_chips, allocation.output_chips
    buffered = ""
    if inputs + outputs > CHIPS_PER_DRIVER:
        buffered = f"a 74LVC244 driver for every {CHIPS_PER_DRIVER} chips"
    ends: dict[str, list[str | int]] = {
        "chain_clock": [inputs and "every IN pin 2 (CLK)", outputs and "every OUT pin 11 (SRCLK)"],
        "chain_latch": [inputs and "every IN pin 1 (SH/LD)", outputs and "every OUT pin 12 (RCLK)"],
        "chain_enable": [outputs and "every OUT pin 13 (OE), with 10 kΩ to 3.3 V"],
        "out_data": [outputs and "OUT0 pin 14 (SER)", inputs and f"IN{inputs - 1} pin 10 (SER)"],
        "out_return": [outputs and f"OUT{outputs - 1} pin 9 (QH')"],
        "in_data": [inputs and "IN0 pin 9 (QH)"],
        "uart_rx": ["TXD of a 3.3 V serial adapter; join the grounds"],
        "uart_tx": ["RXD of the serial adapter"],
    }
    rows: list[Row] = [("signal", "header", "header_pin", "fpga_pin", "connect_to")]
    for signal, pin in allocation.used_service.items():
        text = "; ".join(str(end) for end in ends[signal] if end) or "nothing"
        if buffered and signal in ("chain_clock", "chain_latch"):
            text += f"; through {buffered}"
        rows.append((signal, pin.header, pin.header_pin, pin.fpga_pin, text))
    for chip in range(1, inputs):
        rows.append(("link", f"IN{chip}", "QH", "", f"from pin 9 to IN{chip - 1} pin 10 (SER)"))
    for chip in range(outputs - 1):
        rows.append(("link", f"OUT{chip}", "QH'", "", f"from pin 9 to OUT{chip + 1} pin 14 (SER)"))
    if inputs:
        rows.append(("3.3 V", "", "", "", "every IN pin 16 (VCC), and every unused input A to H"))
        rows.append(("ground", "", "", "", "every IN pin 8 (GND) and pin 15 (CLK INH)"))
    if outputs:
        rows.append(("3.3 V", "", "", "", "every OUT pin 16 (VCC) and pin 10 (SRCLR)"))
        rows.append(("ground", "", "", "", "every OUT pin 8 (GND)"))
    return rows


def _csv(rows: Iterable[Row]) -> str:
    """Excel needs a byte-order mark to read UTF-8. A reader that does not know the mark takes it
    for a part of the first heading, so the first column holds only the row's number.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    for number, row in enumerate(rows):
        cells = (f"'{cell}" if _NOT_TEXT.fullmatch(str(cell)) else cell for cell in row)
        writer.writerow([number or "\ufeffrow", *cells])
    return text.getvalue()
