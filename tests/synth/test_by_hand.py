import random
import re

import pytest

from synth.by_hand.comparison import compare
from synth.by_hand.equations import read_equations
from synth.errors import InputError
from synth.options import FlipFlop, Options
from synth.synthesis import synthesise
from synth.tables import parse_grid
from synth.tables.kiss2 import parse_kiss2
from synth.twolevel.formulas import equation_lines
from tests.support import EXAMPLES
from tests.synth.oracle import random_machine
from wayside.library import load_model

POINT = (EXAMPLES / "equations/classic-point.txt").read_text()


def differences(text, automaton=None):
    automaton = automaton or load_model("classic-point").automata[0]
    return [each.text for each in compare(read_equations(text, "e.txt", automaton)).differences]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("point", []),
        ("exit-signal", [f"S{n} at {x}" for n in range(3) for x in ("010", "100")]),
        ("shunt-exit-signal", ["S0 at 1000", "S0 at 1001"]),
        ("track-circuit", []),
    ],
)
def test_the_published_equations(name, cells):
    text = (EXAMPLES / f"equations/classic-{name}.txt").read_text()
    found = differences(text, load_model(f"classic-{name}").automata[0])
    assert [each.partition(":")[0] for each in found] == cells


@pytest.mark.parametrize(
    "line",
    [
        "S0 = x̄2S0 ∨ x1x̄2S2",
        "s₀(t+1) = ¬х₂·S₀(t) v x_1 ∧ ¬x_2 ∧ S_2;",
        "S0' = x2'S0 | x1 & ~x2 & S2",
        "S0 = not (x2 or not (S0 or x1 and S2))",
        "x2\u0305 S0 → S0\nx1 (x2 ⊕ 1) S2 -> S0",
        "both = S0 + x1 S2  # a helper\nS0+ = both [x2]'",
    ],
)
def test_notations(line):
    text = re.sub("(?m)^S0 = .*", line, POINT)
    assert differences(text) == []
    assert differences(text.replace("S2 = !x1", "S2 = x1")) != []


def test_the_published_excitation_is_in_terms_of_next_states():
    text = "set1 = S2 + S3\nreset1 = S0 + S1\nset2 = S1 + S3\nreset2 = S0 + S2\ny = !Q1"
    assert differences(text) == []
    assert "set1 = reset1 = 1" in differences(text.replace("S0 + S1", "1"))[0]


def test_outputs_and_states_left_out():
    assert (
        differences("y = S0")[0]
        == "S1 at 00: the table has S1, y = 1, but the equations give y = 0"
    )
    assert "S3 has no equation" in differences(POINT.split("S3 =")[0])[0]


@pytest.mark.parametrize("kind", FlipFlop)
def test_excitation_against_every_point(kind):
    machine = random_machine(3, gaps=0.05)
    logic = synthesise(machine, Options(flip_flop=kind, keep_states=True))
    codes = {states[0]: code for code, states in logic.classes.items()}
    lines = [f"code S{state} = {logic.code_text(code)}" for state, code in codes.items()]
    text = "\n".join(lines + equation_lines(logic))
    assert differences(text, machine) == []
    assert differences(text.replace("!x", "x"), machine) != []


@pytest.mark.parametrize("seed", range(10))
def test_random_sequents_against_every_cell(seed):
    rng = random.Random(seed)
    machine = load_model("classic-exit-signal").automata[0]
    names = ["x1", "x2", "x3", "S0", "S1", "S2"]
    sums = [[{x: rng.random() < 0.5 for x in rng.sample(names, 2)} for _ in "ab"] for _ in "012"]
    text = "\n".join(
        f"{' '.join('!' * (not high) + x for x, high in product.items())} -> S{target}"
        for target, products in enumerate(sums)
        for product in products
    )
    wrong = 0
    for row in machine.transitions:
        true = {f"S{row.state}", *(f"x{at + 1}" for at, high in row.when.literals() if high)}
        lines = [
            any(all((x in true) == high for x, high in p.items()) for p in each) for each in sums
        ]
        wrong += lines != [target == row.target for target in range(3)]
    assert len(differences(text, machine)) == wrong


def test_dont_care_is_free_and_wide_cells_are_not_expanded():
    assert differences("A = 1", parse_grid("s,0,1\nA,A,-", "t", "t")) == []
    wide = parse_kiss2(f".i 90\n.o 0\n{'-' * 90} a a\n", "t", "t")
    [found] = differences("a = " + " + ".join(f"x{n + 1}" for n in range(90)), wide)
    assert f"at {'0' * 90}" in found


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "no equations"),
        ("\nS0 = x3", "e.txt:2: unknown name 'x3'"),
        ("S0 = x12", "unknown name"),
        ("S4 = x1 S4", "unknown state or output 'S4'"),
        ("S0 = (x1", "not closed"),
        ("S0 = x1)", "closes no bracket"),
        ("S0 = x1 +", "ends too soon"),
        ("S0 = x1 ^ x2", "unknown sign"),
        ("S0 = x̅1̅x̅2̅", "overbar spans"),
        ("S0 = " + "(" * 500, "limit"),
        ("S0 = x1\nS0 = x2", "second equation"),
        ("x1 S0", "not one equation"),
        ("y = a\na = y", "depends on itself"),
        ("set1 = x1", "Q1 is incomplete"),
        ("code S0 = 00\ny = Q1", "S1 has no code"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        differences(text)
