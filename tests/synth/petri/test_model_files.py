import re

import pytest

from synth.analysis.equivalence import compare_models
from synth.errors import CheckFailed, InputError
from synth.petri.reachability import analyse
from tests.support import ROOT
from tests.synth.petri.nets import model_of
from tests.wayside.models.rig import Rig
from wayside.checking import findings
from wayside.library import LIBRARY, load_blueprint, load_model

RELAYS = ["neutral-relay", "two-winding-relay", "polarised-relay", "combined-relay"]
PORTS = 'inputs = ["a"]\noutputs = ["q"]\n'
SIMPLE = PORTS + "places = { p = 1, q = 0 }\n"
MOVE = SIMPLE + '[transitions.t]\nfrom = "p"\nto = "q"\n'
RELAY = PORTS + '[nets.k]\nmodel = "neutral-relay-net"\n'
# A relay as a textbook draws it: each condition is taken and given back, and one has a token.
DRAWING = """<pnml><net id="n"><place id="high"/><place id="low" initialMarking="1"/>
<place id="back" initialMarking="1"/><place id="front"/><transition id="up"/><transition id="down"/>
<arc source="high" target="up"/><arc source="up" target="high"/>
<arc source="low" target="down"/><arc source="down" target="low"/>
<arc source="back" target="up"/><arc source="up" target="front"/>
<arc source="front" target="down"/><arc source="down" target="back"/></net></pnml>"""


@pytest.mark.parametrize("relay", RELAYS)
def test_each_relay_net_is_the_librarys_relay_at_its_real_times(relay):
    net, table = load_model(f"{relay}-net"), load_model(relay)
    result = compare_models(net, table)
    assert net.times == table.times and result.states > max(net.times.values())
    assert result.difference == ()


@pytest.mark.parametrize(
    ("relay", "right", "wrong"),
    [
        ("neutral-relay", '["energised", "held"]', '"energised"'),
        ("neutral-relay", 'after = "pick_up"', 'after = "6ms"'),
        ("neutral-relay", 'after = "release"', ""),
        ("neutral-relay", "back = 1\nfront = 0", "back = 0\nfront = 1"),
        ("polarised-relay", 'inhibitors = "forward"', ""),
        ("combined-relay", '"forward or reverse"', '"forward"'),
        (  # a transition for each winding starts the wait again when one takes over
            "two-winding-relay",
            'when = "energised1 or energised2"',
            'reads = "energised1"\nafter = "pick_up"\npriority = 1\n'
            '[transitions.second]\nfrom = "back"\nto = "front"\nreads = "energised2"',
        ),
    ],
)
def test_the_proof_rejects_a_broken_net(tmp_path, relay, right, wrong):
    text = (LIBRARY / f"{relay}-net.toml").read_text("utf-8").removeprefix("format = 2")
    assert right in text
    short = dict.fromkeys(load_model(relay).times, "5ms")
    model_of(tmp_path, text.replace(right, wrong))
    broken = load_model(tmp_path / "net.toml", short)
    assert " against " in compare_models(broken, load_model(relay, short)).difference[-1]


def test_the_comparison_tells_a_shortest_run_and_refuses_what_it_cannot_decide(tmp_path):
    slow = load_model("neutral-relay", {"pick_up": "101ms"})
    first, *_, last = compare_models(load_model("neutral-relay-net"), slow).difference
    assert first.endswith("ms, on: energised") and "front is 1 against 0" in last
    with pytest.raises(InputError, match="only one of the models"):
        compare_models(slow, load_model("polarised-relay"))
    (tmp_path / "open.kiss2").write_text(".i 1\n.o 1\n0 a a 0\n1 a a -\n")
    with pytest.raises(InputError, match="don't-care"):
        compare_models(*[load_model(tmp_path / "open.kiss2")] * 2)


def test_the_stick_circuit_holds_itself_until_the_track_relay_drops():
    rig = Rig("stick-circuit")
    assert rig.on(1000, button=True) == {"back"}
    assert rig.on(1000, button=False, track_fed=True) == {"back", "track_up"}
    assert 99 <= rig.time_of("front", 150, button=True) <= 101
    assert rig.on(5000, button=False) == {"front", "track_up"}
    assert 399 <= rig.time_of("front", 1000, track_fed=False) <= 401
    assert rig.on(5000, track_fed=True) == {"back", "track_up"}


def test_a_drawing_becomes_the_neutral_relay(tmp_path):
    (tmp_path / "relay.pnml").write_text(DRAWING)
    bare = load_model(tmp_path / "relay.pnml")
    assert (bare.inputs, bare.outputs) == (("high", "low"), ("back", "front"))
    assert analyse(load_blueprint(tmp_path / "relay.pnml").net.net).markings == 1
    text = """pnml = "relay.pnml"
    inputs = ["energised", "held"]
    outputs = ["front", "back"]
    logic = { high = "energised", low = "not (energised or held)" }
    transitions = { up.after = "100ms", down.after = "200ms" }"""
    assert not compare_models(model_of(tmp_path, text), load_model("neutral-relay")).difference
    with pytest.raises(InputError, match="Did you mean 'high'"):
        model_of(tmp_path, 'pnml = "relay.pnml"\ninputs = ["hihg", "low"]\noutputs = ["front"]')


def test_a_drawn_place_that_nothing_changes_must_be_declared(tmp_path):
    (tmp_path / "relay.pnml").write_text(DRAWING)
    with pytest.raises(InputError, match="nothing ever changes the place 'low'"):
        model_of(tmp_path, 'pnml = "relay.pnml"\ninputs = ["high"]\noutputs = ["front"]')


def test_nets_that_are_no_devices_alone_share_a_token(tmp_path):
    user = """faults = ["stuck"]
    inputs = ["ask"]
    places = { key = 1, has = 0 }
    transitions.take = { from = "key", to = "has", reads = "ask" }
    transitions.give = { from = "has", to = "key", inhibitors = ["ask", "stuck"] }"""
    with pytest.raises(InputError, match="no outputs"):
        model_of(tmp_path, user, "user")
    both = """inputs = ["a", "b"]
    outputs = ["left", "right"]
    nets.one = { model = "user.toml", share = { key = "staff", ask = "a", has = "left" } }
    nets.two = { model = "user.toml", share = { key = "staff", ask = "%s", has = "right" } }
    places.staff = 1
    invariants = [{ never = "left and right" }, { never = "left" }]"""
    with pytest.raises(CheckFailed, match=r"one\.take and two\.take are both enabled"):
        model_of(tmp_path, both % "b")
    model = model_of(tmp_path, both % "b and not a")
    assert model.faults == ("one_stuck", "two_stuck")
    assert [each.text for each in findings(model)] == ["does not hold: never left"]


def test_a_net_is_a_member_and_a_base_like_any_model(tmp_path):
    text = (LIBRARY / "combined-relay.toml").read_text("utf-8").removeprefix("format = 1")
    model = model_of(tmp_path, text.replace('-relay"', '-relay-net"'))
    assert [each.member for each in model.petri_nets] == ["neutral", "polarised"]
    assert findings(model) == []
    model_of(tmp_path, 'extends = "neutral-relay-net"\ntimes.release = "900ms"', "slow")
    share = 'share = { energised = "a", held = false, front = "q" }'
    joined = model_of(tmp_path, RELAY.replace("neutral-relay-net", "slow.toml") + share)
    assert {part.marks for part in joined.parts} == {(), (100,), (900,)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MOVE + 'reads = "aa"', "unknown place 'aa'"),
        (MOVE + "reads = { a = 2 }", "is a condition"),
        (MOVE + 'reads = ["a", "a"]', "listed twice"),
        (MOVE + 'when = "rise(a)"', "edge"),
        (MOVE + 'after = "soon"', "unknown time"),
        (MOVE + "priority = -1", "from 0 to"),
        (MOVE + "[states.s]", "cannot have .states."),
        (MOVE.replace('"p"', '"a"'), "is a condition"),
        (MOVE.replace("p = 1", "p = 1, a = 0"), "already a place"),
        (MOVE.replace('["q"]', '["z"]'), "nothing ever turns 'z' on"),
        (SIMPLE + 'transitions.t.after = "1s"', "moves no token"),
        (RELAY + 'share = { energised = "a", front = "q" }', "'held' of the net 'k' is not shared"),
        (RELAY + 'share = { front = "qq" }', "unknown place 'qq'"),
        (RELAY + 'share = { front = "not a" }', "cannot follow a guard"),
        (RELAY + 'share = { back = "q" }\n[places]\nq = 0', "differ in their tokens"),
        (RELAY.replace("-net", ""), "not a Petri net"),
    ],
    ids=lambda each: each if len(each) < 40 else "",
)
def test_mistakes_are_told_with_their_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        model_of(tmp_path, text)
    assert re.search(r"net\.toml:\d+$", caught.value.place)


def test_an_unsafe_net_is_refused_wherever_it_is_used(tmp_path):
    with pytest.raises(CheckFailed, match="q can hold 2 tokens") as caught:
        model_of(tmp_path, SIMPLE + 'transitions.t = { to = "q", reads = "a" }', "unsafe")
    assert "firing sequence: t [a=1], t [a=1]" in caught.value.cure
    for user in ('extends = "unsafe.toml"', PORTS + 'members.m.model = "unsafe.toml"'):
        with pytest.raises(CheckFailed, match="q can hold 2 tokens"):
            model_of(tmp_path, user)


def test_the_examples_of_the_manual(tmp_path):
    (tmp_path / "relay.pnml").write_text(DRAWING)
    page = (ROOT / "docs/nets.md").read_text("utf-8")
    examples = re.findall(r"(?s)```toml\n# (\S+)\.toml\nformat = 2\n(.*?)```", page)
    assert len(examples) == 3
    for name, text in examples:
        assert findings(model_of(tmp_path, text, name)) == []
