"""Each claim of the proof is shown to reject a design that breaks it."""

import re
from dataclasses import replace
from random import Random

import pytest

from boards.flow.mapping import MAPPED_FILE, map_components
from boards.flow.synthesis import synthesise_model
from boards.proof import ProofFailed, prove, prove_logic
from gateware.netlist import AutomatonNetlist, ScannedAutomaton
from gateware.timer import ScannedTimer, Timer
from gateware.verilog import VerilogFile, automaton_file
from synth.encoding.codes import fixed_codes
from synth.encoding.table import tabulate
from synth.multilevel.clearing import with_clear
from synth.multilevel.start import first_network
from synth.multilevel.writing import network_logic
from synth.options import Encoding, FlipFlop, Options
from synth.twolevel.cubes import Cube, subtract
from tests.grids import classic, random_grid
from tests.synth.oracle import random_machine
from wayside.library import load_model

NO_VERILOG = VerilogFile("", ())


def logic_of(name, **options):
    (logic,) = synthesise_model(load_model(name), Options(**options)).values()
    return logic


def with_terms(logic, name, change):
    equations = [
        replace(x, terms=change(x.terms)) if x.name == name else x for x in logic.equations
    ]
    assert equations != list(logic.equations)
    return replace(logic, equations=tuple(equations))


def flip_a_literal(terms):
    first, *rest = terms
    return (Cube(first.care, first.value ^ first.care & -first.care), *rest)


def prove_verilog(logic, folder, edit=lambda text: text):
    exported = automaton_file(logic)
    return prove([], replace(exported, text=edit(exported.text)), folder)


@pytest.fixture(scope="module")
def point():
    return logic_of("classic-point", encoding=Encoding.BINARY)


def test_sound_netlists_are_proved(tmp_path):
    logics = []
    for seed, kind in enumerate([*FlipFlop, FlipFlop.RS]):
        (tmp_path / f"t{seed}.csv").write_text(random_grid(seed).text())
        encoding = Encoding.ONE_HOT if seed == 4 else Encoding.AUTO
        logics.append(logic_of(tmp_path / f"t{seed}.csv", flip_flop=kind, encoding=encoding))
    stateless = logic_of("lamp")
    components = [
        x(logic) for logic in [*logics, stateless] for x in (AutomatonNetlist, ScannedAutomaton)
    ]
    components += [Timer((0, 5, 3000)), Timer((1,)), ScannedTimer(12)]
    map_components(components, tmp_path)
    assert "SB_LUT4" in (tmp_path / MAPPED_FILE).read_text()
    proved = prove(components, automaton_file(stateless), tmp_path)
    assert len(proved) == len(components) + 1
    assert "set and reset are never high together" in next(iter(proved.values()))


def test_a_module_with_no_gates_is_proved(tmp_path):
    (tmp_path / "mute.csv").write_text("s,0,1\nA,A,A")
    assert prove_verilog(logic_of(tmp_path / "mute.csv"), tmp_path)


def test_a_lost_term_gives_a_counterexample_that_the_table_confirms(point):
    with pytest.raises(ProofFailed, match="as mapped to iCE40 cells") as failure:
        prove_logic(with_terms(point, "reset2", lambda terms: terms[1:]))
    steps = re.findall(
        r"in (S\d) with x1=(\d) x2=(\d): (?:the table goes )?to (S\d)", str(failure.value)
    )
    walk = list(classic("point").follow(x1 + x2 for _, x1, x2, _ in steps))
    assert steps and [target for *_, target in walk] == [target for *_, target in steps]
    assert not re.search(rf"netlist goes to code \d+ \({steps[-1][-1]}\)", str(failure.value))


@pytest.mark.parametrize("name", ["set1", "reset1", "set2", "reset2", "y"])
def test_every_equation_matters(point, name, tmp_path):
    with pytest.raises(ProofFailed, match="Counterexample"):
        prove_verilog(with_terms(point, name, flip_a_literal), tmp_path)


def test_set_and_reset_together_are_caught_although_the_table_is_followed(point, tmp_path):
    both_commands = Cube(0b11, 0b11)  # set1 is high here too, and wins
    with pytest.raises(ProofFailed, match="never high together"):
        prove_verilog(with_terms(point, "reset1", lambda x: (*x, both_commands)), tmp_path)


def test_a_code_that_does_not_recover_is_caught(tmp_path):
    careless = logic_of("classic-track-circuit", recovery=False)
    prove_verilog(careless, tmp_path)
    with pytest.raises(ProofFailed, match="unused code"):
        prove_verilog(replace(careless, options=Options()), tmp_path)


@pytest.fixture(scope="module")
def cleared():
    """Five one-hot flip-flops, which recover through their reset."""
    options = Options(encoding=Encoding.ONE_HOT, keep_states=True)
    table = with_clear(tabulate(machine := random_machine(5, states=5)))
    network = first_network(table, fixed_codes(5, Encoding.ONE_HOT), True, Random(0))
    return network_logic(machine, options, table, network.shape(), 1)


def test_recovery_through_the_reset_is_proved_and_a_blind_detector_is_caught(cleared, tmp_path):
    # Still right in every state, but it misses the code with no flip-flop high.
    flip_flops = 0b11111 << len(cleared.automaton.inputs)
    blind = with_terms(
        cleared,
        "clear",
        lambda terms: (
            subtract(terms, [Cube(flip_flops, 0)])
            if not cleared.equations[cleared.clear - cleared.first_equation].inverted
            else (*terms, Cube(flip_flops, 0))
        ),
    )
    forms = [x(logic) for logic in (cleared, blind) for x in (AutomatonNetlist, ScannedAutomaton)]
    map_components(forms, tmp_path)
    proved = prove(forms[:2], automaton_file(cleared), tmp_path)
    assert [any("unused code" in x for x in claims) for claims in proved.values()] == [True] * 3
    for form in forms[2:]:
        with pytest.raises(ProofFailed, match="unused code"):
            prove([form], NO_VERILOG, tmp_path)
    with pytest.raises(ProofFailed, match="unused code"):
        prove_verilog(blind, tmp_path)


def test_a_flip_flop_that_clear_does_not_reach_is_caught(cleared, tmp_path):
    with pytest.raises(ProofFailed):
        prove_verilog(cleared, tmp_path, lambda text: text.replace("rst | clear", "rst", 1))


@pytest.mark.parametrize(
    ("old", "new", "claim"),
    [
        ("initial q = INIT", "initial q = ~INIT", "does not start in"),
        ("initial q = INIT;", "", "does not start in"),
        ("if (rst) q <= INIT", "if (rst) q <= q", "reset give the initial state"),
    ],
)
def test_a_wrong_start_is_caught(point, old, new, claim, tmp_path):
    with pytest.raises(ProofFailed, match=claim):
        prove_verilog(point, tmp_path, lambda text: text.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"), [("posedge clk", "negedge clk"), (".clk(clk)", ".clk(x1)")]
)
def test_a_wrong_clock_is_caught(point, old, new, tmp_path):
    with pytest.raises(ProofFailed, match="another clock or edge"):
        prove_verilog(point, tmp_path, lambda text: text.replace(old, new))


def test_a_wrong_list_of_codes_cannot_pass(point, tmp_path):
    with pytest.raises(ProofFailed):
        prove_verilog(replace(point, classes=dict.fromkeys(range(4), (0, 1, 2, 3))), tmp_path)


def test_it_is_the_mapped_cells_that_are_proved(point, tmp_path):
    components = [AutomatonNetlist(point), ScannedAutomaton(point), Timer((6,)), ScannedTimer(3)]
    map_components(components, tmp_path)
    mapped = (tmp_path / MAPPED_FILE).read_text()
    for component in components:
        start = re.search(rf"(?m)^module .*{component.module_name}$", mapped).end()
        table = re.compile(r"LUT_INIT 16'([01]+)").search(mapped, start)
        inverted = table[1].translate(str.maketrans("01", "10"))
        (tmp_path / MAPPED_FILE).write_text(
            mapped[: table.start(1)] + inverted + mapped[table.end(1) :]
        )
        with pytest.raises(ProofFailed):
            prove([component], NO_VERILOG, tmp_path)
