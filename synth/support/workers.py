"""Tasks on every core.

The workers are fresh interpreters that import only this package. `multiprocessing` would run a
user's script again in each of them, unless the script guards itself.
"""

import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")

_SCRIPT = "import sys; sys.path.append(sys.argv[1]); import synth.support.workers as w; w.serve()"
_FAILED = object()
_AHEAD = 4  # tasks for each worker, so that one long task leaves no core idle
_ENDING_SECONDS = 3

# What a worker does if it must end in mid-task, such as stopping a program that the task started.
last_duties: set[Callable[[], None]] = set()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Up to `count` processes, started when first needed. With a count of 1 there are none."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._started:
            assert process.stdin
            with suppress(OSError):
                process.stdin.close()  # which tells it to end
        deadline = time.monotonic() + _ENDING_SECONDS
        for process in self._started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            process.kill()
            with suppress(OSError), process:  # closes its pipes and waits
                pass

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The results, in order. Tasks must be pure and picklable."""
        wanted = min(self.count, len(tasks))
        with suppress(OSError):
            while 1 < wanted > len(self._started):
                self._start()
        if wanted < 2 or not self._started:
            return [task() for task in tasks]
        threads = ThreadPoolExecutor(len(self._started))
        try:
            results = list(threads.map(self._delegate, tasks))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)  # an interrupt must not wait
        # What a worker could not do is done here, where an error has its traceback.
        pairs = zip(tasks, results, strict=True)
        return [task() if result is _FAILED else result for task, result in pairs]

    def stream(self, tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Like `run`, but each result comes as soon as it can, and only a few are ever held."""
        with suppress(OSError):
            while 1 < self.count > len(self._started):
                self._start()
        if not self._started:
            yield from (task() for task in tasks)
            return
        threads = ThreadPoolExecutor(len(self._started))
        begun = ((task, threads.submit(self._delegate, task)) for task in tasks)
        try:
            ahead = deque(islice(begun, _AHEAD * len(self._started)))
            while ahead:
                task, future = ahead.popleft()
                ahead.extend(islice(begun, 1))
                yield task() if (result := future.result()) is _FAILED else result
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def _start(self) -> None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SCRIPT, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._started.append(process)
        self._idle.put(process)

    def _delegate(self, task: Callable[[], Any]) -> Any:
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            process.kill()
            return _FAILED
        finally:
            self._idle.put(process)


def serve() -> None:
    """A worker's life. It ends with its parent, whose pipe then closes, even in mid-task."""
    tasks: SimpleQueue[Callable[[], Any]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            _end(0)

    Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(tasks.get()(), sys.stdout.buffer)
            sys.stdout.buffer.flush()
    finally:
        _end(1)


def _end(status: int) -> None:
    try:
        for duty in tuple(last_duties):
            duty()
    finally:
        os._exit(status)  # an orderly exit would crash on the listener's hold on standard input
