"""The feeds of the lamps, and their proving."""

from collections.abc import Mapping

from wayside.reference.view import FieldView
from wayside.roles import Aspect, Meaning, Roles

FLASH_MS, PERIOD_MS = 1000, 1500
PROVING_MS = 700  # for a lamp's current to be reported, over a board's filter and a link


class Lights:
    def __init__(self, signals: Mapping[str, Roles], view: FieldView) -> None:
        self._signals, self._view = signals, view
        self._shown: dict[str, tuple[Aspect, int]] = {}  # and since when

    def aspect_of(self, signal: str) -> Aspect | None:
        return self._shown[signal][0] if signal in self._shown else None

    def choose(self, signal: str, meaning: Meaning, *, diverging: bool = False) -> Aspect | None:
        """The plainest aspect that says this: for the right leg, and steady if there is one."""
        aspects = self._signals[signal].aspects
        diverging = diverging and any(each.diverging for each in aspects)
        fitting = [x for x in aspects if x.meaning == meaning and x.diverging == diverging]
        return min(fitting, key=lambda each: bool(each.flashing), default=None)

    def named(self, signal: str, name: str) -> Aspect | None:
        return next((each for each in self._signals[signal].aspects if each.name == name), None)

    def at_rest(self, signal: str) -> Aspect | None:
        return next(iter(self._signals[signal].aspects), None)

    def show(self, signal: str, aspect: Aspect | None) -> dict[str, bool]:
        """The level of each of the signal's feeds, now."""
        fed: tuple[str, ...] = ()
        if aspect is None:
            self._shown.pop(signal, None)
        else:
            if self.aspect_of(signal) != aspect:
                self._shown[signal] = aspect, self._view.now
            fed = aspect.lamps if self._flash_began(signal) is not None else aspect.steady
        lamps = self._signals[signal].lamps
        return {f"{signal}.{lamp.feed}": lamp.name in fed for lamp in lamps if lamp.feed}

    def has_failed(self, signal: str) -> bool:
        """Whether a lamp has been fed for long enough, and draws no current."""
        if signal not in self._shown:
            return False
        aspect, since = self._shown[signal]
        fed_since = dict.fromkeys(aspect.steady, since)
        if (began := self._flash_began(signal)) is not None:
            fed_since |= dict.fromkeys(aspect.flashing, began)
        return any(
            not self._is_proved(signal, lamp) and self._view.has_come(began + PROVING_MS)
            for lamp, began in fed_since.items()
        )

    def is_alight(self, signal: str) -> bool:
        """Whether the aspect is known to be shown. Steady lamps are proved at once."""
        if signal not in self._shown or self.has_failed(signal):
            return False
        aspect, since = self._shown[signal]
        if aspect.flashing:
            return self._view.has_come(since + PROVING_MS)
        return all(self._is_proved(signal, lamp) for lamp in aspect.steady)

    def _is_proved(self, signal: str, lamp: str) -> bool:
        port = self._signals[signal].lamp(lamp).proved
        return not port or self._view.is_on(signal, port)

    def _flash_began(self, signal: str) -> int | None:
        """None in a gap, and for a steady aspect."""
        aspect, since = self._shown[signal]
        if not aspect.flashing:
            return None
        began = self._view.now - (self._view.now - since) % PERIOD_MS
        self._view.has_come(began + PERIOD_MS)
        return None if self._view.has_come(began + FLASH_MS) else began
