"""The counter of ticks that a timed automaton steers, as `synth.timer` defines it."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from gateware.support.provable import MODULE_PREFIX, Provable


def _next_count(count: Value, mode: Value, tick: Value, full: Value) -> Any:
    up, down = mode[0], mode[1]
    rise = tick & up & ~down & ~full
    fall = tick & down & ~up & count.any()
    # Adding all ones counts down, so one adder serves both ways.
    return Mux(up | down, count + Cat(rise | fall, fall.replicate(len(count))), 0)


class Timer(Provable):
    """One part's counter. `mode` is (timer_up, timer_down); `reached` has a bit for each mark.

    A wait of N ms ends on the Nth tick, so between N - 1 and N ms after it began.
    """

    def __init__(self, marks: tuple[int, ...]) -> None:
        self.marks = marks
        self.module_name = f"{MODULE_PREFIX}timer_{'_'.join(map(str, marks))}"
        super().__init__(
            {
                "mode": In(2),
                "tick": In(1),
                "step": In(1, init=1),
                "restart": In(1),
                "count": Out(max(1, max(marks).bit_length())),
                "reached": Out(len(marks)),
            }
        )

    def body(self) -> Module:
        m = Module()
        count = Signal.like(self.count, reset_less=True)
        m.d.comb += [self.count.eq(count), self.reached.eq(Cat(count >= x for x in self.marks))]
        with m.If(self.restart):
            m.d.sync += count.eq(0)
        with m.Elif(self.step):
            m.d.sync += count.eq(_next_count(count, self.mode, self.tick, self.reached.all()))
        return m


class ScannedTimer(Provable):
    """The same arithmetic with no register, for counts kept in block RAM.

    `reached` compares `count` with one `mark` at a time; `full` says that it reached them all.
    """

    def __init__(self, width: int) -> None:
        self.module_name = f"{MODULE_PREFIX}scanned_timer_{width}"
        super().__init__(
            {
                "count": In(width),
                "mark": In(width),
                "reached": Out(1),
                "mode": In(2),
                "tick": In(1),
                "full": In(1),
                "next_count": Out(width),
            }
        )

    def body(self) -> Module:
        m = Module()
        m.d.comb += [
            self.reached.eq(self.count >= self.mark),
            self.next_count.eq(_next_count(self.count, self.mode, self.tick, self.full)),
        ]
        return m
