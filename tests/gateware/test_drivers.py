from fractions import Fraction
from itertools import groupby

import pytest

from gateware.io.terminal_block import TerminalBlock
from gateware.io.terminals import terminals
from synth.model import Line
from tests.gateware.rig import record, repeater, simulate

MS = 12  # clocks


def play(lines, script):
    """Which terminals are asserted on each clock, as (value, clocks) steps go to the ports."""
    model = repeater(*lines)
    found = terminals(model, controls=False)
    block = TerminalBlock(found, model.outputs, clock_hz=1000 * MS)
    idle = sum((each.line.active == "low") << bit for bit, each in enumerate(block.output_pins))
    seen = []

    async def bench(ctx):
        assert ctx.get(block.pins_out) == idle
        for value, clocks in script:
            ctx.set(block.outputs, value)
            seen.extend(level ^ idle for level in await record(ctx, block.pins_out, clocks))

    simulate(block, bench)
    return seen


def runs(seen):
    return [(value, len(list(run))) for value, run in groupby(seen)]


@pytest.mark.parametrize("adapter", ["level", "open-drain"])
@pytest.mark.parametrize("active", ["low", "high"])
def test_a_level_follows_in_one_clock(adapter, active):
    seen = play([Line("z", ("z",), adapter, active=active)], [(0, 3), (1, 1), (2, 2), (3, 1)])
    assert seen == [0, 0, 0, 1, 2, 2, 3]


@pytest.mark.parametrize("frequency", [90, 100, 110, 1000])
def test_a_pulse_train_has_only_whole_pulses(frequency):
    period = 1000 * MS / frequency
    script = [(on, round(period * (2.3 + on * n / 7))) for n in range(7) for on in (0, 1)]
    script.append((0, round(2 * period)))
    seen = play([Line("y", ("y",), "pulse-train", Fraction(frequency))], script)
    assert all(abs(length - period / 2) < 1 for value, length in runs(seen) if value)
    at = 0
    for on, clocks in script:
        if on:
            assert seen.index(1, at) - at <= period + 1
        else:
            assert not any(seen[at + round(period / 2) + 1 : at + clocks])
        at += clocks


@pytest.mark.parametrize("frequency", [25, 50, 75, Fraction(45, 2), Fraction(165, 2)])
def test_a_carrier_is_keyed_at_once_and_keeps_its_phase(frequency):
    lines = [Line(port, (port,), "carrier", Fraction(frequency)) for port in "yz"]
    script = [(2, 7 * MS), (3, 61 * MS), (2, 23 * MS), (3, 70 * MS)]
    seen = play(lines, script)
    steady = [value >> 1 for value in seen]
    key = [value & 1 for value, clocks in script for _ in range(clocks)]
    assert [value & 1 for value in seen] == [a & b for a, b in zip(key, steady, strict=True)]
    halves = [length for _, length in runs(steady)[1:-1]]
    assert halves and all(abs(length - 500 * MS / frequency) < 1 for length in halves)


@pytest.mark.parametrize("offset", range(3))
def test_a_polarity_pair_breaks_before_it_makes(offset):
    script = [(0, MS + offset), (1, MS), (2, MS), (1, MS), (3, MS), (2, MS), (0, 1), (1, MS)]
    seen = runs(play([Line("pair", ("y", "z"), "polarity")], script))
    assert [value for value, _ in seen] == [0, 1, 0, 2, 0, 1, 0, 2, 0, 1]
    assert all(length >= MS // 4 for value, length in seen if not value)
    assert seen[2][1] <= MS // 2 and seen[6][1] >= MS
