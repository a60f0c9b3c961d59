import pytest

from synth.errors import InputError
from tests.wayside.bench.yard import scenario, written, yard
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.writer import scenario_toml

CHECK = 'expect = { "1.plus" = true }'
TRAIN = 'train = { from = "west", length = "50m", speed = "36km/h" }'


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([], "checks nothing"),
        (['set = { "1.to_plus" = true }'], "checks nothing"),
        (['operator = ["throw", "1"]'], "too few words"),
        (['operator = ["throw", "A", "plus"]'], "unknown point"),
        (['operator = ["throw", "1", "left"]'], "unknown position"),
        (['operator = ["reqest", "E-T1"]'], "Did you mean 'request'"),
        (['operator = ["cancel", "E-T9"]'], "unknown route"),
        (['operator = "cancel E-T1"'], "must be a list"),
        (['pulse = "1.plus"'], "force it"),
        (["pulse = []"], "nothing to pulse"),
        (["repeat = 2"], "does nothing"),
        (['repeat = 0; step = [{ wait = "1s" }]'], "does nothing"),
        (['repeat = 999; step = [{ repeat = 999, step = [{ wait = "1s" }] }]'], "limit of 100,000"),
        (
            ['force = { "1.plus" = true }', 'repeat = 2; step = [{ release = "1.plus" }]'],
            "not forced",
        ),
        (['never = { "1.minus" = true }; until = "x"', 'wait = "1s"'], "unknown later step"),
        (
            ['never = { "1.minus" = true }; until = "x"', 'wait = "1s"; name = "x"'],
            "no time passes",
        ),
        (["expect = {}"], "names no signal"),
        ([CHECK, 'never = { "1.minus" = true }'], "watches nothing"),
        (['never = { "1.minus" = true }', 'set = { "1.to_minus" = true }'], "watches nothing"),
        ([f'{CHECK}; for = "0s"'], "is zero"),
        ([f'{CHECK}; withn = "1s"'], r"toml:4: unknown key 'withn'\n  Did you mean 'within'"),
        ([f"{CHECK}; within = 4"], "no unit"),
        ([f'{CHECK}; within = "2000h"'], "limit"),
        ([f'{CHECK}; wait = "1s"'], "both `expect` and `wait`"),
        (['name = "x"'], "no action"),
        (['wait = "1s"; within = "1s"'], "does not go with `wait`"),
        ([f'{CHECK}; not_before = "2s"; within = "1s"'], "no time to pass"),
        ([f'{CHECK}; since = "then"; within = "1s"'], "unknown earlier step"),
        ([f'{CHECK}; name = "a"'] * 2, "two steps are named"),
        ([CHECK, 'expect = { "1.minsu" = true }'], r"toml:5: unknown signal"),
        (['expect = { "1.plus" = "true" }'], "true or false"),
        (['expect = { "1" = "plus" }'], "at_plus"),
        (['set = { "1.plus" = true }'], "force it"),
        (['fault = "A.occupied"'], "unknown fault"),
        (['release = "1.plus"'], "is not forced"),
        ([TRAIN.replace("west", "north")], "unknown end or signal"),
        ([TRAIN.replace("36km/h", "0")], "above zero"),
        ([TRAIN.replace("km/h", "")], "no unit"),
        ([TRAIN, 'await_train = "2"; within = "1s"'], "unknown train"),
        ([TRAIN, 'await_train = "1"'], "'within' is missing"),
        (['watchdog = "motor"'], "unknown watchdog"),
    ],
)
def test_a_bad_step_is_refused(steps, message):
    with pytest.raises(InputError, match=message):
        scenario(*steps)


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ('[watchdogs]\nwaive = ["all"]', "unknown watchdog"),
        ('[campaign]\nskip = ["*.melted"]', "no fault matches"),
        ('[campaign]\nafter = "x"', "unknown step"),
        ('[campaign]\nsignal = "A"', "unknown signal"),
        ('[[steps]]\nwait = "1s"', "Did you mean 'step'"),
    ],
)
def test_a_bad_table_is_refused(tail, message):
    with pytest.raises(InputError, match=message):
        scenario(CHECK, tail=tail)


def test_a_name_needs_no_quotes_where_toml_allows():
    assert scenario("expect = { 1.plus = true }").steps == scenario(CHECK).steps


def test_every_kind_of_step_is_written_back_as_it_was_read(tmp_path):
    read = scenario(
        'set = { "1.to_plus" = true, "A.occupied" = false }; name = "Стрілка \\"1\\" \\\\ \\u007f"',
        'force = { "1.plus" = false, "2" = "at_minus" }; name = "f"',
        'release = ["1.plus", "2"]',
        'wait = "1.5s"',
        'fault = "1.trailed"; after = "1s"; for = "2min"',
        'train = { name = 2001, from = "N1", length = "0.1km", speed = "12.5m/s", passes = "N1" }',
        'await_train = 2001; within = "1min"; at = "east"',
        'never = { "E.proceed" = true }',
        f'{CHECK}; not_before = "1ms"; within = "2s"; for = "3s"; since = "f"',
        'watchdog = "motor-overrun"; within = "0s"',
    )
    path = written(tmp_path, "again.toml", scenario_toml('a "name"', read.steps))
    again = read_scenario(path, yard())
    assert (again.name, again.steps) == ('a "name"', read.steps)
