from itertools import combinations
from random import Random

import pytest

from synth.petri import reachability
from synth.petri.groups import first_fault
from synth.petri.net import Net, Place, Transition
from synth.petri.pnml import read_pnml
from synth.petri.reachability import Outcome, analyse
from tests.support import shared
from tests.synth.petri.nets import Oracle, black_token_graph, random_net


def net_of(places, *transitions, conditions=()):
    return Net("n", tuple(Place(*each) for each in places.items()), transitions, conditions)


@pytest.mark.parametrize(
    ("file", "markings", "firings", "dead", "bound"),
    [
        ("Railroad-PT-005.pnml", 1838, 7699, 0, 1),
        ("Philosophers-PT-000005.pnml", 243, 945, 2, 1),
        ("CircularTrains-PT-012.pnml", 195, 496, 0, 2),
    ],
)
def test_the_published_counts(file, markings, firings, dead, bound):
    found = analyse(read_pnml(shared(f"nets/{file}")))
    assert (found.markings, found.firings, found.dead_count) == (markings, firings, dead)
    assert max(found.bounds.values()) == bound


@pytest.mark.parametrize(
    "file",
    [
        "CircularTrains-PT-012.pnml",
        "pipe_dining_philosophers.xml",
        "perpetuum_traffic_light_nightly.pnml",
    ],
)
def test_snakes_builds_the_same_state_graph(file):
    net = read_pnml(shared(f"nets/{file}"))
    graph, found = black_token_graph(net), analyse(net)
    assert found.markings == len(graph)
    assert found.firings == sum(len(list(graph.successors(state))) for state in graph)


def test_random_nets_against_snakes():
    seen = set()
    for seed in range(50):
        net = random_net(Random(seed))
        oracle, found = Oracle(net), analyse(net)
        graph = oracle.graph()

        def end_of(firings, graph=graph, marking=oracle.start):
            for name in firings:
                marking = graph[marking][name]
            return marking

        assert (found.markings, found.firings) == (len(graph), sum(map(len, graph.values())))
        assert found.dead_count == sum(not each for each in graph.values())
        alive = {name for each in graph.values() for name in each}
        assert set(found.dead_transitions) == {x.name for x in net.transitions} - alive
        assert list(found.bounds.values()) == list(map(max, zip(*graph, strict=True)))
        for tokens, firings in found.dead_markings:
            assert end_of(firings) == tuple(tokens.get(x, 0) for x in oracle.places)
            assert not graph[end_of(firings)]
        for place, firings in found.unsafe.items():
            assert end_of(firings)[oracle.places.index(place)] == found.bounds[place] > 1
        rivals = {
            (one.name, other.name)
            for marking in graph
            for one, other in combinations(oracle.ready(marking), 2)
            if oracle.fired(one, oracle.fired(other, marking)) is None
            and oracle.fired(other, oracle.fired(one, marking)) is None
        }
        assert {x.transitions for x in found.unresolved if len(x.transitions) == 2} == rivals
        for conflict in found.unresolved:
            assert set(conflict.transitions) <= set(graph[end_of(conflict.firings)])
        seen |= {each.outcome for each in found.conflicts}
    assert seen == set(Outcome)


def test_nets_with_conditions_against_snakes():
    for seed in range(20):
        net = random_net(Random(seed), conditions=("a", "b"), safe=True)
        graph, found = Oracle(net).graph(), analyse(net)
        assert (found.markings, found.firings) == (len(graph), sum(map(len, graph.values())))


def test_conditions_that_exclude_each_other_resolve_a_choice():
    def choice(**arcs):
        left = Transition("left", {"p": 1}, {"q": 1}, reads={"a": 1})
        return net_of(
            {"p": 1, "q": 0}, left, Transition("right", {"p": 1}, **arcs), conditions=("a", "b")
        )

    assert analyse(choice(inhibitors={"a": 1})).conflicts == []
    [conflict] = analyse(choice(reads={"b": 1})).unresolved
    assert (conflict.transitions, conflict.conditions) == (("left", "right"), "a=1 b=1")


def test_three_relays_that_lock_each_other_in_a_ring_have_no_order():
    def ring(*locked):
        moves = (
            Transition(f"t{at}", {f"p{at}": 1}, reads={f"p{x}": 1}) for at, x in enumerate(locked)
        )
        return net_of({"p0": 1, "p1": 1, "p2": 1}, *moves)

    [conflict] = first_fault(ring(1, 2, 0)).unresolved
    assert sorted(conflict.transitions) == ["t0", "t1", "t2"]
    assert first_fault(ring(1, 2, 2)) is None


def test_a_device_fires_both_of_two_transitions_before_a_higher_one_can_step_in():
    net = net_of(
        {"a": 1, "b": 1, "x": 0, "y": 0, "full": 1},
        Transition("one", {"a": 1}, {"x": 1}),
        Transition("two", {"b": 1}, {"y": 1}),
        Transition("take_x", {"x": 1, "b": 1}, priority=1),
        Transition("take_y", {"y": 1, "a": 1}, priority=1),
        Transition("overfill", {"x": 1, "y": 1}, {"full": 1}),
    )
    assert not analyse(net).unsafe
    assert first_fault(net).unsafe == {"full": ("one", "two", "overfill")}


def test_an_unbounded_net_is_told_at_once_but_an_inhibited_one_is_counted():
    found = analyse(net_of({"p": 0}, Transition("fill", gives={"p": 1})))
    assert found.pumping == (("fill",), ("fill",)) and found.markings == 3
    found = analyse(net_of({"p": 0}, Transition("fill", gives={"p": 1}, inhibitors={"p": 40})))
    assert (found.stopped, found.markings) == ("", 41)


def test_the_limit_of_markings(monkeypatch):
    monkeypatch.setattr(reachability, "MAX_MARKINGS", 64)

    def drains(count):
        moves = (Transition(f"t{at}", {f"p{at}": 1}) for at in range(count))
        return net_of({f"p{at}": 1 for at in range(count)}, *moves)

    assert not analyse(drains(6)).stopped
    assert "limit of 64 markings" in analyse(drains(7)).stopped
    assert first_fault(drains(7)) is None
