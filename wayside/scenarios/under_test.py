"""The system under test in real time: starting it, and making sure that it is there throughout."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Protocol

from synth.errors import CheckFailed
from synth.support.units import format_time
from wayside.bench.interface import Bench
from wayside.protocols.link_faults import Link
from wayside.scenarios.child import Child, split_command

START_SECONDS = 60


class Void(CheckFailed):
    """The run says nothing of the interlocking."""


class Connection(Protocol):
    """How a run knows that its interlocking is there. Each method raises `Void` if it is not."""

    @property
    def link(self) -> Link | None:
        """Where faults of the link can be set. None if Wayside carries none of the traffic."""

    def wake(self) -> object:
        """The link's fault has changed."""

    def await_start(self, bench: Bench) -> None: ...

    def attended(self, bench: Bench) -> AbstractContextManager[None]: ...

    def await_sign_of_life(self, bench: Bench) -> None: ...


class SystemUnderTest:
    """Known by its count of `requests` to the servers, and perhaps by its process."""

    def __init__(
        self, requests: Callable[[], int] | None, silence_ms: int, link: Link | None = None
    ) -> None:
        self._requests, self._silence_ms, self.link = requests, silence_ms, link
        self._child: Child | None = None
        self._heard_at = time.monotonic()

    def wake(self) -> None:
        """It may have been silent only because it awaited an answer that the link withheld."""
        self._heard_at = time.monotonic()

    @contextmanager
    def started(self, words: list[str]) -> Iterator[None]:
        with closing(Child(words, "--under-test")) as self._child:
            yield

    def await_start(self, bench: Bench) -> None:
        self._await_request(bench, 0, START_SECONDS * 1000, "has not spoken in")

    def await_sign_of_life(self, bench: Bench) -> None:
        """One more request, so that it cannot have died unnoticed during the last step."""
        if self._requests and self._silence_ms:
            self._await_request(bench, self._requests(), self._silence_ms, "has been silent for")
        self._require_running()

    @contextmanager
    def attended(self, bench: Bench) -> Iterator[None]:
        count = -1

        def look() -> None:
            nonlocal count
            self._require_running()
            if self._requests and self._silence_ms:
                if count != (count := self._requests()) or (self.link and self.link.fault):
                    self.wake()
                elif time.monotonic() - self._heard_at > self._silence_ms / 1000:
                    raise self._void(f"has been silent for {format_time(self._silence_ms)}")

        bench.pollers.append(look)
        try:
            yield
        finally:
            bench.pollers.remove(look)

    def _await_request(self, bench: Bench, count: int, limit_ms: int, complaint: str) -> None:
        deadline = time.monotonic() + limit_ms / 1000
        while self._requests and self._requests() <= count:
            self._require_running()
            if time.monotonic() > deadline:
                raise self._void(f"{complaint} {format_time(limit_ms)}")
            bench.wait(1)

    def _require_running(self) -> None:
        if self._child and (status := self._child.process.poll()) is not None:
            raise self._void(f"has ended, with exit status {status}")

    def _void(self, what: str) -> Void:
        last_words = self._child.last_words() if self._child else ""
        return Void(f"the system under test {what}", cure=last_words)


def command_words(command: str, modbus: str) -> list[str]:
    """The words of `--under-test`, with the address filled in."""
    return [word.replace("{modbus}", modbus) for word in split_command(command, "--under-test")]
