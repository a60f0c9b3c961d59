import json
import random
import re

import pytest

from boards.proof import prove_logic
from synth.options import Basis, Encoding, FlipFlop, Method, Options
from synth.synthesis import synthesise
from synth.tables import parse_grid
from synth.twolevel.formulas import equation_lines
from tests.grids import classic
from tests.support import wayside
from tests.synth.oracle import faults, random_machine

GATES = {Basis.NAND: r"!\(\w+( \w+)+\)", Basis.NOR: r"!\(\w+( \+ \w+)+\)"}


@pytest.mark.parametrize("basis", GATES)
@pytest.mark.parametrize("seed", range(24))
def test_every_equation_is_one_gate_and_the_table_is_followed(basis, seed):
    rng = random.Random(seed)
    machine = random_machine(seed, rng.randint(1, 10), rng.randint(0, 3), rng.randint(0, 3))
    options = Options(
        basis=basis,
        flip_flop=list(FlipFlop)[seed % 4],
        method=rng.choice(list(Method)),
        encoding=rng.choice([Encoding.MINIMAL, Encoding.GRAY, Encoding.ONE_HOT]),
    )
    logic = synthesise(machine, options)
    assert not faults(logic, samples=16)
    assert len(set(logic.variables)) == len(logic.variables)
    for line in equation_lines(logic):
        assert re.fullmatch(rf"\w+ = (!?\w+|{GATES[basis]})", line)


@pytest.mark.parametrize(
    ("basis", "ones", "gates"),
    [
        (Basis.NAND, "A/0,A/1,A/0,A/0,A/1", ["g1 = !(x1 x2)", "g2 = !(x3 x4)", "y1 = !(g1 g2)"]),
        (
            Basis.NOR,
            "A/1,A/0,A/1,A/1,A/0",
            ["g1 = !(x1 + x2)", "g2 = !(x3 + x4)", "y1 = !(g1 + g2)"],
        ),
    ],
)
def test_each_basis_has_its_two_level_form(basis, ones, gates):
    headings = "0-0-,11--,0--0,-00-,--11"
    if basis == Basis.NOR:
        headings = headings.translate(str.maketrans("01", "10"))
    last = "-0-0" if basis == Basis.NAND else "-1-1"
    table = parse_grid(f"state,{headings},{last}\nA,{ones},{ones[:3]}", "t", "t.csv")
    assert equation_lines(synthesise(table, Options(basis=basis))) == gates


def test_the_gates_are_proved():
    prove_logic(synthesise(random_machine(3), Options(basis=Basis.NOR)))


def test_the_excitation_table_has_the_inputs_of_every_cell(tmp_path):
    codes = {"S0": "00", "S1": "01", "S2": "11", "S3": "10"}
    arguments = ["classic-point", "--codes", ",".join(codes.values()), "--excitation", "--json"]
    (part,) = json.loads(wayside("synth", *arguments, cwd=tmp_path).stdout)["excitation"]
    headings, *rows = part["rows"]
    assert " ".join(headings) == "state code x1 x2 next code set1 reset1 set2 reset2"
    assert len(rows) == 16
    needs = {"00": "0-", "01": "10", "10": "01", "11": "-0"}
    for state, code, x1, x2, target, following, *pins in rows:
        assert target == classic("point").cells[state, x1 + x2][0]
        assert (code, following) == (codes[state], codes[target])
        assert "".join(pins) == "".join(needs[a + b] for a, b in zip(code, following, strict=True))
