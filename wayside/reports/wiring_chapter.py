"""One board's wiring, by connector and by expander chip, and its parts."""

from typing import Any

from boards.catalogue import Pin
from boards.wiring.allocation_file import Share
from boards.wiring.circuit_drawings import CHAIN_GUARD
from boards.wiring.lists import parts_rows, service_rows, wiring_files, wiring_rows
from boards.wiring.parts import circuit_at, warnings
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
        circuits = (circuit_at(line, allocation) for line in lines)
        self.circuits = list(dict.fromkeys(circuit.name for circuit in circuits if circuit))
        if allocation.chains and not allocation.has_cards:
            self.circuits.append(CHAIN_GUARD)
        self.parts = self._rows(parts_rows(lines, allocation), "used_for")
        self.service = self._rows(service_rows(allocation), "connect_to")
        for row in self.service:
            row["header"] = _.message(row["header"]) if allocation.has_cards else row["header"]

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
            if row.get("card"):
                on_card = {"header_pin": row["card_terminals"], "chip_pin": row["card_line"]}
                row |= {"header": _.message(row["card"]), "chip": "", **on_card}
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
