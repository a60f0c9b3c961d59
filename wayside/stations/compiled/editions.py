"""Stations with the library of an earlier release, for the boards and logs that it left.

Each release's library is kept compiled, in `libraries/`, so that neither a change to a model nor
a change to the compiler can reach it. `freeze_library` writes such a file.
"""

import json
import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from synth.analysis.bdd import TooIntricate
from synth.automaton import Automaton
from synth.errors import InputError
from synth.model import Model
from synth.modelfile import Blueprint
from synth.support.files import write_atomically
from wayside.library import (
    LIBRARY,
    find_model,
    library_name,
    library_names,
    load_blueprint,
    load_model,
    read_blueprint,
)
from wayside.stations.compiled.identity import identity
from wayside.stations.compiled.model_data import model_data, model_from, table_data, table_from
from wayside.stations.compiled.release_1 import release_1_digest, with_release_1_rows
from wayside.stations.station import Station

FORMAT = 1
LIBRARIES = Path(__file__).resolve().with_name("libraries")
RELEASE_1 = "release 1"


def version_with_digest(station: Station, digest: str) -> Station | None:
    """The station as a board or log with this digest runs it, or None if it is another station.

    That is `station` itself, unless one of its library models has changed since then.
    """
    if digest == station.digest:
        return station
    for older in earlier_versions(station):
        if digest == (release_1_digest(older) if older.edition == RELEASE_1 else older.digest):
            return station if older.digest == station.digest else older
    return None


def changed_models(older: Station, current: Station | None = None) -> list[str]:
    """The names of the models that act otherwise in `current`, or else in today's library."""
    if current:
        pairs = [(device, current.devices[name]) for name, device in older.devices.items()]
        return sorted({old.name for old, new in pairs if identity(old) != identity(new)})
    distinct = {id(device): device for device in older.devices.values()}.values()
    return sorted({x.name for x in distinct if library_name(x) and not _is_up_to_date(x)})


def older_models_notice(subject: str, older: Station, current: Station | None = None) -> str:
    """A sentence that tells which older models `subject` runs. Empty if there are none."""
    if not (names := changed_models(older, current)):
        return ""
    release = f" ({older.edition})" if older.edition else ""
    return f"{subject} runs an older version{release} of these models: {', '.join(names)}."


@cache
def warn_once(text: str) -> None:
    """On standard error, unless the program has set up logging. A test run opens a board often."""
    logging.getLogger("wayside").warning("warning: %s", text)


def freeze_library(path: Path) -> None:
    """Keep today's library as `libraries/release-N.json`, when release N is made."""
    write_frozen_library(path, {name: load_blueprint(name) for name in library_names()})


def write_frozen_library(path: Path, library: Mapping[str, Blueprint]) -> None:
    tables: dict[Automaton, int] = {}
    models = [
        model_data(each.model, tables)
        | {"library": name, "waits": list(each.waits.items()), "tuned": dict(each.tuned)}
        for name, each in library.items()
    ]
    table_lines, model_lines = (
        ",\n".join(json.dumps(entry, ensure_ascii=False) for entry in entries)
        for entries in (map(table_data, tables), models)
    )
    text = f'{{"format": {FORMAT},\n"tables": [\n{table_lines}],\n"models": [\n{model_lines}]}}\n'
    write_atomically(path, text)


def _is_up_to_date(device: Model) -> bool:
    try:
        today = load_model(library_name(device), device.settings)
    except InputError:  # the model, or one of its settings, is gone
        return False
    return identity(replace(today, lines=device.lines)) == identity(device)


def earlier_versions(station: Station) -> Iterator[Station]:
    """The station with each earlier library that has all of its models."""
    for path in sorted(LIBRARIES.glob("*.json"), reverse=True):
        edition = _Edition(path)
        try:
            devices = {name: edition.device(device) for name, device in station.devices.items()}
            older = replace(station, devices=devices, edition=edition.name)
            older.model  # noqa: B018 (fails if a wire names a port that is newer)
        except (InputError, KeyError, ValueError, TooIntricate):
            continue  # the station uses something which that release did not have
        yield older


class _Edition:
    """Loads models as one earlier release did. Users' own files may have library members."""

    def __init__(self, path: Path) -> None:
        self.name = path.stem.replace("-", " ")
        self._library = _read_frozen_library(path)
        self._own: dict[Path, Blueprint] = {}

    def device(self, device: Model) -> Model:
        if device.file is None:
            return device
        today = load_model(device.file, device.settings)
        if today.parts != device.parts:  # its file has changed since it was read
            return device
        older = self._blueprint(device.file).with_settings(device.settings)
        return replace(
            older,
            lines=older.lines if device.lines == today.lines else device.lines,
            roles=device.roles if older.nets.keys() == device.nets.keys() else older.roles,
            description=device.description,
            file=device.file,
            settings=device.settings,
        )

    def _blueprint(self, path: Path) -> Blueprint:
        if path.parent == LIBRARY:
            return self._library[path.stem]
        if path not in self._own:
            read = read_blueprint(path, lambda x: self._blueprint(find_model(x, base=path.parent)))
            if self.name == RELEASE_1 and read.document:
                read = replace(read, model=with_release_1_rows(read.model, read.document.value))
            self._own[path] = read
        return self._own[path]


@cache
def _read_frozen_library(path: Path) -> dict[str, Blueprint]:
    frozen = json.loads(path.read_bytes())
    tables = [table_from(table) for table in frozen["tables"]]
    return {
        data["library"]: Blueprint(
            model_from(data, tables),
            {part: tuple(waits) for part, waits in data["waits"]},
            data["tuned"],
        )
        for data in frozen["models"]
    }
