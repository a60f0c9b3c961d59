"""The marked tables of the record: routes by column, routes by rule, and points alone."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from wayside.acceptance.results import EXTRA_RULES, RULES
from wayside.languages import Translator
from wayside.reports import route_table
from wayside.reports.acceptance.marks import COMPATIBLE, WHOLE_CELL, Marks, Seen, Sign
from wayside.stations.station import Station
from wayside.track.route import Route

MAX_HOSTILE_NAMED = 10  # of those that the table does not list; more are counted instead


class Entry(NamedTuple):
    text: str
    sign: Sign

    def __str__(self) -> str:
        return f"{self.sign.value}\u00a0{self.text}" if self.text else self.sign.value


Cell = str | int | list[Entry]


def plain(cell: Cell) -> str | int:
    return ", ".join(map(str, cell)) if isinstance(cell, list) else cell


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def is_narrow(self, column: int) -> bool:
        """Whether the column's heading is much wider than any of its cells."""
        return all(len(str(plain(x[column]))) + 2 < len(self.headings[column]) for x in self.rows)


class MarkedTables:
    """A tick needs every check of its place. So a run that did not end has no ticks, and one of
    only some rules has them only under those rules."""

    def __init__(
        self, station: Station, marks: Marks, _: Translator, *, has_ended: bool, has_all_rules: bool
    ) -> None:
        self._station, self._marks, self._ = station, marks, _
        self._has_ended, self._is_whole = has_ended, has_ended and has_all_rules

    def routes(self) -> Table:
        _, routes = self._, self._station.routes
        keep = ["hostile", "aspect", *(x for route, x in self._marks.cells if route)]
        headings = route_table.headings(routes, _, keep=keep) | {COMPATIBLE: _("column|Compatible")}
        rows = [[self._cell(route, column) for column in headings] for route in routes]
        return Table(list(headings.values()), rows)

    def rules(self, names: Sequence[str]) -> Table:
        rows: list[list[Cell]] = []
        for route in self._station.routes:
            seen = self._marks.rules[route.name]
            signs = (Sign.of(seen.get(x, Seen.NOTHING), is_whole=self._has_ended) for x in names)
            rows.append([route.name, *([Entry("", sign)] for sign in signs)])
        return Table([self._("column|Route"), *map(rule_label, names)], rows)

    def points(self) -> list[Entry]:
        seen = self._marks.cells["", "points"]
        return [
            Entry(name, Sign.of(seen.get(name, Seen.NOTHING), is_whole=self._has_ended))
            for name, device in self._station.devices.items()
            if device.kind == "point"
        ]

    def _entry(self, text: str, *seen: Seen) -> Entry:
        return Entry(text, Sign.of(reduce(or_, seen, Seen.NOTHING), is_whole=self._is_whole))

    def _cell(self, route: Route, column: str) -> Cell:
        seen = self._marks.cells[route.name, column]
        if column == COMPATIBLE:
            return [self._entry("", *seen.values())]
        listed = route_table.entries(route, column, self._)
        text = "".join(listed.values())
        if column == "route":
            return [self._entry(text, *self._marks.rules[route.name].values())]
        if column == "kind" or (column == "to" and not seen):
            return text  # it describes the route, and demands nothing
        if column in ("signal", "to", "aspect"):
            return [self._entry(text, seen.get(WHOLE_CELL, Seen.NOTHING))]
        if column == "sections" and (path := self._station.route_table.paths.get(route.name)):
            listed |= {crossing: crossing for crossing in path.crossings}
        cell = [self._entry(x, seen.get(name, Seen.NOTHING)) for name, x in listed.items()]
        if column == "hostile":
            return cell + self._unlisted_hostile(route, seen)
        others = [marks for name, marks in seen.items() if name not in listed]
        return cell + ([self._entry(self._("outside the row"), *others)] if others else [])

    def _unlisted_hostile(self, route: Route, seen: dict[str, Seen]) -> list[Entry]:
        """The routes that a shared signal, section or point makes hostile."""
        found = [
            self._entry(other.name, seen.get(other.name, Seen.NOTHING))
            for other in self._station.routes
            if other is not route and other.name not in route.hostile
            if other.name in seen or other.signal == route.signal or route.excludes(other)
        ]
        if len(found) <= MAX_HOSTILE_NAMED:
            return found
        cell = []
        for sign in Sign:
            alike = [entry for entry in found if entry.sign is sign]
            if sign is Sign.FAILED and len(alike) <= MAX_HOSTILE_NAMED:
                cell += alike
            elif alike:
                cell.append(Entry(self._("routes: {count}", count=len(alike)), sign))
        return cell


def rule_label(name: str) -> str:
    """A rule's number. The rules that a station must ask for have letters instead."""
    return str(RULES[name].number or chr(ord("A") + EXTRA_RULES.index(name)))
