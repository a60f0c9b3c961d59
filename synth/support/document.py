"""Checked access to users' TOML files, with errors that name the line."""

import codecs
import re
import tomllib
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from synth.errors import InputError, unknown
from synth.support.file_kinds import KINDS, binary_kind
from synth.support.files import read_bytes

T = TypeVar("T")
_REQUIRED: Any = object()
_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    list: "a list in [ ]",
    dict: "a table",
}
MAX_KEY_PARTS = 100  # tomllib takes memory by the square of their number
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_KEY_PARTS}}}"""
)
# What may be missing from a file cut short inside a list that spans lines.
_CLOSERS = ("", "\n]", "\n]]", "\n]}", '\n"""', "\n'''")


@dataclass(frozen=True)
class Node:
    """A value in a TOML file that knows where it stands."""

    value: Any
    file: str
    source: str
    path: tuple[str | int, ...] = ()

    @property
    def place(self) -> str:
        """`file:line`. It parses the file again, so ask only when reporting a problem."""
        line = _line_of(self.source, self.path) if self.path else None
        return f"{self.file}:{line}" if line else self.file

    @property
    def label(self) -> str:
        """`file [table.key]`: a place that costs nothing, to keep in case of a later problem."""
        return f"{self.file} [{'.'.join(map(str, self.path))}]" if self.path else self.file

    def error(self, cause: str, cure: str = "") -> InputError:
        return InputError(cause, place=self.place, cure=cure)

    def of_type(self, kind: type[T]) -> T:
        if type(self.value) is not kind:
            name = next((key for key in reversed(self.path) if isinstance(key, str)), "the file")
            found = (
                f'the text "{self.value[:60]}"' if type(self.value) is str else str(self.value)[:60]
            )
            raise self.error(f"'{name}' must be {_KINDS[kind]}, not {found}")
        return self.value

    def parse(self, parser: Any) -> Any:
        """`parser(value)`, with this place put on an InputError that it raises."""
        try:
            return parser(self.value)
        except InputError as error:
            error.place = error.place or self.place
            raise

    def only(self, *keys: str) -> "Node":
        """This table, refused if it has a key that is not listed."""
        for key, child in self.items():
            if key not in keys:
                raise unknown("key", key, keys, place=child.place)
        return self

    def get(self, key: str, default: Any = _REQUIRED) -> "Node":
        table = self.of_type(dict)
        if key not in table and default is _REQUIRED:
            raise self.error(f"'{key}' is missing", f"Add a line `{key} = …`.")
        return Node(table.get(key, default), self.file, self.source, (*self.path, key))

    def __contains__(self, key: str) -> bool:
        return key in self.of_type(dict)

    def items(self) -> Iterator[tuple[str, "Node"]]:
        return ((key, self.get(key)) for key in self.of_type(dict))

    def elements(self) -> list["Node"]:
        return [
            Node(value, self.file, self.source, (*self.path, index))
            for index, value in enumerate(self.of_type(list))
        ]

    def texts(self) -> list[str]:
        return [element.of_type(str) for element in self.elements()]


def read_document(path: Path, *, version: int = 1) -> Node:
    """The file's top table. Its `format` must be from 1 to `version`."""
    data, file = read_bytes(path), str(path)
    suffix = path.suffix.lower()
    kind = binary_kind(data) or KINDS.get(suffix, "")
    try:
        return parse_document(_decode(data, file), file, version=version)
    except InputError:
        if kind in ("", KINDS[".toml"]):
            raise
        cure = "Name a station, model or scenario file: they are text, and end in .toml."
        raise InputError(f"this is {kind}, not a TOML file", place=file, cure=cure) from None


def parse_document(source: str, file: str, *, version: int = 1) -> Node:
    if long_key := _LONG_KEY.search(source):
        line = source.count("\n", 0, long_key.start()) + 1
        cause = f"a key has more dotted parts than the limit of {MAX_KEY_PARTS}"
        raise InputError(cause, place=f"{file}:{line}", cure="Shorten the key, or remove it.")
    try:
        document = Node(tomllib.loads(source), file, source)
    except (ValueError, RecursionError) as error:
        cure = 'Text, and names with Cyrillic letters, spaces or "/", go in straight quotes: "6СП".'
        if "\xa0" in source:
            cure = "The file has no-break spaces, as pasted text often does. Make them plain ones."
        elif re.search("\r(?!\n)", source):
            cure = "Its lines end in a bare carriage return. Save it with LF or CRLF line ends."
        elif re.search("hex value|Unescaped", str(error)):
            cure = "Write a path with / in place of a backslash."
        raise InputError(f"not valid TOML: {error}", place=file, cure=cure) from None
    if "format" not in document:
        raise document.error("no format version", f"Begin the file with `format = {version}`.")
    found = document.get("format")
    if not 1 <= found.of_type(int) <= version:
        cure = f"This Wayside reads up to format {version}; a later format needs a later Wayside."
        raise found.error(f"unknown format {found.value}", cure)
    return document


def _decode(data: bytes, file: str) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            "the text is not UTF-8", place=f"{file}:{line}", cure="Save the file as UTF-8."
        ) from None


def _line_of(source: str, path: tuple[str | int, ...]) -> int | None:
    """tomllib keeps no positions, so find the shortest head of the file that holds `path`."""
    lines = source.split("\n")

    def holds(count: int) -> bool:
        for closer in _CLOSERS:
            try:
                value: Any = tomllib.loads("\n".join(lines[:count]) + "\n" + closer)
            except ValueError:
                continue
            try:
                for key in path:
                    value = value[key]
            except (LookupError, TypeError):
                return False
            return True
        return False

    line = bisect_left(range(len(lines) + 1), True, key=holds)
    if line <= len(lines):
        return line
    return _line_of(source, path[:-1]) if len(path) > 1 else None
