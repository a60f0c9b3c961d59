"""The many ways in which people and word processors spell one thing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from synth.errors import InputError

_PLAIN = str.maketrans(
    dict.fromkeys("‐‑‒–—―−⁃﹘﹣－─━\x1e", "-")
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad", "")
)
_LATIN = str.maketrans("АВЕКМНОРСТУХІЅЈаеорсухіѕј", "ABEKMHOPCTYXISJaeopcyxisj")
_INDEXED = re.compile(r"([^\W\d_]) ?_? ?\{?([0-9]+)\}?")
_MAX_MARKED_UP = 5000
_OVERBARS = "\u0304\u0305"
_LITERAL = re.compile(
    r"[ ,·*&∧]*([!¬~]?)([a-z])(\u0304?)(?:_? ?([0-9]+))?(['’′\u0304]?)(?: ?= ?([01]))?", re.I
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """One kind of dash and of space, and nothing invisible."""
    return re.sub(r"\s+", " ", unicodedata.normalize("NFC", text.translate(_PLAIN))).strip()


_STYLE = r"\\(?:text\w{0,2}|math\w{2,3}|emph|operatorname|boldsymbol) ?\{([^{}]*)\}"
_BAR = r"\\(?:bar|overline) ?(?:\{ ?([^\W\d_])(_?\d*) ?\}|([^\W\d_]))"
_LETTER = r"(?<![^\W\d])([^\W\d_][\u0304\u0305]?)"  # one that stands alone, perhaps with a bar
_MARKUP = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"<br ?/?>|&nbsp;|\\[,; ]|\\quad\b", " "),
        (r"<sub>(\w+)</sub>", r"_{\1}"),
        (r"<sup>([^<]+)</sup>", r"^{\1}"),
        (r"</?(?:b|i|em|strong|code)>", ""),
        (r"\$\$", ""),
        (r"\$([^$]+)\$|\\\((.+?)\\\)|`([^`]+)`|\*\*([^*]+)\*\*", r"\1\2\3\4"),
        (r"^\*(\w[^*]*)\*$", r"\1"),
        (r"\\([_*])", r"\1"),
        (r" ?_ ?\{ ?(\d+) ?\}", r"_\1"),
        (_STYLE, r"\1"),
        (_BAR, "\\1\\3\u0304\\2"),
        (r"\\(?:neg|lnot)(?![a-z]) ?", "¬"),
        (r"\\(?:to|[rR]ightarrow)(?![a-z]) ?", "→"),
        (r"\\(?:cdot|land|wedge)(?![a-z])", "·"),
        (r"\\[lc]?dots\b", "…"),
        (r"\^\{?([+*'])\}?", r"\1"),
        ("⁺", "+"),
        (r"(?<![^\W\d])([A-Za-zхуХУ][\u0304\u0305]?)_ ?(?=\d+(?![\d_]))", r"\1"),
    )
]
_SUBSCRIPT = re.compile(rf"{_LETTER} ?([₀-₉]+)")
_HAS_MARKUP = re.compile(r"[\\$`*_<&^⁺₀-₉]")


@lru_cache(maxsize=16384)
def normalised(text: str) -> str:
    """Without the markup of LaTeX, Markdown and HTML, and with indices as plain digits.

    `x ₂`, `x_{2}` and `$x_2$` all give `x2`, and `\\bar{y}` gives `ȳ`. Every cell of a state table
    passes through here before anything else looks at it.
    """
    if len(text) > _MAX_MARKED_UP or not _HAS_MARKUP.search(text):
        return text
    for pattern, replacement in _MARKUP:
        text = pattern.sub(replacement, text)
    while (match := _SUBSCRIPT.search(text)) is not None:
        digits = unicodedata.normalize("NFKC", match[2])
        text = text[: match.end(1)] + digits + text[match.end() :]
    return plain(text)


def natural(name: str) -> tuple[str, int, str]:
    """A sorting key that puts `z2` before `z10`."""
    stem = name.rstrip("0123456789")
    return key(stem), int(name[len(stem) :][:9] or 0), name


def latin(text: str) -> str:
    """With Cyrillic letters that look Latin made Latin."""
    return text.translate(_LATIN)


@lru_cache(maxsize=16384)
def tidy(name: str) -> str:
    """`S0` for `S_0`, `S₀`, `S 0` and `S_{0}`. Longer names stay as they are.

    Flow tables put a stable state in brackets, which are no part of its name.
    """
    name = re.sub(r"^\(([^()]+)\)$", r"\1", name)
    indexed = _INDEXED.fullmatch(unicodedata.normalize("NFKC", name))
    return indexed[1] + indexed[2] if indexed else name


def is_indexed(name: str) -> bool:
    return _INDEXED.fullmatch(tidy(name)) is not None


@lru_cache(maxsize=16384)
def key(name: str) -> str:
    """The same for all spellings of one name."""
    folded = latin(unicodedata.normalize("NFKC", tidy(name)).upper())
    if len(folded) == 2 and folded[0].isalpha():  # the letters O and З typed for 0 and 3
        return folded[0] + {"O": "0", "З": "3"}.get(folded[1], folded[1])
    return re.sub(r"(?<=[^\W\d_])[ _]+(?=\d)", "", folded)


def with_bars(text: str) -> str:
    """With plain digits, and each overbar as U+0304 after its letter."""
    text = re.sub(f"[{_OVERBARS}‾¯]", "\u0304", text)
    pieces = unicodedata.normalize("NFKD", text).split("\u0304")
    return "\u0304".join(unicodedata.normalize("NFC", piece) for piece in pieces)


@lru_cache(maxsize=4096)
def literals(text: str) -> tuple[tuple[str, bool], ...]:
    """Each name and level in the likes of `x̄1x2`, `!y` or `x1=0 x2=1`. Empty for other text."""
    text, at = latin(with_bars(text)), 0
    found: list[tuple[str, bool]] = []
    while at < len(text):
        if not (match := _LITERAL.match(text, at)):
            return ()
        sign, letter, bar, index, late_bar, level = match.groups("")
        negations = bool(sign) + bool(bar or late_bar) + (level == "0")
        if negations > 1 or (found and not index):  # a word is not a product of its letters
            return ()
        found.append((letter + index, not negations))
        at = match.end()
    return tuple(found) if len(dict(found)) == len(found) else ()


def port_names(inputs: Sequence[str], outputs: Sequence[str], place: str) -> None:
    for name, count in Counter([*inputs, *outputs]).items():
        if count > 1:
            cure = "Give each input and output a name of its own."
            raise InputError(f"two ports are named '{name}'", place=place, cure=cure)
