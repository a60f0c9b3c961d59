"""A station's devices: each a model with its own settings and lines."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from synth.errors import InputError, unknown
from synth.model import Model
from synth.modelfile import read_lines
from synth.support.document import Node
from wayside.library import find_model, load_model, model_files
from wayside.stations.names import checked_name, normalised, unknown_name
from wayside.stations.station import split_signal

MAX_DEVICES = 10_000
_RESERVED = ("model", "description", "lines")
_PATHS = "A path starts from the station file's folder."


def read_devices(document: Node, folder: Path, overrides: Mapping[str, str]) -> dict[str, Model]:
    """Those of the device list, then those of `[devices]`, each in the order written."""
    tables: dict[str, Node] = {}
    for key, table in _entries(document, folder):
        name = replace(table, value=key).parse(checked_name)
        if name in tables:
            cause = f"there is already a device '{name}', at {tables[name].place}"
            raise table.error(cause, "Rename or remove one of them.")
        if len(tables) == MAX_DEVICES:
            raise document.error(f"more devices than the limit of {MAX_DEVICES:,}")
        tables[name] = table
    if not tables:
        raise document.error("the station has no devices", 'Add one under [devices."NAME"].')

    shelf = _Shelf(folder, document.get("defaults", {}))
    models = {name: shelf.model_of(name, table) for name, table in tables.items()}
    shelf.refuse_unused_defaults()
    extra = _overrides_by_device(overrides, models)
    devices = {name: shelf.device(table, extra.get(name, {})) for name, table in tables.items()}
    _refuse_clashes(devices, tables)
    return devices


def device_files(document: Node, folder: Path) -> list[Path]:
    """The device list and users' own models."""
    listed = [folder / document.get("device_list").value] if "device_list" in document else []
    sources = dict.fromkeys(table.value["model"] for _, table in _entries(document, folder))
    return [*listed, *(file for each in sources for file in model_files(each, base=folder))]


def _entries(document: Node, folder: Path) -> Iterator[tuple[str, Node]]:
    if "device_list" in document:
        from wayside.stations.device_list import read_device_list

        written = document.get("device_list")
        if "\0" in written.of_type(str) or not os.path.isfile(folder / written.value):
            raise written.error(f"there is no file {written.value!r}", _PATHS)
        yield from read_device_list(folder / written.value, folder)
    yield from document.get("devices", {}).items()


class _Shelf:
    """Loads each model once, and each set of its settings once."""

    def __init__(self, folder: Path, defaults: Node) -> None:
        self._folder = folder
        self._defaults = dict(defaults.items())
        self._loaded: dict[tuple[str, frozenset[tuple[str, str]]], Model] = {}

    def model_of(self, name: str, table: Node) -> Model:
        if type(table.value) is not dict:
            cure = f'Write "{name}" = {{ model = "…" }}.'
            raise table.error(f"the device '{name}' must be a table", cure)
        if "model" not in table:
            for key, inner in table.items():
                if type(inner.value) is dict and "model" in inner:
                    cure = f'Put the whole name in quotes: "{name}.{key}".'
                    raise inner.error("a dot outside quotes splits a device's name", cure)
                if key.casefold().startswith("mod"):
                    raise unknown("key", key, _RESERVED, place=inner.place)
            cure = 'Add `model = "point"`, or another name from `wayside models`, or a path.'
            raise table.error(f"the device '{name}' has no model", cure)
        written = table.get("model")
        written.of_type(str)
        return written.parse(self._plain)

    def refuse_unused_defaults(self) -> None:
        used = dict.fromkeys(source for source, _ in self._loaded)
        for source, table in self._defaults.items():
            if source not in used:
                error = unknown("model", source, used, place=table.place)
                error.cause = f"no device has the model '{source}'"
                raise error
            if "model" in table:
                raise table.get("model").error("defaults cannot change the model", "Remove it.")

    def device(self, table: Node, overrides: Mapping[str, str]) -> Model:
        source = table.value["model"]
        layers = [self._defaults[source], table] if source in self._defaults else [table]
        plain, settings = self._load(source, {}), {}
        for layer in layers:
            for key, written in layer.items():
                if not layer.source:  # a spreadsheet, whose headings are often in capitals
                    key = _as_spelt(key, _settings(plain))
                if key not in _RESERVED:
                    settings[key] = self._setting(source, plain, key, written)
        model = self._load(source, settings | dict(overrides))
        for layer in layers:
            if "lines" in layer:
                lines = layer.get("lines")
                if not layer.source:
                    known = list(dict.fromkeys((*model.nets, *(x.name for x in model.lines))))
                    spelt = {_as_spelt(name, known): keys for name, keys in lines.value.items()}
                    lines = replace(lines, value=spelt) if len(spelt) == len(lines.value) else lines
                model = replace(model, lines=read_lines(lines, model))
            if "description" in layer:
                model = replace(model, description=layer.get("description").of_type(str))
        return model

    def _setting(self, source: str, plain: Model, key: str, written: Node) -> str:
        if key not in _settings(plain):
            error = unknown("key", key, [*_settings(plain), *_RESERVED], place=written.place)
            error.cause += f" for the model '{source}'"
            if not written.source:
                error.cure += " A column of your own needs # before its heading."
            raise error
        written.parse(lambda value: self._load(source, {key: str(value)}))
        return str(written.value)

    def _plain(self, source: str) -> Model:
        if not os.path.isfile(path := find_model(source, base=self._folder)):
            raise InputError(f"there is no file '{path}'", cure=_PATHS)
        return self._load(source, {})

    def _load(self, source: str, settings: Mapping[str, str]) -> Model:
        key = source, frozenset(settings.items())
        if key not in self._loaded:
            self._loaded[key] = load_model(source, settings, base=self._folder)
        return self._loaded[key]


def _settings(model: Model) -> list[str]:
    return [*model.times, *model.frequencies]


def _as_spelt(key: str, known: list[str]) -> str:
    alike = [each for each in known if each.casefold() == key.casefold()]
    return alike[0] if len(alike) == 1 else key


def _overrides_by_device(
    overrides: Mapping[str, str], models: Mapping[str, Model]
) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for written in sorted(overrides, key=lambda name: "." in name):  # the particular goes last
        device, key = split_signal(normalised(written))
        if device and device not in models:
            raise unknown_name("device", device, models)
        names = [device] if device else list(models)
        if not (takers := [name for name in names if key in _settings(models[name])]):
            known = dict.fromkeys(each for name in names for each in _settings(models[name]))
            raise unknown("setting", key, known)
        for name in takers:
            found.setdefault(name, {})[key] = overrides[written]
    return found


def _refuse_clashes(devices: Mapping[str, Model], tables: Mapping[str, Node]) -> None:
    """`Н.red` cannot name a device when it names a lamp of the signal `Н`."""
    for name in devices:
        owner, inner = split_signal(name)
        while owner:
            if model := devices.get(owner):
                members = [part.name.partition(".")[0] for part in model.parts]
                if inner in (*model.nets, *members, *(line.name for line in model.lines)):
                    cause = f"'{owner}.{inner}' already names something in the device '{owner}'"
                    raise tables[name].error(cause, "Give this device another name.")
            owner, inner = split_signal(owner)
