"""The cells of a route table. Names are free text, so a list is cut by the names that exist."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from synth.errors import InputError, unknown
from synth.model import Model
from synth.tables.cells import Cell
from synth.tables.spelling import plain
from wayside.roles import Aspect, Roles, roles_of
from wayside.track.layout import Layout
from wayside.track.names import unknown_name
from wayside.track.route import Position
from wayside.track.routing.headings import is_none

_SEPARATORS = " ,;→"
_POSITIONS: Mapping[str, Position] = {"+": "plus", "-": "minus"}
_SIGN = re.compile(r"([+-]) ?")
_SIGN_AFTER = re.compile(r" ?([+-])")
_LONE_SIGN = re.compile(r"([+-])|\( ?([+-]) ?\)")
_COLOURS = {
    "yellow": r"yellows?|ж|жовт\w*|ж[её]лт\w*",
    "green": r"greens?|з|зел[её]н\w*",
    "white": r"whites?|б|(місячно|лунно)?б[іе]л\w*",
}
_FLASHING = re.compile(r",? ?\b((верхн|upper|top)\w* )?(миг|блим|flashing)\w*\.?")


class PointEntry(NamedTuple):
    device: str
    position: Position
    is_flank: bool


class Names:
    """The names of one kind that a cell may hold, each with what it stands for."""

    def __init__(self, what: str, names: Iterable[str], others: Mapping[str, str] = {}) -> None:
        self.what = what
        self._meanings = {plain(x): name for x, name in others.items()}
        self._meanings |= {plain(name): name for name in names}
        self._longest = max(map(len, self._meanings), default=0)

    def get(self, text: str) -> str | None:
        return self._meanings.get(text)

    def one(self, cell: Cell) -> str:
        """The name that fills a cell."""
        if (name := self.get(cell.text)) is None:
            raise self.unknown(cell.text, cell)
        return name

    def many(self, cell: Cell) -> tuple[str, ...]:
        """The names in a cell, in order. Commas, semicolons or spaces part them."""
        text, at, found = self.listed(cell), 0, []
        while (at := _skipped(text, at)) < len(text):
            if not (match := self.at(text, at, _SEPARATORS)):
                raise self.unknown(re.split("[,;]", text[at:])[0].strip(), cell)
            found.append(match[0])
            at = match[1]
        return tuple(found)

    def listed(self, cell: Cell) -> str:
        return "" if is_none(cell.text) and not self.get(cell.text) else cell.text

    def at(self, text: str, start: int, followers: str) -> tuple[str, int] | None:
        """The longest name that starts here, and where it ends."""
        for end in range(min(len(text), start + self._longest), start, -1):
            if text[end : end + 1] in followers and (name := self.get(text[start:end])):
                return name, end
        return None

    def unknown(self, text: str, cell: Cell) -> InputError:
        error = unknown_name(self.what, text[:80], self._meanings, place=cell.place)
        if re.fullmatch(r"\d+\.\d+", text) and self.get(text.partition(".")[0]):
            error.cure = "A spreadsheet takes 3,4 for one number. Write 3; 4 with a semicolon."
        return error


class StationNames:
    """All that a station's route table can speak of."""

    def __init__(self, layout: Layout, devices: Mapping[str, Model]) -> None:
        def of_kind(kind: str | None) -> list[str]:
            return [name for name, model in devices.items() if (model.kind or None) == kind]

        halves = {x: name for each in layout.junctions.values() for x, name in each.blades.items()}
        halves |= {"/".join(name.split("/")[::-1]): name for name in of_kind("point")}
        self.devices = devices
        self.signals = Names("signal", of_kind("signal"))
        self.points = Names("point", of_kind("point"), halves)
        self.sections = Names("section", of_kind("track"))
        self.buttons = Names("button", of_kind(None))
        self.destinations = Names(
            "signal, end or section", [*of_kind("signal"), *layout.ends, *of_kind("track")]
        )

    def point_entries(self, cell: Cell) -> list[PointEntry]:
        """A cell such as `+1/3, −2, (+5)` or `221+ 223−`."""
        return [x for x in self._scan(cell, with_sections=False) if isinstance(x, PointEntry)]

    def overlap(self, cell: Cell) -> tuple[list[str], list[PointEntry]]:
        """The sections and the points of an overlap."""
        found = list(self._scan(cell, with_sections=True))
        sections = [each for each in found if isinstance(each, str)]
        return sections, [each for each in found if isinstance(each, PointEntry)]

    def aspects(self, cell: Cell, signal: str) -> tuple[str, ...]:
        """A cell such as `yellow / green`, as names of the signal's aspects."""
        if not cell.text or is_none(cell.text):
            return ()
        parts = [part.strip() for part in cell.text.split("/")]
        if len(parts) > 2:
            cure = "Give one aspect, or two: with the next signal closed, and with it open."
            raise cell.error(f"{cell.quoted} has more than two aspects", cure)
        roles = roles_of(self.devices[signal])
        return tuple(_aspect(part, roles, signal, cell) for part in parts)

    def _scan(self, cell: Cell, *, with_sections: bool) -> Iterator[str | PointEntry]:
        text, at, is_flank = self.points.listed(cell), 0, False
        while (at := _skipped(text, at)) < len(text):
            if with_sections and (section := self.sections.at(text, at, _SEPARATORS)):
                yield section[0]
                at = section[1]
            elif point := self._point_at(text, at):
                yield PointEntry(point[0], point[1], is_flank)
                at = point[2]
            elif text[at] == (")" if is_flank else "("):
                is_flank, at = not is_flank, at + 1
            else:
                raise self._misread(text[at:], cell, with_sections)
        if is_flank:
            raise cell.error(f"a bracket in {cell.quoted} is not closed", "Write it like (+5).")

    def _point_at(self, text: str, at: int) -> tuple[str, Position, int] | None:
        sign = _SIGN.match(text, at)
        if sign and (name := self.points.at(text, sign.end(), _SEPARATORS + "()")):
            return name[0], _POSITIONS[sign[1]], name[1]
        name = self.points.at(text, at, " +-")
        sign = _SIGN_AFTER.match(text, name[1]) if name else None
        if name and sign and text[sign.end() : sign.end() + 1] in _SEPARATORS + "()":
            return name[0], _POSITIONS[sign[1]], sign.end()
        return None

    def _misread(self, rest: str, cell: Cell, with_sections: bool) -> InputError:
        word = re.split("[,;() ]", rest.lstrip("+- "))[0]
        if self.points.get(word):
            cure = "Write + or − with it. A spreadsheet drops a leading +: format the cell as Text."
            return cell.error(f"the point '{word}' has no sign", cure)
        if not word:
            return cell.error(f"cannot read {cell.quoted}", "Write points like +1/3, −2, (+5).")
        is_signed = rest[0] in "+-" or word[-1] in "+-"
        names = self.sections if with_sections and not is_signed else self.points
        return names.unknown(word.rstrip("+-"), cell)


def point_in_column(device: str, cell: Cell) -> PointEntry:
    """A cell of a table that has a column for each point."""
    if not (sign := _LONE_SIGN.fullmatch(cell.text)):
        cure = "Write +, −, (+) or (−), or leave the cell empty."
        raise cell.error(f"{cell.quoted} is no position of the point '{device}'", cure)
    return PointEntry(device, _POSITIONS[sign[1] or sign[2]], not sign[1])


def _skipped(text: str, at: int) -> int:
    while at < len(text) and text[at] in _SEPARATORS:
        at += 1
    return at


def _aspect(text: str, roles: Roles, signal: str, cell: Cell) -> str:
    """An aspect by its name, or by its lamps, as in "два жовті" or "зелений мигаючий"."""

    def spelt(name: str) -> str:
        return re.sub("[ _-]", "", name.casefold())

    def colours(aspect: Aspect) -> Counter[str]:
        return Counter(roles.lamp(name).colour for name in (*aspect.steady, *aspect.flashing))

    fitting = [each for each in roles.aspects if spelt(each.name) == spelt(text)]
    lamps, flashing = _FLASHING.subn("", text.casefold())
    words = re.fullmatch(r"(2|two|два|дві|две)?(.*)", spelt(lamps))
    if not fitting and words:
        named = (x for x, pattern in _COLOURS.items() if re.fullmatch(pattern, words[2]))
        wanted = Counter(dict.fromkeys(named, 2 if words[1] else 1))
        if len(lamps.split()) <= 1 + bool(words[1]) and not re.search("миг|блим", lamps):
            alike = (x for x in roles.aspects if colours(x) == wanted)
            fitting = [x for x in alike if len(x.flashing) == flashing]
    if len(fitting) != 1:
        error = unknown("aspect", text[:80], [x.name for x in roles.aspects], place=cell.place)
        error.cause += f" of the signal '{signal}'"
        raise error
    return fitting[0].name
