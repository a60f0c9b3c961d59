from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

from synth.petri.groups import first_fault
from synth.petri.lowering import lower
from synth.petri.net import Net, Place, Transition
from synth.petri.proof import lowering_findings
from synth.petri.reachability import analyse
from synth.synthesis import synthesise
from synth.timer import STEPS_PER_MS
from tests.synth.petri.nets import Oracle, model_of, random_net
from wayside.bench.engine import Engine
from wayside.checking import findings
from wayside.library import load_model


def timed_model(net):
    model, waits = lower(net)
    parts = (replace(part, marks=waits.get(at, ())) for at, part in enumerate(model.parts))
    return replace(model, parts=tuple(parts))


def one_by_one(oracle, transitions, marking, levels):
    """The marking after all of them, in an order that SNAKES allows."""
    for order in permutations(transitions):
        after = marking
        for each in order:
            after = after and oracle.fired(each, after, levels)
        if after:
            return after
    raise AssertionError("the step is no firing sequence of the net")


def test_every_step_of_the_twin_is_a_firing_sequence_in_snakes():
    built = concurrent = 0
    for seed in range(100):
        random = Random(seed)
        net = random_net(random, conditions=("a", "b"), safe=True)
        fault = first_fault(net)
        assert (fault is None) == analyse(net, in_steps=True).is_buildable
        if fault:
            continue
        built += 1
        model, oracle = timed_model(net), Oracle(net)
        assert lowering_findings(model) == []
        engine, marking, levels = Engine(model), oracle.start, (0, 0)
        waited = {each.name: 0 for each in net.transitions}
        for step in range(80):
            if random.random() < 0.15:
                levels = (random.randint(0, 1), random.randint(0, 1))
                for name, level in zip("ab", levels, strict=True):
                    engine.drive(model.nets[name], bool(level))
            engine.skip_to(step)
            if engine.next_step == step:
                engine.run_step()
            assert tuple(engine.levels[model.nets[x]] for x in oracle.places) == marking, seed
            enabled = [x for x in net.transitions if oracle.fired(x, marking, levels)]
            ready = [x for x in enabled if waited[x.name] >= (x.wait or 0)]
            firing = [x for x in ready if x.priority == max(each.priority for each in ready)]
            for each in net.transitions:
                ticks = waited[each.name] + (step % STEPS_PER_MS == 0)
                waited[each.name] = ticks if each in enabled and each not in firing else 0
            concurrent += len(firing) > 1
            marking = one_by_one(oracle, firing, marking, levels)
    assert built > 60 and concurrent > 20


def test_a_place_with_many_transitions_and_many_priorities():
    moves = [
        Transition(f"t{at}", {"p": 1}, {"q": 1}, {f"c{at}": 1}, priority=at // 10)
        for at in range(30)
    ]
    net = Net(
        "wide", (Place("p", 1), Place("q")), tuple(moves), tuple(f"c{at}" for at in range(30))
    )
    model = timed_model(net)
    assert max(len(part.inputs) for part in model.parts) <= 8
    assert lowering_findings(model) == []


def broken_parts(part):
    """The part with one input crossed, or with one fault in its table."""
    table = part.automaton
    yield replace(part, inputs=(part.outputs[0] ^ 1, *part.inputs[1:]))
    for at, row in enumerate(table.transitions):
        faults = [
            replace(row, outputs=row.outputs._replace(value=row.outputs.value ^ 1 << bit))
            for bit in range(len(table.outputs))
        ]
        faults += [replace(row, target=1 - row.target)] * (len(table.states) - 1)
        for fault in faults:
            rows = (*table.transitions[:at], fault, *table.transitions[at + 1 :])
            yield replace(part, automaton=replace(table, transitions=rows))
    if len(table.states) > 1:
        yield replace(part, automaton=replace(table, initial=1 - table.initial))


def test_the_proof_of_the_firing_rule_rejects_every_broken_part():
    model = load_model("neutral-relay-net")
    assert findings(model) == []
    for at, part in enumerate(model.parts):
        for broken in broken_parts(part):
            parts = (*model.parts[:at], broken, *model.parts[at + 1 :])
            assert lowering_findings(replace(model, parts=parts)), broken
    swapped = replace(model.parts[2], inputs=model.parts[2].inputs[::-1])
    found = findings(replace(model, parts=(*model.parts[:2], swapped, *model.parts[3:])))
    assert "firing rule" in [each.kind for each in found if each.is_error]


@pytest.mark.parametrize("relays", [1, 40])
def test_there_is_one_flip_flop_for_each_place_however_many_markings(tmp_path, relays):
    text = 'inputs = ["fed"]\noutputs = ["last"]\n'
    text += f'logic.last = "r{relays - 1}.front"\n'
    for at in range(relays):
        coil = f"r{at - 1}.front" if at else "fed"
        text += f'[nets.r{at}]\nmodel = "neutral-relay-net"\n'
        text += f'share = {{ energised = "{coil}", held = false }}\n'
    model = model_of(tmp_path, text)
    logics = {table: synthesise(table) for table in model.automata}
    pins = [pins for part in model.parts for pins in logics[part.automaton].excitation]
    assert list(map(len, pins)) == [2] * 2 * relays  # set and reset
    assert findings(model) == []
