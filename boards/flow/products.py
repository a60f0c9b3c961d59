"""The files of a build, and the folder that holds them."""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.support.files import read_bytes, write_atomically

Files = dict[str, bytes]  # by name, the record among them

RECORD = "build.json"
RECORD_FORMAT = 1
STALE = ".stale"
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def file_stem(name: str) -> str:
    """A user's name as a file's name on any system."""
    stem = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", name)[:100].strip(". ").lstrip("-")
    return f"{stem}_" if not stem or _WINDOWS_DEVICES.fullmatch(stem) else stem


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    return digest(read_bytes(path))


def with_record(files: Mapping[str, bytes], record: Mapping[str, Any]) -> Files:
    hashes = {name: digest(content) for name, content in files.items()}
    return {**files, RECORD: _encoded({"format": RECORD_FORMAT, **record, "hashes": hashes})}


def _encoded(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def board_folders(folder: Path, numbers: Collection[int]) -> list[Path]:
    return [folder] if len(numbers) == 1 else [folder / f"board-{number}" for number in numbers]


def write_build(folder: Path, files: Files, sources: Mapping[Path, str]) -> dict[str, Any]:
    """Write the files, the record last. `sources` has the digest of each file of the user's."""
    record = json.loads(files[RECORD])
    record["sources"] = {_relative(path, folder): each for path, each in sources.items()}
    for name in record["hashes"]:
        if (folder / name).resolve() in {path.resolve() for path in sources}:
            cause = "the build would overwrite one of its own sources"
            raise InputError(cause, place=str(folder / name), cure="Choose another folder with -o.")
    for name in record["hashes"]:
        write_atomically(folder / name, files[name])
    write_atomically(folder / RECORD, _encoded(record))
    return record


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path.resolve())


def retire(folder: Path) -> bool:
    """Rename what an earlier build wrote here, so that it cannot pass for the next one's."""
    records = _records(folder, RECORD)
    for path in records:
        # The bitstream goes first, since the record is how it is found.
        for file in [*_listed(path), path]:
            try:
                file.replace(f"{file}{STALE}")
            except FileNotFoundError:
                continue
            except OSError as error:
                cure = "Close any program that has it open, or choose another folder with -o."
                cause = f"cannot replace it: {error.strerror}"
                raise InputError(cause, place=str(file), cure=cure) from None
    return bool(records)


def discard_retired(folder: Path) -> None:
    """Delete the retired files, but not those that somebody edited after the build."""
    for path in _records(folder, RECORD + STALE):
        with suppress(OSError, InputError):
            for file, written in _listed(path).items():
                stale = Path(f"{file}{STALE}")
                if stale.is_file() and digest(read_bytes(stale, limit=1 << 30)) == written:
                    stale.unlink()
            path.unlink()
            if path.parent != folder:
                path.parent.rmdir()  # only if it is empty: a board that is no longer needed


def folders_built_from(source: Path, parent: Path) -> list[Path]:
    """The folders under `parent` that hold a build of this file."""
    return [
        folder
        for folder in sorted(parent.glob("*"))
        if any(
            (path.parent / name).resolve() == source.resolve()
            for path in _records(folder, RECORD)
            for name in _table(path, "sources")
        )
    ]


def holds_build(folder: Path) -> bool:
    return bool(_records(folder, RECORD))


def _records(folder: Path, name: str) -> list[Path]:
    found: Iterable[Path] = (folder / name, *sorted(folder.glob(f"board-*/{name}")))
    return [path for path in found if os.path.isfile(path)]


def _listed(record: Path) -> dict[Path, str]:
    """The files that a record lists, with their digests; the bitstreams if it is damaged."""
    hashes = _table(record, "hashes") or {x.name: "" for x in record.parent.glob("*.bin")}
    return {record.parent / name: each for name, each in hashes.items() if name == Path(name).name}


def _table(record: Path, key: str) -> dict[str, str]:
    try:
        return dict(json.loads(read_bytes(record))[key].items())
    except (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}
