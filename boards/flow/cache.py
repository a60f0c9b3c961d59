"""Finished builds, kept by a key of everything that went into them."""

import hashlib
import os
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from io import BytesIO
from pathlib import Path

import platformdirs

from boards.flow.toolchain import Progress, tool_versions
from synth.errors import InputError
from synth.support.files import write_atomically

MAX_ENTRIES = 200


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
    ingredients: object, build: Callable[[], dict[str, bytes]], progress: Progress
) -> dict[str, bytes]:
    """The files that `build` makes. The repr of `ingredients` must tell all that it takes."""
    text = repr((source_digest(), tool_versions(), ingredients))
    key = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    if files := fetch(key):
        progress("Nothing has changed: taking the proved build from the cache")
        return files
    files = build()
    store(key, files)
    return files


def _entry(key: str) -> Path:
    return cache_folder() / "builds" / f"{key}.zip"


def fetch(key: str) -> dict[str, bytes] | None:
    """The files stored under `key`, or None if they are absent or damaged."""
    try:
        with zipfile.ZipFile(_entry(key)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
            is_whole = archive.comment == _seal(key, files)
        os.utime(_entry(key))
    except Exception:  # a damaged archive raises many kinds, and each means a rebuild
        return None
    return files if is_whole else None


def store(key: str, files: Mapping[str, bytes]) -> None:
    """Keep `files`, dropping the entries unused for longest. A build needs no cache to succeed."""
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = _seal(key, files)
        for name, content in files.items():
            archive.writestr(name, content)
    with suppress(InputError, OSError):
        write_atomically(_entry(key), packed.getvalue())
        entries = sorted(_entry(key).parent.glob("*.zip"), key=os.path.getmtime)
        for entry in entries[:-MAX_ENTRIES]:
            entry.unlink()


def _seal(key: str, files: Mapping[str, bytes]) -> bytes:
    contents = [(name, hashlib.sha256(files[name]).hexdigest()) for name in sorted(files)]
    return hashlib.sha256(repr((key, contents)).encode()).hexdigest().encode()
