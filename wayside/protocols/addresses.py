"""Where each signal is on Modbus and CAN, and the file that keeps it there."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from synth.errors import InputError
from synth.support.document import Node, read_document
from synth.support.files import write_atomically
from synth.support.quoting import toml_value
from wayside.stations.station import Station

Table = Literal["coil", "discrete"]
FRAME_BITS = 64
REGISTER_BITS = 16

_HEADING = """\
# The Modbus address of each signal, from which its CAN place follows. Wayside adds new
# signals and moves none. Keep this file with the station; edit an address to move a signal.
format = 1"""


class Area(NamedTuple):
    """The addresses of one role. Roles lie apart, so that an interlocking that writes all its
    commands at once leaves the tester's controls alone."""

    role: str
    ports: str  # the attribute of a model that lists them
    table: Table
    span: range
    first_can_id: int


AREAS = (
    Area("command", "inputs", "coil", range(5000), 0x100),
    Area("output", "outputs", "discrete", range(5000), 0x180),
    Area("control", "controls", "coil", range(5000, 5000 + 0x200 * FRAME_BITS), 0x200),
    Area("indication", "indications", "discrete", range(5000, 5000 + 0x200 * FRAME_BITS), 0x400),
)


class Entry(NamedTuple):
    signal: str
    area: Area
    address: int

    @property
    def register(self) -> int:
        """Each role starts a register of its own, so that none mixes commands with controls."""
        return self.area.span.start + (self.address - self.area.span.start) // REGISTER_BITS

    @property
    def register_bit(self) -> int:
        """Bit 0 is the least significant."""
        return (self.address - self.area.span.start) % REGISTER_BITS

    @property
    def can_id(self) -> int:
        return self.area.first_can_id + (self.address - self.area.span.start) // FRAME_BITS

    @property
    def can_bit(self) -> int:
        """Bit 0 is the lowest of the first byte."""
        return (self.address - self.area.span.start) % FRAME_BITS


@dataclass(frozen=True)
class AddressMap:
    entries: tuple[Entry, ...]  # by area, then by address
    retired: tuple[Entry, ...] = ()  # gone from the station; an old client may still use them

    def table(self, table: Table) -> dict[int, str]:
        return {each.address: each.signal for each in self.entries if each.area.table == table}

    def frames(self, table: Table) -> dict[int, list[Entry]]:
        """Command frames for "coil" and status frames for "discrete", by their identifiers."""
        frames: dict[int, list[Entry]] = {}
        for entry in self.entries:
            if entry.area.table == table:
                frames.setdefault(entry.can_id, []).append(entry)
        return frames


def addresses_path(station_path: Path) -> Path:
    return station_path.with_suffix(".addresses.toml")


def address_map(station: Station) -> AddressMap:
    """Recorded signals where the file has them, and the rest in the lowest free addresses."""
    recorded = _recorded(station)
    entries: list[Entry] = []
    retired: list[Entry] = []
    for area in AREAS:
        signals = dict.fromkeys(getattr(station.model, area.ports))
        addresses = dict(recorded[area])
        free = _free(area, set(addresses.values()), str(_file(station) or station.name))
        addresses.update({signal: next(free) for signal in signals if signal not in addresses})
        for signal in sorted(addresses, key=addresses.__getitem__):
            (entries if signal in signals else retired).append(
                Entry(signal, area, addresses[signal])
            )
    return AddressMap(tuple(entries), tuple(retired))


def record(station: Station, addresses: AddressMap) -> bool:
    """Write the file, unless it says this already: users' comments then stay."""
    tables: dict[Area, dict[str, int]] = {area: {} for area in AREAS}
    for entry in sorted(addresses.entries + addresses.retired, key=lambda each: each.address):
        tables[entry.area][entry.signal] = entry.address
    path = _file(station)
    if path is None or tables == _recorded(station):
        return False
    lines = [_HEADING]
    for area, table in tables.items():
        lines += ["", f"[{area.role}s]"]
        lines += [f"{toml_value(x)} = {table[x]}" for x in table]
    write_atomically(path, "\n".join(lines) + "\n")
    return True


def keep_addresses(station: Station, tell: Callable[[str], None]) -> AddressMap:
    """The map, recorded if its folder allows: a client is about to rely on it."""
    addresses = address_map(station)
    try:
        if record(station, addresses):
            tell(f"Wrote {_file(station)}. Keep it with the station: it fixes the addresses.")
    except InputError as error:
        tell(f"warning: {error}\n  Without this file, adding a device can move addresses.")
    return addresses


def _file(station: Station) -> Path | None:
    return station.path and addresses_path(station.path)


def _free(area: Area, taken: set[int], place: str) -> Iterator[int]:
    for address in count(area.span.start):
        if address not in area.span:
            raise InputError(
                f"more {area.role}s than the limit of {len(area.span):,} addresses",
                place=place,
                cure="Serve the station in parts, or delete the addresses of removed signals.",
            )
        if address not in taken:
            yield address


def _recorded(station: Station) -> Mapping[Area, Mapping[str, int]]:
    path = _file(station)
    if path is None or not path.exists():
        return {area: {} for area in AREAS}
    document = read_document(path).only("format", *(f"{area.role}s" for area in AREAS))
    return {area: _read_area(document.get(f"{area.role}s", {}), area) for area in AREAS}


def _read_area(table: Node, area: Area) -> dict[str, int]:
    holders: dict[int, str] = {}
    for signal, written in table.items():
        if not signal.isprintable():
            raise written.error(f"{signal!r} is not a signal's name", "Delete its line.")
        if (address := written.of_type(int)) not in area.span:
            cure = f"Choose one from {area.span[0]} to {area.span[-1]}."
            raise written.error(f"{address} is not an address for {area.role}s", cure)
        if holders.setdefault(address, signal) != signal:
            cause = f"'{signal}' and '{holders[address]}' both have the address {address}"
            raise written.error(cause, "Give one of them another, or delete its line.")
    return {signal: address for address, signal in holders.items()}
