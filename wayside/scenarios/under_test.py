"""The system under test: starting it, and making sure that it is there throughout."""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager, suppress
from typing import IO

from synth.errors import CheckFailed, InputError
from synth.support.units import format_time
from wayside.bench.interface import Bench
from wayside.scenarios import steps
from wayside.stations.station import Station, split_signal

START_SECONDS = 60
_STOP_SECONDS = 2
_TAIL_BYTES = 2000


class Void(CheckFailed):
    """The run says nothing of the interlocking."""


class SystemUnderTest:
    """Known by its count of `requests` to the servers, and perhaps by its process."""

    def __init__(self, requests: Callable[[], int] | None, silence_ms: int) -> None:
        self._requests, self._silence_ms = requests, silence_ms
        self._process: subprocess.Popen[bytes] | None = None
        self._output: IO[bytes] | None = None

    @contextmanager
    def started(self, words: list[str]) -> Iterator[None]:
        with tempfile.TemporaryFile() as self._output:
            try:
                process = self._process = subprocess.Popen(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=self._output,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                )
            except OSError as error:
                cure = "Give a program and its arguments; no shell reads the command."
                cause = f"cannot start '{words[0]}': {error.strerror}"
                raise InputError(cause, place="--under-test", cure=cure) from None
            try:
                yield
            finally:
                _stop(process)

    def await_start(self, bench: Bench) -> None:
        self._await_request(bench, 0, START_SECONDS * 1000, "has not spoken in")

    def await_sign_of_life(self, bench: Bench) -> None:
        """One more request, so that it cannot have died unnoticed during the last step."""
        if self._requests and self._silence_ms:
            self._await_request(bench, self._requests(), self._silence_ms, "has been silent for")
        self._require_running()

    @contextmanager
    def attended(self, bench: Bench) -> Iterator[None]:
        count, heard_at = -1, time.monotonic()

        def look() -> None:
            nonlocal count, heard_at
            self._require_running()
            if self._requests and self._silence_ms:
                if count != (count := self._requests()):
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > self._silence_ms / 1000:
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
        if self._process and (status := self._process.poll()) is not None:
            raise self._void(f"has ended, with exit status {status}")

    def _void(self, what: str) -> Void:
        tail = ""
        if self._output:
            self._output.seek(max(0, os.fstat(self._output.fileno()).st_size - _TAIL_BYTES))
            tail = "\n  ".join(self._output.read().decode(errors="replace").splitlines()[-8:])
        return Void(f"the system under test {what}", cure=tail and f"Its last words:\n  {tail}")


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """With all that it started: an interlocking left by its script would join the next run."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        deadline = time.monotonic() + _STOP_SECONDS
        with suppress(ProcessLookupError, PermissionError):  # none is left
            os.killpg(process.pid, signal.SIGTERM)
            while time.monotonic() < deadline:
                process.poll()
                os.killpg(process.pid, 0)
                time.sleep(0.01)
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def command_words(command: str, modbus: str) -> list[str]:
    """A leading `python` is the interpreter that runs Wayside, which has pymodbus."""
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(str(error).lower(), place="--under-test") from None
    if not words:
        raise InputError("the command is empty", place="--under-test")
    if words[0] in ("python", "python3"):
        words[0] = sys.executable
    return [word.replace("{modbus}", modbus) for word in words]


def is_unattended(
    scenario: steps.Scenario, station: Station, ever_on: Set[str], *, has_client: bool
) -> bool:
    """Whether the scenario checks commands or aspects, though nothing ever gave a command.

    A client that is there may rightly never throw a point, but it must light its signals.
    """
    inputs = set(station.model.inputs)
    if inputs & ever_on:
        return False

    def is_vacuous(name: str) -> bool:
        device, port = split_signal(name)
        kind = station.devices[device].kind if device in station.devices else ""
        is_light = port == "proceed" or port.startswith("shows_") or port.endswith("_lit")
        is_aspect = kind == "signal" and (is_light or name in inputs)
        is_command = name in inputs or (kind, port) == ("point", "motor")
        return name not in ever_on and (is_aspect or (is_command and not has_client))

    # One such name empties a `never`, but an `expect` still checks its other names.
    return any(
        (any if isinstance(step, steps.Never) else all)(map(is_vacuous, step.values))
        for step in scenario.steps
        if isinstance(step, steps.Expect | steps.Never)
    )
