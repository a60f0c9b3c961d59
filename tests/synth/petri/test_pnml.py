import pytest

from synth.errors import InputError
from synth.petri.net import Place
from synth.petri.pnml import read_pnml
from synth.petri.reachability import analyse

PTNET = "http://www.pnml.org/version-2009/grammar/ptnet"


def pnml(arc="/>", place="/>", transition="/>", more="", kind=PTNET):
    """Each argument ends an element that has been begun."""
    return f"""<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
    <net id="n" type="{kind}"><page id="g"><place id="p" {place}<transition id="t" {transition}
    <arc id="a" source="p" target="t" {arc}{more}</page></net></pnml>"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "n.pnml").write_bytes(text.encode(encoding))
        return read_pnml(tmp_path / "n.pnml")

    return read


@pytest.mark.parametrize(
    ("arc", "role", "weight"),
    [
        ("/>", "takes", 1),
        ("><inscription><text> 3 </text></inscription></arc>", "takes", 3),
        (
            '><inscription><value>Default,2</value></inscription><type value="normal"/></arc>',
            "takes",
            2,
        ),
        ('><type value="inhibitor"/></arc>', "inhibitors", 1),
        ('><type value="test"/></arc>', "reads", 1),
        ("><type><text>read</text></type></arc>", "reads", 1),
        ("><arctype><text>inhibitor</text></arctype></arc>", "inhibitors", 1),
        ('type="inhibitor"/>', "inhibitors", 1),
        ('type="tapnInhibitor" inscription="[0,inf)" weight="2"/>', "inhibitors", 2),
        ('type="timed" inscription="[0,inf)" weight="4"/>', "takes", 4),
        ('/><arc id="b" source="p" target="t"/>', "takes", 2),
    ],
)
def test_the_dialects_of_arcs(read, arc, role, weight):
    [transition] = read(pnml(arc)).transitions
    roles = {x: getattr(transition, x) for x in ("takes", "gives", "reads", "inhibitors")}
    assert {x: arcs for x, arcs in roles.items() if arcs} == {role: {"p": weight}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pnml('><type value="reset"/></arc>'), "unknown kind of arc 'reset'"),
        (pnml("><arctype><text>reset</text></arctype></arc>"), "unknown kind of arc"),
        (pnml("><type><inhibitor/></type></arc>"), "cannot obey its 'inhibitor'"),
        (pnml('><type kind="inhibitor"/></arc>'), "cannot obey its 'kind'"),
        (pnml('type="transport"/>'), "unknown kind of arc"),
        (pnml('type="test"><type value="inhibitor"/></arc>'), "two different values"),
        (pnml('inhibitor="true"/>'), "cannot obey its 'inhibitor'"),
        (pnml('type="timed" inscription="[2,5]"/>'), "ages"),
        (pnml("><inscription><text>0</text></inscription></arc>"), "weight is 0"),
        (pnml("><inscription><text>#(p)</text></inscription></arc>"), "not a whole number"),
        (pnml("><hlinscription/></arc>"), "hlinscription"),
        (pnml('><toolspecific tool="X"><inhibitor/></toolspecific></arc>'), "the tool 'X'"),
        (
            pnml(place="><initialMarking><value>Default,1,Red,2</value></initialMarking></place>"),
            "coloured",
        ),
        (
            pnml(place="><initialMarking><token><value>2</value></token></initialMarking></place>"),
            "token",
        ),
        (pnml(place='initialMarking="-1"/>'), "not a whole number"),
        (pnml(place='initialMarking="99999"/>'), "limit of 10,000"),
        (pnml(place='initialMarking="2" capacity="1"/>'), "capacity is 1"),
        (pnml(place='invariant="&lt;= 5"/>'), "invariant"),
        (pnml(transition="><delay><interval/></delay></transition>"), "delay"),
        (pnml(transition='guard="x &gt; 0"/>'), "guard"),
        (
            pnml(
                transition='><toolspecific tool="WoPeD"><time>5</time></toolspecific></transition>'
            ),
            "time",
        ),
        (pnml(kind=PTNET.replace("ptnet", "symmetricnet")), "not a place/transition net"),
        (
            pnml(more='<arc id="b" source="t" target="p" type="inhibitor"/>'),
            "starts at a transition",
        ),
        (pnml(more='<arc id="b" source="p" target="p"/>'), "joins two places"),
        (pnml(more='<arc id="b" source="p" target="x"/>'), "'x' is no place"),
        (pnml(more='<place id="t"/>'), "used twice"),
        (pnml(more='<referencePlace id="r" ref="r"/>'), "refers to 'r'"),
        (pnml(more='<referencePlace id="r" ref="t"/>'), "no place"),
        (pnml().replace("</net>", '</net><net id="m"/>'), "2 nets"),
        ('<!DOCTYPE p [<!ENTITY a "b">]>' + pnml(), "entities"),
        (pnml()[:-9], "not valid XML"),
        ("<railml/>", "not PNML"),
    ],
    ids=lambda each: each if len(each) < 40 else "",
)
def test_nothing_is_dropped_in_silence(read, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert "n.pnml" in caught.value.place


def test_capacities_and_priorities_are_obeyed(read):
    fill = '<transition id="u" {}</transition><arc id="b" source="u" target="p"/>'
    place = "><capacity><value>3</value></capacity></place>"
    assert analyse(read(pnml(place=place, more=fill.format(">")))).markings == 4
    first = "><priority><value>2</value></priority></transition>"
    assert analyse(read(pnml(place=place, transition=first, more=fill.format(">")))).markings == 2
    later = fill.format("><timed><value>true</value></timed>")
    assert analyse(read(pnml(place=place, more=later))).markings == 2


def test_pages_are_joined_by_their_references(read):
    page = """<page id="h"><referencePlace id="r" ref="s"/><referencePlace id="s" ref="p"/>
    <referenceTransition id="u" ref="t"/><arc id="b" source="u" target="r"/></page>"""
    assert read(pnml(more=page)).transitions[0].gives == {"p": 1}


@pytest.mark.parametrize("encoding", ["windows-1251", "utf-16", "utf-8-sig"])
def test_cyrillic_names_and_names_used_twice(read, encoding):
    named = '<place id="{}"><name><text>{}</text></name></place>'.format
    text = pnml(more=named("a1", "реле 1/3") + named("a2", "x") + named("a3", "x"))
    net = read(f'<?xml version="1.0" encoding="windows-1251"?>{text}', encoding)
    assert net.places == tuple(map(Place, ["p", "реле_1_3", "a2", "a3"]))
