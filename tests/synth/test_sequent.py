import pytest

from synth.options import Encoding, Method, Options
from synth.synthesis import synthesise
from synth.tables import parse_grid, read_table
from synth.twolevel.sequent import minimised_sequents, sequent_steps
from tests.support import EXAMPLES
from tests.synth.oracle import faults, random_machine

SEQUENT = Options(method=Method.SEQUENT, encoding=Encoding.BINARY)
THREE_STATES = ("set1 = to_S2", "reset1 = !to_S2", "set2 = to_S1", "reset2 = !to_S1")
FOUR_STATES = (
    "set1 = to_S2 + to_S3",
    "reset1 = to_S0 + to_S1",
    "set2 = to_S1 + to_S3",
    "reset2 = to_S0 + to_S2",
)


def classic(name):
    return read_table(EXAMPLES / f"tables/classic-{name}.csv")


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("point", FOUR_STATES),
        ("shunt-exit-signal", FOUR_STATES),
        ("exit-signal", THREE_STATES),  # S1 and S2 are alike, but the method merges nothing
        ("track-circuit", THREE_STATES),
    ],
)
def test_excitation_is_as_published(name, published):
    logic = synthesise(classic(name), SEQUENT)
    steps = {step.key: step.lines for step in sequent_steps(logic)}
    assert steps["excitation"] == published
    assert steps["codes"][:3] == ("S0 = 00", "S1 = 01", "S2 = 10")
    assert not faults(logic)


def test_steps_of_the_point():
    steps = sequent_steps(synthesise(classic("point"), SEQUENT))
    elementary, reduced, minimised = (step.lines for step in steps[:3])
    assert len(elementary) == 16
    assert "!x1 x2 S0 → S2" in elementary
    assert reduced[2] == "!x1 x2 S0 + x1 !x2 S1 → S2"
    assert minimised[3] == "S3 + !x1 !x2 S2 + x1 x2 (S0 + S1 + S2) → S3"


@pytest.mark.parametrize("seed", range(10))
def test_minimised_sequents_give_each_cell_one_target(seed):
    machine = random_machine(seed, gaps=0.3)
    sequents = minimised_sequents(machine)
    for state in range(5):
        for inputs in range(8):
            targets = [
                sequent.target
                for sequent in sequents
                if any(when.matches(inputs) and state in states for when, states in sequent.terms)
            ]
            written = machine.step(state, inputs)[0]
            assert len(targets) <= 1 if written is None else targets == [written]


def test_state_lines_have_no_operators_in_their_names():
    table = parse_grid("state,0,1,y\nat rest,at rest,a+b,0\na+b,at rest,at rest,1", "g", "g.csv")
    gates = sequent_steps(synthesise(table, SEQUENT))[-1].lines
    assert {"at_rest = !Q1", "to_a_b = x1 at_rest", "y = a_b"} <= set(gates)


def test_a_numbered_state_does_not_print_as_a_constant(tmp_path):
    (tmp_path / "t.kiss2").write_text(".i 1\n.o 1\n0 0 0 0\n1 0 1 0\n- 1 0 1\n")
    gates = sequent_steps(synthesise(read_table(tmp_path / "t.kiss2"), SEQUENT))[-1].lines
    assert "y1 = S1" in gates
