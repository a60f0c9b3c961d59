"""The link that lock step stands for: in each cycle, one telegram each way for each device."""

from collections.abc import Mapping

from wayside.protocols.link_faults import Direction, Link, Transit
from wayside.stations.station import split_signal


class Telegrams:
    """Carries changes of `levels` one way. A telegram has all its device's signals, so the next
    one makes good a loss. It has no sequence number, so a stale one is believed."""

    def __init__(self, link: Link, direction: Direction, levels: Mapping[str, bool]) -> None:
        self._link, self._transit = link, Transit[str](link, direction)
        self._sent = dict(levels)
        self._received: dict[str, bool] | None = None  # None while it is the same as `_sent`
        self._signals: dict[str, list[str]] = {}

    @property
    def is_busy(self) -> bool:
        """Whether the next cycle matters even if nothing changes."""
        return self._received is not None

    def carry(self, now: int, changes: dict[str, bool]) -> tuple[dict[str, bool], list[str]]:
        """The changes that arrive in this cycle, and the devices of which no telegram does."""
        if self._link.fault and self._received is None:
            self._received, self._signals = dict(self._sent), {}
            for name in self._sent:
                self._signals.setdefault(split_signal(name)[0], []).append(name)
        self._sent.update(changes)
        if (received := self._received) is None:
            return changes, []
        for device, names in self._signals.items():
            bits = sum(self._sent[name] << place for place, name in enumerate(names))
            self._transit.send(now, device, bits, len(names), (device,))
        arrived = dict(self._transit.arrived(now))
        news = {
            name: not received[name]
            for device, bits in arrived.items()
            for place, name in enumerate(self._signals[device])
            if received[name] != bits >> place & 1
        }
        received.update(news)
        unheard = [device for device in self._signals if device not in arrived]
        if not (self._link.fault or self._transit or unheard) and received == self._sent:
            self._received = None
        return news, unheard
