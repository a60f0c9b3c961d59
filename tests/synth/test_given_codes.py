import random
from dataclasses import replace

import pytest

import wayside
from boards.flow.synthesis import synthesise_model
from synth.errors import InputError
from synth.options import Encoding, FlipFlop, Goal, Method, Options
from synth.synthesis import synthesise
from tests.synth.oracle import faults, random_machine
from wayside.library import load_model


def codes_of(logic):
    by_state = {s: logic.code_text(code) for code, states in logic.classes.items() for s in states}
    return tuple(by_state[state] for state in sorted(by_state))


@pytest.mark.parametrize("seed", range(12))
def test_a_tables_own_codes_are_kept(seed):
    rng = random.Random(seed)
    bits = rng.choice([3, 4, 6])
    codes = tuple(f"{code:0{bits}b}" for code in rng.sample(range(1 << bits), 6))
    options = Options(
        flip_flop=list(FlipFlop)[seed % 4],
        method=Method.SEQUENT if seed % 3 == 0 else Method.DIRECT,
        goal=rng.choice(list(Goal)),
    )
    logic = synthesise(replace(random_machine(seed, states=6), codes=codes), options)
    assert codes_of(logic) == codes
    assert not faults(logic)


def test_options_override_the_tables_codes():
    machine = replace(random_machine(1, states=3), codes=("11", "01", "10"))
    assert codes_of(synthesise(machine, Options(codes="S2=00; S0 = 10 S1=11"))) == (
        "10",
        "11",
        "00",
    )
    assert synthesise(machine, Options(encoding=Encoding.ONE_HOT, keep_states=True)).flip_flops == 3


def test_flip_flops_keep_the_tables_names():
    machine = random_machine(1, states=3)
    logic = synthesise(replace(machine, codes=("11", "01", "10"), flip_flop_names=("Q0", "B")))
    assert logic.variables[3:5] == ("Q0", "B")
    pins = [[logic.variables[pin] for pin in each] for each in logic.excitation]
    assert pins == [["set0", "reset0"], ["set_B", "reset_B"]]


def test_only_a_table_with_codes_mentions_them_in_the_text_that_builds_digest():
    machine = random_machine(1, states=2)
    assert repr(machine).endswith(f"initial={machine.initial}, marks=0)")
    assert repr(replace(machine, codes=("0", "1"))) != repr(replace(machine, codes=("1", "0")))


def test_in_a_network_codes_go_to_the_automaton_with_those_states():
    codes = "at_plus=10,from_plus=11,at_minus=01,from_minus=00"
    logics = synthesise_model(load_model("point"), Options(codes=codes))
    (logic,) = (each for automaton, each in logics.items() if "at_plus" in automaton.states)
    assert {logic.state_name(code): logic.code_text(code) for code in logic.classes} == dict(
        entry.split("=") for entry in codes.split(",")
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (Options(codes="S0=00,S1=01"), "no code is given for S2"),
        (Options(codes="S0=00,S1=01,S7=10"), "unknown state 'S7'"),
        (Options(codes="S0=00,S1=01,S2=01"), "S1 and S2 both have the code 01"),
        (Options(codes="S0=00,S1=1,S2=10"), "differ in length"),
        (Options(codes="S0=00,S1=02,S2=10"), "binary digits"),
        (Options(codes="S0=00,S0=01,S2=10"), "S0 is given twice"),
        (Options(codes="S0=00,S1=01,S2"), "'S2' is not STATE=CODE"),
        (Options(codes="00,01"), "3 states need as many codes, not 2"),
        (Options(codes="00,01,10", encoding=Encoding.GRAY), "contradicts --encoding gray"),
    ],
)
def test_bad_codes_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        synthesise(random_machine(1, states=3), options)


def test_an_output_that_is_one_flip_flop_is_not_inverted_twice(tmp_path):
    table = tmp_path / "coded.txt"
    table.write_text("Q1 Q0 x Q1+ Q0+ z\n0 0 0 0 0 0\n0 0 1 0 1 0\n0 1 - 0 0 1\n")
    assert wayside.synthesise(table, initial="01")["equations"]["z"] == "Q0"
