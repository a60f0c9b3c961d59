from synth.automaton import Automaton, Transition
from synth.encoding.state_groups import find_groups
from synth.encoding.table import tabulate
from synth.twolevel import espresso
from synth.twolevel.cubes import Cube


def test_many_states_that_wait_for_different_inputs_are_grouped_without_espresso(monkeypatch):
    # It cannot be stopped, and its time can grow exponentially. The output is 1 in 30 states of 45.
    monkeypatch.delattr(espresso, "_espresso")
    rows = (
        Transition(at, Cube(1 << at % 19, go << at % 19), (at + go) % 45, Cube(1, int(at < 30)))
        for at in range(45)
        for go in (0, 1)
    )
    inputs, states = tuple(f"x{n}" for n in range(19)), tuple(f"S{n}" for n in range(45))
    groups = find_groups(tabulate(Automaton("ring", inputs, ("y",), states, tuple(rows))))
    assert groups
    for members, forbidding, _ in groups:
        assert max(members) < 30 and not forbidding % (1 << 30)
