"""One board's wiring, by connector and by expander chip, and its parts."""

from typing import Any

from boards.catalogue import Pin
from boards.wiring.allocation_file import Share
from boards.wiring.circuits import circuit_of
from boards.wiring.lists import parts_rows, service_rows, wiring_files, wiring_rows
from boards.wiring.parts import warnings
from gateware.io.terminals import terminals
from wayside.languages import Translator
from wayside.stations.station import Station

Row = dict[str, Any]


class WiringChapter:
    def __init__(self, number: int, station: Station, share: Share, _: Translator) -> None:
        self.number, self.station, self._ = number, station.only(share.devices), _
        allocation, lines = share.allocation, terminals(self.station.model, controls=False)
        self.board = allocation.board
        self.files = wiring_files(lines, allocation)
        self.warnings = [*warnings(lines, allocation), *filter(None, [self.board.setup])]
        self.circuits = list(dict.fromkeys(x.name for x in map(circuit_of, lines) if x))
        self.parts = self._rows(parts_rows(lines, allocation), "used_for")
        self.service = self._rows(service_rows(allocation), "connect_to")

        order = {pin: at for at, pin in enumerate(self.board.header_pins)}

        def position(pair: tuple[Any, Row]) -> tuple[Any, ...]:
            place = allocation.places[pair[0].name]
            if isinstance(place, Pin):
                return "", order[place]
            return pair[0].direction, place.chip, place.bit

        rows = self._rows(wiring_rows(lines, allocation), "note")
        self.danger = _("DANGER: lethal voltage may be on the interlocking's side")
        self.connectors: dict[str, list[Row]] = {}
        for _terminal, row in sorted(zip(lines, rows, strict=True), key=position):
            self.connectors.setdefault(row["header"], []).append(row)

    def _rows(self, rows: list[tuple[str | int, ...]], prose: str) -> list[Row]:
        """The column `prose` becomes a list of translated phrases."""
        named: list[Row] = [dict(zip(map(str, rows[0]), row, strict=True)) for row in rows[1:]]
        return [
            row | {prose: [self._.message(phrase) for phrase in row[prose].split("; ") if phrase]}
            for row in named
        ]

    @staticmethod
    def common_notes(rows: list[Row]) -> list[str]:
        """What holds for every line of a connector is said once."""
        return [note for note in rows[0]["note"] if all(note in row["note"] for row in rows)]
