"""Sets up a bench, its servers and the system under test for runs."""

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from synth.errors import InputError
from wayside.bench.interface import Bench
from wayside.bench.log import recording
from wayside.opening import open_bench
from wayside.protocols.link_faults import Link, LinkFault
from wayside.scenarios.link_step import obstacle
from wayside.scenarios.lock_step import Cycles, Interlocking, LockStep
from wayside.scenarios.results import Result
from wayside.scenarios.runner import MAX_RESULT_EVENTS, run_scenario
from wayside.scenarios.steps import Scenario
from wayside.scenarios.under_test import Connection, SystemUnderTest, command_words
from wayside.scenarios.ways import Operator, Ways
from wayside.stations.station import Station

ANY_PORT = "127.0.0.1:0"


@dataclass(frozen=True)
class Rig:
    """What scenarios run on. Close it, or use it in a `with`, to stop a lock-step interlocking:
    that is kept from one run to the next, and reset by a message."""

    station: Station
    ports: tuple[str, ...] = ()
    modbus: str | None = None
    can: str | None = None
    command: str | None = None  # starts the system under test; {modbus} stands for HOST:PORT
    silence_ms: int = 5000  # for how long it may say nothing; 0 is for ever
    announce: Callable[[str], None] = lambda _: None
    lock_step: LockStep | None = None
    orders: Ways = field(default_factory=Ways)  # besides the lock-step lines
    _interrupted: threading.Event = field(default_factory=threading.Event, init=False)
    _idle: list[Interlocking] = field(default_factory=list, init=False, compare=False)

    def __post_init__(self) -> None:
        weakref.finalize(self, _close_all, self._idle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        _close_all(self._idle)

    @property
    def modbus_endpoint(self) -> str | None:
        if self.command is not None and not self.modbus and not self.can:
            return ANY_PORT if "{modbus}" in self.command or not self.ports else None
        return self.modbus

    @property
    def is_real_time(self) -> bool:
        return bool(self.ports or self.modbus_endpoint or self.can)

    @property
    def ways(self) -> Ways:
        """The ways by which orders can reach the interlocking."""
        return replace(self.orders, lines=self.lock_step is not None)

    @property
    def bench_name(self) -> str:
        return ", ".join(self.ports) or "twin"

    @property
    def under_test_name(self) -> str:
        if self.lock_step:
            return self.lock_step.name
        return self.command or ", ".join(filter(None, (self.modbus, self.can)))

    def link_obstacle(self, fault: LinkFault) -> str:
        """Why the link to the interlocking cannot have this fault here. Empty if it can."""
        has_link = bool(self.lock_step or self.modbus_endpoint or self.can)
        return obstacle(fault, Link(can_reorder=not self.modbus_endpoint) if has_link else None)

    def require_link(self, faults: Iterable[LinkFault]) -> None:
        """Refuse to start a run that would break off at a fault which its link cannot have."""
        for reason in filter(None, map(self.link_obstacle, faults)):
            raise InputError(reason, cure="--lock-step, --reference and --can take every fault.")

    def run(
        self,
        scenario: Scenario,
        *,
        log: Path | None = None,
        linger: Callable[[Result], int] | None = None,
        max_events: int = MAX_RESULT_EVENTS,
        progress: Callable[[int], None] | None = None,
    ) -> Result:
        """Run a scenario from the initial state. Several threads may, each on a twin of its own."""
        with self.set_up(log=log) as setup:
            return setup.run(scenario, linger=linger, max_events=max_events, progress=progress)

    @contextmanager
    def set_up(self, *, log: Path | None = None) -> Iterator["Setup"]:
        """The station in its initial state, and its interlocking, for runs that follow on."""
        modbus = self.modbus_endpoint
        with ExitStack() as stack:
            paced = bool(modbus or self.can)
            bench = stack.enter_context(open_bench(self.station, self.ports, paced=paced))
            bench.keep_no_events()
            bench.pollers.append(self._heed_interrupt)
            if self.ports:  # a board keeps what the last run left
                bench.reset()
                bench.settle()
            if log:
                stack.enter_context(recording(bench, log))
            cycles = stack.enter_context(self.cycling(bench))
            connection = cycles or self._connect(bench, modbus, stack)
            operator = Operator(bench, self.ways, cycles, is_real_time=self.is_real_time)
            yield Setup(self, bench, connection, operator)

    @contextmanager
    def cycling(self, bench: Bench) -> Iterator[Cycles | None]:
        """Meanwhile the lock-step interlocking works `bench`, if the rig has one."""
        if not self.lock_step:
            yield None
            return
        try:
            interlocking = self._idle.pop()
        except IndexError:
            interlocking = self.lock_step.factory(self.station)
        with closing(Cycles(bench, interlocking, self.lock_step.cycle)) as cycles:
            try:
                yield cycles
            finally:
                if cycles.is_broken:
                    _close_all([interlocking])
                else:
                    self._idle.append(interlocking)

    def interrupt(self) -> None:
        """For a signal handler: ends the runs on all threads. Their clearing up is left alone."""
        if not self._interrupted.is_set():
            self._interrupted.set()
            raise KeyboardInterrupt

    def _heed_interrupt(self) -> None:
        if self._interrupted.is_set():
            raise KeyboardInterrupt

    def _connect(
        self, bench: Bench, modbus: str | None, stack: ExitStack
    ) -> SystemUnderTest | None:
        under_test, address = None, ""
        if modbus or self.can:
            from wayside.protocols.endpoint import format_endpoint
            from wayside.protocols.serving import serving

            live = stack.enter_context(serving(bench, modbus=modbus, can=self.can))
            under_test = SystemUnderTest(lambda: live.polled, self.silence_ms, live.link)
            if live.modbus_address:
                address = format_endpoint(*live.modbus_address)
            if self.command is None:
                self.announce("\n".join((*live.descriptions, "Waiting for the system under test.")))
        if self.command is not None:
            if "{modbus}" in self.command and not address:
                cure = "Serve Modbus TCP, or write your end of the line into the command."
                raise InputError("{modbus} has no address", place="--under-test", cure=cure)
            under_test = under_test or SystemUnderTest(None, 0)
            stack.enter_context(under_test.started(command_words(self.command, address)))
        return under_test


@dataclass(frozen=True)
class Setup:
    """A running bench with its interlocking. Each run starts from where the last one ended."""

    rig: Rig
    bench: Bench
    connection: Connection | None
    operator: Operator

    def run(
        self,
        scenario: Scenario,
        *,
        linger: Callable[[Result], int] | None = None,
        max_events: int = MAX_RESULT_EVENTS,
        progress: Callable[[int], None] | None = None,
    ) -> Result:
        """`progress` is often told how many milliseconds of the run have passed."""
        bench, start = self.bench, self.bench.now
        with ExitStack() as stack:
            if progress:
                bench.pollers.append(tell := lambda: progress(bench.now - start))
                stack.callback(bench.pollers.remove, tell)
            result = run_scenario(
                bench,
                scenario,
                under_test=self.connection,
                operator=self.operator,
                linger=linger,
                max_events=max_events,
            )
        result.bench, result.under_test = self.rig.bench_name, self.rig.under_test_name
        return result


def _close_all(interlockings: list[Interlocking]) -> None:
    while interlockings:
        if close := getattr(interlockings.pop(), "close", None):
            close()
