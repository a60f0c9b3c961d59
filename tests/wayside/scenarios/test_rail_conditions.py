"""Wet ballast and rusty wheels, on the twin and on a simulated board."""

import pytest

from synth.errors import InputError
from tests.wayside.bench.yard import TEXT, run, scenario, written, yard
from wayside.analogue.rail_line import TrackCircuit
from wayside.bench.twin import Twin
from wayside.opening import open_bench
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.writer import scenario_toml
from wayside.stations.reader import read_station

LINES = '[rail_lines]\nA = { length = "1km" }\nB = {}\n'
LONG = TEXT.replace('length = "100m"', 'length = "1km"') + LINES
TRAIN = 'train = { from = "west", length = "20m", speed = "36km/h" }'


def changes(*steps, text=LONG):
    result = run(*steps, 'expect = { "D.free" = true }', bench=Twin(yard(text)))
    return [(x.time, x.value) for x in result.events if x.name == "A.free"]


def test_a_sound_line_changes_nothing():
    steps = (TRAIN, 'wait = "20s"', 'set = { "A.rail_broken" = true }', 'wait = "2s"')
    assert changes(*steps) == changes(*steps, text=LONG.replace(LINES, "")) != []


def test_wet_ballast_drops_the_relay_which_then_needs_its_pick_up_voltage():
    circuit = TrackCircuit(yard(LONG).rail_lines["A"])
    assert circuit.normal(0.2) < 0.4 < circuit.normal(0.6) < 0.5 < circuit.normal(1)
    steps = []
    for ballast in (0.6, 0.2, 0.6, 1):
        steps += [f'rail = {{ ballast = "{ballast}ohm*km", sections = ["A"] }}', 'wait = "2s"']
    (dropped, _), (picked_up, _) = changes(*steps)
    assert (dropped, picked_up) == pytest.approx((2200, 6600), abs=10)


FLOOD, DRY = 'rail = { ballast = "0.1ohm*km" }', 'rail = { ballast = "50ohm*km" }'


@pytest.mark.parametrize(
    "steps",
    [
        ('fault = "A.false_occupancy"', FLOOD, 'wait = "2s"', DRY),
        (FLOOD, 'wait = "2s"', 'set = { "A.false_occupancy" = true }', DRY),
        (FLOOD, 'fault = "A.false_occupancy"; for = "1s"'),
    ],
)
def test_a_flood_and_the_testers_fault_do_not_end_each_other(steps):
    assert [level for _, level in changes(*steps, 'wait = "5s"')] == [False]


@pytest.mark.parametrize(
    "step", ['rail = { shunt = "1ohm", sections = [] }', "link = { cut = true, devices = [] }"]
)
def test_an_empty_list_is_not_taken_for_all(step):
    with pytest.raises(InputError, match="is empty"):
        changes(step)


def test_a_comma_that_may_set_off_thousands_of_metres_is_refused():
    with pytest.raises(InputError, match="may set off thousands"):
        yard(TEXT.replace('length = "100m"', 'length = "1,500m"'))


def test_a_line_that_no_shunt_can_drop_has_no_sensitivity():
    text = LONG.replace('{ length = "1km" }', '{ length = "10km", frequency = "6kHz" }')
    assert TrackCircuit(yard(text).rail_lines["A"]).shunt_sensitivity == 0


def test_a_rusty_wheel_is_unseen_until_it_reaches_the_place_that_it_can_shunt():
    tone = LONG.replace('{ length = "1km" }', '{ frequency = "780Hz" }')
    circuit = TrackCircuit(yard(tone).rail_lines["A"])
    ohms = round(circuit.shunt_sensitivity * 2, 3)
    seen = circuit.positions[circuit.shunted(50, circuit.positions, ohms) <= 0.4]
    assert seen[0] > 20 and seen[-1] < 980
    ((time, level),) = changes(f'rail = {{ shunt = "{ohms}Ω" }}', TRAIN, 'wait = "50s"', text=tone)
    assert not level and time / 100 == pytest.approx(1000 - seen[-1] + 10, abs=8)


def test_a_train_that_is_never_seen_leaves_no_flicker_behind_it():
    steps = ('rail = { shunt = "5ohm" }', 'set = { "E.yellow" = true }', TRAIN, 'wait = "110s"')
    assert changes(*steps) == []


@pytest.mark.parametrize("ports", [(), pytest.param(("sim://",), marks=pytest.mark.slow)])
def test_a_board_plays_it_like_the_twin(tmp_path, ports):
    text = (
        'format = 1\n[devices]\nA = { model = "track-circuit", drop = "20ms", pick_up = "30ms" }\n'
    )
    station = read_station(written(tmp_path, "one.toml", text + LINES.replace("B = {}", "")))
    with open_bench(station, ports) as bench:
        result = run(
            'rail = { ballast = "0.1ohm*km" }',
            'expect = { "A.free" = false }; within = "100ms"',
            'rail = { ballast = "9ohm*km", shunt = "9ohm" }',
            'expect = { "A.free" = true }; within = "100ms"',
            'set = { "A.occupied" = true }',
            'expect = { "A.free" = true }; for = "60ms"',
            bench=bench,
        )
    assert result.verdict == "passed"


def test_the_step_is_written_back(tmp_path):
    steps = ('rail = { ballast = "0.3ohm*km", shunt = "1Ом", sections = ["B"] }', 'wait = "1s"')
    read = scenario(*steps, station=yard(LONG))
    again = written(tmp_path, "again.toml", scenario_toml("again", read.steps))
    assert read_scenario(again, yard(LONG)).steps == read.steps


@pytest.mark.parametrize(
    ("text", "step", "said"),
    [
        (TEXT, 'shunt = "1ohm"', "has no rail lines"),
        (LONG, 'shunt = "1ohm", sections = ["C"]', "unknown rail line 'C'"),
        (LONG, 'sections = ["A"]', "changes nothing"),
    ],
    ids=range(3),
)
def test_a_wrong_step_is_refused(text, step, said):
    with pytest.raises(InputError, match=said):
        scenario(f"rail = {{ {step} }}", 'wait = "1s"', station=yard(text))
