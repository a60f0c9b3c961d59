"""The compiled form of a station: all that is needed to run it, with no file and no library."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

from synth.automaton import Automaton
from synth.errors import InputError
from synth.support.document import Node
from wayside.library import LIBRARY, library_name
from wayside.stations.compiled.model_data import (
    Data,
    model_data,
    model_from,
    table_data,
    table_from,
)
from wayside.stations.layout_file import read_layout
from wayside.stations.station import Station
from wayside.track.interlocking import InterlockingSettings

FORMAT = 1


def compiled_form(station: Station) -> Data:
    """Plain data, fit for JSON. It names no path of the user's computer, and has no route table."""
    tables: dict[Automaton, int] = {}
    numbers: dict[str, int] = {}  # of each distinct model, by its text
    seen: dict[int, int] = {}  # most devices share one object
    for device in station.devices.values():
        if id(device) not in seen:
            origin = {"library": library_name(device), "settings": dict(device.settings)}
            text = json.dumps(model_data(device, tables) | origin)
            seen[id(device)] = numbers.setdefault(text, len(numbers))
    form = {
        "format": FORMAT,
        "name": station.name,
        "edition": station.edition,
        "tables": [table_data(table) for table in tables],
        "models": [json.loads(text) for text in numbers],
        "devices": [[name, seen[id(device)]] for name, device in station.devices.items()],
        "wires": list(station.wires.items()),
        "layout": station.layout_table,
        "interlocking": asdict(replace(station.interlocking, route_table=None)),
    }
    return form | {"checksum": _checksum(form)}


def station_from(form: Any, place: str) -> Station:
    """The station of a `compiled_form`. One that has been changed since is refused."""
    match form:
        case {"format": int(found)} if found > FORMAT:
            cure = f"This Wayside reads format {FORMAT}; a later format needs a later Wayside."
            cause = f"the station in it has the unknown format {found}"
            raise InputError(cause, place=place, cure=cure)
        case {"checksum": checksum, **rest} if checksum == _checksum(rest):
            try:
                return _station(form, place)
            except (LookupError, TypeError, ValueError):
                pass
    cure = "Use a copy that has not been edited."
    raise InputError("the station in it is damaged", place=place, cure=cure)


def _station(form: Data, place: str) -> Station:
    tables = [table_from(table) for table in form["tables"]]
    models = [
        replace(
            model_from(data, tables),
            file=LIBRARY / f"{data['library']}.toml" if data["library"] else None,
            settings=data["settings"],
        )
        for data in form["models"]
    ]
    devices = {name: models[number] for name, number in form["devices"]}
    stated: Data = {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in form["interlocking"].items()
    }
    station = Station(
        form["name"],
        devices,
        dict(form["wires"]),
        interlocking=InterlockingSettings(**stated),
        layout_table=form["layout"],
        edition=form["edition"],
    )
    if form["layout"] is None:
        return station
    return replace(station, layout=read_layout(Node(form["layout"], place, ""), devices))


def _checksum(form: object) -> str:
    return hashlib.sha256(json.dumps(form).encode()).hexdigest()
