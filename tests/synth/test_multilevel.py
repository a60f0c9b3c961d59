from random import Random

import pytest

from synth.encoding.codes import fixed_codes
from synth.encoding.table import tabulate
from synth.multilevel import cases
from synth.multilevel.clearing import with_clear
from synth.multilevel.rewiring import Rewiring
from synth.multilevel.start import first_network, resumed_network
from synth.multilevel.writing import network_logic
from synth.options import Encoding, FlipFlop, Options
from tests.synth.oracle import faults, random_machine


def depth(shape):
    levels = {}
    for signal, lut in shape.luts.items():
        levels[signal] = 1 + max((levels.get(each, 0) for each in lut.reads), default=0)
    return max(levels.values())


@pytest.mark.parametrize("encoding", [Encoding.BINARY, Encoding.ONE_HOT])
@pytest.mark.parametrize("recovery", [False, True, "by clear", "by clear, detected apart"])
@pytest.mark.parametrize("kind", FlipFlop)
def test_annealing_shrinks_a_network_and_keeps_it_right(encoding, recovery, kind, monkeypatch):
    rng = Random(f"{encoding} {recovery} {kind}")
    monkeypatch.setattr(cases, "_MAX_SPLIT", rng.choice([0, 2048]))
    machine = random_machine(rng.randrange(1000), states=11, inputs=5, outputs=4, gaps=0.1)
    table, codes = tabulate(machine), fixed_codes(11, encoding)
    if isinstance(recovery, str):
        monkeypatch.setattr(cases, "_MAX_PAIRED", 0 if "apart" in recovery else 50)
        table, recovery = with_clear(table), True
    start = codes.values[0] if recovery else 0
    options = Options(flip_flop=kind, recovery=recovery)
    network = first_network(table, codes, recovery, rng)
    shapes = [network.shape()]
    for _ in range(2):
        if not recovery:
            network.free_codes()
        shapes.append(Rewiring(network, rng, depth=6).run(100_000)[1])
        network = resumed_network(table, recovery, shapes[-1], start)
    for shape in shapes:
        assert not faults(network_logic(machine, options, table, shape, start), samples=32)
        assert all(len(lut.reads) <= 4 for lut in shape.luts.values())
    assert len(shapes[-1].luts) < len(shapes[0].luts)
    if recovery:
        assert depth(shapes[-1]) <= max(6, depth(shapes[0]))
