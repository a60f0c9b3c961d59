"""Counters and edges as they are read, checked and proved."""

import operator
import random

import pytest

from synth.analysis.invariants import check_invariants
from synth.errors import InputError
from tests.wayside.models.rig import Rig
from wayside.bench.engine import Engine
from wayside.checking import findings
from wayside.library import load_model

HEAD = "format = 2\ninputs = ['a', 'b']\noutputs = ['y']\n"
COUNTER = HEAD + "counters.n = { max = 20, up = 'rise(a)', down = 'rise(b)' }\n"
RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt}
RELATIONS |= {"<=": operator.le, ">": operator.gt, ">=": operator.ge}


@pytest.fixture
def written(tmp_path):
    def write(text, name="m"):
        (tmp_path / f"{name}.toml").write_text(text, "utf-8")
        return tmp_path / f"{name}.toml"

    return write


def step(engine, **levels):
    for port, level in levels.items():
        engine.drive(engine.model.nets[port], bool(level))
    engine.run_step() if engine.next_step == engine.step else engine.skip_to(engine.step + 1)
    return [engine.levels[engine.model.nets[port]] for port in engine.model.results]


@pytest.mark.parametrize("maximum", [1, 2, 9, 10, 11, 99, 100, 255, 1023])
def test_every_relation_at_every_count_up_and_down(written, maximum):
    chance = random.Random(maximum)
    numbers = {1, maximum, *(chance.randint(1, maximum) for _ in range(4)), min(maximum, 100)}
    tests = [(sign, x) for sign in RELATIONS for x in numbers] + [("==", 0), (">=", 0), ("<=", 0)]
    text = f"format = 2\ninputs = ['a', 'b']\noutputs = {[f'y{n}' for n in range(len(tests))]}\n"
    text += f"counters.n = {{ max = {maximum}, up = 'a', down = 'b' }}\n"
    text += "".join(f"logic.y{n} = 'n {sign} {x}'\n" for n, (sign, x) in enumerate(tests))
    engine, count = Engine(load_model(written(text))), 0
    for change in [1] * (maximum + 3) + [-1] * (maximum + 3):
        assert step(engine, a=change > 0, b=change < 0) == [
            RELATIONS[sign](count, x) for sign, x in tests
        ]
        count = max(0, min(count + change, maximum))


def test_a_tester_reads_and_forces_the_digits(written):
    rig = Rig(written(COUNTER + "logic.y = 'n == 20'"))
    for level in (1, 0) * 13:
        rig.run(1, a=level)
    assert [rig.twin.state(f"d.n.{place}") for place in ("tens", "units")] == ["1", "3"]
    rig.twin.force("d.n.units", "9")
    rig.run(1)
    rig.twin.release("d.n.units")
    assert rig.on() == set() and rig.on(a=1) == {"y"}


def test_an_edge_starts_from_the_level_at_rest(written):
    text = "format = 2\ninputs = ['a']\noutputs = ['r', 'f', 'nr', 'nf', 'twice']\n[logic]\n"
    text += "r = 'rise(a)'\nf = 'fall(a)'\nnr = 'rise(not a)'\nnf = 'FALL (not a)'\n"
    model = load_model(written(text + "twice = 'rise(not rise(a))'"))
    engine = Engine(model)
    shown = ["".join(str(int(x)) for x in step(engine, a=a)) for a in (0, 1, 1, 1, 0, 0)]
    assert shown == ["00000", "10010", "00001", "00000", "01100", "00000"]
    assert step(Engine(model), a=1) == [True, False, False, True, False]


def test_an_edge_of_a_state_or_of_the_timer(written):
    text = HEAD + "counters.n = { max = 3, up = 'rise(on and timer >= 5ms)' }\nlogic.y = 'n == 2'\n"
    text += "states.off.rules = [{ when = 'a', to = 'on' }]\n"
    rig = Rig(written(text + "states.on.rules = [{ when = 'not a', to = 'off' }]"))
    for duration in (9, 3):
        rig.run(duration, a=1)
        assert rig.on(a=0) == set()
    assert rig.time_of("y", 9, a=1) == 5


def test_rise_and_fall_are_still_free_as_names(written):
    text = "format = 1\ninputs = ['rise', 'fall']\noutputs = ['y']\nlogic.y = 'rise and (not fall)'"
    assert Rig(written(text)).on(rise=1) == {"y"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("logic.y = 'n'", "'n' is a counter, not a condition"),
        ("logic.y = 'nn > 1'", "unknown counter 'nn'\n  Did you mean 'n'?"),
        ("logic.y = 'a == 1'", "Only a counter"),
        ("logic.y = 'n == 21'", "stays within 0 to 20"),
        ("logic.y = 'n < 0'", "stays within 0 to 20"),
        ("logic.y = 'n > n'", "expected a whole number"),
        ("logic.y = 'n = 1'", "two signs"),
        ("logic.y = 'rising(a)'", "An edge is written"),
        ("logic.y = 'rise(c)'", "unknown name 'c'\n  Known: a, b, y."),
        ("logic.y = 'rise(y)'", "combinational loop"),
        ("logic.y = 'a'\nlogic.n = 'b'", "already in use"),
        ("logic.y = 'a'\ncounters.b = { max = 1, up = 'a' }", "already in use"),
        ("logic.y = 'a'\ncounters.k = { max = 0, up = 'a' }", "from 1 to 999,999"),
        ("logic.y = 'a'\ncounters.k = { max = 1000000, up = 'a' }", "from 1 to 999,999"),
        ("logic.y = 'a'\ncounters.k = { max = '9', up = 'a' }", "a whole number"),
        ("logic.y = 'a'\ncounters.k = { up = 'a' }", "'max' is missing"),
        ("logic.y = 'a'\ncounters.k = { max = 9 }", "nothing makes 'k' count"),
        ("logic.y = 'a'\ncounters.k = { max = 9, up = 'a', rest = 'b' }", "Did you mean 'reset'?"),
        ("logic.y = 'a'\ncounters.k = { max = 9, up = 'c' }", "unknown name 'c'"),
        ("logic.y = 's'\nstates.s.rules = [{ when = 'n > 5 and n < 3', to = 's' }]", "never apply"),
        (
            "logic = { y = 's', e = 'rise(a)' }\n"
            "states.s.rules = [{ when = 'e and b', after = '1s', to = 's' }]",
            "An edge lasts one step",
        ),
        (
            "counters.k = { max = 99, up = 'a' }\n"
            f"logic.y = '{' or '.join(f'k == {n}' for n in range(1, 99, 2))}'",
            "limit of 32",
        ),
    ],
)
def test_refusals(written, text, message):
    with pytest.raises(InputError) as caught:
        load_model(written(COUNTER + text))
    assert message in str(caught.value)
    assert "m.toml:" in caught.value.place


def test_a_variant_cannot_compare_a_counter(written):
    text = "format = 2\nextends = 'axle-counter'\ninvariants = [{ never = 'axles > 3' }]"
    with pytest.raises(InputError, match="can name only ports"):
        load_model(written(text))


def verdict(written, maximum, up, claim):
    text = HEAD + f"counters.n = {{ max = {maximum}, up = '{up}', down = 'rise(b)' }}\n"
    [found] = check_invariants(load_model(written(f"{text}logic.y = 'a'\n[[invariants]]\n{claim}")))
    return found


def test_invariants_know_the_exact_count(written):
    assert verdict(written, 999_999, "rise(a) and n < 654321", "always = 'n <= 654321'").holds
    broken = verdict(written, 999, "rise(a) and n <= 120", "always = 'n <= 120'")
    assert not broken.holds
    assert "steps 16 to 227 are left out" in broken.trace
    assert broken.trace[-1].startswith("step 242:")
    assert all(x in broken.trace[-1] for x in ("hundreds: 1", "tens: 2", "units: 1"))


def test_a_claim_that_takes_the_whole_search(written):
    """The count never passes 12, though one step from 13 could break the claim."""
    assert verdict(written, 99, "rise(a) and n != 12", "never = 'n == 14'").holds
    assert not verdict(written, 99, "rise(a) and n != 15", "never = 'n == 14'").holds


def test_a_claim_about_edges(written):
    assert verdict(written, 1, "rise(a)", "never = 'rise(a) and not a'").holds
    assert not verdict(written, 1, "rise(a)", "never = 'rise(a) and fall(b)'").holds


def warnings(path):
    return [(x.kind, x.text) for x in findings(load_model(path))]


def test_edges_and_comparisons_are_not_taken_for_oscillation(written):
    text = COUNTER + "logic.y = 'on'\n"
    text += "states.off.rules = [{ when = 'rise(a) or n == 3', to = 'on' }]\n"
    text += "states.on.rules = [{ when = 'rise(a) or n == 5', to = 'off' }]\n"
    assert warnings(written(text)) == []
    assert [kind for kind, _ in warnings(written(text.replace("== 3", ">= 3")))] == ["oscillation"]


@pytest.mark.parametrize("maximum", [5, 500])
def test_a_counter_fed_by_a_level_is_warned_of(written, maximum):
    text = HEAD + f"counters.n = {{ max = {maximum}, up = 'a and not b' }}\nlogic.y = 'n > 2'"
    assert warnings(written(text)) == [
        ("counter", "'n' counts on every step for as long as its guard is on")
    ]
    assert warnings(written(text.replace("'a and", "'rise(a) and"))) == []
    assert warnings(written(text.replace("up = 'a and", "up = 'rise(a)', down = 'a and")))


@pytest.mark.parametrize(
    ("text", "is_read"),
    [
        ("logic.y = 'a'", False),
        ("logic.y = 'a and not f'", True),
        ("logic.y = 'a and (f or not f)'", False),
        ("logic = { y = 'a', unused = 'f' }", False),
        ("logic = { y = 'a', unused = 'rise(f)' }", False),
        ("logic.y = 'a'\ninvariants = [{ never = 'f and y and not a' }]", False),
        ("logic.y = 'n > 0'\ncounters.n = { max = 30, up = 'rise(a)', reset = 'f' }", True),
        ("logic.y = 's'\nstates.s.rules = [{ when = 'f', to = 't' }]\nstates.t = {}", True),
        ("logic.y = 'timer >= 1s'\nstates.s.rules = [{ when = 'f', timer = 'pause' }]", True),
        ("logic.y = 'm.y'\nmembers.m = { model = 'inner.toml', connect = %s }", False),
        ("grid = '''\ns 000 001 010 011 100 101 110 111 y\nA A A B B A A A A 0\n%s'''", False),
    ],
)
def test_a_fault_that_nothing_reads_is_warned_of(written, text, is_read):
    written(HEAD + "logic.y = 'a'", "inner")
    if "%s" in text:
        text %= "B A A B B B B B B 1" if "grid" in text else "{ a = 'a', b = 'f and a' }"
    found = [
        x for kind, x in warnings(written(HEAD + "faults = ['f']\n" + text)) if kind == "unread"
    ]
    assert found == ["nothing reads the fault 'f', so setting it changes nothing"] * (not is_read)
