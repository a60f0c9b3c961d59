import pytest

from tests.wayside.bench.yard import run, yard
from wayside.bench import interface
from wayside.bench.events import Event
from wayside.bench.twin import Twin

THROW = 'set = { "1.to_minus" = true }; name = "throw"'
MINUS = 'expect = { "1.minus" = true }'
PLUS = 'expect = { "1.plus" = true }'


class Lumpy(Twin):
    """Like a board, it overshoots, and hands over many milliseconds at once."""

    def advance(self, until):
        until = self.now + 70
        while self.now < until:
            super().advance(until)


@pytest.fixture(params=[Twin, Lumpy])
def bench(request):
    return request.param(yard())


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ('within = "3s"', "passed"),
        ('within = "2999ms"', "failed"),
        ('within = "4s"; not_before = "3s"', "passed"),
        ('within = "4s"; not_before = "3001ms"', "failed"),
        ('for = "1s"', "failed"),
        ("", "failed"),
    ],
)
def test_a_delay_is_held_to_its_limits_exactly(bench, limits, verdict):
    result = run(THROW, f"{MINUS}; {limits}", 'wait = "1s"', bench=bench)
    assert result.verdict == verdict
    assert result.steps[2].verdict == ("passed" if verdict == "passed" else "not run")
    assert verdict == "failed" or result.steps[1].delay == 3000


def test_a_failure_has_its_place_and_what_was_expected_and_seen():
    (failed,) = run(THROW, f'{MINUS}; within = "1s"').failed_steps
    assert failed.place.endswith("test.toml:5")
    assert (failed.expected, failed.seen) == (
        "1.minus = true within 1s",
        "1.minus = false at 1.001s",
    )


@pytest.mark.parametrize(("within", "verdict"), [("3s", "passed"), ("2s", "failed")])
def test_since_measures_what_came_true_during_other_steps(bench, within, verdict):
    result = run(
        THROW, 'wait = "5s"', f'{MINUS}; within = "{within}"; since = "throw"', bench=bench
    )
    assert (result.verdict, result.steps[2].delay) == (verdict, 3000)


@pytest.mark.parametrize(
    "check", [f'{PLUS}; for = "2s"', 'never = { "1.plus" = false }; for = "2s"']
)
def test_a_blink_of_one_millisecond_is_seen(bench, check):
    blink = 'fault = "1.detection_lost"; after = "1s"; for = "1ms"'
    assert [each.number for each in run(blink, check, bench=bench).failed_steps] == [2]
    assert run(check).verdict == "passed"


def test_all_of_an_expect_must_hold_at_once():
    both = 'expect = { "1.motor" = true, "1.minus" = true }; within = "5s"'
    assert run(THROW, both).verdict == "failed"


def test_a_never_watches_the_later_steps(bench):
    never = 'never = { "1.minus" = true }'
    result = run(never, THROW, 'wait = "1min"', bench=bench)
    assert [(each.number, each.seen) for each in result.failed_steps] == [(1, "it at 3s")]
    assert run(never, THROW, 'wait = "2s"').verdict == "passed"
    assert run('never = { "1.motor" = true }', THROW, 'wait = "1ms"').verdict == "failed"


def test_a_fault_comes_and_goes_in_the_background():
    result = run(
        'fault = "1.detection_lost"; after = "1s"; for = "2s"; name = "fault"',
        'expect = { "1.plus" = false }; within = "0s"; since = "fault"',
        f'{PLUS}; within = "5s"',
    )
    assert (result.verdict, [each.delay for each in result.steps]) == ("passed", [None, 0, 2000])


def test_a_fault_that_never_came_fails():
    result = run('fault = "1.trailed"; after = "5s"', f'{PLUS}; for = "1s"')
    assert [each.number for each in result.failed_steps] == [1]


def test_the_impossible_can_be_forced():
    result = run(
        'force = { "1.minus" = true, "A" = "broken" }',
        'expect = { "1.plus" = true, "1.minus" = true, "A.free" = false }; for = "5s"',
        'release = ["1.minus", "A"]',
        'expect = { "1.minus" = false, "A" = "normal" }; within = "1s"',
    )
    assert result.verdict == "passed"


def test_a_set_that_something_overrides_fails():
    twin = Twin(yard())
    twin.pollers.append(lambda: twin.set({"1.to_minus": False}))
    assert "something else drives it" in run(THROW, PLUS, bench=twin).steps[0].seen


@pytest.mark.parametrize("name", ["overflow", "lost", "chain", "reset"])
def test_a_notice_voids_the_run(name):
    twin = Twin(yard())
    twin.call_at(500, lambda: twin.deliver(Event(499, "notice", name, "Trouble.")))
    result = run(f'{PLUS}; for = "1s"', bench=twin)
    assert (result.verdict, result.void_because) == ("void", "at 499ms: Trouble.")


def test_a_dead_link_voids_the_run(monkeypatch):
    monkeypatch.setattr(interface, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(Twin, "is_live", False)
    assert "link" in run(PLUS).void_because


@pytest.mark.parametrize("signal", ["E.proceed", "E.green_lit", "1.to_minus", "1.motor"])
def test_no_interlocking_is_not_a_safe_interlocking(signal):
    never = f'never = {{ "{signal}" = true }}; for = "10s"'
    assert run(never).verdict == "void"
    assert run('set = { "E.red" = true }', never).verdict == "passed"


def test_a_check_of_a_device_at_rest_needs_no_interlocking():
    assert run('expect = { "1.plus" = true, "1.motor" = false }').verdict == "passed"
    assert run('expect = { "1.motor" = false }').verdict == "void"
    assert run('never = { "1.plus" = true, "1.motor" = true }; for = "1s"').verdict == "void"


def test_what_came_too_early_is_not_excused_by_coming_again():
    start = 'set = { "E.red" = true }; name = "start"'
    on, off = (f'set = {{ "A.occupied" = {level} }}' for level in ("true", "false"))
    late = 'expect = { "A.free" = false }; since = "start"; not_before = "2s"; within = "9s"'
    assert run(start, 'wait = "3s"', on, late).verdict == "passed"
    result = run(start, on, 'wait = "1s"', off, 'wait = "3s"', on, late)
    assert [each.seen for each in result.failed_steps] == ["it after 200ms"]


def test_a_fault_that_ends_does_not_mend_one_that_overlaps_it():
    brief, long = (f'fault = "1.trailed"; for = "{time}"' for time in ("1s", "3s"))
    ends = 'expect = { "1.trailed" = false }; not_before = "3s"; within = "3s"'
    assert run(brief, long, ends).verdict == "passed"


def test_a_derailment_fails_the_run_though_no_step_awaits_the_train():
    train = 'train = { from = "west", length = "50m", speed = "10m/s", passes = "E" }'
    rest = (train, 'wait = "1min"', 'expect = { "D.free" = true }')
    assert run(*rest).verdict == "passed"
    (failed,) = run('fault = "1.trailed"', *rest).failed_steps
    assert (failed.number, failed.seen) == (2, "train 1 derailed on the open point 1 at 15.001s")


def test_delays_count_from_when_a_slow_link_lands_the_write(monkeypatch):
    twin = Twin(yard())
    monkeypatch.setattr(twin, "_write", lambda land: twin._writes.append((twin.now + 20, land)))
    result = run(
        'fault = "1.detection_lost"; after = "1s"; name = "lost"',
        'expect = { "1.plus" = false }; since = "lost"; within = "1s"',
        'force = { "2.plus" = false }',
        'release = "2.plus"',
        'expect = { "2.plus" = true }; within = "1s"',
        bench=twin,
    )
    assert [each.delay for each in result.steps] == [None, 0, None, None, 0]


def test_forces_break_before_they_make_where_each_lands_apart(monkeypatch):
    twin = Twin(yard())
    force = twin.force
    monkeypatch.setattr(twin, "force", lambda *words: (force(*words), twin.wait(3)))
    reverse = 'force = { "1.to_plus" = true, "1.to_minus" = false }'
    assert run(THROW, reverse, f'{PLUS}; within = "1s"', bench=twin).verdict == "passed"


def test_a_run_leaves_nothing_behind_on_the_bench():
    twin = Twin(yard())
    listeners = list(twin.listeners)
    train = 'train = { from = "west", length = "50m", speed = "10m/s", passes = "E" }'
    run(train, 'fault = "1.trailed"; after = "5s"', PLUS, bench=twin)
    twin.wait("1s")
    twin.events()
    twin.wait("1min")
    assert (twin.events(), twin.listeners) == ([], listeners)


def test_a_repeat_takes_its_steps_in_every_round_and_a_pulse_ends():
    rounds = """repeat = 3
[[step.step]]
pulse = ["A.occupied", "B.occupied"]
for = "1s"
name = "axle"
[[step.step]]
expect = { "A.free" = true }
since = "axle"
within = "WITHIN"
"""
    result = run(rounds.replace("WITHIN", "1s"))
    changes = [x.time for x in result.events if x.name == "B.occupied"]
    assert [off - on for on, off in zip(changes[::2], changes[1::2], strict=True)] == [1000] * 3
    assert [x.verdict for x in result.steps] == ["passed"] * 6
    assert run(rounds.replace("WITHIN", "1ms")).failed_steps[0].place.endswith("test.toml:8")


def test_a_never_ends_at_its_until_and_a_wait_counts_from_its_since():
    never = 'never = { "1.minus" = true }; until = "end"'
    start, end = 'set = { "1.to_minus" = true }; name = "start"', 'wait = "5s"; name = "end"'
    for time, verdict in (("2900ms", "passed"), ("3100ms", "failed")):
        wait = f'wait = "{time}"; since = "start"'
        assert run(never, start, 'wait = "2s"', wait, end).verdict == verdict
    late = run(start, 'wait = "2s"', 'wait = "1s"; since = "start"', end)
    assert late.failed_steps[0].seen == "it only after 2.001s"


def test_a_run_may_rest_on_watchdogs_alone():
    assert run(THROW, 'wait = "5s"').verdict == "passed"
    assert run('set = { "1.to_minus" = true, "1.to_plus" = true }', 'wait = "5s"').findings
    assert run('wait = "5s"').verdict == "void"


@pytest.mark.parametrize(
    "steps",
    [
        ['expect = { "E.shows_yellow" = true }; within = "2s"'],
        ['operator = ["request", "E-T1"]', PLUS],
    ],
)
def test_a_run_that_waits_for_an_absent_interlocking_is_void_and_not_failed(steps):
    result = run(*steps)
    assert result.verdict == "void"
    assert "--lock-step" in result.void_because
