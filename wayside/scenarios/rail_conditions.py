"""Lets a station's rail lines drop out and lose shunts as their ballast and wheels dictate.

The host works out each receiver's voltage, and acts through the track circuit's own faults. So
the twin and a board behave alike, and a board needs no new bitstream.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from synth.support.document import Node
from wayside.bench.interface import Bench, Event
from wayside.scenarios.choices import chosen_names
from wayside.scenarios.trains import Journey, Traffic
from wayside.stations.rail_lines import DROPS_OUT, STAYS_UP, RailLine, read_quantity
from wayside.stations.station import Station, split_signal

_LOOK_MS = 100  # how often a line is worked out again while something is on it


@dataclass(frozen=True)
class RailChange:
    """None leaves a value as it is."""

    ballast: float | None = None  # Ω·km
    shunt: float | None = None  # Ω, of whatever stands in these sections
    sections: tuple[str, ...] = ()  # empty for every section that has a rail line


def read_rail_change(table: Node, station: Station) -> RailChange:
    table.only("ballast", "shunt", "sections")
    if not station.rail_lines:
        cure = "Give its track circuits their parameters under [rail_lines]."
        raise table.error("the station has no rail lines", cure)
    sections = chosen_names(table, "sections", "rail line", station.rail_lines)
    given = {key: read_quantity(table, key) for key in ("ballast", "shunt") if key in table}
    if not given:
        raise table.error("this changes nothing", "Give `ballast`, `shunt` or both.")
    return RailChange(**given, sections=sections)


def written_rail_change(change: RailChange) -> dict[str, object]:
    table: dict[str, object] = {}
    if change.ballast:
        table["ballast"] = f"{change.ballast:g}Ω·km"
    if change.shunt:
        table["shunt"] = f"{change.shunt:g}Ω"
    return table | ({"sections": change.sections} if change.sections else {})


class RailConditions:
    """A run starts in dry ballast, with each line's standard shunt."""

    def __init__(self, bench: Bench, traffic: Traffic) -> None:
        self._bench = bench
        self._lines = {x: _Line(x, y, bench, traffic) for x, y in bench.station.rail_lines.items()}
        if self._lines:
            bench.listeners.append(self._hear)
            self.change(RailChange())

    def change(self, change: RailChange) -> None:
        for name in change.sections or self._lines:
            line = self._lines[name]
            line.ballast, line.shunt = change.ballast or line.ballast, change.shunt or line.shunt
            line.look()

    def set(self, values: Mapping[str, bool]) -> None:
        """Write for the tester. A fault stays on for as long as its rail line needs it."""
        levels = dict(values)
        for name, level in values.items() if self._lines else ():
            section, port = split_signal(name)
            if section in self._lines and port in (DROPS_OUT, STAYS_UP):
                levels[name] = self._lines[section].inject(port, level)
        self._bench.set(levels)

    def close(self) -> None:
        if self._lines:
            self._bench.listeners.remove(self._hear)
        for line in self._lines.values():
            self._bench.cancel_calls(line)
            if self._bench.is_live:
                line.drive({DROPS_OUT: False, STAYS_UP: False})

    def _hear(self, event: Event) -> None:
        section, port = split_signal(event.name)
        if section in self._lines and port in ("occupied", "rail_broken"):
            self._lines[section].look()


class _Line:
    def __init__(self, name: str, line: RailLine, bench: Bench, traffic: Traffic) -> None:
        from wayside.analogue.rail_line import TrackCircuit

        self.ballast, self.shunt = line.dry_ballast, line.shunt
        self._name, self._bench, self._traffic = name, bench, traffic
        self._circuit: TrackCircuit = TrackCircuit(line)
        self._model = bench.station.devices[name]
        self._is_energised = self._is_up = True  # the receiver's input, and its slower relay
        self._turned_at = self._loaded_at = -(1 << 60)
        self._entered: dict[Journey, Fraction] = {}  # how far each had run as it came in
        self._driven = {DROPS_OUT: False, STAYS_UP: False}
        self._injected = dict(self._driven)  # by the tester

    def look(self) -> None:
        now, line, times = self._bench.now, self._circuit.line, self._model.times
        is_occupied, is_broken = self._is_on("occupied"), self._is_on("rail_broken")
        volts = self._volts(is_occupied, is_broken)
        is_energised = volts > line.drop if self._is_energised else volts >= line.pick_up
        if is_energised != self._is_energised:
            self._is_energised, self._turned_at = is_energised, now
        if now - self._turned_at >= times.get("pick_up" if is_energised else "drop", 0):
            self._is_up = is_energised
        if is_occupied or is_broken:
            self._loaded_at = now
        # The model has dropped unseen under the train, and needs its time to pick up again.
        is_model_down = now - self._loaded_at <= times.get("pick_up", 0) + 2 * _LOOK_MS
        stays_up = self._is_up and is_model_down and (is_energised or self._driven[STAYS_UP])
        drops_out = not is_energised and not (is_occupied or is_broken)
        self.drive({DROPS_OUT: drops_out, STAYS_UP: stays_up})
        self._bench.cancel_calls(self)
        if is_model_down or self._is_up != is_energised:
            self._bench.call_at(now + _LOOK_MS, self.look, self)

    def drive(self, faults: Mapping[str, bool]) -> None:
        """A fault that the tester has set stays."""
        news = {x: on for x, on in faults.items() if on != self._driven[x]}
        self._driven |= news
        if levels := {f"{self._name}.{x}": on for x, on in news.items() if not self._injected[x]}:
            self._bench.set(levels)

    def inject(self, fault: str, level: bool) -> bool:
        """Note the tester's wish, and give the level that the fault must now have."""
        self._injected[fault] = level
        return level or self._driven[fault]

    def _is_on(self, port: str) -> bool:
        return port in self._model.nets and bool(self._bench.peek(f"{self._name}.{port}"))

    def _volts(self, is_occupied: bool, is_broken: bool) -> float:
        """With a train on a broken rail, the lower of the two voltages."""
        circuit = self._circuit
        volts = [circuit.normal(self.ballast)]
        if is_broken:
            volts.append(float(circuit.broken(self.ballast, circuit.line.length / 2)))
        if is_occupied:
            positions = self._positions() or [circuit.line.length / 2]
            volts.append(float(circuit.shunted(self.ballast, positions, self.shunt).min()))
        return min(volts)

    def _positions(self) -> list[float]:
        """The middle of each train's part in the section. Trains come in at the receiver's end."""
        length = self._circuit.line.length
        self._entered = {
            journey: self._entered.get(journey, spans[0].start)
            for journey in self._traffic.journeys.values()
            if (spans := [span for span in journey.spans if span.section == self._name])
        }
        positions = []
        for journey, entered in self._entered.items():
            head = journey.run - entered
            ends = (min(max(float(x), 0), length) for x in (head, head - journey.train.length))
            positions.append(length - sum(ends) / 2)
        return positions
