"""Progress of long work, with an estimate of the time left."""

import sys
import time
from collections.abc import Callable

_QUIET_SECONDS = 2
_TERMINAL_SECONDS = 0.5
_FILE_SECONDS = 10
_LEAST_FOR_AN_ESTIMATE = 0.005  # before that, the time so far is mostly that of starting


def rough_duration(seconds: float) -> str:
    """A time for people to plan by, such as "40 s", "12 min" or "2 h 05 min"."""
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


class Meter:
    """Says on standard error how far some work has come. Work that ends quickly says nothing.

    A terminal gets one line that is rewritten; a file gets a new line every ten seconds.

        with Meter("Checks", len(checks)) as meter:
            for check in checks:
                ...
                meter.advance()
    """

    def __init__(
        self,
        title: str,
        total: float,
        *,
        show: Callable[[float], str] = "{:,.0f}".format,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.title, self.total, self.done = title, total, 0.0
        self._show, self._clock, self._start = show, clock, clock()
        self._due = self._start + _QUIET_SECONDS
        self._width = 0

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def advance(self, amount: float = 1) -> None:
        self.update(self.done + amount)

    def update(self, done: float) -> None:
        self.done = done
        if (now := self._clock()) < self._due:
            return
        line = f"{self.title}: {self._show(done)} of {self._show(self.total)}"
        if self.total * _LEAST_FOR_AN_ESTIMATE < done < self.total:
            left = (now - self._start) * (self.total - done) / done
            line += f", about {rough_duration(left)} left"
        if sys.stderr.isatty():
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width, self._due = len(line), now + _TERMINAL_SECONDS
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = now + _FILE_SECONDS

    def clear(self) -> None:
        """Wipe the terminal's line, so that something else can be printed."""
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0
