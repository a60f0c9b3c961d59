"""The languages of reports, test records and the panel.

Source code says everything in English, as `_("Sheet {number}", number=2)` in Python and in
templates, and as `_("Sheet {number}", {number: 2})` in JavaScript. Another language is a folder of
TOML files that give a translation for each English string. There are no plural forms: write
"States: {count}". Where one English word has two translations, its context goes before a bar,
"lamp|Red", and is not shown.
"""

import re
import tomllib
from collections.abc import Mapping
from enum import StrEnum
from functools import cache, cached_property
from importlib.resources import files

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_NUMBER = re.compile(r"[0-9.,]+")
_CONTEXT = re.compile(r"^[a-z]+\|")


class Language(StrEnum):
    EN = "en"
    UK = "uk"


@cache
def catalogue(language: Language, file_name: str = "") -> Mapping[str, str]:
    """Each English string with its translation, from every file or from one; empty for English."""
    entries: dict[str, str] = {}
    if language != Language.EN:
        for file in sorted(files(__name__).joinpath(language).iterdir(), key=str):
            if file.name.endswith(file_name or ".toml"):
                entries |= tomllib.loads(file.read_text(encoding="utf-8"))
    return entries


class Translator:
    def __init__(self, language: Language = Language.EN) -> None:
        self.language = Language(language)
        self._catalogue = catalogue(self.language)

    def __call__(self, english: str, /, **values: object) -> str:
        """A string of our own, with its placeholders filled. The result is text, not markup."""
        return _filled(self._catalogue.get(english) or _CONTEXT.sub("", english), values)

    def known(self, text: str) -> str:
        """A note or a description: the library's are translated, and users' stay as they are."""
        plain = " ".join(text.split())
        member, colon, note = plain.partition(": ")  # as a network quotes its members' notes
        if plain not in self._catalogue and note in self._catalogue:
            return member + colon + self._catalogue[note]
        return self._catalogue.get(plain, text)

    def message(self, english: str, context: str = "") -> str:
        """A sentence that another module has already put together, such as a finding.

        It is matched against the strings of messages.toml, and stays as it is if none fits. The
        values stay too, since they are users' names, except those of placeholders named `phrase…`.
        A placeholder named `number…` fits only a number.
        """
        text = f"{context}|{english}" if context else english
        if (whole := self.known(text)) != text:
            return whole
        for pieces, translation in self._templates:
            if pieces[0].startswith(context) and (values := _match(pieces, text)):
                inner = {n: self.message(x) for n, x in values.items() if n.startswith("phrase")}
                return _filled(translation, values | inner)
        return english

    @cached_property
    def _templates(self) -> list[tuple[list[str], str]]:
        """Texts and placeholders' names in turn. Those with the most fixed text are tried first."""
        messages = catalogue(self.language, "messages.toml")
        split = [(PLACEHOLDER.split(key), text) for key, text in messages.items()]
        return sorted(
            (each for each in split if len(each[0]) > 1),
            key=lambda each: -sum(map(len, each[0][::2])),
        )


def _filled(template: str, values: Mapping[str, object]) -> str:
    return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), template)


def _match(pieces: list[str], text: str) -> dict[str, str] | None:
    """Each placeholder takes as little as it can. Unlike a regular expression, it is linear."""
    if not text.startswith(pieces[0]) or not text.endswith(pieces[-1]):
        return None
    start, stop, values = len(pieces[0]), len(text) - len(pieces[-1]), {}
    for name, following in zip(pieces[1:-2:2], pieces[2:-2:2], strict=True):
        if (end := text.find(following, start, stop)) < 0:
            return None
        values[name], start = text[start:end], end + len(following)
    values[pieces[-2]] = text[start:stop]
    numbers = [value for name, value in values.items() if name.startswith("number")]
    return values if start < stop and all(map(_NUMBER.fullmatch, numbers)) else None
