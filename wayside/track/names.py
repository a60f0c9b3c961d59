"""Devices' names: free text, in which Latin and Cyrillic letters are easily mixed up."""

import unicodedata
from collections.abc import Iterable, Iterator

from synth.errors import InputError, unknown

MAX_NAME_LENGTH = 64
_CYRILLIC, _LATIN = "АВСЕНІЈКМОРЅТХУаеіјорсѕху", "ABCEHIJKMOPSTXYaeijopcsxy"
_SHAPES = str.maketrans(_CYRILLIC + "З‐‑‒–—−", _LATIN + "3------")


def normalised(name: str) -> str:
    """One spelling for what no eye can tell apart: composed accents, single plain spaces."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def checked_name(written: object) -> str:
    name = normalised(str(written))
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        cure = f"Give it from 1 to {MAX_NAME_LENGTH} characters."
        raise InputError("a name is empty or too long", cure=cure)
    if not name.isprintable():
        raise InputError(f"the name {name!r} holds an invisible character", cure="Type it again.")
    return name


def shape(name: str) -> str:
    """The same for names that look the same."""
    return name.translate(_SHAPES)


def unknown_name(what: str, name: str, known: Iterable[str], *, place: str = "") -> InputError:
    """Like `unknown`, but it explains a suggestion that looks just like the mistake."""
    names = list(known)
    error = unknown(what, name, names, place=place)
    for other in names:
        if shape(other) == shape(name):
            error.cure = f"Did you mean '{other}'? {difference(name, other)}"
    return error


def difference(name: str, other: str) -> str:
    own, theirs = next(pair for pair in zip(name, other, strict=True) if pair[0] != pair[1])
    return f"One has {_spelt(own)} where the other has {_spelt(theirs)}."


def look_alikes(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that invites a mix-up, with a sentence about it."""
    names = list(names)
    is_cyrillic = any(_has(name, "CYRILLIC") for name in names)
    shapes: dict[str, str] = {}
    for name in names:
        # Roman numerals number the main tracks, so Latin I, V and X are at home in Cyrillic.
        latin = [each for each in name if _has(each, "LATIN") and each not in "IVX"]
        if (other := shapes.setdefault(shape(name), name)) != name:
            yield name, f"'{name}' looks the same as '{other}'. {difference(name, other)}"
        elif latin and set(latin) <= set(_LATIN) and is_cyrillic:
            yield name, f"'{name}' has {_spelt(latin[0])}, which looks like a Cyrillic letter."


def _has(text: str, script: str) -> bool:
    return any(unicodedata.name(each, "").startswith(script) for each in text)


def _spelt(character: str) -> str:
    for script in ("Latin", "Cyrillic"):
        if _has(character, script.upper()):
            return f"the {script} letter {character}"
    return f"'{character}' ({unicodedata.name(character).lower()})"
