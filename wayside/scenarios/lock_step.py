"""An interlocking that runs on the bench's own clock, one message and one answer to a cycle.

The messages are those of docs/lock-step.md. The clock is the bench's, so the same code serves the
twin in virtual time, the twin in real time, and boards.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from synth.errors import InputError
from wayside.bench.interface import Bench, Event
from wayside.protocols.link_faults import Link
from wayside.scenarios.telegrams import Telegrams
from wayside.scenarios.under_test import Void
from wayside.stations.names import normalised, unknown_name
from wayside.stations.station import Station

Message = dict[str, Any]

DEFAULT_CYCLE_MS = 100
_FOR_EVER = 1 << 60
_QUOTED_CHARACTERS = 200


class Interlocking(Protocol):
    """Anything that answers the lock-step messages. It may also have `close()`, which is called
    when it is no longer needed, and `last_words()`, which is quoted when it voids a run."""

    def answer(self, message: Message) -> Message: ...


@dataclass(frozen=True)
class LockStep:
    """Which interlocking runs in lock step, and how often it gets a message.

    To run on several cores, `factory` must be picklable, as a class or a `functools.partial` is.
    """

    factory: Callable[[Station], Interlocking]
    name: str = "an interlocking in lock step"  # for records
    cycle: int = DEFAULT_CYCLE_MS


def reference_lock_step(cycle: int = DEFAULT_CYCLE_MS) -> LockStep:
    """Wayside's own reference interlocking."""
    from wayside.reference.interlocking import ReferenceInterlocking

    return LockStep(ReferenceInterlocking, "the reference interlocking", cycle)


def quoted(text: str) -> str:
    """A line, cut short enough for a message."""
    text = "".join(x if x.isprintable() else "\ufffd" for x in text.strip())
    return text if len(text) <= _QUOTED_CHARACTERS else f"{text[:_QUOTED_CHARACTERS]}…"


def message_text(message: object) -> str:
    return json.dumps(message, ensure_ascii=False, default=repr)


class Cycles:
    """Exchanges messages with `interlocking` while the bench's time passes, from a `reset` on.

    The messages themselves are the clock, so they always arrive. A fault of `link` acts on the
    reports and commands that they carry.
    """

    def __init__(self, bench: Bench, interlocking: Interlocking, cycle: int) -> None:
        self.link = Link()
        self.cycle, self.is_broken = cycle, False
        self.sent_at: int | None = None  # when the last message went, on the bench's clock
        self._bench, self._interlocking = bench, interlocking
        model = bench.station.model
        self._inputs = frozenset(model.inputs)
        self._told = dict(zip(model.outputs, bench.peek_levels(model.outputs), strict=True))
        self._reports = Telegrams(self.link, "reports", self._told)
        self._commands = Telegrams(self.link, "commands", dict.fromkeys(model.inputs, False))
        self._changed: dict[str, bool] = {}
        self._orders: list[list[str]] = []
        self._origin = self._due = bench.now
        bench.listeners.append(self._hear)
        bench.call_at(self._due, self._ring, self)

    def close(self) -> None:
        self._bench.listeners.remove(self._hear)
        self._bench.cancel_calls(self)

    def give(self, order: Sequence[str]) -> int:
        """Send an order with the next message. Gives the time at which that is due."""
        self._orders.append(list(order))
        return self.wake()

    def wake(self) -> int:
        """Have a message go in the next cycle, even to an idle interlocking. Gives its time."""
        self._book(self._bench.now)
        return self._due

    def await_start(self, bench: Bench) -> None:
        if self.sent_at is None:
            self.await_sign_of_life(bench)

    def await_sign_of_life(self, bench: Bench) -> None:
        bench.wait_until(self.wake() + 1)

    @contextmanager
    def attended(self, bench: Bench) -> Iterator[None]:
        yield  # time cannot pass without its answers

    def _hear(self, event: Event) -> None:
        if event.name in self._told and event.kind == "signal":
            self._changed[event.name] = bool(event.value)
            self._book(event.time + 1)

    def _book(self, earliest: int) -> None:
        """Messages keep to the cycle, so `idle_until` changes nothing but the speed."""
        if self.sent_at is not None:
            earliest = max(earliest, self.sent_at + 1)
        due = earliest + (self._origin - earliest) % self.cycle
        if due < self._due:
            self._due = due
            self._bench.call_at(due, self._ring, self)

    def _ring(self) -> None:
        now = self._bench.now
        if now < self._due or self.is_broken:
            return  # an earlier message has taken this one's place
        message = self._message(now)
        self.sent_at, self._due = now, _FOR_EVER
        self.is_broken = True  # until it has answered: an interrupt leaves its answer unread
        try:
            answer = self._interlocking.answer(message)
        except (Void, InputError):
            raise
        except Exception as error:
            raise self._void(f"has raised {quoted(repr(error))}", message) from error
        commands, idle_until = self._understand(answer, message)
        self.is_broken = False
        if commands := self._commands.carry(now, commands)[0]:
            self._bench.set(commands)
        is_busy = self._reports.is_busy or self._commands.is_busy
        self._book(now if is_busy else self._origin + idle_until)

    def _message(self, now: int) -> Message:
        told = self._told
        field = {name: level for name, level in self._changed.items() if level != told[name]}
        told.update(field)
        self._changed.clear()
        field, unheard = self._reports.carry(now, field)
        message: Message = {"time": now - self._origin, "field": field}
        if unheard:
            message["unheard"] = unheard
        if self.sent_at is None:
            message = {"time": 0, "reset": True, "field": dict(told)}
        if self._orders:
            message["operator"], self._orders = self._orders, []
        return message

    def _understand(self, answer: object, message: Message) -> tuple[dict[str, bool], int]:
        def refuse(why: str) -> Void:
            return self._void(f"has answered {quoted(message_text(answer))}", message, why)

        if not isinstance(answer, dict):
            raise refuse("An answer is a JSON object.")
        written, idle_until = answer.get("commands"), answer.get("idle_until")
        if written is not None and not isinstance(written, dict):
            raise refuse("`commands` is an object of names, each true or false.")
        commands = {}
        for name, level in (written or {}).items():
            if name not in self._inputs and (name := normalised(str(name))) not in self._inputs:
                error = unknown_name("command", name, self._bench.station.model.inputs)
                raise refuse(f"The station has no input '{quoted(name)}'. {error.cure}")
            if not isinstance(level, int) or level not in (0, 1):
                raise refuse("A command is true or false.")
            commands[name] = bool(level)
        if idle_until is None:
            return commands, 0
        if type(idle_until) not in (int, float) or idle_until != idle_until:
            raise refuse("`idle_until` is a number of milliseconds.")
        return commands, int(-(-max(0, min(idle_until, _FOR_EVER)) // 1))

    def _void(self, what: str, message: Message, hint: str = "") -> Void:
        last_words = getattr(self._interlocking, "last_words", str)()
        return broken_off(what, message, hint, last_words)


def broken_off(what: str, message: Message, hint: str, last_words: str) -> Void:
    """The error for an interlocking that has not answered `message` as it should."""
    lines = (hint, f"It was sent: {quoted(message_text(message))}", last_words)
    return Void(f"the interlocking {what}", cure="\n  ".join(filter(None, lines)))
