from wayside.progress import Meter, rough_duration


def test_quick_work_is_silent_and_slow_work_gets_an_estimate(capsys):
    times = iter([0, 1, 30, 31])
    with Meter("Checks", 4000, clock=lambda: next(times)) as meter:
        meter.advance(10)
        assert capsys.readouterr().err == ""
        meter.update(1000)
        meter.advance()
    assert capsys.readouterr().err == "Checks: 1,000 of 4,000, about 2 min left\n"


def test_durations_are_rounded_for_planning():
    assert [rough_duration(x) for x in (0.2, 40, 720, 7500)] == [
        "1 s",
        "40 s",
        "12 min",
        "2 h 05 min",
    ]
