"""A board that talked from power-up could be taken for a mouse by Windows."""

import pytest
from amaranth.sim import Simulator

from gateware.link.link import Link

DIVISOR = 2


@pytest.mark.parametrize(
    ("heard", "milliseconds", "talks"),
    [(b"", 16_383, False), (b"\x00\xffM", 1, False), (b"\x7e", 1, True), (b"", 16_385, True)],
)
def test_a_board_is_quiet_until_it_hears_a_flag_or_16_seconds_pass(heard, milliseconds, talks):
    link, levels = Link(4, 16, descriptor=b"any", divisor=DIVISOR), set()

    async def bench(ctx):
        for byte in heard:
            for level in (0, *(byte >> bit & 1 for bit in range(8)), 1):
                ctx.set(link.rx, level)
                await ctx.tick().repeat(DIVISOR)
        ctx.set(link.port.time, milliseconds)  # an odd time is a new one, so a report is due
        for _ in range(200):
            await ctx.tick()
            levels.add(ctx.get(link.tx))

    simulator = Simulator(link)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert (0 in levels) == talks
