"""Where the bench's thread meets the servers' threads."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from wayside.bench.events import Event
from wayside.bench.interface import LANDING_MS, Bench, LinkLost
from wayside.protocols.link_faults import Link

T = TypeVar("T")

TURN_MS = 5  # the longest that a client's write waits for the bench
STALE_SECONDS = 2.0  # a bench that nobody has run for this long no longer vouches for its levels


class _Landing(NamedTuple):
    unseen: dict[str, bool]
    deadline: int
    done: Future[None]


class Exchange:
    """Levels go out as whole pictures, each of one instant; writes come in through a queue.

    Make and close it on the bench's thread. `levels`, `write` and `submit` are for any thread.
    """

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.link = Link()  # the servers ask it what becomes of each frame
        self._levels = bench.snapshot()[0]
        self._changed: set[str] = set()
        self._was_live, self._turned_at = bench.is_live, time.monotonic()
        self._jobs: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._landings: list[_Landing] = []
        self._written: dict[str, bool] = {}
        self._is_open = True
        bench.listeners.append(self._note)
        bench.pollers.append(self._turn)
        self._tick()

    def levels(self) -> Mapping[str, bool] | None:
        """Every signal's level, or None while that is not known. A picture never changes."""
        is_fresh = time.monotonic() - self._turned_at < STALE_SECONDS
        return self._levels if is_fresh and self._was_live else None

    def submit(self, function: Callable[[], T]) -> Future[T]:
        """Run `function` on the bench's thread. It may write, but must not wait."""
        future: Future[T] = Future()
        self._jobs.append((function, future))
        if not self._is_open:
            future.cancel()
        return future

    def write(self, values: Mapping[str, bool]) -> Future[None]:
        """Set signals at one instant. It is done once `levels` shows them, or fails with LinkLost.
        If it is cancelled in time, nothing is set."""
        done: Future[None] = Future()
        self._jobs.append((partial(self._set, values, done), Future()))
        return done

    def close(self) -> None:
        self._is_open = self._was_live = False
        self._bench.listeners.remove(self._note)
        self._bench.pollers.remove(self._turn)
        while self._jobs:
            self._jobs.popleft()[1].cancel()

    def _tick(self) -> None:
        if self._is_open:
            self._bench.call_at(self._bench.now + TURN_MS, self._tick)

    def _note(self, event: Event) -> None:
        if event.kind == "signal":
            self._changed.add(event.name)
        elif event.kind == "notice":
            self._changed.update(self._levels)
            self._written.clear()
            self._was_live &= self._bench.is_live

    def _turn(self) -> None:
        bench = self._bench
        if self._changed:
            self._levels = self._levels | {name: bool(bench.peek(name)) for name in self._changed}
            self._changed.clear()
        self._was_live, self._turned_at = bench.is_live, time.monotonic()
        for _ in range(len(self._jobs)):  # those that come meanwhile must not starve the bench
            function, future = self._jobs.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function())
                except Exception as error:
                    future.set_exception(error)
        self._was_live &= bench.is_live  # a write may be the first to find the board gone
        self._landings = [each for each in self._landings if not self._settle(each)]

    def _set(self, values: Mapping[str, bool], done: Future[None]) -> None:
        if not done.set_running_or_notify_cancel():
            return
        # Cyclic clients repeat themselves, which a board's link has no room for.
        news = {
            name: level
            for name, level in values.items()
            if not self._written.get(name) == self._levels[name] == level
        }
        if news and self._was_live:
            with suppress(LinkLost):  # told below
                self._bench.set(news)
                self._written.update(news)
            for earlier in self._landings:
                for name, level in news.items():
                    if earlier.unseen.get(name, level) != level:
                        del earlier.unseen[name]
        self._landings.append(_Landing(news, self._bench.now + LANDING_MS, done))

    def _settle(self, landing: _Landing) -> bool:
        """Answer a write, if its time has come."""
        if not self._bench.is_live:
            landing.done.set_exception(LinkLost("the link to the board is lost"))
            return True
        unseen = {name for name, level in landing.unseen.items() if self._levels[name] != level}
        # The tester has the last word: a write to what is forced, or set anew, never shows.
        if unseen <= self._bench.forced() or self._bench.now >= landing.deadline:
            landing.done.set_result(None)
        return landing.done.done()
