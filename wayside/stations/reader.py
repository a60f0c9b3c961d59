"""Reading station files. docs/stations.md describes the format."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from boards.catalogue import get_board
from synth.errors import InputError
from synth.support.document import Node, read_document
from wayside.stations.devices import read_devices
from wayside.stations.layout_file import read_layout
from wayside.stations.names import checked_name
from wayside.stations.rail_lines import read_rail_lines
from wayside.stations.station import Station
from wayside.stations.wires import read_wires, refuse_loops
from wayside.track.interlocking import read_interlocking

_OWN_KEYS = ("board", "defaults", "devices", "device_list", "wires", "layout", "interlocking")
_NOT_IN_FILE_NAMES = '/\\:*?"<>|'


def is_station(document: Node) -> bool:
    """Whether this file is meant for a station, since models end in .toml too."""
    return any(key in document for key in _OWN_KEYS)


def read_station(path: Path, settings: Mapping[str, str] = {}) -> Station:
    """`settings` override the file's: `DEVICE.throw` for one device, `throw` for all with it."""
    return station_of(read_document(path), path, settings)


def station_of(document: Node, path: Path, settings: Mapping[str, str] = {}) -> Station:
    if not is_station(document) and ("outputs" in document or "step" in document):
        what = "a scenario" if "step" in document else "a model"
        what = "an address map" if "commands" in document else what
        raise document.error(f"this is {what}, not a station", "Name a file that has [devices].")
    document.only("format", "name", "description", "rail_lines", *_OWN_KEYS)
    document.get("description", "").of_type(str)
    name, board = document.get("name", path.stem), None
    name.of_type(str)
    if "board" in document:
        document.get("board").of_type(str)
        board = document.get("board").parse(get_board).name
    devices = read_devices(document, path.parent, settings)
    wires, written = read_wires(document.get("wires", {}), devices)
    station = Station(name.parse(_station_name), devices, wires, board=board, path=path)
    if "layout" in document:
        table = document.get("layout")
        station = replace(station, layout=read_layout(table, devices), layout_table=table.value)
    if "interlocking" in document:
        interlocking = read_interlocking(document.get("interlocking"), path.parent)
        station = replace(station, interlocking=interlocking)
    if "rail_lines" in document:
        lines = read_rail_lines(document.get("rail_lines"), devices, station.layout)
        station = replace(station, rail_lines=lines)
    refuse_loops(station, written)
    return station


def _station_name(written: str) -> str:
    name = checked_name(written)
    if name[0] in ".-" or name.endswith(".") or set(name) & set(_NOT_IN_FILE_NAMES):
        raise InputError(
            f"the station's name '{name}' cannot be the name of its files",
            cure=f"Leave out {' '.join(_NOT_IN_FILE_NAMES)}, and start with a letter or a digit.",
        )
    return name
