import random
from dataclasses import replace

import pytest

from boards.catalogue import get_board
from boards.flow.capacity import likely_fits, load_of
from synth.analysis.invariants import check_invariants
from tests.support import wayside
from tests.wayside.models.rig import Rig
from wayside.library import LIBRARY, load_model
from wayside.stations.station import Station

INWARDS = [(1, 0), (1, 1), (0, 1), (0, 0)]  # the outer and the inner sensor
OUTWARDS = [(0, 1), (1, 1), (1, 0), (0, 0)]


class Section(Rig):
    def __init__(self):
        super().__init__("axle-counter")

    def roll(self, head, way, axles=1):
        for outer, inner in way * axles:
            self.run(1, **{f"{head}_outer": outer, f"{head}_inner": inner})
        return self.on()

    def pulse(self, port):
        self.run(1, **{port: 1})
        return self.on(**{port: 0})

    @property
    def count(self):
        return int("".join(self.twin.state(f"d.axles.{x}") for x in ("hundreds", "tens", "units")))


@pytest.mark.parametrize(("enters", "leaves"), ["ab", "ba", "aa"])
def test_a_train_passes_through_or_sets_back(enters, leaves):
    section = Section()
    assert section.on() == {"free"}
    assert section.roll(enters, INWARDS, 12) == set() and section.count == 12
    assert section.roll(leaves, OUTWARDS, 11) == set()
    assert section.roll(leaves, OUTWARDS) == {"free"}


@pytest.mark.parametrize("length", [147.0, 9000.0])
def test_600_axles_at_200_km_an_hour(length):
    """Each sensor sees a wheel for 20 cm, and the two are 12 cm apart. In the short section axles
    pass both heads at the same instants."""
    axles = [14.7 * wagon + at for wagon in range(150) for at in (0, 1.85, 8.65, 10.5)]
    sensors = {"a_outer": 0, "a_inner": 0.12, "b_inner": length, "b_outer": length + 0.12}
    changes = {}
    for behind in axles:
        for sensor, place in sensors.items():
            for level, reach in ((1, 0), (0, 0.2)):
                changes.setdefault(round((behind + place + reach) * 18), {})[sensor] = level
    section, times, seen, most = Section(), sorted(changes), [], 0
    for time, following in zip(times, [*times[1:], times[-1] + 5], strict=True):
        results = section.run(following - time, **changes[time])
        seen += [(time + at, port, level) for at, port, level in results]
        most = max(most, int(section.twin.peek("d.axles.hundreds", "")))
    assert seen == [(0, "free", False), (times[-1], "free", True)]
    assert most == (6 if length > 3000 else 0)


def test_wheels_that_rock_on_both_heads_at_once_are_counted_by_where_they_end():
    section, chance = Section(), random.Random(3)
    section.roll("a", INWARDS, 100)
    quarters, count = {"a": 0, "b": 0}, 100
    for _ in range(1500):
        levels = {}
        for head in quarters:
            quarters[head] += chance.choice((-1, 1, 1) if count < 100 else (-1, -1, 1))
            if abs(quarters[head]) == 4:
                count, quarters[head] = count + quarters[head] // 4, 0
            levels[f"{head}_outer"], levels[f"{head}_inner"] = INWARDS[(quarters[head] - 1) % 4]
        assert section.on(**levels) == set()
        assert section.count == count


@pytest.mark.parametrize("axles", [999, 1000])
def test_a_count_past_its_limit_disturbs(axles):
    assert Section().roll("a", INWARDS, axles) == ({"disturbed"} if axles > 999 else set())


@pytest.mark.parametrize(
    "way", [OUTWARDS, [(1, 1), (0, 0)], [(1, 0), (1, 1), (0, 0)], [(1, 0), (0, 0), (0, 1), (0, 0)]]
)
def test_a_wheel_that_cannot_be_accounted_for_disturbs_until_a_reset(way):
    section = Section()
    assert section.roll("b", way) == {"disturbed"}
    section.roll("a", INWARDS)
    assert section.roll("b", OUTWARDS) == {"disturbed"}
    assert section.pulse("reset") == {"free"}


def test_an_axle_missed_going_in_disturbs_and_going_out_leaves_the_section_occupied():
    section = Section()
    section.run(1, missed_axle=1)
    section.roll("a", INWARDS, 4)
    assert section.count == 3
    assert section.roll("b", OUTWARDS, 4) == {"disturbed"}
    section.run(1, missed_axle=0)
    section.pulse("reset")
    section.roll("a", INWARDS, 4)
    section.run(1, missed_axle=1)
    assert section.roll("b", OUTWARDS, 4) == set() and section.count == 1


def test_an_extra_axle_is_counted_once_even_together_with_real_ones():
    section = Section()
    for outer, inner in INWARDS:
        section.run(1, a_outer=outer, a_inner=inner, b_outer=outer, b_inner=inner)
    assert section.on(50, extra_axle=1) == set() and section.count == 3
    assert section.pulse("reset") == {"free"}


def test_a_reset_needs_whole_heads_with_no_wheel_and_acts_only_as_it_comes_on():
    section = Section()
    assert section.on(b_failed=1) == section.pulse("reset") == {"disturbed"}
    assert section.on(b_failed=0, a_outer=1) == section.on(reset=1) == {"disturbed"}
    assert section.on(a_outer=0) == section.on(reset=0) == {"disturbed"}
    assert section.on(reset=1) == {"free"}
    assert section.roll("a", INWARDS) == set()


def test_after_a_preparatory_reset_only_a_train_frees_the_section():
    section = Section()
    section.pulse("extra_axle")
    assert section.pulse("preparatory_reset") == {"awaiting_train"} and section.count == 0
    assert section.roll("a", [(1, 0), (0, 0)]) == {"awaiting_train"}
    section.roll("a", INWARDS, 2)
    assert section.roll("b", OUTWARDS) == {"awaiting_train"}
    assert section.roll("b", OUTWARDS) == {"free"}


def test_the_shortcut_occupies_and_counts_nothing():
    section = Section()
    assert section.on(occupied=1) == section.pulse("reset") == set()
    assert section.on(occupied=0) == {"free"}


def test_the_proof_rejects_a_counter_that_forgets_its_count(tmp_path):
    text = (LIBRARY / "axle-counter.toml").read_text("utf-8")
    (tmp_path / "m.toml").write_text(text.replace('"axles > 0 or', '"axles > 1 or'), "utf-8")
    model = load_model(tmp_path / "m.toml")
    [verdict] = check_invariants(replace(model, invariants=model.invariants[:1]))
    assert not verdict.holds and verdict.trace[0].startswith("step 1:")


def test_a_dozen_are_expected_to_fit_the_default_board():
    devices = {f"{n}СП": load_model("axle-counter") for n in range(12)}
    assert likely_fits(load_of(Station("dozen", devices).model), get_board("icebreaker"))


@pytest.mark.slow
def test_it_builds_with_its_proof(tmp_path):
    wayside("build", "axle-counter", cwd=tmp_path)
    [record] = tmp_path.rglob("build.json")
    assert "counted axle" in record.read_text("utf-8")
    assert list(tmp_path.rglob("axle-counter.bin"))
