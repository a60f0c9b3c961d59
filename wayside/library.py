"""Finding and loading models: the library's by name, and users' by path."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from synth.errors import InputError, unknown
from synth.model import Model, lone_model
from synth.modelfile import Blueprint, read_model
from synth.support.files import read_bytes
from synth.tables import SUFFIXES, read_table
from wayside.roles.reader import KINDS as KINDS
from wayside.roles.reader import read_roles

LIBRARY = Path(__file__).resolve().with_name("models")
MAX_NESTING = 16
_MAX_REMEMBERED = 256


class _Loaded(NamedTuple):
    blueprint: Blueprint
    files: dict[Path, bytes]  # the user's files that went into it, as they were


_loaded: dict[tuple[Path, Path], _Loaded] = {}


@cache
def library_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in LIBRARY.glob("*.toml")))


def load_model(
    name_or_path: str | Path, settings: Mapping[str, str] = {}, *, base: Path | None = None
) -> Model:
    """A library model, or a model or table file; a relative path starts from the folder `base`."""
    blueprint = load_blueprint(name_or_path, base=base)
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
    return tuple(_load(find_model(name_or_path, base=base), ()).files)


def find_model(name_or_path: str | Path, *, base: Path | None = None) -> Path:
    if name_or_path in library_names():
        return LIBRARY / f"{name_or_path}.toml"
    path = (base or Path()) / name_or_path
    if "\0" in str(path):
        raise InputError("a model's name cannot hold a null character")
    if path.suffix.lower() in (".toml", *SUFFIXES):
        return path
    if os.path.isfile(path):
        cure = f"A model's file ends in one of: {', '.join(('.toml', *SUFFIXES))}."
        raise InputError("unknown kind of file", place=str(path), cure=cure)
    error = unknown("model", str(name_or_path), library_names())
    if os.path.isfile(f"{path}.toml"):
        error.cure = f"Did you mean the file '{name_or_path}.toml'?"
    raise error


def _load(path: Path, within: tuple[Path, ...]) -> _Loaded:
    """Remembered while no file changes, so that a station reads each model once."""
    is_own = path.parent == LIBRARY
    real = path if is_own else Path(os.path.realpath(path))
    if real in within:
        chain = " → ".join(each.name for each in (*within[within.index(real) :], real))
        raise InputError(f"a model contains itself: {chain}", cure="Name another model here.")
    if len(within) > MAX_NESTING:
        raise InputError(f"models are nested deeper than the limit of {MAX_NESTING}")
    known = _loaded.get((path, real))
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

    blueprint = read_blueprint(path, load_other)
    if len(_loaded) >= _MAX_REMEMBERED:
        _loaded.clear()
    known = _loaded[path, real] = _Loaded(blueprint, files)
    return known


def read_blueprint(path: Path, load_other: Callable[[str], Blueprint]) -> Blueprint:
    """Read one model or table file. `load_other` finds the models that it names."""
    if path.suffix.lower() != ".toml":
        return Blueprint(replace(lone_model(read_table(path)), file=path.absolute()))
    blueprint = read_model(path, load_other)
    assert blueprint.document
    roles = read_roles(blueprint.document, blueprint.model)
    return replace(blueprint, model=replace(blueprint.model, roles=roles, file=path.absolute()))
