"""Quantities written with their units."""

import re
from collections.abc import Mapping
from fractions import Fraction

from synth.errors import InputError

_MILLISECONDS = {
    **dict.fromkeys(("us", "µs", "μs", "мкс"), Fraction(1, 1000)),
    **dict.fromkeys(("ms", "мс"), Fraction(1)),
    **dict.fromkeys(("s", "с", "c"), Fraction(1000)),  # Latin c is how the Cyrillic is often typed
    **dict.fromkeys(("min", "хв", "мин"), Fraction(60_000)),
    **dict.fromkeys(("h", "год", "ч"), Fraction(3_600_000)),
}
_HERTZ = {"hz": Fraction(1), "гц": Fraction(1), "khz": Fraction(1000), "кгц": Fraction(1000)}
# Under these small units `4,000` may well be four thousand. `4,500s` is four and a half seconds.
_COUNTED_IN_THOUSANDS = ("us", "µs", "μs", "мкс", "ms", "мс", "hz", "гц", "m", "м")
_QUANTITY = re.compile(r"\s*([0-9]{1,12}(?:[.,][0-9]{1,9})?|\.[0-9]{1,9})\s*(\S*)\s*")


def parse_quantity(
    written: object, units: Mapping[str, Fraction], *, what: str, example: str, place: str = ""
) -> Fraction:
    """A non-negative number times its unit, a lower-case key of `units`. Only zero needs none."""
    cure = f'Write a {what} as a number and a unit, like "{example}".'
    match = _QUANTITY.fullmatch(str(written))
    if not match:
        raise InputError(f"'{written}' is not a {what}", place=place, cure=cure)
    number, unit = Fraction(match[1].replace(",", ".")), match[2].lower()
    if not unit and number == 0:
        return number
    if unit not in units:
        fault = f"an unknown unit '{match[2]}'" if unit else "no unit"
        raise InputError(f"the {what} '{written}' has {fault}", place=place, cure=cure)
    if unit in _COUNTED_IN_THOUSANDS and re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", match[1]):
        raise InputError(
            f"in the {what} '{written}' the comma may set off thousands, or a fraction",
            place=place,
            cure=f"Write {match[1].replace(',', '')}{match[2]} or {float(number):g}{match[2]}.",
        )
    return number * units[unit]


def parse_time(written: object, *, place: str = "") -> Fraction:
    """Milliseconds."""
    return parse_quantity(written, _MILLISECONDS, what="time", example="500ms", place=place)


def parse_milliseconds(written: object, *, place: str = "") -> int:
    """A time that must be a whole number of ticks."""
    time = parse_time(written, place=place)
    if time.denominator != 1:
        raise InputError(
            f"the time '{written}' is not a whole number of milliseconds",
            place=place,
            cure="Timers count in steps of 1 ms; round it.",
        )
    return int(time)


def parse_frequency(written: object, *, place: str = "") -> Fraction:
    """Hertz."""
    return parse_quantity(written, _HERTZ, what="frequency", example="50Hz", place=place)


def format_time(milliseconds: Fraction | int) -> str:
    """The shortest text that `parse_time` reads back as the same time."""
    if milliseconds >= 1000 and milliseconds % 1 == 0:
        return f"{float(milliseconds / 1000):.12g}s"
    return f"{float(milliseconds):.12g}ms"


def counted(number: int, noun: str) -> str:
    """Such as "1 route" or "14 routes"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
