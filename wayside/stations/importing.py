"""Turns a railML or RailJSON file into a station file and its route table."""

from dataclasses import dataclass
from pathlib import Path

from synth.errors import InputError
from synth.support.document import parse_document
from synth.support.files import read_bytes, write_atomically
from wayside.stations.devices import MAX_DEVICES
from wayside.stations.reader import station_of
from wayside.stations.station import Station
from wayside.track.importing import read_network
from wayside.track.importing.published import published_rows
from wayside.track.importing.station_text import interlocking_text, opening_comment, station_text
from wayside.track.routing.writer import routes_csv


@dataclass(frozen=True)
class Imported:
    format: str
    station: Station  # its devices and layout; read the file for its routes
    route_table: Path | None
    routes: int
    notes: tuple[str, ...]  # lines to show: what was left out or assumed


def import_station(source: Path, target: Path, *, force: bool = False) -> Imported:
    """Write the station to `target`, and beside it a route table if the source has routes.

    Nothing is written unless the station can be read back. A file that is there already, and may
    have been edited, is replaced only with `force`.
    """
    if target.suffix.lower() != ".toml":
        raise InputError("a station file ends in .toml", place=str(target), cure="Rename it.")
    network = read_network(source)
    if sum(bool(item.model) for item in network.items()) > MAX_DEVICES:
        cause = f"more devices than the limit of {MAX_DEVICES:,}"
        raise InputError(cause, place=str(source), cure="Export one station or district.")
    text = station_text(network)
    try:
        station = station_of(parse_document(text, str(target)), target)
        rows, columns = published_rows(network, station.layout)
    except InputError as error:
        error.cause, error.place = f"cannot make a station of it: {error.cause}", str(source)
        raise
    table = target.with_suffix(".routes.csv") if rows else None
    files = {table: routes_csv(rows, columns, for_excel=True)} if table else {}
    text += interlocking_text(table.name) if table else ""
    files[target] = opening_comment(network, source.name) + text
    for path, content in files.items():
        if path.resolve() == source.resolve():
            raise InputError("this would overwrite the source", place=str(path), cure="Rename it.")
        if not force and path.is_file() and read_bytes(path) != content.encode():
            cure = "Name another file, or add --force to replace it."
            raise InputError("this file exists, and differs", place=str(path), cure=cure)
    for path, content in files.items():
        write_atomically(path, content)
    return Imported(network.format, station, table, len(rows), tuple(network.notes.lines()))
