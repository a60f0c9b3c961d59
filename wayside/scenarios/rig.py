"""Sets up a bench, its servers and the system under test afresh for each run."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from wayside.bench.interface import Bench
from wayside.bench.log import recording
from wayside.opening import open_bench
from wayside.scenarios.results import Result
from wayside.scenarios.runner import MAX_RESULT_EVENTS, run_scenario
from wayside.scenarios.steps import Scenario
from wayside.scenarios.under_test import SystemUnderTest, command_words
from wayside.stations.station import Station

ANY_PORT = "127.0.0.1:0"


@dataclass(frozen=True)
class Rig:
    station: Station
    ports: tuple[str, ...] = ()
    modbus: str | None = None
    can: str | None = None
    command: str | None = None  # starts the system under test; {modbus} stands for HOST:PORT
    silence_ms: int = 5000  # for how long it may say nothing; 0 is for ever
    announce: Callable[[str], None] = lambda _: None
    _interrupted: threading.Event = field(default_factory=threading.Event, init=False)

    @property
    def modbus_endpoint(self) -> str | None:
        if self.command is not None and not self.modbus and not self.can:
            return ANY_PORT if "{modbus}" in self.command or not self.ports else None
        return self.modbus

    def run(
        self,
        scenario: Scenario,
        *,
        log: Path | None = None,
        linger: Callable[[Result], int] | None = None,
        max_events: int = MAX_RESULT_EVENTS,
    ) -> Result:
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
            under_test = self._connect(bench, modbus, stack)
            result = run_scenario(
                bench, scenario, under_test=under_test, linger=linger, max_events=max_events
            )
        result.bench = ", ".join(self.ports) or "twin"
        result.under_test = self.command or ", ".join(filter(None, (self.modbus, self.can)))
        return result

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
            under_test = SystemUnderTest(lambda: live.polled, self.silence_ms)
            if live.modbus_address:
                address = format_endpoint(*live.modbus_address)
            if self.command is None:
                self.announce("\n".join((*live.descriptions, "Waiting for the system under test.")))
        if self.command is not None:
            under_test = under_test or SystemUnderTest(None, 0)
            stack.enter_context(under_test.started(command_words(self.command, address)))
        return under_test
