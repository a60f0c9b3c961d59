"""Bounded reading and atomic writing."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from synth.errors import InputError

MAX_FILE_BYTES = 8 << 20


def read_bytes(path: Path, *, limit: int = MAX_FILE_BYTES) -> bytes:
    data = bytearray()
    try:
        with path.open("rb") as file:
            # One read of `limit` bytes would reserve that much memory for the smallest file.
            while len(data) <= limit and (chunk := file.read(1 << 16)):
                data += chunk
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", place=str(path)) from None
    if len(data) > limit:
        raise InputError(f"larger than the limit of {limit >> 20} MB", place=str(path))
    return bytes(data)


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Replace `path` whole or not at all, making its folder if need be. Text is UTF-8."""
    pieces = [content] if isinstance(content, str | bytes) else content

    def fill(target: Path) -> None:
        with target.open("wb") as file:
            file.writelines(x.encode() if isinstance(x, str) else x for x in pieces)

    try:
        if path.exists() and not path.is_file():
            fill(path)  # a pipe or /dev/stdout must not be replaced by a file
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            fill(draft)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", place=str(path)) from None
