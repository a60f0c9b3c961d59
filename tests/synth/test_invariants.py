import random
from dataclasses import replace

import pytest

from synth.analysis.invariants import check_invariants
from synth.automaton import Automaton, Transition
from synth.model import Invariant, Model, Part, lone_model
from synth.twolevel.cubes import Cube
from wayside.library import find_model, load_model


def edited(tmp_path, name, old, new):
    text = find_model(name).read_text("utf-8")
    assert text.count(old) == 1
    (tmp_path / "m.toml").write_text(text.replace(old, new), "utf-8")
    return load_model(tmp_path / "m.toml")


def broken(model):
    return [verdict for verdict in check_invariants(model) if not verdict.holds]


def test_a_point_detected_at_both_ends_is_refuted_with_a_shortest_trace(tmp_path):
    verdict, _ = broken(edited(tmp_path, "point", ') or false_plus"', ') or at_minus"'))
    assert verdict.text.startswith("Plus and minus are never")
    assert verdict.trace == (
        "step 1: in at_plus; on: to_minus",
        "step 2: in from_plus; on: to_minus",
        "step 3: in from_plus with the timer at 1ms; on: to_minus",
        "step 4: in from_plus with the timer at 3s; on: to_minus",
        "step 5: in at_minus; on: nothing",
        "so that false_plus=0, false_minus=0, plus=1, minus=1",
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "text"),
    [
        ("entry-signal", '"red.lit or green.lit or white.lit"', '"green.lit"', "Red alone"),
        ("lamp", '"fed and not burnt"', '"fed"', "A burnt lamp"),
        ("track-circuit", '"normal or unshunted or', '"not shunted or', "In the broken-rail"),
        ("alsn-decoder", '"pulses.yellow or pulses.lone or', '"false or', "Green is never"),
    ],
)
def test_broken_models_are_refuted(tmp_path, name, old, new, text):
    [verdict] = broken(edited(tmp_path, name, old, new))
    assert verdict.text.startswith(text) and verdict.trace[0].startswith("step 1: ")


def test_marks_come_in_the_order_of_the_times_in_force(tmp_path):
    (tmp_path / "m.toml").write_text("""
        format = 1
        outputs = ["late"]
        times = { short = "1s", long = "2s" }
        states.wait.rules = [{ after = "long", to = "bad" }, { after = "short", to = "good" }]
        states.good = {}
        states.bad.outputs = ["late"]
        invariants = [{ always = "wait or good" }]
    """)
    assert broken(load_model(tmp_path / "m.toml")) == []
    [verdict] = broken(load_model(tmp_path / "m.toml", {"short": "3s"}))
    assert verdict.text == "always wait or good"


@pytest.mark.parametrize(("target", "output"), [(0, "-"), (None, "0")])
def test_what_a_table_leaves_open_may_be_anything(target, output):
    rows = (Transition(0, Cube(), target, Cube.parse(output)), Transition(1, Cube(), 1, Cube(1, 1)))
    model = lone_model(Automaton("t", ("x",), ("y",), ("A", "B"), rows))
    assert broken(replace(model, invariants=(Invariant("never y", (Cube(1, 1),), (1,)),)))


def test_what_is_too_large_to_decide_does_not_hold(monkeypatch):
    point = load_model("point")
    monkeypatch.setattr("synth.analysis.bdd.MAX_WORK", 10)
    verdict = check_invariants(point)[0]
    assert not verdict.holds and "Neither proved nor refuted" in verdict.trace[0]


def random_ring(rng):
    """Three Moore machines that each read the one input and the previous machine's output."""
    tables, parts = [], []
    for index in range(3):
        shown = [0, rng.randrange(2), 1]
        table = [[rng.choice([0, 0, 1, 2, state]) for _ in range(4)] for state in range(3)]
        rows = tuple(
            Transition(state, Cube(3, cell), table[state][cell], Cube(1, shown[state]))
            for state in range(3)
            for cell in range(4)
        )
        automaton = Automaton(f"a{index}", ("x", "p"), ("y",), ("A", "B", "C"), rows)
        parts.append(Part(f"p{index}", automaton, (0, 1 + (index - 1) % 3), (1 + index,)))
        tables.append((table, shown))
    return Model("ring", ("x",), (), (), (), {"x": 0}, tuple(parts)), tables


def test_verdicts_and_trace_lengths_agree_with_a_plain_search():
    rng, outcomes = random.Random(2), set()
    for _ in range(25):
        model, tables = random_ring(rng)
        first_seen, queue, depths = {}, [(0, 0, 0)], {(0, 0, 0): 1}
        for states in queue:
            outputs = [shown[state] for (_, shown), state in zip(tables, states, strict=True)]
            first_seen.setdefault(outputs[0] + 2 * outputs[1] + 4 * outputs[2], depths[states])
            for x in (0, 1):
                after = tuple(tables[n][0][states[n]][x + 2 * outputs[n - 1]] for n in range(3))
                if after not in depths:
                    depths[after] = depths[states] + 1
                    queue.append(after)
        claims = tuple(Invariant("", (Cube(7, value),), (1, 2, 3)) for value in range(8))
        for value, verdict in enumerate(check_invariants(replace(model, invariants=claims))):
            assert (verdict.holds, len(verdict.trace)) == (
                value not in first_seen,
                first_seen.get(value, 0),
            )
            outcomes.add(verdict.holds)
    assert outcomes == {False, True}
