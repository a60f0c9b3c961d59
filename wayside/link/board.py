"""A station that runs on one board or several."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from operator import attrgetter

from synth.errors import InputError
from wayside.bench.events import Event
from wayside.bench.interface import Bench, LinkLost
from wayside.bench.names import Values
from wayside.link.drift import Drift
from wayside.link.mirror import Drive, HandBack, Hold, Reset, Write
from wayside.link.port_urls import SIMULATED as SIMULATED
from wayside.link.port_urls import open_port
from wayside.link.ports import Port
from wayside.link.session import Session
from wayside.stations.compiled.editions import older_models_notice, warn_once
from wayside.stations.station import Station

GREETING_LATENCIES = 100
_FOR_EVER = 1 << 62
MAX_LAG_MS = 50  # a caller who is further behind the boards than this is brought up to date


class BoardBench(Bench):
    """The clock is the boards' own, counted from when the bench is opened. Opening changes nothing
    on a board, and closing only gives the inputs that `set` drove back to their terminals.

    `station` becomes the station as the boards run it, which may be with an earlier library."""

    def __init__(self, station: Station, urls: Sequence[str | Port]) -> None:
        super().__init__(station)
        self._now, self._is_delivering = 0, False
        self._values: dict[tuple[str, str], bool | str] = {}
        with ExitStack() as opened:
            self._sessions: list[Session] = []
            for url in urls:
                port = open_port(url, station) if isinstance(url, str) else url
                opened.callback(port.close)
                self._sessions.append(Session(station, port, is_first=not self._sessions))
            self._greet()
            self._check_shares()
            self._take_models_of_boards()
            self._ports = opened.pop_all()
        self._homes: dict[tuple[str, str], Session] = {}
        for session in self._sessions:
            for _, kind, name, value in session.events:  # the first reading tells of everything
                self._values[kind, name], self._homes[kind, name] = value, session
            session.start_clock()
        self._drifts = [Drift() for _ in self._sessions[1:]]

    def _greet(self) -> None:
        for session in self._sessions:
            port = session.port
            deadline = port.clock() + GREETING_LATENCIES * port.latency
            while not session.is_following:
                self._poll(session)
                if session.refusal:
                    raise session.refusal
                if port.clock() > deadline or (session.is_lost and not session.was_heard):
                    raise _unreachable(session)

    def _check_shares(self) -> None:
        homes: dict[str, Session] = {}
        for session in self._sessions:
            assert session.descriptor
            for device in session.descriptor.share.devices:
                if (other := homes.setdefault(device, session)) is not session:
                    raise InputError(
                        f"the boards on {other.port.name} and {session.port.name} "
                        f"both have the device '{device}'",
                        cure="Give each board once, each flashed from its own folder of one build.",
                    )
        if missing := [device for device in self.station.devices if device not in homes]:
            builds = [each.descriptor for each in self._sessions if each.descriptor]
            given = ", ".join(f"{each.index + 1} of {each.count}" for each in builds)
            raise InputError(
                f"none of these boards has the device '{missing[0]}'",
                cure=f"Give a --port for each board of the station. Given: board {given}.",
            )

    def _take_models_of_boards(self) -> None:
        """Boards that an earlier release built run that release's library."""
        built = {
            each.descriptor.station.digest: (each.port.name, each.descriptor.station)
            for each in self._sessions
            if each.descriptor and each.descriptor.station
        }
        (port, station), *others = built.values()
        if others:
            raise InputError(
                f"the boards on {port} and {others[0][0]} have different versions of the models",
                cure="Flash every board from its own folder of one build.",
            )
        if notice := older_models_notice(f"The board on {port}", station, self.station):
            warn_once(f"{notice} For the current ones, build the station and flash it again.")
        self.adopt(station)

    @property
    def sessions(self) -> Sequence[Session]:
        """One for each board, to be looked at only."""
        return self._sessions

    @property
    def now(self) -> int:
        return self._now

    @property
    def is_live(self) -> bool:
        return all(each.is_live and each.back_at < self._now for each in self._sessions)

    def advance(self, until: int) -> None:
        if self._horizon() <= self._now or not self.is_live:
            self._poll(min(self._sessions, key=attrgetter("horizon")))
        self._deliver_before(min(until, self._horizon()) if self.is_live else self._horizon())

    def _horizon(self) -> int:
        """The time before which all is known. A lost board does not hold the others up."""
        known = [each.horizon for each in self._sessions if each.is_live]
        return min(known) if known else max(each.horizon for each in self._sessions)

    def _poll(self, awaited: Session | None) -> None:
        for session in self._sessions:
            session.poll(wait=session is awaited)

    def _deliver_before(self, until: int) -> None:
        """Stops after the first millisecond that has events."""
        first = min((x.events[0].time for x in self._sessions if x.events), default=until)
        stamp = max(first, self._now)
        # With no board left the clock stands still, and only notices move it.
        is_still = not any(each.is_live for each in self._sessions)
        if stamp < until or (is_still and any(each.events for each in self._sessions)):
            self._deliver_at(stamp)
        else:
            self._now = max(self._now, until)
        self._keep_in_step()

    def _deliver_at(self, stamp: int) -> None:
        news: list[Event] = []
        for session in self._sessions:
            while session.events and session.events[0].time <= stamp:
                news.append(session.events.popleft()._replace(time=stamp))
        self._values.update(((event.kind, event.name), event.value) for event in news)
        self._now, self._is_delivering = stamp + 1, True
        try:
            for event in news:
                self.deliver(event)
        finally:
            self._is_delivering = False

    def _keep_in_step(self) -> None:
        first, *others = self._sessions
        for session, drift in zip(others, self._drifts, strict=True):
            if first.is_following and session.is_following:
                session.shift_clock(drift.correction(first.horizon, session.horizon))

    def _catch_up(self) -> None:
        """A board runs on while its caller does something else."""
        if self._is_delivering:
            return
        self._poll(None)
        if (present := self._horizon()) - self._now > MAX_LAG_MS:
            while self._now < present:
                self._deliver_before(present)

    def _start_counting(self) -> None:
        """A wait that follows a write is counted from when that landed, as on the twin."""
        if self._now > self._written_at:
            self._catch_up()
        else:
            self.wait_until(max(each.landed_at for each in self._sessions))

    def read(self, signal: str) -> bool:
        self._catch_up()
        return super().read(signal)

    def state(self, part: str) -> str:
        self._catch_up()
        return super().state(part)

    def wait(self, duration: int | str) -> None:
        self._start_counting()
        super().wait(duration)

    def wait_for(self, wanted: Values, within: int | str) -> int:
        self._start_counting()
        return super().wait_for(wanted, within)

    def settle(self) -> None:
        def is_known() -> bool:
            return all(each.is_following and each.read_at < self._now for each in self._sessions)

        self.wait_until(_FOR_EVER, is_known)
        self._flush()
        self._written_at = max(self._written_at, *(each.written_at for each in self._sessions))
        super().settle()

    def _write(self, writes: Mapping[Session, Write]) -> None:
        """Returns when the writes are done, unless a listener makes them or a board is lost."""
        self._catch_up()
        for session, write in writes.items():
            session.write(write)
        if not self._is_delivering:
            self._flush()

    def _flush(self) -> None:
        while busy := [each for each in self._sessions if each.is_writing and not each.is_lost]:
            self._poll(min(busy, key=attrgetter("horizon")))

    def _read(self, signal: str) -> bool:
        return bool(self._values["signal", signal])

    def _state(self, part: str) -> str:
        return str(self._values["state", part])

    def _set(self, values: Mapping[str, bool]) -> None:
        shares: dict[Session, dict[str, bool]] = {}
        for signal, level in values.items():
            shares.setdefault(self._homes["signal", signal], {})[signal] = level
        self._write({session: Drive(levels) for session, levels in shares.items()})

    def _force(self, signal: str, value: bool | None) -> None:
        self._write({self._homes["signal", signal]: Hold("signal", signal, value)})

    def _force_state(self, part: str, state: str | None) -> None:
        self._write({self._homes["state", part]: Hold("state", part, state)})

    def forced(self) -> frozenset[str]:
        return frozenset().union(*(each.mirror.forced(each.queued) for each in self._sessions))

    def reset(self) -> None:
        self._write(dict.fromkeys(self._sessions, Reset()))
        self.expect_reset()

    def close(self) -> None:
        with self._ports:
            for session in self._sessions:
                session.write(HandBack())
            self._flush()


def _unreachable(session: Session) -> LinkLost:
    if not session.was_heard:
        cause = "no board answers on this port"
        cure = "Flash a station's build. Where a board shows two ports, the link is on the second."
    elif session.descriptor is None:
        cause, cure = "the board sends, but takes no commands", "Check the wire to its receiver."
    else:
        cause = "the board's state cannot be read: its events are lost or come too fast"
        cure = "Check the cable, and look for an input or a device that oscillates."
    return LinkLost(cause, place=session.port.name, cure=cure)
