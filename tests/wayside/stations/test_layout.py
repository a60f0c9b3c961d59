import json
import random
from functools import cache

import pytest

from synth.errors import InputError
from synth.support.document import parse_document
from tests.support import EXAMPLES
from wayside.library import load_model
from wayside.stations.layout import Passage
from wayside.stations.layout_file import read_layout
from wayside.stations.reader import read_station

MODELS = {"point": "1 3/5", "track-circuit": "A B C D", "exit-signal": "S T", "lamp": "L"}
MAIN = "w A S> B 1 C e"


@cache
def example(name):
    return read_station(EXAMPLES / f"{name}.toml").layout


def layout(*tracks, extra=""):
    devices = {name: load_model(model) for model in MODELS for name in MODELS[model].split()}
    ends = [end for end in "we" if any(end in track.split() for track in tracks)]
    written = json.dumps([track.split() for track in tracks])
    text = f"format = 1\n[layout]\nends = {json.dumps(ends)}\ntracks = {written}\n{extra}"
    return read_layout(parse_document(text, "st.toml").get("layout"), devices)


def walk(plan, end, lies):
    """The metres run in each section, and the end that is left by."""
    runs, place = [], plan.ends[end]
    while place:
        piece, step = plan.pieces[place.piece], plan.step(place, lies)
        before = runs.pop()[1] if runs and runs[-1][0] == piece.section else 0
        runs.append((piece.section, before + piece.length))
        place = step.onward
    return runs, step.end


def test_the_loop_has_just_the_routes_of_its_drawing():
    plan = example("loop")
    routes = {
        (signal, *route.sections, *(f"{x.device} {x.leg}" for x in route.passages[:1]))
        for signal in plan.signals
        for route in plan.routes(signal)
    }
    assert routes == {
        ("Н", "1СП", "IП", "1/3 plus"),
        ("Н", "1СП", "3СП", "3П", "1/3 minus"),
        ("Ч", "2СП", "IП", "2 plus"),
        ("Ч", "2СП", "3П", "2 minus"),
        ("Н1", "2СП", "ЧАП", "2 plus"),
        ("Н3", "2СП", "ЧАП", "2 minus"),
        ("Ч1", "1СП", "НАП", "1/3 plus"),
        ("Ч3", "3СП", "1СП", "НАП", "1/3 minus"),
        ("Ч3", "3СП", "5П", "1/3 plus"),
        ("М1", "3СП", "3П", "1/3 plus"),
    }
    assert plan.point_sections["1/3"] in (("1СП", "3СП"), ("3СП", "1СП"))


def test_blades_that_lie_wrong_are_trailed_and_open_ones_end_the_path():
    plan = example("loop")
    assert plan.path_ahead("Н1", lambda _: "minus").passages == (
        Passage("2", "2СП", False, "plus", False),
    )
    stopped = plan.path_ahead("Н", lambda _: None)
    assert (stopped.sections, stopped.signal, stopped.end) == (("1СП",), None, None)


def test_every_way_across_a_section_is_as_long_as_the_section():
    plan, chance, seen = example("reference"), random.Random(1), {}
    for _ in range(1000):
        legs = {point: chance.choice(("plus", "minus")) for point in plan.point_sections}
        for section, metres in walk(plan, chance.choice(list(plan.ends)), legs.get)[0]:
            seen.setdefault(section, set()).add(metres)
    assert len(seen) == 46
    assert all(len(lengths) == 1 for lengths in seen.values())
    assert (seen["1-7СП"], seen["IП"]) == ({80}, {1050})


def test_a_point_may_lie_straight_at_minus():
    extra = 'straight_is_minus = ["1"]\nlengths = { C = "1,2 км" }'
    assert walk(layout(MAIN, "1 D"), "w", lambda _: "minus") == (
        [("A", 100), ("B", 100), ("D", 100)],
        None,
    )
    swapped = layout(MAIN, "1 D", extra=extra)
    assert walk(swapped, "w", lambda _: "minus") == ([("A", 100), ("B", 100), ("C", 1200)], "e")


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ([MAIN], "the point '1' has no branch"),
        (["w A e", "1 D"], "no track runs through the point '1'"),
        ([MAIN, "1 D", "1 A"], "two tracks branch off"),
        ([MAIN, "D 1 D"], "two tracks run through"),
        (["w 1 A", "1 D"], "is in no section"),
        (["w A S B e"], "which way does the signal 'S' face"),
        (["w A S> B S> C"], "on the plan twice"),
        (["w A S> T> B"], "face the same way"),
        (["w A S> 1 B", "1 C"], "inside the section 'A'"),
        (["A w B"], "in mid-track"),
        (["w A L"], "cannot stand on a track"),
        (["w А e"], "the Cyrillic letter А"),
        (["w A B A e"], "lies in two places"),
        (["w A 3 B", "3 C"], "not on the plan once each"),
        (["A"], "two entries"),
    ],
)
def test_an_impossible_plan_is_refused(tracks, message):
    with pytest.raises(InputError, match=rf"(?s)st\.toml:4: .*{message}"):
        layout(*tracks)


@pytest.mark.parametrize("extra", ['length = "0m"', "length = 80", 'lengths.Z = "1m"'])
def test_a_bad_length_is_refused(extra):
    with pytest.raises(InputError, match=r"st\.toml:5"):
        layout("w A e", extra=extra)
