"""What a reader has to tell the user besides its result: how it read a file, and its warnings.

A reader lies many calls below the command that needs the file, so it does not print. It gives a
notice to whoever listens. If nobody does, as in a Python program, notices go to `logging`.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Notice:
    place: str
    text: str
    is_warning: bool = False
    explain: Callable[[], list[str]] | None = field(default=None, compare=False)  # cell by cell

    def __str__(self) -> str:
        return f"{'warning: ' * self.is_warning}{self.place}: {self.text}"


def _log(notice: Notice) -> None:
    logging.getLogger("wayside").log(logging.WARNING if notice.is_warning else logging.INFO, notice)


_listener: ContextVar[Callable[[Notice], None]] = ContextVar("listener", default=_log)


def tell(*notices: Notice) -> None:
    for notice in notices:
        _listener.get()(notice)


@contextmanager
def listening(listener: Callable[[Notice], None]) -> Iterator[None]:
    """Give `listener` each notice once, however often its file is read. Outer ones hear nothing."""
    heard: set[Notice] = set()

    def once(notice: Notice) -> None:
        if notice not in heard:
            heard.add(notice)
            listener(notice)

    token = _listener.set(once)
    try:
        yield
    finally:
        _listener.reset(token)
