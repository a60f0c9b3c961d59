from itertools import combinations

import pytest

from tests.wayside.models.rig import Rig

STEADY = {
    "shunt-signal": {"blue": "shows_blue", "white": "shows_white proceed"},
    "exit-signal": {
        "red": "shows_red",
        "yellow": "shows_yellow proceed",
        "green": "shows_green proceed",
        "white": "shows_white proceed",
    },
    "entry-signal": {
        "red": "shows_red",
        "yellow": "shows_yellow proceed",
        "green": "shows_green proceed",
        "yellow yellow2": "shows_two_yellows proceed",
    },
}


def aspect(rig, duration=1, **levels):
    return {port for port in rig.on(duration, **levels) if not port.startswith(rig.model.inputs)}


def only(rig, lamps):
    return {lamp: lamp in lamps for lamp in rig.model.inputs}


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("", "proved_cold"),
        ("fed", "lit proved proved_cold"),
        ("main_burnt", "proved_cold"),
        ("fed main_burnt", "lit proved proved_cold on_reserve"),
        ("burnt", ""),
        ("fed burnt", ""),
        ("fed burnt main_burnt", ""),
        ("false_proving", "proved proved_cold"),
        ("fed burnt false_proving", "proved proved_cold"),
    ],
)
def test_lamp(given, shown):
    assert Rig("lamp").on(**dict.fromkeys(given.split(), 1)) == set(shown.split())


@pytest.mark.parametrize("name", STEADY)
def test_every_steady_combination_is_its_aspect_or_illegal(name):
    rig = Rig(name)
    assert aspect(rig) == {"dark"}
    for count in range(1, 6):
        for lamps in combinations(rig.model.inputs, count):
            shown = aspect(rig, 2000, **only(rig, lamps))
            if expected := STEADY[name].get(" ".join(lamps)):
                assert shown == set(expected.split()), lamps
            else:
                assert shown - {"proceed"} == {"illegal"}, lamps
            assert rig.on() & set(rig.model.outputs) == {f"{lamp}_proved" for lamp in lamps}


@pytest.mark.parametrize("name", STEADY)
@pytest.mark.parametrize("dwell", [300, 3000])
def test_a_change_of_aspect_shows_at_once_with_nothing_between(name, dwell):
    rig = Rig(name)
    for pair in combinations(STEADY[name], 2):
        for lamps in (*pair, *pair[:1]):
            rig.run(dwell, **only(rig, lamps.split()))
            assert aspect(rig) - {"flashing"} == set(STEADY[name][lamps].split()), (pair, lamps)
            other = pair[lamps == pair[0]]
            changes = rig.run(2000, **only(rig, other.split()))
            assert {time for time, _, _ in changes} == {0}
            assert not {"illegal", "dark", "flashing"} & {port for _, port, _ in changes}


@pytest.mark.parametrize(
    ("name", "steady", "flashing", "expected"),
    [
        ("entry-signal", "", "yellow", "shows_flashing_yellow proceed"),
        ("entry-signal", "", "green", "shows_flashing_green proceed"),
        ("entry-signal", "yellow2", "yellow", "shows_two_yellows_flashing proceed"),
        ("entry-signal", "red", "white", "shows_calling_on"),
        ("entry-signal", "", "white", "shows_calling_on"),
        ("entry-signal", "red", "green", None),
        ("exit-signal", "", "yellow", "shows_flashing_yellow proceed"),
        ("exit-signal", "", "green", "shows_flashing_green proceed"),
        ("exit-signal", "red", "white", "shows_calling_on"),
        ("shunt-signal", "", "white", "illegal proceed"),
    ],
)
def test_flashing(name, steady, flashing, expected):
    rig = Rig(name)
    rig.run(1, **only(rig, [steady, flashing]))

    def flash():
        changes = rig.run(1000, **{flashing: 1}) + rig.run(500, **{flashing: 0})
        return {port for _, port, _ in changes if not port.startswith(rig.model.inputs)}

    if expected is None:
        assert "illegal" in flash()
        return
    assert flash() == set()
    assert "proceed" not in flash()
    assert flash() == flash() == set()
    assert aspect(rig) == {"flashing", *expected.split()}
    assert "flashing" not in aspect(rig, 1600, **{flashing: 1})


def test_calling_on_with_a_burnt_red_reads_alike_on_entry_and_exit_signals():
    entry, exit_ = Rig("entry-signal"), Rig("exit-signal")
    for rig in (entry, exit_):
        rig.run(2000, red=1, red_burnt=1)
    for duration, white in [(1, 1), (998, 1), (1, 0), (498, 0)] * 3:
        shown = aspect(exit_, duration, white=white)
        assert shown == aspect(entry, duration, white=white)
        assert not {"proceed", "illegal"} & shown
    assert shown == {"flashing", "shows_calling_on"}


def test_a_steady_white_beside_a_burnt_red_is_shunting_and_a_lone_flashing_one_is_not():
    rig = Rig("exit-signal")
    assert rig.time_of("proceed", 3000, red=1, red_burnt=1, white=1) == 1500
    assert aspect(rig) == {"shows_white", "proceed"}
    rig.run(500, red=0, white=0)
    assert aspect(rig, white=1) == {"flashing", "shows_calling_on"}


def test_a_brief_interruption_is_not_flashing():
    rig = Rig("exit-signal")
    rig.run(3000, green=1)
    rig.run(50, green=0)
    assert aspect(rig, 100, green=1) == {"shows_green", "proceed"}


@pytest.mark.parametrize("name", STEADY)
def test_each_lamp_has_its_own_faults(name):
    rig = Rig(name)
    for lamp in rig.model.inputs:
        proved, lit, cold = (f"{lamp}_{port}" for port in ("proved", "lit", "proved_cold"))
        assert {proved, lit, cold} <= rig.on(**{lamp: 1})
        if (name, lamp) != ("entry-signal", "white"):
            assert {proved, lit, cold, f"{lamp}_on_reserve"} <= rig.on(**{f"{lamp}_main_burnt": 1})
        shown = rig.on(800, **{f"{lamp}_burnt": 1})
        assert not {proved, lit, cold, "proceed"} & shown and "dark" in shown
        assert rig.on(**{lamp: 0, f"{lamp}_false_proving": 1}) & {proved, lit} == {proved}


def test_a_signal_that_goes_dark_closes_after_the_longest_gap():
    rig = Rig("entry-signal", longest_gap="900ms")
    rig.run(3000, green=1)
    assert rig.time_of("proceed", 3000, green=0) == 900
