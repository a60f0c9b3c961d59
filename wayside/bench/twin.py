"""The software twin: a station's models, run in virtual time or paced to the wall clock."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

from synth.timer import STEPS_PER_MS
from wayside.bench.engine import Engine
from wayside.bench.interface import Bench, Event
from wayside.stations.station import Station

PACED_SLICE_MS = 5  # how long a paced twin sleeps before its caller gets a turn


class Twin(Bench):
    """Gives the trace of a board built with `--filter 0`: it has no input filter and no adapters.

    A write made at `now` lands on step `4 * now`. A state event bears the time of the first step
    spent in that state, as do the state's Moore outputs. Within a step, events come as forces,
    then states, then signals, each in the station's order.
    """

    def __init__(self, station: Station, *, paced: bool = False) -> None:
        super().__init__(station)
        self.adopt(station)
        self._now = 0
        self._origin = time.monotonic() if paced else None
        self._writes: deque[tuple[int, Callable[[], None]]] = deque()
        self._forced: dict[tuple[str, int], str] = {}
        self._news: list[Event] = []

    def adopt(self, station: Station) -> None:
        super().adopt(station)
        self._engine = Engine(station.model)
        self._nets = station.model.nets
        self._names = self._engine.signals

    @property
    def now(self) -> int:
        return self._now

    def advance(self, until: int) -> None:
        if self._origin is not None:
            until = min(until, max(self._now, self._wall()) + PACED_SLICE_MS, self._next_busy() + 1)
            time.sleep(max(0.0, self._origin + until / 1000 - time.monotonic()))
        engine = self._engine
        while not self._news and (busy := self._next_busy()) < until:
            engine.skip_to(busy * STEPS_PER_MS)
            while self._writes and self._writes[0][0] <= busy:
                self._writes.popleft()[1]()
            self._now = busy + 1
            while engine.next_step < self._now * STEPS_PER_MS:
                self._run_step(busy)
        if not self._news and until > self._now:
            self._now = until
        engine.skip_to(self._now * STEPS_PER_MS)
        news, self._news = self._news, []
        for event in news:
            self.deliver(event)

    def _run_step(self, stamp: int) -> None:
        engine, news = self._engine, self._news
        nets, parts = engine.run_step()
        for part in parts:
            news.append(
                Event(stamp, "state", engine.model.parts[part].name, engine.state_name(part))
            )
        for net in nets:
            for name in self._names.get(net, ()):
                news.append(Event(stamp, "signal", name, engine.levels[net]))

    def _next_busy(self) -> int:
        """The first millisecond in which anything can happen."""
        busy = self._engine.next_step // STEPS_PER_MS
        return min(busy, self._writes[0][0]) if self._writes else busy

    def _wall(self) -> int:
        return 0 if self._origin is None else int((time.monotonic() - self._origin) * 1000)

    def _write(self, action: Callable[[], None]) -> None:
        # A paced twin that has fallen behind must not let a write act in the past. Writes that
        # wait together land together.
        landing = self._writes[-1][0] if self._writes else -1
        if landing < max(self._now, self._wall() - PACED_SLICE_MS):
            landing = max(self._now, self._wall())
        self._writes.append((landing, action))

    def _landing_time(self) -> int:
        return self._writes[-1][0] if self._writes else self._now

    def _announce(self, name: str, forced: bool) -> None:
        self._write(lambda: self._news.append(Event(self._writing_at, "force", name, forced)))

    @property
    def _writing_at(self) -> int:
        return self._engine.step // STEPS_PER_MS

    def peek_levels(self, signals: Iterable[str]) -> Iterator[bool]:
        return map(self._engine.levels.__getitem__, map(self._nets.__getitem__, signals))

    def snapshot(self) -> tuple[dict[str, bool], dict[str, str]]:
        levels = map(self._engine.levels.__getitem__, self._nets.values())
        return dict(zip(self._nets, levels, strict=True)), self._engine.state_names()

    def _read(self, signal: str) -> bool:
        return self._engine.levels[self._nets[signal]]

    def _state(self, part: str) -> str:
        return self._engine.state_name(self.names.parts[part])

    def _set(self, values: Mapping[str, bool]) -> None:
        def land(levels: dict[str, bool]) -> None:
            for signal, level in levels.items():
                self._engine.drive(self._nets[signal], level)

        self._write(partial(land, dict(values)))

    def _force(self, signal: str, value: bool | None) -> None:
        self._note_force(("net", self._nets[signal]), signal, value is not None)
        self._write(partial(self._engine.force, self._nets[signal], value))

    def _force_state(self, part: str, state: str | None) -> None:
        index = self.names.parts[part]
        number = None if state is None else self.names.states_of(part).index(state)
        self._note_force(("part", index), part, state is not None)
        self._write(partial(self._engine.hold, index, number))

    def _note_force(self, key: tuple[str, int], name: str, forced: bool) -> None:
        if forced and key not in self._forced:
            self._forced[key] = name
            self._announce(name, True)
        elif not forced and key in self._forced:
            self._announce(self._forced.pop(key), False)

    def forced(self) -> frozenset[str]:
        return frozenset(self._forced.values())

    def reset(self) -> None:
        def land() -> None:
            self._news.append(Event(self._writing_at, "notice", "reset", "The twin was reset."))
            self._engine.reset()

        self._write(land)
        for key, name in list(self._forced.items()):
            self._note_force(key, name, False)
        self.expect_reset()
