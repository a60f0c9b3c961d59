"""Faults of the link in lock step, as seen by interlockings that only listen and count."""

from functools import partial
from itertools import pairwise

import pytest

from synth.errors import InputError
from tests.support import EXAMPLES
from tests.wayside.bench.yard import TEXT, command, scenario, scenario_text, written, yard
from wayside.languages import Language, Translator
from wayside.reports.step_words import step_words
from wayside.scenarios.delay_sweep import route_to_try, sweep
from wayside.scenarios.lock_step import LockStep, reference_lock_step
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.scenarios.writer import scenario_toml

RED = 'expect = { "X1.shows_red" = true }'


class Listener:
    """Lights E's red for as long as it believes that A is free, and keeps what it hears."""

    def __init__(self):
        self.messages = []

    def answer(self, message):
        self.messages.append(message)
        free = message["field"].get("A.free")
        commands = {"X1.red": True} | ({} if free is None else {"E.red": free})
        return {"commands": commands, "idle_until": message["time"] + 60_000}

    def changes(self, name):
        return [(x["time"], x["field"][name]) for x in self.messages[1:] if name in x["field"]]

    def unheard(self, device):
        return [x["time"] for x in self.messages if device in x.get("unheard", ())]


def heard(link, *steps):
    listener = Listener()
    with Rig(yard(), lock_step=LockStep(lambda _: listener)) as rig:
        result = rig.run(
            scenario('wait = "1s"', *([f"link = {link}"] if link else []), *steps, RED)
        )
    return listener, result


def lamp(result):
    return [(x.time, x.value) for x in result.events if x.name == "E.red"][1:]


BLIP = ('force = { "A.free" = false }', 'wait = "2s"', 'release = ["A.free"]', 'wait = "3s"')


@pytest.mark.parametrize(
    ("direction", "reports", "commands"),
    [("both", 400, 800), ("reports", 400, 400), ("commands", 0, 400)],
)
def test_a_delay_shifts_each_way(direction, reports, commands):
    usual, usual_result = heard("", *BLIP)
    listener, result = heard(f'{{ delay = "400ms", direction = "{direction}" }}', *BLIP)
    assert len(usual.changes("A.free")) == len(lamp(usual_result)) == 2
    assert listener.changes("A.free") == [(t + reports, x) for t, x in usual.changes("A.free")]
    assert lamp(result) == [(t + commands, x) for t, x in lamp(usual_result)]


def test_a_cut_names_the_silent_devices_and_their_news_comes_when_it_ends():
    both = 'force = { "A.free" = false, "B.free" = false }'
    listener, result = heard('{ cut = true, devices = ["A"] }; for = "2s"', both, 'wait = "4s"')
    assert result.verdict == "passed"
    silent = listener.unheard("A")
    assert len(silent) == 20 and not listener.unheard("B")
    assert listener.changes("B.free")[0][0] <= silent[1]
    assert listener.changes("A.free") == [(silent[-1] + 100, False)]


def test_losses_come_at_their_rate_and_by_their_seed():
    def lost(seed):
        return heard(f'{{ lose = "30%", seed = {seed} }}', 'wait = "40s"')[0].unheard("A")

    assert 90 < len(lost(1)) < 150  # of 400
    assert lost(1) == lost(1) != lost(2)


@pytest.mark.parametrize("kind", ["repeat", "reorder"])
def test_a_stale_telegram_brings_back_the_old_level(kind):
    listener, _ = heard(f'{{ {kind} = "50%", devices = ["A"] }}', *BLIP * 4)
    times = [time for time, _ in listener.changes("A.free")]
    assert len(times) > 8 and min(b - a for a, b in pairwise(times)) <= 300


def test_corruption_inverts_a_bit_and_the_next_telegram_mends_it():
    link = '{ corrupt = "20%", devices = ["A"], direction = "reports" }; for = "10s"'
    listener, _ = heard(link, 'wait = "11s"')
    assert listener.changes("A.free")[-1][1] and len(listener.changes("A.free")) > 4
    assert not listener.changes("B.free")


def test_when_a_delay_ends_nothing_overtakes():
    steps = ('force = { "A.free" = false }', 'wait = "200ms"', 'release = ["A.free"]')
    listener, _ = heard(
        '{ delay = "1s" }', 'wait = "2s"', *steps, 'link = "restored"', 'wait = "3s"'
    )
    assert [level for _, level in listener.changes("A.free")] == [False, True]


def test_a_fault_that_met_no_frame_is_no_test():
    _, result = heard('{ lose = "0.001%" }', 'wait = "1s"')
    assert result.verdict == "void" and "step 2 met no frame" in result.void_because


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ('"broken"', "unknown state of the link"),
        ('{ devices = ["A"] }', "does nothing"),
        ("{ lose = 0.1 }", "has no unit"),
        ('{ lose = "101%" }', "at most 100%"),
        ('{ delay = "2min" }', "over the limit"),
        ('{ cut = true, devices = ["Q"] }', "unknown device 'Q'"),
        ('{ cut = true, direction = "up" }', "unknown direction"),
    ],
)
def test_a_wrong_step_is_refused(link, said):
    with pytest.raises(InputError, match=said):
        scenario(f"link = {link}", RED)


def test_a_step_is_written_back_and_told_in_ukrainian(tmp_path):
    every = 'delay = "1s", lose = "2.5%", reorder = "1%", devices = ["A"], direction = "reports"'
    read = scenario(
        f"link = {{ {every}, seed = 5 }}", 'link = "cut"; for = "1s"', 'link = "restored"', RED
    )
    again = written(tmp_path, "again.toml", scenario_toml("again", read.steps))
    assert read_scenario(again, yard()).steps == read.steps
    assert "2.5 % кадрів втрачено" in step_words(read.steps[0], Translator(Language.UK))


@pytest.mark.parametrize(
    ("options", "said"),
    [((), "needs an interlocking"), (("--modbus", "127.0.0.1:0"), "cannot be reordered")],
)
def test_what_the_transport_cannot_do_is_refused_beforehand(tmp_path, capsys, options, said):
    text = scenario_text('link = { reorder = "5%" }', RED)
    files = written(tmp_path, "yard.toml", TEXT), written(tmp_path, "test.toml", text)
    assert said in command(capsys, "run", *files, *options, status=2)


class Slow:
    """Opens E on request, and closes it `lag` ms after it hears that T1 is occupied."""

    def __init__(self, lag, _station):
        self.lag = lag

    def answer(self, message):
        if message.get("reset"):
            self.is_open, self.due = False, float("inf")
        self.is_open |= "operator" in message
        if message["field"].get("T1.free") is False:
            self.due = message["time"] + self.lag
        self.is_open &= message["time"] < self.due
        return {"commands": {"E.yellow": self.is_open, "E.red": not self.is_open}}


@pytest.mark.parametrize(("lag", "longest"), [(0, 900), (1300, 300), (2100, None)])
def test_the_sweep_finds_what_is_left_of_the_budget(lag, longest):
    """Up to 100 ms go in waiting for a cycle, and the delay counts twice."""
    with Rig(yard(), lock_step=LockStep(partial(Slow, lag))) as rig:
        attempts = list(sweep(rig, route_to_try(yard(), "E-T1"), 2000, 100))
    assert max((x.delay for x in attempts if x.verdict == "passed"), default=None) == longest


def test_the_sweep_as_a_command(capsys):
    printed = command(capsys, "sweep", EXAMPLES / "loop.toml", "--reference")
    assert "meets the budget is 900ms each way" in printed


def test_the_reference_interlocking_closes_on_silence_and_stays_closed():
    steps = (
        'operator = ["request", "E-T1"]',
        'expect = { "E.proceed" = true }; within = "5s"; for = "2s"',
        'link = { lose = "20%" }',
        'expect = { "E.proceed" = true }; for = "20s"',
        'link = { cut = true, devices = ["T1"] }; for = "5s"',
        'expect = { "E.shows_red" = true }; within = "2s"; for = "30s"',
    )
    with Rig(yard(), lock_step=reference_lock_step()) as rig:
        assert rig.run(scenario(*steps)).verdict == "passed"
