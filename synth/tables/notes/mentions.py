"""Finding the names of a machine's states and ports in running text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from synth.tables.notes.wording import BEFORE_STATE, COUNTED, SMALL_WORD
from synth.tables.spelling import key

_TOKEN = re.compile(r"[^\W\d_]+|\d+|[^\s_]")
_MAX_TOKENS = 16
_ENDINGS = "АЯОЕИІЬЙУЮ"


class Mention(NamedTuple):
    number: int  # among the names
    start: int
    end: int
    is_sure: bool  # not so for the article `a`, or the 1 of `Table 1`


def _folded(word: str) -> str:
    return key(word) if len(word) != 2 else key(word[0]) + key(word[1])


def _squashed(text: str) -> str:
    return "".join(map(_folded, _TOKEN.findall(text)))


class Names:
    """Finds names however they are spaced, in any case, and with Ukrainian or Russian endings."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._indices: dict[str, int] = {}
        self._stems: dict[str, int] = {}
        for index, name in enumerate(names):
            self._indices.setdefault(_squashed(name), index)
        for index, name in enumerate(names):
            if turned := re.fullmatch(r"(\d+)([^\W\d_])|([^\W\d_])(\d+)", name):  # S0 in a PDF: 0S
                other = "".join(reversed([part for part in turned.groups() if part]))
                self._indices.setdefault(_squashed(other), index)
            elif re.fullmatch("[А-яІіЇїЄє]{3,}", name):
                stem = name.upper().rstrip(_ENDINGS)
                self._stems.setdefault(stem if len(stem) > 2 else name.upper(), index)
        lengths = (len(_TOKEN.findall(name)) for name in names)
        self._longest = min(max(lengths, default=0), _MAX_TOKENS)

    def exactly(self, text: str) -> int | None:
        if text in self._names:
            return self._names.index(text)
        return self._indices.get(_squashed(text))

    def find(self, text: str) -> list[Mention]:
        tokens, found, at = list(_TOKEN.finditer(text)), [], 0
        folded = [_folded(token[0]) for token in tokens]
        while at < len(tokens):
            for count in range(min(self._longest, len(tokens) - at), 0, -1):
                start, end = tokens[at].start(), tokens[at + count - 1].end()
                index = self._indices.get("".join(folded[at : at + count]))
                if index is None and count == 1:
                    index = self._inflected(tokens[at][0])
                if index is not None and not self._is_part_of_a_word(text, start, end):
                    lead, after = text[max(start - 40, 0) : start], text[end : end + 12]
                    is_sure = self._is_sure(index, text[start:end], lead, after)
                    found.append(Mention(index, start, end, is_sure))
                    at += count - 1
                    break
            at += 1
        return found

    def _inflected(self, word: str) -> int | None:
        word = word.upper()
        for cut in range(3) if self._stems else ():
            stem, ending = word[: len(word) - cut], word[len(word) - cut :]
            if stem in self._stems and ending[:1] in _ENDINGS:
                return self._stems[stem]
        return None

    @staticmethod
    def _is_part_of_a_word(text: str, start: int, end: int) -> bool:
        """As the `1` of `x1` is. Names with indices may touch each other, as in `x2x1`."""
        before, after = text[start - 1 : start], text[end : end + 1]
        if text[start].isdigit():
            return before.isalpha() or after.isalpha()
        return text[end - 1].isalpha() and after.isdigit()

    def _is_sure(self, index: int, written: str, lead: str, after: str) -> bool:
        before = "".join(words_of(lead)[-1:])
        is_subject = bool(re.match(r" ?[-:=→] | ?=| (is|це|это|є)\b", after))
        if not re.search(r"[^\W\d]", written):  # a number, or a sign
            if re.match(r"[./]\d", after) or before in (".", "/") or COUNTED.search(lead):
                return False
            ends_a_row = before == "," and not after.strip(" .")
            return bool(BEFORE_STATE.fullmatch(before) or ends_a_row or (is_subject and not before))
        if not SMALL_WORD.fullmatch(written):
            return len(written) > 1 or before not in ("'", "’", ".")
        if is_subject or re.fullmatch(r"states?|стан\w*|состоян\w+", before, re.IGNORECASE):
            return written.isupper() or written == self._names[index]
        if not re.match(r" ?\w", after):  # it ends the phrase, as an article or preposition cannot
            return bool(BEFORE_STATE.fullmatch(before)) or len(written) == 1 or before in ("", ",")
        return bool(before) and before != "." and written[0].isupper()


def without(text: str, mentions: Sequence[Mention]) -> str:
    """The text with the mentions blanked out."""
    pieces, at = [], 0
    for mention in sorted(mentions, key=lambda each: each.start):
        pieces.append(text[at : mention.start])
        at = max(at, mention.end)
    return " ".join([*pieces, text[at:]])


def words_of(text: str) -> list[str]:
    return _TOKEN.findall(text)
