"""What the watchdogs see of points, signals and sections: both what is shown, and what is so."""

from collections.abc import Mapping
from itertools import compress
from typing import NamedTuple

from wayside.bench.interface import Bench, Event
from wayside.roles import Aspect, Lamp, Roles, roles_of
from wayside.scenarios.watchdogs.limits import Limits
from wayside.stations.station import Station
from wayside.track.elements import Leg

LEGS: tuple[Leg, ...] = ("plus", "minus")
LONG_AGO = -(1 << 62)
_PORTS = {
    "point": ("to_plus", "to_minus", *LEGS, "motor", "lies_plus", "lies_minus", "trailed"),
    "signal": ("proceed", "illegal"),
    "track": ("occupied", "free"),
}


class _Survey(NamedTuple):
    station: Station
    owners: Mapping[str, tuple[str, str]]  # the device and port of each watched signal
    signals: Mapping[str, Roles]


_last_survey: list[_Survey] = []  # an acceptance run starts thousands of fields on one station


def _survey(station: Station) -> _Survey:
    for known in _last_survey:
        if known.station is station:
            return known
    signals = {name: roles_of(x) for name, x in station.devices.items() if x.kind == "signal"}
    owners: dict[str, tuple[str, str]] = {}
    for name, device in station.devices.items():
        ports = list(_PORTS.get(device.kind, ()))
        if roles := signals.get(name):
            ports += [port for x in roles.lamps for port in (x.feed, x.lit, x.proved) if port]
            ports += [aspect.shown for aspect in roles.aspects]
        owners |= {f"{name}.{port}": (name, port) for port in ports}
    _last_survey[:] = [survey := _Survey(station, owners, signals)]
    return survey


class Field:
    """The levels as of the last event noted, and when each last changed."""

    def __init__(self, bench: Bench, limits: Limits) -> None:
        self.station, self.layout, self.limits = bench.station, bench.station.layout, limits
        _, self.owners, self.signals = _survey(bench.station)
        self.time = bench.now  # the millisecond that is being judged
        self.under_trains: set[str] = set()  # a train on an axle counter sets no `occupied`
        self._on = set(compress(self.owners.values(), bench.peek_levels(self.owners)))
        self._changed: dict[tuple[str, str], int] = {}

    def note(self, event: Event) -> None:
        port = self.owners[event.name]
        self._changed[port] = event.time
        if event.value:
            self._on.add(port)
        else:
            self._on.discard(port)

    def is_on(self, device: str, port: str) -> bool:
        return (device, port) in self._on

    def since(self, device: str, port: str) -> int:
        return self._changed.get((device, port), LONG_AGO)

    def is_old(self, since: int) -> bool:
        """Whether the interlocking has had time to learn of a change."""
        return self.time - since >= self.limits.grace

    def astir(self) -> list[str]:
        """The devices of which there is anything to judge at the start of a run."""
        ports = ("to_plus", "to_minus", "motor", "proceed", "illegal")
        found = {
            device
            for device, port in self._on
            if port in ports
            or (device in self.signals and any(x.feed == port for x in self.signals[device].lamps))
        }
        return [device for device in self.station.devices if device in found]

    # Points

    def true_lie(self, point: str) -> Leg | None:
        return next((leg for leg in LEGS if self.is_on(point, f"lies_{leg}")), None)

    def detected(self, point: str) -> Leg | None:
        """None if it is detected at neither end, or at both."""
        plus, minus = self.is_on(point, "plus"), self.is_on(point, "minus")
        return None if plus == minus else "plus" if plus else "minus"

    def detected_since(self, point: str) -> int:
        return max(self.since(point, leg) for leg in LEGS)

    def known_lie(self, point: str) -> Leg | None:
        """How the interlocking takes a point to lie. A false detection may be news to it yet."""
        detected, true = self.detected(point), self.true_lie(point)
        return (detected or true) if self.is_old(self.detected_since(point)) else (true or detected)

    # Sections

    def has_train(self, section: str) -> bool:
        return self.is_on(section, "occupied") or section in self.under_trains

    def shows_occupied(self, section: str) -> bool:
        return not self.is_on(section, "free")

    def has_lost_shunt(self, section: str) -> bool:
        """Whether it shows free under a train that it showed only a moment ago."""
        if self.shows_occupied(section) or not self.has_train(section):
            return False
        freed = self.since(section, "free")
        is_same_train = self.since(section, "occupied") < freed
        return is_same_train and self.time - freed <= self.limits.shunt_loss

    def must_count_occupied(self, section: str) -> bool:
        return self.shows_occupied(section) or self.has_lost_shunt(section)

    # Signals

    def aspect(self, signal: str) -> Aspect | None:
        return next((x for x in self.signals[signal].aspects if self.is_on(signal, x.shown)), None)

    def is_shunting(self, signal: str) -> bool:
        aspect = self.aspect(signal)
        return signal in self.layout.shunting_signals or bool(aspect and aspect.meaning == "shunt")

    def is_dark(self, signal: str) -> bool:
        """Whether the light of an open signal has gone out. `proceed` outlasts it, in case it
        is flashing, so only the next flash shows that the signal has not been closed."""
        lamps = self.signals[signal].lamps if signal in self.signals else ()
        if not lamps or any(self.is_on(signal, lamp.lit) for lamp in lamps):
            return False
        return self.relit_at(signal) > self.since(signal, "proceed")

    def relit_at(self, signal: str) -> int:
        """When its lights last changed."""
        lamps = self.signals[signal].lamps
        return max((self.since(signal, lamp.lit) for lamp in lamps), default=LONG_AGO)

    def failed_lamps(self, signal: str) -> list[Lamp]:
        """Those that are fed, and give no light."""
        lamps = self.signals[signal].lamps
        return [x for x in lamps if self.is_on(signal, x.feed) and not self.is_on(signal, x.lit)]

    def hides_a_failure(self, signal: str) -> bool:
        """Whether a lamp is out that the interlocking has no way to know of."""
        return any(not x.proved or self.is_on(signal, x.proved) for x in self.failed_lamps(signal))
