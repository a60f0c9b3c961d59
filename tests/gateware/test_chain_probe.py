"""Where a chain is broken, as the expander finds it with models of the chips."""

import random

import pytest
from amaranth.sim import Simulator

from gateware.io.chain_probe import STEADY_SCANS
from gateware.io.chains import ChainFinding, Chains, Ending
from gateware.io.expander import Expander
from tests.gateware.chips import Chips

CLOCK_HZ = 12_000_000


def found(fitted=(3, 2), stuck=(), asserted=()):
    """By a board that expects three input chips and two output chips."""
    chains, chips, seen = Chains(3, 2, {}), Chips(*fitted), []
    expander = Expander(chains, clock_hz=CLOCK_HZ)
    chips.stuck.update(stuck)
    for position in asserted:
        chips.set_input(position, 0)
    simulator = Simulator(expander)
    simulator.add_clock(1e-6)
    chips.attach(simulator, expander.pins)

    async def bench(ctx):
        await ctx.tick().repeat((STEADY_SCANS + 5) * chains.scan_cycles(CLOCK_HZ))
        seen.append(ctx.get(expander.finding))

    simulator.add_testbench(bench)
    simulator.run()
    return ChainFinding.unpacked(*seen)


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ({}, None),
        ({"stuck": {"in_data": 0}}, (True, False, Ending.LOW, 0)),
        ({"stuck": {("in", 0): 0}}, (True, False, Ending.LOW, 1)),
        ({"stuck": {("in", 2): 0}}, (True, False, Ending.LOW, 3)),
        ({"stuck": {("in", 1): 1}}, (True, False, Ending.HIGH, 0)),
        ({"stuck": {("in", 1): 1}, "asserted": [11, 19]}, (True, False, Ending.HIGH, 2)),
        ({"fitted": (2, 2)}, (True, False, Ending.MARKER, 2)),
        ({"fitted": (3, 1)}, (False, True, Ending.MARKER, 1)),
        ({"stuck": {("out", 1): 1}}, (False, True, Ending.HIGH, 0)),
        ({"stuck": {"out_data": 0}}, (True, True, Ending.LOW, 3)),
        ({"stuck": {"chain_latch": 1}}, (False, False, Ending.MARKER, 2)),
    ],
)
def test_a_fault_is_found(fault, finding):
    assert found(**fault) == (finding and ChainFinding(*finding))


def test_noise_on_a_loose_wire_is_no_finding():
    noise = random.Random(1)
    assert found(stuck={("in", 0): lambda: noise.getrandbits(1)}) is None
