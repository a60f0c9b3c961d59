"""From bytes to text. A table has too few letters for a statistical guess at its code page."""

import codecs
import re

from synth.errors import InputError
from synth.support.file_kinds import binary_kind

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SIGNS = r"\x00-\x7f\xa0\xad–—‘’“”„«»…•·¬°№§±×¯"
_CYRILLIC = re.compile(rf"[{_SIGNS}А-яЁёЄєІіЇїҐґЅѕ]*")
_WESTERN = re.compile(rf"[{_SIGNS}À-ÿ]*")
# What a wrong code page makes of words: Zustдnde from Western text, уФБОЙ from KOI8.
_STRAY_LETTER = re.compile("[A-Za-z][бгджзийлпфцчшщъыьэюяДЖЙЦЧЬЯ]|[бгджйлцчшщъьэюя][a-z]")
_SWAPPED_CASE = re.compile(r"\b[а-я][А-Я]{3}")
_CURE = "Save it as CSV UTF-8, or as an Excel workbook (.xlsx)."


def decode(data: bytes, file: str) -> str:
    """The text, with every kind of line end as a line feed."""
    if kind := binary_kind(data):
        cure = "Copy its text into a .txt file, or type the table into a spreadsheet."
        raise InputError(f"this is {kind}, not text", place=file, cure=cure)
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not declared and b"\0" in data:
        declared = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        legacy = None if declared else _legacy(data)
        if legacy is None:
            line = data.count(b"\n", 0, error.start) + 1
            cause = "not text in UTF-8, UTF-16 or Windows-1251"
            raise InputError(cause, place=f"{file}:{line}", cure=_CURE) from None
        text = legacy
    text = re.sub("\r*\n|[\r\x85\u2028\u2029]", "\n", re.sub("\r\r+", "\r\r", text))
    text = text.rstrip("\x1a")  # the DOS end-of-file mark
    if re.search("[\x00-\x08\x0e-\x1d]", text):
        raise InputError("not a text file", place=file, cure=_CURE)
    return text


def _legacy(data: bytes) -> str | None:
    windows = data.decode("cp1251", "replace")
    if _STRAY_LETTER.search(windows) and not re.search("[А-я]{3}", windows):
        western = data.decode("cp1252", "replace")
        return western if _WESTERN.fullmatch(western) else None
    for text in (windows, data.decode("cp866")):
        if _CYRILLIC.fullmatch(text):
            return None if _SWAPPED_CASE.search(text) else text
    return None
