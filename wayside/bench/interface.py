"""The one interface to a running station, be it the twin or boards."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import count
from typing import Self

from synth.errors import CheckFailed, InputError
from synth.support.units import format_time, parse_milliseconds
from wayside.bench.events import Event
from wayside.bench.names import Names, Values
from wayside.bench.watch import Watch, describe
from wayside.stations.names import unknown_name
from wayside.stations.station import Station

__all__ = ["Bench", "Event", "LinkLost"]

MAX_KEPT_EVENTS = 100_000
LANDING_MS = 1000  # by when a write must have shown
PATIENCE_SECONDS = 5  # how long a wait puts up with a board that is out of reach


class LinkLost(CheckFailed):
    """The board is out of reach, so nothing can be said of the station."""


class Bench(ABC):
    """A running station. Nothing happens between calls: time passes only while you wait.

    A signal is `DEVICE.port`, a part `DEVICE` or `DEVICE.member`. A time is text with a unit, or
    whole milliseconds. Not thread-safe.
    """

    station: Station

    def __init__(self, station: Station) -> None:
        self.station = station
        self.names = Names.of(station.model)
        self._kept: deque[Event] = deque(maxlen=MAX_KEPT_EVENTS)
        # Listeners get every event. They may write, but must not wait.
        self.listeners: list[Callable[[Event], None]] = [self._kept.append]
        # Pollers get a turn before each `advance`: the place to bring in other threads' work.
        self.pollers: list[Callable[[], None]] = []
        self._alarms: list[tuple[int, int, Callable[[], None], object]] = []
        self._alarm_numbers = count()
        self._unseen: dict[str, bool | str] = {}  # written, and perhaps not landed yet
        self.last_forced: dict[str, bool | str] = {}  # tells a part from a signal of the same name
        self._written_at = -1
        self._awaits_reset = False

    def adopt(self, station: Station) -> None:
        """Before any time has passed, take the station with the models of an older board or log."""
        self.station, self.names = station, Names.of(station.model)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def set(self, values: Mapping[str, bool]) -> None:
        """Drive controls, and inputs in the interlocking's place, all at one instant."""
        for name, value in values.items():
            self.names.check_source(name, value)
        levels = {name: bool(value) for name, value in values.items()}
        self._set(levels)
        forced = self.forced()
        self._wrote({name: level for name, level in levels.items() if name not in forced})

    def force(self, name: str, value: bool | str) -> None:
        """Hold any signal at a level, or a part in a state, whatever its model says."""
        self.names.check_value(name, value)
        self.last_forced[name] = value
        if isinstance(value, str):
            self._force_state(name, value)
        else:
            self._force(name, bool(value))
        self._wrote({name: value})

    def release(self, name: str) -> None:
        """End a `force`."""
        signals, parts = self.station.model.nets, self.names.parts
        if name not in signals and name not in parts:
            raise unknown_name("signal or part", name, {**signals, **parts})
        if name in signals:
            self._force(name, None)
        if name in parts:
            self._force_state(name, None)
        self._unseen.pop(name, None)
        self._wrote({})

    def read(self, signal: str) -> bool:
        """A signal's level, once earlier writes have landed."""
        self.names.check_signal(signal)
        self.settle()
        return self._read(signal)

    def state(self, part: str) -> str:
        """The name of a part's state, once earlier writes have landed."""
        self.names.check_part(part)
        self.settle()
        return self._state(part)

    def wait(self, duration: int | str) -> None:
        self.wait_until(self.now + milliseconds(duration))

    def wait_for(self, wanted: Values, within: int | str) -> int:
        """Wait until all of `wanted` holds at once, and give the milliseconds that it took."""
        start, limit = self.now, milliseconds(within)
        if not wanted:
            raise InputError("there is nothing to wait for")
        for name, value in wanted.items():
            self.names.check_value(name, value)
        self.settle()
        with self.watching(wanted) as watch:
            deadline = max(start + limit, self.now - 1)
            at_once = watch.holds
            self.wait_until(deadline + 1, lambda: watch.met_at is not None)
        if watch.met_at is None or not (at_once or watch.met_at <= deadline):
            raise CheckFailed(
                f"expected {describe(wanted)} within {format_time(limit)}; "
                f"saw {describe(watch.seen)}"
                + (
                    ""
                    if watch.met_at is None
                    else f" only after {format_time(watch.met_at - start)}"
                )
            )
        return max(start, watch.met_at - at_once) - start

    def events(self) -> list[Event]:
        """The events since the last call. An "overflow" notice stands first if any were dropped."""
        events = list(self._kept)
        self._kept.clear()
        if len(events) == MAX_KEPT_EVENTS:
            text = f"Only the last {MAX_KEPT_EVENTS} events are kept between calls of events()."
            events.insert(0, Event(events[0].time, "notice", "overflow", text))
        return events

    # What scenarios, trains, watchdogs and servers build on.

    def keep_no_events(self) -> None:
        """For a long run whose caller has listeners, and no use for `events`."""
        self._kept.clear()
        self.listeners.remove(self._kept.append)

    def peek(self, name: str, like: bool | str = False) -> bool | str:
        """The last known level, or state if `like` is text. It never waits, and may be stale."""
        return self._state(name) if isinstance(like, str) else self._read(name)

    def peek_levels(self, signals: Iterable[str]) -> Iterator[bool]:
        """`peek` of each of many signals."""
        return map(self._read, signals)

    def snapshot(self) -> tuple[dict[str, bool], dict[str, str]]:
        """The last known level of every signal, and state of every part."""
        levels = {signal: self._read(signal) for signal in self.station.model.nets}
        return levels, {part: self._state(part) for part in self.names.parts}

    @contextmanager
    def watching(self, wanted: Values) -> Iterator[Watch]:
        watch = Watch(wanted, {name: self.peek(name, wanted[name]) for name in wanted}, self.now)
        with self.listening(watch):
            yield watch

    @contextmanager
    def listening(self, listener: Callable[[Event], None]) -> Iterator[None]:
        self.listeners.append(listener)
        try:
            yield
        finally:
            self.listeners.remove(listener)

    def call_at(self, when: int, action: Callable[[], None], owner: object = None) -> None:
        """Have `pump` call `action` once `now` has reached `when`."""
        heappush(self._alarms, (when, next(self._alarm_numbers), action, owner))

    def cancel_calls(self, owner: object) -> None:
        self._alarms = sorted(alarm for alarm in self._alarms if alarm[3] is not owner)

    def pump(self, until: int) -> None:
        """One turn of the bench: pollers, some time up to `until`, and the calls that fall due.
        A server loops on this. It does not raise when the link is lost."""
        for poller in tuple(self.pollers):
            poller()
        self._ring()
        self.advance(min(until, self._alarms[0][0]) if self._alarms else until)
        self._ring()

    def wait_until(self, until: int, done: Callable[[], bool] = lambda: False) -> None:
        """Let time pass up to `until`, or until `done`."""
        last_live = time.monotonic()
        while not self.is_live or (self.now < until and not done()):
            self.pump(max(until, self.now + 1))
            if self.is_live:
                last_live = time.monotonic()
            elif time.monotonic() - last_live > PATIENCE_SECONDS:
                raise LinkLost("the link to the board is lost", cure="Check its cable and power.")

    def settle(self) -> None:
        """Let what was written land, which takes the twin 1 ms."""
        # Others may go on writing meanwhile: their later writes are not waited for.
        names, written_at = list(self._unseen), self._written_at

        def landed() -> bool:
            for name in names:
                if (value := self._unseen.get(name)) is not None and self.peek(
                    name, value
                ) != value:
                    return False
            return self.now > written_at and not self._awaits_reset

        self.wait_until(written_at + 1)
        while not landed() and self.now < written_at + LANDING_MS:
            self.wait_until(self.now + 1)
        self._awaits_reset = False
        if self._written_at == written_at:
            self._unseen.clear()

    def deliver(self, event: Event) -> None:
        if event.kind == "notice" and event.name == "reset":
            self._awaits_reset = False
        for listener in tuple(self.listeners):
            listener(event)

    def expect_reset(self) -> None:
        """For a back end's `reset`: earlier writes are void, and the reset is yet to land."""
        self._unseen.clear()
        self._awaits_reset = True
        self._wrote({})

    def _wrote(self, values: Values) -> None:
        self._unseen.update(values)
        self._written_at = self._landing_time()

    def _landing_time(self) -> int:
        """The earliest that the last write can land."""
        return self.now

    def _ring(self) -> None:
        while self._alarms and self._alarms[0][0] <= self.now:
            heappop(self._alarms)[2]()

    # What a back end supplies.

    @property
    @abstractmethod
    def now(self) -> int:
        """The time up to which events have been delivered, in ms."""

    @property
    def is_live(self) -> bool:
        """False while a board is out of reach, when what `read` gives is stale."""
        return True

    @abstractmethod
    def advance(self, until: int) -> None:
        """Let time pass, handing events to `listeners` in order.

        Returns at `until` (a board may overshoot), or earlier, once a millisecond that held
        events is complete; so callers loop. On a real board it returns within about 100 ms of
        wall time, even when the link is lost.
        """

    @abstractmethod
    def _read(self, signal: str) -> bool: ...

    @abstractmethod
    def _state(self, part: str) -> str: ...

    @abstractmethod
    def _set(self, values: Mapping[str, bool]) -> None:
        """Drive controls, and inputs in the interlocking's place, together, from the next step."""

    @abstractmethod
    def _force(self, signal: str, value: bool | None) -> None:
        """Hold a signal's net at `value` for all that read it, or release it with None."""

    @abstractmethod
    def _force_state(self, part: str, state: str | None) -> None:
        """Hold a part in `state`, or with None let it run on from there. Its timer runs on as
        the held state steers it."""

    @abstractmethod
    def forced(self) -> frozenset[str]:
        """The signals and parts that are forced now."""

    @abstractmethod
    def reset(self) -> None:
        """Initial states, controls off, nothing forced. The clock runs on."""

    def close(self) -> None:  # noqa: B027 (the twin has nothing to close)
        pass


def milliseconds(duration: int | str) -> int:
    if isinstance(duration, str):
        return parse_milliseconds(duration)
    if type(duration) is not int or duration < 0:
        raise InputError(
            f"{duration!r} is not a time", cure='Give whole milliseconds, or text like "1.5s".'
        )
    return duration
