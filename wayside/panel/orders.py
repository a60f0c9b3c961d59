"""Takes orders from the panel and the keyboard, and gives them to the interlocking in turn."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack

from synth.errors import InputError, WaysideError
from wayside.bench.interface import Bench, Event
from wayside.scenarios.orders import Order
from wayside.scenarios.rig import Rig
from wayside.scenarios.ways import Operator

MAX_WAITING = 20


class OrderQueue:
    """It also runs the rig's lock-step interlocking, and starts that afresh after each reset.

    Giving an order takes time, so it is done by `give_waiting`, which the loop that pumps the
    bench must call. Each of `listeners` hears an order just before it is given, and each of
    `when_given` is called after it.
    """

    def __init__(self, bench: Bench, rig: Rig) -> None:
        self._bench, self.rig = bench, rig
        self.listeners: list[Callable[[Order], None]] = []
        self.when_given: list[Callable[[], None]] = []
        self._waiting: deque[Order] = deque()
        self._stack = ExitStack()
        self._connect()
        bench.listeners.append(self._hear)

    def close(self) -> None:
        self._bench.listeners.remove(self._hear)
        self._stack.close()

    def can_give(self, order: Order) -> bool:
        return self.rig.ways.way_of(order, self._bench.station) is not None

    def put(self, order: Order) -> None:
        if not self.can_give(order):
            cure = "Start Wayside with --reference, --lock-step or --operator."
            raise InputError("This order has no way to the interlocking.", cure=cure)
        if len(self._waiting) >= MAX_WAITING:
            raise InputError("Too many orders are waiting. Try again in a moment.")
        self._waiting.append(order)

    def give_waiting(self) -> None:
        """Give the next order, if there is one. The bench runs on meanwhile."""
        if self._is_reset:
            self._connect()
        if not (self._waiting and self._bench.is_live):
            return
        order = self._waiting.popleft()
        for listener in self.listeners:
            listener(order)
        try:
            self._operator.give(order, self._bench.wait_until)
        except WaysideError as error:
            if self._cycles and self._cycles.is_broken:
                raise
            self._bench.deliver(Event(self._bench.now, "notice", "order", error.cause))
        for action in self.when_given:
            action()

    def _connect(self) -> None:
        self._is_reset = False
        self._cycles = self._stack.enter_context(self.rig.cycling(self._bench))
        self._operator = Operator(self._bench, self.rig.ways, self._cycles, is_real_time=True)

    def _hear(self, event: Event) -> None:
        if event.kind == "notice" and event.name == "reset":
            self._waiting.clear()
            self._stack.close()
            self._is_reset = True
