import random
import re

import pytest
from pytest import approx

from synth.analysis.invariants import check_invariants
from synth.errors import InputError
from synth.modelfile import read_lines
from synth.support.document import parse_document
from tests.support import ROOT
from tests.wayside.models.rig import Rig
from wayside.library import load_model, model_files


@pytest.fixture
def write(tmp_path):
    def write(text, name="m.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"format = 1\n{text}" if path.suffix == ".toml" else text, "utf-8")
        return path

    return write


@pytest.mark.parametrize("wait", ["", ", after = '5ms'"])
def test_a_count_that_is_handed_on_is_the_time_since_entry(write, wait):
    rig = Rig(
        write(f"""inputs = ["go"]
        outputs = ["late"]
        states.a.rules = [{{ when = "go", to = "b", timer = "continue"{wait} }}]
        states.b.rules = [{{ when = "timer >= 100ms", to = "c" }}]
        states.c.outputs = ["late"]""")
    )
    rig.run(80)
    assert rig.time_of("late", 200, go=True) == approx(20, abs=1)


def test_a_members_guard_reads_the_time_since_entry_beside_a_wait(write):
    rig = Rig(
        write("""inputs = ["go"]
        outputs = ["late"]
        members.lamp = { model = "lamp", connect = { fed = "timer >= 50ms" } }
        states.a.rules = [{ when = "go", after = "10ms", to = "b" }]
        states.b = {}
        logic.late = "lamp.lit" """)
    )
    assert rig.time_of("late", 100) == approx(50, abs=1)


@pytest.mark.parametrize("heading", ["{} {},00,01,11,10,y", "{},0,0,1,1,\\n{},0,1,1,0,y"])
def test_a_grid_that_names_its_inputs_in_another_order_is_refused(write, heading):
    text = f"inputs = ['a', 'b']\noutputs = ['y']\ngrid = \"{heading}\\nS,S,T,T,S,0\\nT,S,T,T,S,1\""
    assert load_model(write(text.format("a", "b"))).inputs == ("a", "b")
    with pytest.raises(InputError, match="the grid lists b a, but the model declares a b"):
        load_model(write(text.format("b", "a")))


def test_random_rules_do_what_the_manual_says(write):
    """The oracle keeps a stopwatch for each rule."""
    rng = random.Random(3)
    guards = {
        "true": lambda a, b: True,
        "a": lambda a, b: a,
        "not b": lambda a, b: not b,
        "a and b": lambda a, b: a and b,
    }
    timers = 0
    for _ in range(40):
        states = [
            [
                (guard, rng.randrange(1, 5), rng.randrange(3))
                for guard in rng.sample(list(guards), 2)
            ]
            for _ in range(3)
        ]
        text = "inputs = ['a', 'b']\noutputs = ['y']\nlogic.y = 's1'\n"
        for number, rules in enumerate(states):
            rules[:] = [(g, 10 * wait + at, to) for at, (g, wait, to) in enumerate(rules)]
            written = (f"{{when='{g}', after='{wait}ms', to='s{to}'}}" for g, wait, to in rules)
            text += f"states.s{number}.rules = [{', '.join(written)}]\n"
        rig = Rig(write(text))
        timers += len(rig.model.parts) - 1
        state, held, a, b = 0, [0, 0], False, False
        for now in range(600):
            if now % 10 == 0:
                a, b = a ^ (rng.random() < 0.3), b ^ (rng.random() < 0.3)
            rig.run(1, a=a, b=b)
            rules = states[state]
            held = [n + 1 if guards[x[0]](a, b) else 0 for n, x in zip(held, rules, strict=True)]
            if due := [to for n, (_, wait, to) in zip(held, rules, strict=True) if n >= wait]:
                state, held = due[0], [0, 0]
            assert rig.twin.peek("d", "") == f"s{state}", (text, now)
    assert timers > 40


def test_after_and_the_time_in_the_state_do_not_disturb_each_other(write):
    path = write("""
        inputs = ["go", "a"]
        outputs = ["held", "late"]
        states.idle.rules = [{ when = "go", to = "wait" }]
        states.wait.rules = [
          { when = "a", after = "300ms", to = "done" },
          { when = "timer >= 1s", to = "timed_out" },
        ]
        states.done.outputs = ["held"]
        states.timed_out.outputs = ["late"]
    """)
    rig = Rig(path)
    rig.run(800, go=1)
    assert rig.time_of("late", 1000, a=1) == 200
    rig = Rig(path)
    rig.run(500, go=1)
    assert rig.time_of("held", 1000, a=1) == approx(300, abs=1)


def test_a_grid_takes_the_models_names(write):
    path = write('''
        inputs = ["ПУ"]
        controls = ["hold"]
        outputs = ["up", "down"]
        grid = """
        state 00 01 10 11 down up
        A     A  A  B  A  1    0
        B     A  B  B  B  0    1
        """
    ''')
    rig = Rig(path)
    assert [rig.on(), rig.on(ПУ=1), rig.on(ПУ=0, hold=1)] == [{"down"}, {"up"}, {"up"}]


def test_networks_nest_and_find_members_from_their_own_folder(write):
    table = write("state,0,1,y\nA,A,B,0\nB,A,B,1\n", "sub/follow.csv")
    inner = write(
        """
        inputs = ["x"]
        outputs = ["y"]
        times.lag = "1s"
        members.table = { model = "follow.csv", connect.x1 = "x" }
        members.lamp = { model = "lamp", connect.fed = "table.y" }
        members.relay.model = "neutral-relay"
        members.relay.connect = { energised = "lamp.lit", held = false }
        members.relay.times = { pick_up = "lag", release = "40ms" }
        logic.y = "relay.front"
        """,
        "sub/inner.toml",
    )
    outer = write("""
        inputs = ["go"]
        outputs = ["y", "same", "echo"]
        times.delay = "2s"
        members.a = { model = "sub/inner.toml", connect.x = "go", times.lag = "delay" }
        logic = { y = "a.y", same = "a.y", echo = "go" }
    """)
    rig = Rig(outer, delay="700ms")
    assert rig.model.faults == ("a_lamp_main_burnt", "a_lamp_burnt", "a_lamp_false_proving")
    assert len(set(rig.model.nets.values())) == len(rig.model.nets)
    assert {"a.table", "a.relay"} <= {part.name for part in rig.model.parts}
    assert rig.time_of("y", 2000, go=1) == 700
    assert rig.on() == {"y", "same", "echo"}
    assert rig.time_of("same", 2000, a_lamp_burnt=1) == approx(40, abs=1)
    assert rig.model.invariants[0].text.startswith("a: lamp: ")
    assert set(model_files(outer)) == {x.resolve() for x in (outer, inner, table)}


def test_a_changed_member_is_read_again(write):
    write("extends = 'point'\ntimes.throw = '4s'", "base.toml")
    path = write("extends = 'base.toml'")
    assert load_model(path) is load_model("m.toml", base=path.parent)
    write("extends = 'point'\ntimes.throw = '5s'", "base.toml")
    assert load_model(path).times["throw"] == 5000
    assert 5000 in load_model(path).parts[0].marks


def test_a_variant_can_give_an_indication_a_line(write):
    model = load_model(write("extends = 'shunt-signal'\noutputs = ['blue_proved_cold']"))
    assert model.outputs == ("blue_proved", "white_proved", "blue_proved_cold")
    assert "blue_proved_cold" not in model.indications


def test_a_line_follows_its_named_frequency_until_it_is_given_another(write):
    def frequency(lines):
        path = write(f"extends = 'alsn-transmitter'\nlines.code.{lines}")
        return load_model(path, {"carrier": "75Hz"}).lines[0].frequency

    assert frequency("active = 'high'") == 75
    assert frequency("frequency = '25Hz'") == 25
    assert frequency("adapter = 'level'") is None


def test_lines_are_laid_over_the_models_own():
    text = """format = 1
        lines.command.circuit = "220v-dc"
        lines.plus = { active = "high", pins = "PMOD1A:1" }
        lines.minus = {}
    """
    lines = read_lines(parse_document(text, "s.toml").get("lines"), load_model("point-two-wire"))
    assert [(x.name, x.adapter, x.circuit, x.active, x.pins, x.place) for x in lines] == [
        ("command", "polarity", "220v-dc", "low", (), "s.toml:2"),
        ("plus", "level", None, "high", ("PMOD1A:1",), "s.toml:3"),
        ("minus", "level", None, "low", (), "s.toml:4"),
    ]


def test_the_manuals_examples_load_and_prove(tmp_path):
    page = (ROOT / "docs" / "models.md").read_text("utf-8")
    examples = re.findall(r"```toml\n# (\S+)\n(.*?)```", page, re.DOTALL)
    assert len(examples) == page.count("```toml")
    for name, text in examples:
        (tmp_path / name).write_text(text, "utf-8")
        assert all(verdict.holds for verdict in check_invariants(load_model(tmp_path / name)))
    assert Rig(tmp_path / "barrier.toml").time_of("closed", 9000, lower=1) == 8000
