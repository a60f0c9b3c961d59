"""The user's own program as an interlocking in lock step, on its standard input and output."""

import json
import subprocess
import threading
import time
from contextlib import suppress
from functools import partial

from synth.support.units import format_time
from wayside.scenarios import under_test
from wayside.scenarios.child import Child, split_command
from wayside.scenarios.lock_step import DEFAULT_CYCLE_MS, LockStep, Message, broken_off, quoted
from wayside.scenarios.under_test import Void
from wayside.stations.station import Station

MAX_LINE_BYTES = 4 << 20
_OPTION = "--lock-step"
_LOOK_SECONDS = 0.05
_EXIT_SECONDS = 1
_encode = json.JSONEncoder(ensure_ascii=False).encode


def child_lock_step(
    command: str, cycle: int = DEFAULT_CYCLE_MS, silence_ms: int = 5000
) -> LockStep:
    """`command` may take `silence_ms` of real time over an answer; 0 is for ever."""
    words = split_command(command, _OPTION)
    return LockStep(partial(ChildInterlocking, words, silence_ms), command, cycle)


class ChildInterlocking:
    """Reading blocks, since that is the fastest way and Windows cannot poll a pipe. A thread
    keeps the time, and ends a read that takes too long by stopping the child."""

    def __init__(self, words: list[str], silence_ms: int, _station: Station) -> None:
        # Python on Windows would otherwise read the pipe in the machine's code page.
        self._child = Child(words, _OPTION, piped=True, environment={"PYTHONIOENCODING": "utf-8"})
        self._silence_ms = silence_ms
        self._limit_ms = silence_ms and max(silence_ms, round(under_test.START_SECONDS * 1000))
        self._asked_at: float | None = None
        self._has_hung = False
        self._closed = threading.Event()
        self._timer = threading.Thread(target=self._keep_time, daemon=True)
        self._timer.start()

    def answer(self, message: Message) -> Message:
        self._asked_at = time.monotonic()
        try:
            data = self._converse(f"{_encode(message)}\n".encode())
        finally:
            self._asked_at = None
        line, newline, rest = data.partition(b"\n")
        if not newline and len(line) <= MAX_LINE_BYTES:
            raise self._silent(message, line)
        self._limit_ms = self._silence_ms
        try:
            answer: Message = json.loads(line.decode("utf-8-sig"))
        except (ValueError, RecursionError):
            hint = "An answer is one line of JSON in UTF-8. Print all else to standard error."
            raise self._void(f"has written “{_shown(line)}”", message, hint) from None
        if rest:
            hint = "Each line gets exactly one line in answer."
            raise self._void(f"has written a line too many, “{_shown(rest)}”", message, hint)
        return answer

    def last_words(self) -> str:
        return self._child.last_words()

    def close(self) -> None:
        """The end of its input tells it to finish. It is stopped if it does not."""
        self._closed.set()
        self._timer.join()
        assert self._child.process.stdin
        self._child.process.stdin.close()
        self._await_exit()
        self._child.close()

    def _converse(self, line: bytes) -> bytes:
        """What it writes in answer, up to a newline at least, or to the end of its output."""
        source, sink = self._child.process.stdout, self._child.process.stdin
        assert source and sink
        with suppress(OSError):  # it has gone, and may have said why
            while line:
                line = line[sink.write(line) :]
        data = b""
        while len(data) <= MAX_LINE_BYTES and (more := source.read(1 << 16)):
            data += more
            if b"\n" in more:
                break
        return data

    def _keep_time(self) -> None:
        while not self._closed.wait(_LOOK_SECONDS):
            if (asked_at := self._asked_at) is None:
                continue
            waited_ms = (time.monotonic() - asked_at) * 1000
            self._has_hung = 0 < self._limit_ms < waited_ms
            # What it has started may hold the pipe open after it has ended itself.
            if self._has_hung or self._child.process.poll() is not None:
                self._child.stop()
                return

    def _await_exit(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self._child.process.wait(_EXIT_SECONDS)
        return None

    def _silent(self, message: Message, part: bytes) -> Void:
        if self._has_hung:
            what = f"has not answered in {format_time(self._limit_ms)}"
            hint = "It must end each answer with a newline and flush it. --silence allows longer."
        elif (status := self._await_exit()) is None:
            what, hint = "has closed its output", ""
        else:
            what, hint = f"has ended, with exit status {status}", ""
        if part:
            hint = f"{hint}\n  Its unfinished line: {_shown(part)}".strip()
        return self._void(what, message, hint)

    def _void(self, what: str, message: Message, hint: str) -> Void:
        return broken_off(what, message, hint, self.last_words())


def _shown(line: bytes) -> str:
    return quoted(line[:1000].decode(errors="replace"))
