"""The lists that an engineer wires from: as rows, headings first, and as CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from boards.catalogue import Pin
from boards.wiring.allocation import Allocation
from boards.wiring.parts import (
    circuit_at,
    extras,
    is_hazardous,
    is_inverted,
    may_short_its_feed,
    parts_list,
    reads_active_at_power_up,
)
from boards.wiring.places import CHAINS
from boards.wiring.service import Row, service_rows
from gateware.io.terminals import Terminal

_WIRING_COLUMNS = (
    *("signal", "direction", "header", "header_pin", "fpga_pin", "active", "adapter"),
    *("frequency", "role", "chip", "chip_pin", "circuit", "note"),
)
_CARD_COLUMNS = ("card", "card_line", "card_terminals")  # after the direction, if there are cards
# What a spreadsheet would run as a formula, or turn into a number or a date.
_NOT_TEXT = re.compile(r"\s*[=+\-@].*|[\t\r].*|\d+([-./,:eE]\d+)+|0\d+", re.DOTALL)


def wiring_files(terminals: Sequence[Terminal], allocation: Allocation) -> dict[str, str]:
    """The text of each list, by file name."""
    files = {
        "wiring.csv": wiring_csv(terminals, allocation),
        "parts.csv": parts_csv(terminals, allocation),
    }
    if allocation.used_service:
        files["service.csv"] = csv_text(service_rows(allocation))
    return files


def wiring_csv(terminals: Sequence[Terminal], allocation: Allocation) -> str:
    return csv_text(wiring_rows(terminals, allocation))


def parts_csv(terminals: Sequence[Terminal], allocation: Allocation) -> str:
    return csv_text(parts_rows(terminals, allocation))


def wiring_rows(terminals: Sequence[Terminal], allocation: Allocation) -> list[Row]:
    """Columns that a bench has no use for are left out, so its list stays as it was."""
    rows = [_WIRING_COLUMNS, *(_wiring_row(terminal, allocation) for terminal in terminals)]
    if any(far_ends := [terminal.far_end for terminal in terminals]):
        rows = [(*row, end) for row, end in zip(rows, ["terminal", *far_ends], strict=True)]
    if not allocation.has_cards:
        return rows
    places = (allocation.card_place(terminal.name) for terminal in terminals)
    cards = [
        _CARD_COLUMNS,
        *((x.title, x.line, x.terminals) if x else ("", "", "") for x in places),
    ]
    return [(*row[:2], *card, *row[2:]) for row, card in zip(rows, cards, strict=True)]


def _wiring_row(terminal: Terminal, allocation: Allocation) -> Row:
    place, line = allocation.places[terminal.name], terminal.line
    circuit = circuit_at(terminal, allocation)
    notes = [how for _, how in extras(terminal, allocation)]
    if circuit is None:
        notes.insert(0, "3.3 V only, never 5 V")
    elif not circuit.is_on_card:
        source = "the board" if isinstance(place, Pin) else "the shift registers' supply"
        notes.append(f"take its 3.3 V from {source}")
    if may_short_its_feed(terminal):
        notes.append("DANGER: shorts the working current of a two-wire point")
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


def csv_text(rows: Iterable[Row]) -> str:
    """Excel needs a byte-order mark to read UTF-8. A reader that does not know the mark takes it
    for a part of the first heading, so the first column holds only the row's number.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    for number, row in enumerate(rows):
        cells = (f"'{cell}" if _NOT_TEXT.fullmatch(str(cell)) else cell for cell in row)
        writer.writerow([number or "\ufeffrow", *cells])
    return text.getvalue()
