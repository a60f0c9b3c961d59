"""The state machines of the simulator Digital."""

from itertools import product

import pytest

from synth.check import find_errors
from synth.errors import InputError
from synth.tables import Hints, read_table
from synth.tables.cells import Cell
from synth.tables.forms.conditions import condition_cubes


def state(name, number, values="", more="<isInitial>false</isInitial>"):
    return (
        f'<state><values>{values}</values><position x="0.0" y="0.0"/><number>{number}</number>'
        f"<name>{name}</name><radius>70</radius>{more}</state>"
    )


def arc(source, target, condition="", values=""):
    ends = (f'reference="../../../states/state{f"[{n}]" * (n > 1)}"' for n in (source, target))
    return (
        f"<transition><values>{values}</values><fromState {next(ends)}/><toState {next(ends)}/>"
        f"<condition>{condition}</condition></transition>"
    )


CROSSING = (
    '<?xml version="1.0" encoding="utf-8"?>\n<fsm><states>'
    + state("Закрито", 2, "Lamp=1, Arm=10")
    + state("Open", 0, more="<isInitial>true</isInitial>")
    + state("", 5, "Lamp=x")
    + "</states><transitions>"
    + arc(2, 1, "Train=1 &amp; Key=0", "Bell=1")
    + arc(1, 3, "!Train")
    + arc(3, 2)
    + arc(3, 1, "Train+Key")
    + "</transitions></fsm>"
)


def read(folder, text, **hints):
    (path := folder / "t.fsm").write_text(text, encoding="utf-8")
    return read_table(path, Hints.of(**hints))


def test_it_behaves_as_in_digital(tmp_path):
    machine = read(tmp_path, CROSSING)
    assert not find_errors(machine)
    assert (machine.inputs, machine.outputs) == (("Key", "Train"), ("Arm0", "Arm1", "Bell", "Lamp"))
    assert (machine.states, machine.initial) == (("Закрито", "Open", "S5"), 1)
    assert machine.codes == ("010", "000", "101")
    for key, train in product((0, 1), repeat=2):
        steps = [machine.step(at, key | train << 1) for at in range(3)]
        assert [(target, outputs.text(4)) for target, outputs in steps] == [
            (0 if train else 2, "0101"),
            (0, "0010") if train and not key else (1, "0000"),
            (0 if train or key else 1, "000-"),
        ]


def test_what_is_not_given_may_be_left_open(tmp_path):
    text = CROSSING.replace("true</isInitial>", "true</isInitial><defaultDC>true</defaultDC>")
    target, outputs = read(tmp_path, text).step(1, 0)
    assert (target, outputs.care) == (None, 0)


def test_overlapping_conditions_are_a_conflict(tmp_path):
    text = CROSSING.replace("</transitions>", arc(1, 2, "Key") + "</transitions>")
    assert find_errors(read(tmp_path, text))[0].kind == "conflict"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("true", "false", "no state is marked"),
        ("<number>5", "<number>2", "two states have the number 2"),
        ("state[3]", "state[4]", "transition 2: its toState is no state"),
        ("Train+Key", "Train+", "transition 4: the condition 'Train\\+' cannot be read"),
        ("Train+Key", "(" * 99, "nested deeper"),
        ("Train+Key", "^".join(f"a{n}" for n in range(40)), "limit of 2,000 terms"),
        ("Lamp=x", "Lamp=on", "not the value of an output"),
        ("</fsm>", "", "damaged XML"),
        ("<fsm>", "<circuit>", "not a state machine of Digital"),
    ],
)
def test_refusals(old, new, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, CROSSING.replace(old, new))


@pytest.mark.parametrize(
    ("text", "oracle"),
    [
        ("a + b & !c", lambda a, b, c: a or (b and not c)),
        ("a=0 && (b || c=1)", lambda a, b, c: not a and (b or c)),
        ("a b' + ¬(a ∨ c)", lambda a, b, c: (a and not b) or not (a or c)),
        ("a != b ^ c", lambda a, b, c: (a != b) != c),
        ("a = b * 1", lambda a, b, c: a == b),
    ],
)
def test_conditions(text, oracle):
    cubes = condition_cubes(Cell(text), "abc")
    for a, b, c in product((0, 1), repeat=3):
        assert sum(x.matches(a | b << 1 | c << 2) for x in cubes) == bool(oracle(a, b, c))
