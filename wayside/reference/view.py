"""What the interlocking knows: the time, the outputs of the field, and when each last changed."""

from collections.abc import Mapping

from wayside.track.route import Position

NEVER = 1 << 60


class FieldView:
    """It also keeps the earliest time at which an answer that it gave would be different.

    All timing goes through `has_come`, so that time is when the interlocking must run again.
    """

    def __init__(self, steady_ms: int) -> None:
        self.now, self.wake_at = 0, NEVER
        self._steady_ms = steady_ms
        self._levels: dict[str, bool] = {}
        self._changed: dict[str, int] = {}

    def update(self, now: int, levels: Mapping[str, bool]) -> None:
        self.now, self.wake_at = now, NEVER
        for name, level in levels.items():
            if self._levels.get(name, level) != level:
                self._changed[name] = now
            self._levels[name] = level

    def has_come(self, time: int) -> bool:
        if self.now < time < self.wake_at:
            self.wake_at = time
        return self.now >= time

    def is_on(self, device: str, port: str) -> bool:
        """An output that has never been reported is off, which is always the safe side."""
        return self._levels.get(f"{device}.{port}", False)

    def is_free(self, section: str) -> bool:
        return self.is_on(section, "free")

    def is_steadily_free(self, section: str) -> bool:
        """Free for longer than a momentary loss of shunt lasts."""
        since = self._changed.get(f"{section}.free")
        return self.is_free(section) and (since is None or self.has_come(since + self._steady_ms))

    def has_changed_since(self, section: str, time: int) -> bool:
        return self._changed.get(f"{section}.free", -1) > time

    def is_detected(self, point: str, position: Position) -> bool:
        """At that position, and not at both."""
        other = "minus" if position == "plus" else "plus"
        return self.is_on(point, position) and not self.is_on(point, other)
