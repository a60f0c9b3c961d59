"""The sound interlocking passes each rule, and one that breaks the rule fails it."""

import random
from itertools import combinations

import pytest

from benchmarks.mutants import Study
from benchmarks.survivors import explanation
from tests.support import shared
from tests.wayside.acceptance.rigs import accepted, example, marked, mutant
from tests.wayside.bench.yard import TEXT, command, written, yard
from wayside.acceptance import RULES
from wayside.acceptance.rules.crossings import NOT_ASKED
from wayside.acceptance.rules.exclusion import compatible_sets
from wayside.acceptance.site import Site
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.reference.rules import Rules
from wayside.scenarios.lock_step import LockStep
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.scenarios.ways import Ways
from wayside.stations.reader import read_station

EXTRA = tuple(name for name, rule in RULES.items() if not rule.number)


def assert_sound(result):
    """It passes, and what was not exercised could not have been."""
    assert [x.check.title for x in marked(result, "failed")] == []
    assert {x.reason for x in marked(result, "not exercised") if not x.is_impossible} <= {NOT_ASKED}
    assert result.verdict == "passed"


def test_the_reference_interlocking_passes_every_rule_on_the_loop(tmp_path):
    result = accepted(example("loop"), tmp_path)
    assert_sound(result)
    assert [RULES[name].number for name in result.tally.by_rule] == list(range(1, 13))
    for route in result.station.routes:
        passed = {x.check[::2] for x in marked(result, "passed") if x.check.route == route.name}
        needed = route.sections[: -1 if route.kind == "shunt" else None]
        for element in (*needed, *route.points):
            assert {"before", "after"} <= {rule for rule, name, _ in passed if name == element}


def test_it_passes_the_extra_rules_and_release_by_sections(tmp_path):
    station = example("double-track", extra_rules=EXTRA, sectional_release=True)
    result = accepted(station, tmp_path, routes=["Ч-3П", "М6-ЧП"])
    assert_sound(result)
    assert all(
        result.tally.by_rule[name]["passed"]
        for name in RULES
        if name not in ("crossings", "barriers")
    )
    assert any("is freed while the train" in x.check.text for x in marked(result, "passed"))


@pytest.mark.slow
def test_it_passes_on_the_double_track_station(tmp_path):
    assert_sound(accepted(example("double-track"), tmp_path))


@pytest.mark.slow
def test_it_passes_on_a_route_of_the_reference_station(tmp_path):
    routes = [x.name for x in random.Random(1).sample(example("reference").routes, 1)]
    assert_sound(accepted(example("reference"), tmp_path, routes=routes))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["tiny_infra.json", "small_infra.json", "eidsvoll.railml", "simple-example-3.1.railml"]
)
def test_it_passes_on_some_routes_of_each_imported_station(name, tmp_path, capsys):
    command(capsys, "import", shared(f"stations/{name}"), "-o", tmp_path / "station.toml")
    station = read_station(tmp_path / "station.toml")
    routes = [x.name for x in random.Random(1).sample(station.routes, 3)]
    assert_sound(accepted(station, tmp_path, routes=routes))


def test_it_passes_with_a_level_crossing_a_distant_signal_and_axle_counters(tmp_path):
    devices = 'X = { model = "level-crossing" }\nV = { model = "distant-signal" }\n[layout]'
    text = TEXT.replace("[layout]", devices).replace('"A",', '"V>", "A",', 1)
    text = text.replace('"N1>",', '"X", "N1>",', 1)
    text = text.replace('"B" = { model = "track-circuit" }', '"B" = { model = "axle-counter" }')
    result = accepted(yard(text), tmp_path, routes=["E-T1"])
    assert_sound(result)
    assert any(x.check.element == "V" for x in marked(result, "passed"))
    assert not any("loss of shunt in B" in x.check.text for x in result.outcomes())


@pytest.mark.parametrize(
    ("name", "rule", "element"),
    [
        ("flip: flank 8 in Ч-IП", "setting", "Ч"),
        ("drop: fouling 5П in Ч-3П", "before", "5П"),
        ("drop: overlap_points 6 in Н-IП", "before", "6"),
        ("logic: opens again by itself in Н-3П", "after", "НП"),
        ("logic: locks no flank point in Н-3П", "points", "1"),
        ("delay: long motor time 5 everywhere", "points", "5"),
        ("drop: hostile М1-IП in Ч-3П", "hostile", "М1-IП"),
        ("logic: excludes only routes that have opened in М2-3П", "hostile", "М2-3П"),
        ("add: hostile Ч-IIП in Н-3П", "compatible", None),
        ("delay: short cancelling delay in Н-3П", "cancelling", "3"),
        ("delay: long approach delay in М1-3П", "cancelling", "НП"),
        ("logic: cancels under a train in Н-3П", "cancelling", "НП"),
        ("logic: is freed by a second cancelling in Н-3П", "cancelling", "1НУ"),
        ("logic: is freed at once after a fault in Н-3П", "cancelling", "1НУ"),
        ("delay: short release delay in Н-3П", "emergency", None),
        ("logic: is released at once when occupied in Н-3П", "emergency", "НП"),
        ("logic: frees ahead of the train in Ч-3П", "train", "ЧП"),
        ("logic: never frees behind a train in Н-3П", "train", "3П"),
        ("logic: frees with no next section in Н-3П", "sequences", None),
        ("logic: trusts a loss of shunt 3-5СП everywhere", "sequences", "3-5СП"),
        ("flip: aspect green / green in Н-IП", "aspects", "Н"),
        ("logic: ignores lamps in Н-3П", "lamps", "Н.yellow"),
        ("add: fouling 2ЧУ in Н-3П", "no-extra-conditions", "Н"),
        ("logic: trusts a loss of shunt 1НУ everywhere", "hidden-trains", "1НУ"),
    ],
)
def test_a_mutant_fails_its_rule_and_the_saved_scenario_repeats_it(name, rule, element, tmp_path):
    station, route = example("double-track"), name.partition(" in ")[2] or "Н-3П"
    route = "Н-3П" if route == element else route  # the mutated route is the second of the two
    factory = mutant(station, name)
    result = accepted(station, tmp_path, factory, routes=[route], rules=[rule])
    failure = marked(result, "failed")[0]
    assert result.verdict == "failed"
    assert failure.check[:3] == (rule, route, element or failure.check.element)
    assert failure.expected and failure.seen and failure.at and failure.result.events

    scenario = read_scenario(failure.file, station)
    again = Rig(station, lock_step=LockStep(factory)).run(scenario)
    assert again.verdict == "failed" and again.events == failure.result.events
    assert Rig(station, lock_step=LockStep(ReferenceInterlocking)).run(scenario).verdict == "passed"


@pytest.mark.parametrize("rule", ["burnt-red", "link-cut"])
def test_an_interlocking_without_an_extra_rule_fails_it(rule, tmp_path):
    class Deaf(ReferenceInterlocking):
        def answer(self, message):
            return super().answer({**message, "unheard": ()})

    result = accepted(example("loop"), tmp_path, Deaf, routes=["Н-IП"], rules=[rule])
    assert [x.reason for x in marked(result, "failed")] == ["signal Н closes"]


def test_release_by_sections_is_demanded_only_when_the_station_asks(tmp_path):
    class Whole(ReferenceInterlocking):
        class rules_class(Rules):
            def held_points(self, locked):
                return locked.route.all_points

    for is_asked, verdict in ((False, "passed"), (True, "failed")):
        station = example("double-track", sectional_release=is_asked)
        assert accepted(station, tmp_path, Whole, routes=["Ч-3П"], rules=[9]).verdict == verdict


@pytest.mark.parametrize(
    ("shift", "verdict"), [(-2400, "failed"), (-2000, "passed"), (2000, "passed"), (2400, "failed")]
)
def test_a_delay_may_be_anywhere_within_its_tolerance(shift, verdict, tmp_path):
    def shifted(_):
        return ReferenceInterlocking(
            example("loop", cancel_delay=6000 + shift, release_delay=180_000 + shift)
        )

    for rule in ("cancelling", "emergency"):
        result = accepted(example("loop"), tmp_path, shifted, routes=["Н-IП"], rules=[rule])
        assert result.verdict == verdict


def test_a_route_that_never_sets_passes_no_check_by_staying_closed(tmp_path):
    class Forgetful(ReferenceInterlocking):
        def request(self, route):
            if route.name != "Ч-IП":
                super().request(route)

    result = accepted(example("loop"), tmp_path, Forgetful, routes=["Ч-IП"], rules=[2, 3, 5])
    assert result.tally.marks == {"not exercised": result.planned}
    assert result.verdict == "incomplete"
    result = accepted(example("loop"), tmp_path, Forgetful, routes=["Н-IП"], rules=[5])
    marks = {x.mark for x in result.outcomes() if x.check.element == "Ч-IП"}
    assert marks == {"not exercised"} and result.tally.marks["passed"]


def test_a_key_that_never_works_shows_nothing_to_be_locked(tmp_path):
    class Keyless(ReferenceInterlocking):
        def obey(self, order):
            if order[0] != "throw":
                super().obey(order)

    result = accepted(example("loop"), tmp_path, Keyless, routes=["Н-IП"], rules=[4, 10])
    assert result.tally.by_rule["points"]["failed"]
    assert {x.mark for x in result.outcomes() if "its points" in x.check.text} == {"not exercised"}


def test_with_no_layout_no_point_counts_as_held_that_may_lie_under_the_train(tmp_path):
    text = TEXT.partition("[layout]")[0] + '[interlocking]\nroute_table = "routes.csv"'
    written(tmp_path, "routes.csv", 'route,signal,points,sections\nR,E,+1,"B, T1"\n')
    result = accepted(read_station(written(tmp_path, "bare.toml", text)), tmp_path, rules=[4, 7])
    missed = [x.check.text for x in marked(result, "not exercised")]
    assert "point 1 does not start under an occupied section" in missed
    assert "with a train in it, cancelling does not free its sections" in missed


def test_a_lamp_is_tried_in_whichever_allowed_aspect_is_shown(tmp_path):
    class Bold(ReferenceInterlocking):
        def aspect_for(self, route):
            return self.lights.named(route.signal, "green")

    result = accepted(example("loop"), tmp_path, Bold, routes=["Н1-ЧАП"], rules=[11, 12])
    assert [x.check.element for x in marked(result, "passed")] == ["Н1", "Н1.green"]
    result = accepted(example("loop"), tmp_path, Bold, routes=["Н-3П"], rules=[11])
    assert result.tally.marks["failed"] == result.planned


@pytest.mark.parametrize(
    "name", ["double-track", pytest.param("reference", marks=pytest.mark.slow)]
)
def test_a_few_large_sets_cover_every_compatible_pair(name):
    station = example(name)
    site = Site(station, Ways(lines=True), 100, can_reset=True)
    sets = [each for some in compatible_sets(site, list(site.routes)).values() for each in some]
    covered = {frozenset((x.name, y.name)) for each in sets for x, y in combinations(each, 2)}
    pairs = combinations(station.routes, 2)
    assert covered == {frozenset((x.name, y.name)) for x, y in pairs if not x.excludes(y)}
    assert len(sets) < len(covered) / 2


@pytest.mark.parametrize(
    ("name", "route"),
    [("loop", "Н-3П"), pytest.param("double-track", "Ч-3П", marks=pytest.mark.slow)],
)
def test_every_mutant_of_a_route_is_caught_or_explained(name, route):
    study = Study(example(name), [route])
    caught = 0
    for each in (each for each in study.mutants if each.route):
        finding = study.accept(each)
        caught += bool(finding.caught_by)
        if not finding.caught_by and not study.accept_with_extra_rule(each).caught_by:
            assert explanation(each, study.site, finding.differs), str(each)
    assert caught > 40
