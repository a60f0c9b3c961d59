import os
import random
import subprocess
import sys
from dataclasses import replace
from itertools import product

import pytest

from synth import synthesis
from synth.automaton import Automaton, Transition
from synth.encoding import search_context
from synth.errors import CheckFailed, InputError
from synth.options import Effort, Encoding, FlipFlop, Goal, Method, Options
from synth.synthesis import synthesise
from synth.tables import parse_grid
from synth.twolevel.cubes import Cube
from synth.twolevel.formulas import equation_lines
from tests.support import ROOT
from tests.synth.oracle import faults, random_machine


@pytest.fixture(autouse=True)
def _short_search(monkeypatch):
    """What is right does not depend on how long the search goes on."""
    monkeypatch.setattr(
        search_context, "_WORK", {Effort.NORMAL: (1500, 60e3), Effort.HIGH: (9000, 300e3)}
    )
    monkeypatch.setattr(synthesis, "cores", lambda: 1)


def grid(text):
    return parse_grid(text, "grid", "grid.csv")


def test_oracle_sees_each_broken_promise():
    ring = grid("state,0,1,y\nA,A,B,0\nB,B,C,0\nC,C,A,1")
    logic = synthesise(ring, Options(encoding=Encoding.BINARY, goal=Goal.TERMS))

    def broken(name, terms):
        changed = (replace(x, terms=terms) if x.name == name else x for x in logic.equations)
        return faults(replace(logic, equations=tuple(changed)))

    assert not faults(logic)
    assert {"next state", "recovery"} <= broken("reset1", ())
    assert "set with reset" in broken("set1", (Cube(),))
    assert {"output", "support"} <= broken("y", (Cube(1, 1),))


@pytest.mark.parametrize("kind", FlipFlop)
@pytest.mark.parametrize("encoding", Encoding)
def test_every_option_follows_random_tables(kind, encoding):
    ways = [{"goal": Goal.LUTS}, {"goal": Goal.TERMS}, {"method": Method.SEQUENT}]
    for way, keep, recovery in product(ways, (False, True), (False, True)):
        options = Options(
            flip_flop=kind, encoding=encoding, keep_states=keep, recovery=recovery, **way
        )
        rng = random.Random(repr(options))
        sizes = rng.randint(1, 11), rng.randint(0, 4), rng.randint(0, 3)
        machine = random_machine(rng.randrange(1000), *sizes, gaps=rng.choice([0, 0.1, 0.3]))
        assert not faults(synthesise(machine, options)), options


def test_fixed_codes_count_from_the_initial_state():
    ring = grid("state,0,1,y\nA,A,B,0\nB,B,C,0\nC,C,D,0\nD,D,A,1")
    for encoding, expected in {
        Encoding.BINARY: ["00", "01", "10", "11"],
        Encoding.GRAY: ["00", "01", "11", "10"],
        Encoding.ONE_HOT: ["1000", "0100", "0010", "0001"],
    }.items():
        logic = synthesise(ring, Options(encoding=encoding))
        assert {logic.state_name(x): logic.code_text(x) for x in logic.classes} == dict(
            zip("ABCD", expected, strict=True)
        )


def test_direct_method_uses_the_dont_cares_of_rs():
    latch = grid("state,00,01,10,11,y\nOff,Off,Off,On,Off,0\nOn,On,Off,On,Off,1")
    assert equation_lines(synthesise(latch)) == ["set1 = x1 !x2", "reset1 = x2", "y = Q1"]


def test_search_finds_the_codes_of_a_shift_register():
    order = [0, 5, 3, 6, 1, 7, 2, 4]
    rows = (f"S{n},S{2 * n % 8},S{(2 * n + 1) % 8},{n >> 2}" for n in order)
    register = grid("\n".join(["state,0,1,y", *rows]))
    options = Options(
        flip_flop=FlipFlop.D, goal=Goal.TERMS, encoding=Encoding.MINIMAL, effort=Effort.HIGH
    )
    assert len(synthesise(register, options).products) == 4
    assert len(synthesise(register, replace(options, encoding=Encoding.BINARY)).products) > 4


def test_an_output_is_inverted_where_that_saves_terms():
    any_high = grid("state,000,1--,01-,001\nA,A/0,A/1,A/1,A/1")
    logic = synthesise(any_high, Options(goal=Goal.TERMS))
    assert equation_lines(logic) == ["y1 = !(!x1 !x2 !x3)"]


def test_judge_has_the_last_word():
    machine, shown = random_machine(3, states=9, inputs=4), []

    def judge(logics):
        shown.extend(logics)
        return [1 if logic is shown[1] else 50 for logic in logics]

    messages = []
    logic = synthesise(machine, Options(effort=Effort.HIGH), judge=judge, progress=messages.append)
    assert logic == shown[1] != shown[0]
    assert not any(map(faults, shown))
    assert any("finalists" in message for message in messages)


def test_small_table_starts_no_process(monkeypatch):
    monkeypatch.setattr(synthesis, "cores", lambda: 8)
    monkeypatch.setattr(subprocess, "Popen", pytest.fail)
    assert not faults(synthesise(random_machine(1, 8, 4), judge=pytest.fail, progress=pytest.fail))


@pytest.mark.parametrize("options", [{}, {"goal": Goal.TERMS}, {"method": Method.SEQUENT}])
def test_wide_tables_are_never_expanded(options):
    rng, rows = random.Random(0), []
    for state in range(3):  # overlapping rows, whose complement has millions of cubes
        high = (sum(1 << bit for bit in rng.sample(range(60), 3)) for _ in range(20))
        rows += [Transition(state, Cube(x, x), (state + 1) % 3, Cube(1, state & 1)) for x in high]
        rows.append(Transition(state, Cube((1 << 60) - 1, 0), state, Cube(1, state & 1)))
    tangled = Automaton(
        "wide", tuple(f"x{n}" for n in range(60)), ("y",), tuple("ABC"), tuple(rows)
    )
    for machine in (tangled, random_machine(2, states=8, inputs=27, depth=4)):
        assert not faults(synthesise(machine, Options(**options)), samples=16)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("encoding", Encoding)
def test_large_table_is_neither_searched_nor_judged(monkeypatch, method, encoding):
    monkeypatch.setitem(synthesis._MAX_SEARCHED, "rows", 10)
    monkeypatch.setattr("synth.twolevel.espresso._MAX_ROWS", 10)
    monkeypatch.setattr(synthesis, "assign", pytest.fail)
    options, messages = Options(method=method, encoding=encoding, effort=Effort.HIGH), []
    machine = random_machine(4, states=12, inputs=4)
    assert not faults(synthesise(machine, options, judge=pytest.fail, progress=messages.append))
    assert "too large a table to search" in messages[0]


def test_table_past_the_limit_is_refused():
    rows = (Transition(s, Cube(), (s + 1) % 1200, Cube((1 << 256) - 1, s)) for s in range(1200))
    outputs, states = (tuple(f"{x}{n}" for n in range(k)) for x, k in (("y", 256), ("S", 1200)))
    with pytest.raises(InputError, match=r"320,400 bits .* at most 300,000"):
        synthesise(Automaton("vast", (), outputs, states, tuple(rows)), Options(keep_states=True))


def test_sequent_method_refuses_too_many_one_hot_states():
    options = Options(method=Method.SEQUENT, encoding=Encoding.ONE_HOT)
    with pytest.raises(InputError, match="at most 1,000 one-hot states"):
        synthesise(random_machine(0, states=1001, inputs=1), options)


def test_contradiction_is_an_error_and_not_an_exit():
    rows = (Transition(0, Cube(), 0, Cube(1, 0)), Transition(0, Cube(1, 1), 0, Cube(1, 1)))
    with pytest.raises(CheckFailed, match="both 0 and 1"):
        synthesise(Automaton("torn", ("x1",), ("y1",), ("A",), rows))


def test_our_names_give_way_to_the_users():
    latch = grid("state,0,1,y\nOff,Off,On,0\nOn,On,On,1")
    logic = synthesise(replace(latch, inputs=("Q1",), outputs=("set1",)))
    assert equation_lines(logic) == ["set1_ = Q1", "reset1 = 0", "set1 = Q1_"]


UNGUARDED = """
import sys
from synth import synthesis
from synth.encoding import search_context
from synth.options import *
from tests.synth.oracle import random_machine
synthesis.cores = lambda: int(sys.argv[1])
search_context._WORK[Effort.HIGH] = (9000, 300e3)
print(synthesis.synthesise(random_machine(3, 9, 4), Options(effort=Effort.HIGH, recovery=False)))
"""


def test_unguarded_script_gives_one_result_on_any_cores(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    results = {
        subprocess.check_output(
            [sys.executable, script, count],
            env={**os.environ, "PYTHONHASHSEED": count, "PYTHONPATH": str(ROOT)},
        )
        for count in "13"
    }
    assert [result.count(b"Logic(") for result in results] == [1]
