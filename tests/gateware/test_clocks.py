# amaranth: UnusedElaboratable=no
from fractions import Fraction
from itertools import pairwise

import pytest

from boards.catalogue import BOARDS
from gateware.support.clocks import Strobe, Timebase
from tests.gateware.rig import record, simulate


def pulse_times(design, signal, clocks):
    times = []

    async def bench(ctx):
        times.extend(at for at, high in enumerate(await record(ctx, signal, clocks), 1) if high)

    simulate(design, bench)
    return times


@pytest.mark.parametrize("clock_hz", sorted({4000, *(board.clock_hz for board in BOARDS.values())}))
def test_the_tick_is_exactly_a_millisecond_on_every_board(clock_hz):
    timebase, ms = Timebase(clock_hz=clock_hz), clock_hz // 1000
    assert pulse_times(timebase, timebase.tick, 2 * ms) == [ms, 2 * ms]


@pytest.mark.parametrize("rate", [1000, 500, 150, Fraction(1000, 7), Fraction(1331, 10)])
def test_a_rate_that_does_not_divide_the_clock_does_not_drift(rate):
    strobe = Strobe(rate, clock_hz=1000)
    times = pulse_times(strobe, strobe.pulse, 1500)
    assert len(times) >= int(1.5 * rate) - 1
    assert all(abs(at - number * 1000 / rate) < 1.2 for number, at in enumerate(times, 1))
    gaps = [b - a for a, b in pairwise(times)]
    assert max(gaps) - min(gaps) <= 1


@pytest.mark.parametrize("rate", [0, 1001])
def test_impossible_rates_are_refused(rate):
    with pytest.raises(ValueError, match="cannot give"):
        Strobe(rate, clock_hz=1000)
