"""The address map for other tools: as CSV, and as a DBC file."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from gateware.support.names import Namer
from wayside.protocols.addresses import FRAME_BITS, AddressMap, Table

STATUS_PERIOD_MS = 100
_MAX_DBC_STEM = 28  # older tools cut names at 32 characters, and Namer may add a number
_REGISTER_TABLES: dict[Table, str] = {"coil": "holding", "discrete": "input"}
_ENDS: dict[Table, tuple[str, str]] = {
    "coil": ("Client", "Wayside"),
    "discrete": ("Wayside", "Client"),
}


def map_csv(addresses: AddressMap) -> str:
    """Each signal's coil or discrete input, and its place on CAN."""
    rows = (
        (x.signal, x.area.table, x.address, x.area.role, f"0x{x.can_id:03X}", x.can_bit)
        for x in addresses.entries
    )
    return _csv(("signal", "table", "address", "role", "can_id", "can_bit"), rows)


def register_csv(addresses: AddressMap) -> str:
    """Each signal's holding or input register, and its bit there."""
    rows = (
        (x.signal, _REGISTER_TABLES[x.area.table], x.register, x.area.role, x.register_bit)
        for x in addresses.entries
    )
    return _csv(("signal", "table", "address", "role", "bit"), rows)


def _csv(headings: tuple[str, ...], rows: Iterable[tuple[Any, ...]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(headings)
    for signal, *rest in rows:
        # A spreadsheet would run such a name as a formula.
        writer.writerow([f"'{signal}" if signal[0] in "=+-@" else signal, *rest])
    return text.getvalue()


def map_dbc(addresses: AddressMap) -> str:
    """Names in a DBC file are C identifiers, so each signal has its own name as its comment."""
    messages, comments, periods = [], [], []
    for table, (sender, receiver) in _ENDS.items():
        for can_id, entries in addresses.frames(table).items():
            area, namer = entries[0].area, Namer()
            name = f"{area.role}s_{can_id - area.first_can_id}"
            messages += ["", f"BO_ {can_id} {name}: {FRAME_BITS // 8} {sender}"]
            for entry in entries:
                signal = namer(Namer()(entry.signal)[:_MAX_DBC_STEM])
                messages.append(f' SG_ {signal} : {entry.can_bit}|1@1+ (1,0) [0|1] "" {receiver}')
                text = entry.signal.replace("\\", "/").replace('"', "'")  # DBC has no escapes
                comments.append(f'CM_ SG_ {can_id} {signal} "{text}";')
            if table == "discrete":
                periods.append(f'BA_ "GenMsgCycleTime" BO_ {can_id} {STATUS_PERIOD_MS};')
    head = ['VERSION "1"', "", "NS_ :", "\tCM_", "\tBA_DEF_", "\tBA_DEF_DEF_", "\tBA_", ""]
    head += ["BS_:", "", "BU_: Wayside Client"]
    attributes = ['BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;', 'BA_DEF_DEF_ "GenMsgCycleTime" 0;']
    return "\n".join([*head, *messages, "", *comments, *attributes, *periods, ""])
