"""Finding and loading models: the library's by name, and users' by path."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from synth.errors import InputError, unknown
from synth.model import Model, lone_model
from synth.modelfile import Blueprint, read_model, read_pnml_model
from synth.petri.pnml import SUFFIXES as NET_SUFFIXES
from synth.support.file_kinds import KINDS as FILE_KINDS
from synth.support.files import read_bytes
from synth.support.notices import Notice, listening, tell
from synth.tables import NO_HINTS, SUFFIXES, Hints, table_reading
from wayside.roles.reader import KINDS as KINDS
from wayside.roles.reader import read_roles

LIBRARY = Path(__file__).resolve().with_name("models")
MAX_NESTING = 16
_SUFFIXES = (".toml", *SUFFIXES, *NET_SUFFIXES)
_USUAL = ("point", "track-circuit", "entry-signal", "exit-signal", "shunt-signal")
_MAX_REMEMBERED = 256


class _Loaded(NamedTuple):
    blueprint: Blueprint
    files: dict[Path, bytes]  # the user's files that went into it, as they were
    notices: list[Notice]  # how its tables were read


_loaded: dict[tuple[Path, Path, Hints], _Loaded] = {}


@cache
def library_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in LIBRARY.glob("*.toml")))


def load_model(
    name_or_path: str | Path,
    settings: Mapping[str, str] = {},
    *,
    base: Path | None = None,
    hints: Hints = NO_HINTS,
) -> Model:
    """A library model, or a model or table file; a relative path starts from the folder `base`."""
    blueprint = _load(find_model(name_or_path, base=base), (), hints).blueprint
    if not settings:
        return blueprint.model
    return replace(blueprint.with_settings(settings), settings=dict(settings))


def load_blueprint(name_or_path: str | Path, *, base: Path | None = None) -> Blueprint:
    """The same model, before it is given any settings."""
    return _load(find_model(name_or_path, base=base), ()).blueprint


def library_name(model: Model) -> str:
    """The name under which the library has this model. Empty for a user's own."""
    return model.file.stem if model.file and model.file.parent == LIBRARY else ""


def model_files(name_or_path: str | Path, *, base: Path | None = None) -> tuple[Path, ...]:
    """The user's own files that a model is read from, its members' included."""
    path = find_model(name_or_path, base=base)
    if path.suffix.lower() in SUFFIXES:  # it may be unreadable without the hints that it was given
        return (Path(os.path.realpath(path)),)
    return tuple(_load(path, ()).files)


def library_notices(name: str) -> list[Notice]:
    """How a library model's grids were read. Commands tell this only of the user's own files."""
    return _load(find_model(name), ()).notices if name in library_names() else []


def find_model(name_or_path: str | Path, *, base: Path | None = None) -> Path:
    if name_or_path in library_names():
        return LIBRARY / f"{name_or_path}.toml"
    path = (base or Path()) / name_or_path
    if "\0" in str(path):
        raise InputError("a model's name cannot hold a null character")
    if path.suffix.lower() in _SUFFIXES:
        return path
    if os.path.isfile(path):
        cure = f"A model's file ends in one of: {', '.join(_SUFFIXES)}."
        kind = FILE_KINDS.get(path.suffix.lower())
        cause = f"this is {kind}, not a table or a model" if kind else "unknown kind of file"
        if path.suffix.lower() in (".pdf", ".djvu", ".doc", ".odt", ".rtf"):
            cure = f"Copy the table into a .txt file or a spreadsheet. {cure}"
        raise InputError(cause, place=str(path), cure=cure)
    error = unknown("model", str(name_or_path), library_names())
    if error.cure.startswith("Known"):  # the list would be cut short before the usual ones
        error.cure = f"The usual models are {', '.join(_USUAL)}. `wayside models` lists them all."
    if os.path.isfile(f"{path}.toml"):
        error.cure = f"Did you mean the file '{name_or_path}.toml'?"
    raise error


def _load(path: Path, within: tuple[Path, ...], hints: Hints = NO_HINTS) -> _Loaded:
    loaded = _remembered(path, within, hints)
    if path.parent != LIBRARY:
        tell(*loaded.notices)
    return loaded


def _remembered(path: Path, within: tuple[Path, ...], hints: Hints) -> _Loaded:
    """Remembered while no file changes, so that a station reads each model once."""
    is_own = path.parent == LIBRARY
    real = path if is_own else Path(os.path.realpath(path))
    if real in within:
        chain = " → ".join(each.name for each in (*within[within.index(real) :], real))
        raise InputError(f"a model contains itself: {chain}", cure="Name another model here.")
    if len(within) > MAX_NESTING:
        raise InputError(f"models are nested deeper than the limit of {MAX_NESTING}")
    known = _loaded.get((path, real, hints))
    if known and all(os.path.isfile(x) and read_bytes(x) == old for x, old in known.files.items()):
        return known
    if within and not os.path.isfile(path):
        raise InputError(
            f"there is no file '{path}'", cure="A path starts from this file's folder."
        )
    files = {real: read_bytes(path)} if not is_own else {}

    def load_other(name: str) -> Blueprint:
        other = _load(find_model(name, base=path.parent), (*within, real))
        files.update(other.files)
        return other.blueprint

    notices: list[Notice] = []
    blueprint = read_blueprint(path, load_other, hints, notices)
    if len(_loaded) >= _MAX_REMEMBERED:
        _loaded.clear()
    known = _loaded[path, real, hints] = _Loaded(blueprint, files, notices)
    return known


def read_blueprint(
    path: Path,
    load_other: Callable[[str], Blueprint],
    hints: Hints = NO_HINTS,
    notices: list[Notice] | None = None,
) -> Blueprint:
    """Read one model or table file. `load_other` finds the models that it names.

    `notices` receives the account of how its tables were read.
    """
    if path.suffix.lower() in NET_SUFFIXES:
        require_no_hints(hints, path)
        return read_pnml_model(path)
    with listening(([] if notices is None else notices).append):
        if path.suffix.lower() != ".toml":
            reading = table_reading(path, hints)
            tell(*reading.notices)
            return Blueprint(replace(lone_model(reading.automaton), file=path.absolute()))
        require_no_hints(hints, path)
        blueprint = read_model(path, load_other)
    if not blueprint.document:  # a Petri net that makes no device
        return blueprint
    roles = read_roles(blueprint.document, blueprint.model)
    return replace(blueprint, model=replace(blueprint.model, roles=roles, file=path.absolute()))


def require_no_hints(hints: Hints, path: Path) -> None:
    if hints:
        raise InputError(
            f"--{'initial' if hints.initial else 'inputs'} is for a table, and this is not one",
            place=path.stem if path.parent == LIBRARY else str(path),
            cure="A model file says this itself. `wayside models NAME -o FILE` copies a library "
            "model, for you to change.",
        )
