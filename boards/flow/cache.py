"""Builds and their costly stages, kept by a key of everything that went into them."""

import hashlib
import os
import pickle
import zipfile
from collections.abc import Callable, Mapping, Set
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from boards.flow.toolchain import Progress, tool_versions
from synth.errors import InputError
from synth.support.files import write_atomically

MAX_ENTRIES = 200  # on each shelf
BUILDS = "builds"

T = TypeVar("T")


def cache_folder() -> Path:
    chosen = os.environ.get("WAYSIDE_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("wayside", appauthor=False)


@cache
def source_digest() -> str:
    """Of the code that turns a model into a bitstream, so that no upgrade meets an old entry."""
    digest = hashlib.sha256()
    root = Path(__file__).parents[2]
    for package in ("synth", "gateware", "boards", "wayside"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def cached(
    ingredients: object,
    build: Callable[[], dict[str, bytes]],
    progress: Progress,
    *,
    shelf: str = BUILDS,
    if_found: str = "Nothing has changed: taking the proved build from the cache",
) -> dict[str, bytes]:
    """The files that `build` makes. `ingredients` must hold all that it takes."""
    key = _key(ingredients)
    if files := fetch(key, shelf):
        progress(if_found)
        return files
    files = build()
    store(key, files, shelf)
    return files


def remembered(shelf: str, ingredients: object, work_out: Callable[[], T]) -> T:
    """The same for a value made of plain containers and of `synth`'s data types."""
    key = _key(ingredients)
    if files := fetch(key, shelf):
        with suppress(pickle.UnpicklingError):
            return _DataUnpickler(BytesIO(files["value"])).load()
    value = work_out()
    store(key, {"value": pickle.dumps(value)}, shelf)
    return value


class _DataUnpickler(pickle.Unpickler):
    """Makes data and calls no function, since a cache folder may be shared."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("synth.") and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and (is_dataclass(found) or issubclass(found, Enum | tuple)):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not data")


def _key(ingredients: object) -> str:
    return fingerprint((source_digest(), tool_versions(), ingredients))


def fingerprint(ingredients: object) -> str:
    """A hash of every field that counts in a comparison, whatever a class's repr leaves out."""
    known: dict[int, tuple[object, str]] = {}  # the value is kept, so that its id stays its own

    def text(value: Any) -> str:
        if value is None or isinstance(value, str | int):
            return repr(value)
        if isinstance(value, tuple | list):
            return f"[{','.join(map(text, value))}]"
        if isinstance(value, Mapping):
            return f"{{{','.join(map(text, value.items()))}}}"
        if isinstance(value, Set):
            return f"<{','.join(sorted(map(text, value)))}>"
        if not is_dataclass(value):
            return repr(value)
        if id(value) not in known:  # a station's parts share a few large tables
            own = [getattr(value, each.name) for each in fields(value) if each.compare]
            known[id(value)] = value, _hash(type(value).__name__ + text(own))
        return known[id(value)][1]

    return _hash(text(ingredients))


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _entry(key: str, shelf: str) -> Path:
    return cache_folder() / shelf / f"{key}.zip"


def fetch(key: str, shelf: str = BUILDS) -> dict[str, bytes] | None:
    """The files stored under `key`, or None if they are absent or damaged."""
    try:
        with zipfile.ZipFile(_entry(key, shelf)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
            is_whole = archive.comment == _seal(key, files)
        os.utime(_entry(key, shelf))
    except Exception:  # a damaged archive raises many kinds, and each means a rebuild
        return None
    return files if is_whole else None


def store(key: str, files: Mapping[str, bytes], shelf: str = BUILDS) -> None:
    """Keep `files`, dropping the entries unused for longest. A build needs no cache to succeed."""
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = _seal(key, files)
        for name, content in files.items():
            archive.writestr(name, content)
    with suppress(InputError, OSError):
        write_atomically(_entry(key, shelf), packed.getvalue())
        entries = sorted(_entry(key, shelf).parent.glob("*.zip"), key=os.path.getmtime)
        for entry in entries[:-MAX_ENTRIES]:
            entry.unlink()


def _seal(key: str, files: Mapping[str, bytes]) -> bytes:
    contents = [(name, hashlib.sha256(files[name]).hexdigest()) for name in sorted(files)]
    return hashlib.sha256(repr((key, contents)).encode()).hexdigest().encode()
