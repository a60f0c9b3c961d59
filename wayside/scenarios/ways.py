"""The four ways by which an order reaches the interlocking."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Literal, Protocol

from synth.support.units import format_time
from wayside.bench.interface import Bench
from wayside.scenarios.child import Child, split_command
from wayside.scenarios.lock_step import Cycles
from wayside.scenarios.orders import Order
from wayside.scenarios.under_test import Void
from wayside.stations.station import Station

Way = Literal["buttons", "program", "person", "lines"]

PRESS_MS = 500  # longer than a typical interlocking's cycle
PROGRAM_SECONDS = 60
NO_WAY_CURE = "Give --lock-step, --reference, --operator or --ask, or name buttons in the table."
_LOOK_MS = 10


class Wait(Protocol):
    def __call__(self, until: int, done: Callable[[], bool] = ...) -> None: ...


@dataclass(frozen=True)
class Ways:
    """The ways that orders may take. Each order takes the first of these that can carry it."""

    buttons: bool | None = None  # those that the route table names; by default, not in lock step
    program: str | None = None  # is run for each order, with the order's words as arguments
    person: Callable[[Order], None] | None = None  # asks, and returns once it has been done
    lines: bool = False  # those of lock step

    def way_of(self, order: Order, station: Station) -> Way | None:
        """The way that `order` takes, or None if there is none."""
        return "buttons" if self.controls(order, station) else self.other_way

    def controls(self, order: Order, station: Station) -> tuple[str, ...]:
        """The controls of the buttons that give `order`, in turn; none if it takes another way."""
        if not (not self.lines if self.buttons is None else self.buttons):
            return ()
        if is_switched(order, station):
            return _buttons(("request", order[1]), station)
        return _buttons(order, station)

    @property
    def other_way(self) -> Way | None:
        """That of an order which has no button."""
        if self.program is not None:
            return "program"
        return "person" if self.person else "lines" if self.lines else None


def is_switched(order: Order, station: Station) -> bool:
    """A route with no cancel button has its request buttons worked as a switch: they are held for
    as long as the route is wanted, and let go to cancel it."""
    return order[0] in ("request", "cancel") and not _buttons(("cancel", order[1]), station)


def _buttons(order: Order, station: Station) -> tuple[str, ...]:
    """The controls that press the buttons of this order, in turn."""
    if order[0] not in ("request", "cancel"):
        return ()
    route = next(route for route in station.routes if route.name == order[1])
    controls = []
    for name in route.request if order[0] == "request" else route.cancel:
        device = station.devices[name]
        controls += [f"{name}.{x}" for x in device.controls if x not in device.faults][:1]
    return tuple(controls)


class Operator:
    """Gives orders on a bench. Where the bench runs in real time, it runs on meanwhile."""

    def __init__(
        self, bench: Bench, ways: Ways, cycles: Cycles | None = None, *, is_real_time: bool = False
    ) -> None:
        self._bench, self._ways, self._cycles = bench, ways, cycles
        self._is_real_time = is_real_time
        self._press = max(PRESS_MS, 2 * cycles.cycle if cycles else 0)

    def give(self, order: Order, wait: Wait) -> int:
        """Give `order`, letting time pass by `wait`. Returns the moment at which it was given."""
        ways, station = self._ways, self._bench.station
        if ways.way_of(order, station) != "buttons":
            return self._send(order, wait)
        # Letting go of a button cancels on some desks only, so any other way is taken as well.
        is_let_go = order[0] == "cancel" and is_switched(order, station)
        sent = self._send(order, wait) if is_let_go and ways.other_way else None
        pressed = self._work_buttons(order, wait)
        return pressed if sent is None else sent

    def _send(self, order: Order, wait: Wait) -> int:
        ways = self._ways
        match ways.other_way:
            case "lines" if self._cycles:
                due = self._cycles.give(order)
                wait(due + 1)
                return due
            case "program" if ways.program is not None:
                self._run(split_command(ways.program, "--operator"), order, wait)
            case "person" if ways.person:
                self._ask(ways.person, order, wait)
            case _:
                cause = f"no interlocking is connected that could take the order {' '.join(order)}"
                raise Void(cause, cure=NO_WAY_CURE)
        return self._bench.now

    def _work_buttons(self, order: Order, wait: Wait) -> int:
        """Each is held until the last has been pressed, which suits a desk that wants them in
        turn and one that wants them together."""
        bench = self._bench
        switch = is_switched(order, bench.station)
        controls = self._ways.controls(order, bench.station)

        def work(names: tuple[str, ...], level: bool) -> int:
            bench.set(dict.fromkeys(names, level))
            bench.settle()
            moment = bench.now - 1
            wait(moment + self._press)
            return moment

        if switch and order[0] == "cancel":
            return work(controls, False)
        if any(map(bench.peek, controls)):
            work(controls, False)
        try:
            moment = max(work((control,), True) for control in controls)
        finally:
            if not switch:
                bench.set(dict.fromkeys(controls, False))
        if not switch:
            wait(bench.now + self._press)  # so that the next press is seen as a new one
        return moment

    def _run(self, words: list[str], order: Order, wait: Wait) -> None:
        child = Child([*words, *order], "--operator")
        process, deadline = child.process, time.monotonic() + PROGRAM_SECONDS
        try:
            self._meanwhile(lambda: process.poll() is not None or time.monotonic() > deadline, wait)
            if (status := process.poll()) != 0:
                what = f"has ended with exit status {status}"
                if status is None:
                    what = f"has not ended in {format_time(round(PROGRAM_SECONDS * 1000))}"
                cause = f"the operator's program {what}, on the order {' '.join(order)}"
                raise Void(cause, cure=child.last_words())
        finally:
            child.close(stop=process.poll() != 0)  # it may leave a workstation running

    def _ask(self, person: Callable[[Order], None], order: Order, wait: Wait) -> None:
        answer: Future[None] = Future()

        def ask() -> None:
            try:
                person(order)
                answer.set_result(None)
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=ask, daemon=True).start()
        self._meanwhile(answer.done, wait)
        answer.result()

    def _meanwhile(self, done: Callable[[], bool], wait: Wait) -> None:
        while not done():
            if self._is_real_time:
                wait(self._bench.now + _LOOK_MS)
            else:
                time.sleep(_LOOK_MS / 1000)
