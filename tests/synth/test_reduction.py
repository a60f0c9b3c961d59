import pytest

from synth.encoding import reduction
from synth.encoding.reduction import merge_states
from synth.encoding.table import tabulate
from synth.tables import parse_grid
from tests.synth.oracle import random_machine


def classes(text):
    machine = parse_grid(text, "grid", "grid.csv")
    table = merge_states(tabulate(machine, reachable_only=True))
    return ["".join(machine.states[state] for state in each) for each in table.classes]


def test_unreachable_states_are_dropped():
    assert classes("state,0,1,y\nA,A,C,0\nB,A,C,1\nC,C,C,1") == ["A", "C"]


def test_dont_cares_let_states_merge():
    assert classes("state,0,1\nA,B/0,-\nB,-,C/1\nC,C/1,A/0") == ["AB", "C"]


def test_a_difference_far_ahead_keeps_states_apart():
    assert classes("state,-,y\nA,B,0\nB,C,0\nC,D,0\nD,A,1") == list("ABCD")


def test_merging_does_not_make_a_moore_output_follow_inputs():
    assert classes("state,0,1\nA,B/0,-\nB,-,A/1\nC,A/0,A/0") == ["A", "B"]


def test_work_is_bounded(monkeypatch):
    ring = "state,-,y\nA,B,0\nB,C,1\nC,D,0\nD,A,1"
    assert classes(ring) == ["AC", "BD"]
    monkeypatch.setattr(reduction, "_MAX_WORK", 0)
    assert classes(ring) == list("ABCD")


@pytest.mark.parametrize("seed", range(20))
def test_complete_tables_reach_moores_minimum(seed):
    machine = random_machine(seed, states=14, inputs=1, outputs=1, gaps=0)
    labels = dict.fromkeys(machine.paths, 0)
    for _ in machine.states:
        cells = {state: [machine.step(state, x) for x in (0, 1)] for state in labels}
        labels = {s: hash(tuple((labels[to], y) for to, y in cells[s])) for s in labels}
    assert merge_states(tabulate(machine, reachable_only=True)).states == len(set(labels.values()))
