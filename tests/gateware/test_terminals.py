import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

from gateware.io.terminals import terminals
from synth.errors import InputError
from synth.model import Line
from tests.gateware.rig import repeater


def test_inputs_come_first_and_a_line_keeps_its_terminals_together():
    model = repeater(
        Line("detection", ("z", "y"), "polarity", pins=("4", "2")),
        Line("двигун", ("a", "b"), "three-phase"),
    )
    found = terminals(model, controls=False)
    assert [(each.name, each.direction, each.pin, each.line.frequency) for each in found] == [
        ("двигун.a", "in", None, 50),
        ("двигун.b", "in", None, 50),
        ("двигун.c", "in", None, 50),
        ("detection.forward", "out", "4", None),
        ("detection.reverse", "out", "2", None),
    ]


def test_controls_get_terminals_only_on_request():
    model = replace(repeater(), inputs=("a",), controls=("b",))
    assert [each.name for each in terminals(model, controls=False)] == ["a", "y", "z"]
    assert [each.name for each in terminals(model, controls=True)] == ["a", "b", "y", "z"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([Line("a", ("a",), "three-fase")], "Did you mean 'three-phase'"),
        ([Line("a", ("a",), "carrier")], "is an input"),
        ([Line("y", ("y",), "ac")], "is an output"),
        ([Line("a", ("a",), "polarity")], "serves 2 port"),
        ([Line("a", ("a", "b"))], "a line of its own"),
        ([Line("a", ("a",), "ac", Fraction(400))], "from 25 to 75 Hz"),
        ([Line("a", ("a",), frequency=Fraction(50))], "takes no frequency"),
        ([Line("a", ("a",), active="up")], "unknown active level"),
        ([Line("p", ("a", "b"), "polarity", pins=("4",))], "p.forward, p.reverse"),
        ([Line("p", ("a", "y"), "polarity")], "all inputs"),
        ([Line("p", ("a", "a"), "polarity")], "already on the line"),
        ([Line("q", ("q",))], "unknown input, control or output 'q'"),
        ([Line("b", ("a",))], "two terminals are called 'b'"),
    ],
)
def test_a_bad_line_is_refused_at_its_place(lines, message):
    model = repeater(*(replace(line, place="m.toml:7") for line in lines))
    with pytest.raises(InputError, match=message) as refusal:
        terminals(model, controls=True)
    assert refusal.value.place == "m.toml:7"


def test_planning_needs_no_amaranth():
    script = (
        "import sys, gateware.io.adapters, gateware.io.chains; sys.exit('amaranth' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
