"""A user's program that Wayside starts: with no shell, and stopped with all that it started."""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress

from synth.errors import InputError
from synth.support.workers import last_duties

_STOP_SECONDS = 2
_TAIL_BYTES = 2000
_TAIL_LINES = 8


def split_command(command: str, option: str) -> list[str]:
    """The words of `command`. A leading `python` is the interpreter that runs Wayside."""
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(str(error).lower(), place=option) from None
    if not words:
        raise InputError("the command is empty", place=option)
    if words[0] in ("python", "python3"):
        words[0] = sys.executable
    return words


class Child:
    """A running program, named by the command-line `option` that asked for it.

    What it prints is kept for `last_words`. If it is `piped`, only its errors are, and
    `process.stdin` and `process.stdout` are unbuffered pipes.
    """

    def __init__(
        self,
        words: list[str],
        option: str,
        *,
        piped: bool = False,
        environment: Mapping[str, str] = {},
    ) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)
        try:
            self.process = subprocess.Popen(
                words,
                bufsize=0,
                stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
                stdout=subprocess.PIPE if piped else self._output,
                stderr=self._output,
                env={**os.environ, **environment},
                start_new_session=True,
            )
        except OSError as error:
            self._output.close()
            cure = "Give a program and its arguments; no shell reads the command."
            cause = f"cannot start '{words[0]}': {error.strerror}"
            raise InputError(cause, place=option, cure=cure) from None
        last_duties.add(self.stop)

    def last_words(self) -> str:
        """The end of what it has printed, under a heading; empty if it has printed nothing."""
        self._output.seek(max(0, os.fstat(self._output.fileno()).st_size - _TAIL_BYTES))
        lines = self._output.read().decode(errors="replace").splitlines()[-_TAIL_LINES:]
        return "\n  ".join(("Its last words:", *lines)) if lines else ""

    def stop(self) -> None:
        """With all that it started: an interlocking left by its script would join the next run."""
        process = self.process
        if sys.platform == "win32":
            words = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(words, capture_output=True)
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

    def close(self, *, stop: bool = True) -> None:
        if stop:
            self.stop()
        last_duties.discard(self.stop)
        for file in (self.process.stdin, self.process.stdout, self._output):
            if file:
                file.close()
