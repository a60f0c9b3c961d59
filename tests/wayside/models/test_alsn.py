import math
import random
from itertools import pairwise, permutations

import pytest

from gateware.io.adapters import front_end
from tests.wayside.models.rig import Rig
from wayside.bench.engine import Engine
from wayside.library import load_model

FIVE, SEVEN = "alsn-transmitter", "alsn-transmitter-7"
CODES = {  # pulse and gap in turn, for one cycle
    (FIVE, "green"): [350, 120, 220, 120, 220, 570],
    (FIVE, "yellow"): [380, 120, 380, 720],
    (FIVE, "red_yellow"): [230, 570] * 2,
    (SEVEN, "green"): [350, 120, 240, 120, 240, 790],
    (SEVEN, "yellow"): [350, 120, 600, 790],
    (SEVEN, "red_yellow"): [300, 630] * 2,
}
NAMES = ("green", "yellow", "red_yellow")


def lengths(changes):
    return [later[0] - earlier[0] for earlier, later in pairwise(changes)]


@pytest.fixture
def line(tmp_path):
    """A transmitter wired to a decoder."""

    def make(transmitter=FIVE, first_gap="120ms"):
        shown = [*NAMES, "red", "white", "first_gap_wrong"]
        path = tmp_path / "line.toml"
        path.write_text(
            f"format = 1\ninputs = {[f'send_{x}' for x in NAMES]}\noutputs = {shown}\n"
            f"[members.tx]\nmodel = '{transmitter}'\ntimes.first_gap = '{first_gap}'\n"
            + "".join(f"connect.{name} = 'send_{name}'\n" for name in NAMES)
            + "[members.rx]\nmodel = 'alsn-decoder'\nconnect.code = 'tx.code'\n[logic]\n"
            + "".join(f"{name} = 'rx.{name}'\n" for name in shown)
        )
        return Rig(path)

    return make


def send(code):
    return {f"send_{name}": name == code for name in NAMES}


def play(rig, pattern):
    changes = []
    for at, length in enumerate(pattern):
        changes += rig.run(length, code=at % 2 == 0)
    return changes


@pytest.mark.parametrize(("transmitter", "code"), CODES)
def test_each_code_keeps_its_times_with_no_drift(transmitter, code):
    rig, cycle = Rig(transmitter), CODES[transmitter, code]
    assert sum(cycle) == (1600 if transmitter == FIVE else 1860)
    assert lengths(rig.run(10 * sum(cycle) + 1, **{code: 1})) == cycle * 10
    assert rig.run(9000, **{code: 0}) == [(0, "code", False)]


def test_the_most_restrictive_code_wins():
    assert lengths(Rig(FIVE).run(1601, green=1, yellow=1)) == CODES[FIVE, "yellow"]
    assert lengths(Rig(FIVE).run(1601, yellow=1, red_yellow=1)) == CODES[FIVE, "red_yellow"]


@pytest.mark.parametrize(
    ("fault", "code", "cycle"),
    [
        ("pulse_lost", "green", [350, 120, 220, 910]),
        ("pulse_lost", "yellow", [380, 1220]),
        ("pulse_lost", "red_yellow", [230, 1370]),
        ("pulse_split", "green", [80, 80, 190, 120, 220, 120, 220, 570]),
        ("pulse_split", "yellow", [80, 80, 220, 120, 380, 720]),
        ("pulse_split", "red_yellow", [80, 80, 70, 570, 230, 570]),
        ("pulse_stretched", "green", [410, 60, 220, 120, 220, 570]),
        ("pulse_stretched", "yellow", [440, 60, 380, 720]),
        ("pulse_stretched", "red_yellow", [290, 510, 230, 570]),
        ("gap_filled", "green", [690, 120, 220, 570]),
        ("gap_filled", "yellow", [880, 720]),
        ("gap_filled", "red_yellow", [1030, 570]),
    ],
)
def test_faults_distort_the_pulses_but_not_the_cycle(fault, code, cycle):
    assert lengths(Rig(FIVE).run(3201, **{code: 1, fault: 1})) == cycle * 2


@pytest.mark.parametrize("name", [FIVE, SEVEN, "alsn-decoder"])
@pytest.mark.parametrize("hertz", [25, 50, 75])
def test_the_carrier_is_a_setting(name, hertz):
    assert [x.frequency for x in load_model(name, {"carrier": f"{hertz}Hz"}).lines] == [hertz]


@pytest.mark.parametrize(("transmitter", "code"), CODES)
def test_a_code_shows_after_three_cycles_and_its_loss_falls_safe(line, transmitter, code):
    rig = line(transmitter)
    assert rig.on() == {"white"}
    (time, _, _), _ = rig.run(20 * sum(CODES[transmitter, code]) - 1, **send(code))
    assert 5000 <= time <= 6000
    assert rig.on() == {code}
    (time, _, _), _ = rig.run(60_000, **send(None))
    assert 4500 <= time <= 6000
    assert rig.on() == {"red" if code == "red_yellow" else "white"}


@pytest.mark.parametrize("transmitter", [FIVE, SEVEN])
@pytest.mark.parametrize(("old", "new"), list(permutations(NAMES, 2)))
def test_one_code_follows_another_with_no_aspect_between(line, transmitter, old, new):
    rig = line(transmitter)
    for phase in range(0, 1900, 310):
        rig.run(12_000 + phase, **send(old))
        changes = rig.run(12_000, **send(new))
        assert {change[1:] for change in changes} == {(old, False), (new, True)}


@pytest.mark.parametrize(("transmitter", "code"), CODES)
def test_two_cycles_are_not_enough_and_three_are(transmitter, code):
    rig = Rig("alsn-decoder")
    assert play(rig, CODES[transmitter, code] * 2) + rig.run(20_000) == []
    play(rig, CODES[transmitter, code] * 3)
    assert rig.on(1000) == {code}


@pytest.mark.parametrize(("gap", "is_wrong"), [(119, 1), (120, 0), (180, 0), (181, 1), (390, 1)])
def test_the_first_gap_must_be_from_120_to_180_ms(line, gap, is_wrong):
    expected = {"green", "first_gap_wrong"} if is_wrong else {"green"}
    assert line(first_gap=f"{gap}ms").on(9000, **send("green")) == expected
    rig = Rig("alsn-decoder")
    play(rig, [350, gap, 220, 120, 220, 570] * 4)
    assert rig.on() == expected
    play(rig, CODES[FIVE, "green"])
    assert rig.on() == {"green"}


@pytest.mark.parametrize(
    ("fault", "code", "shown"),
    [
        ("pulse_lost", "green", "yellow"),
        ("pulse_lost", "red_yellow", "red"),
        ("gap_filled", "green", "yellow"),
        ("gap_filled", "yellow", "white"),
        ("pulse_split", "green", "white first_gap_wrong"),
        ("pulse_split", "yellow", "green first_gap_wrong"),
        ("pulse_stretched", "green", "green first_gap_wrong"),
    ],
)
def test_what_the_decoder_makes_of_each_fault(line, fault, code, shown):
    rig = line()
    rig.run(9000, **send(code))
    assert rig.on(12_000, **{f"tx_{fault}": 1}) == set(shown.split())


def test_one_spoilt_cycle_is_ridden_out_but_a_jumble_or_a_bare_carrier_is_not():
    rig, green, yellow = Rig("alsn-decoder"), CODES[SEVEN, "green"], CODES[SEVEN, "yellow"]
    play(rig, green * 4)
    assert play(rig, yellow + green * 5) == []
    play(rig, (yellow + green) * 3)
    assert rig.on() == {"white"}
    play(rig, green * 4)
    assert rig.on(7000, code=1) == {"white"}


@pytest.mark.parametrize("hertz", [25, 50, 75])
@pytest.mark.parametrize("is_full_wave", [False, True])
def test_a_right_code_on_its_carrier_is_never_called_wrong(hertz, is_full_wave):
    """An optocoupler on a keyed sine wave, through the decoder's own adapter."""
    rig, rng = Rig("alsn-decoder", carrier=f"{hertz}Hz"), random.Random(hertz)
    adapter = front_end(rig.model.lines[0])
    engine, heard = Engine(adapter), []
    for _ in range(5):
        phase = rng.uniform(0, math.tau)
        for at, length in enumerate(CODES[FIVE, "green"]):
            for step in range(engine.step, engine.step + 4 * length):
                wave = math.sin(phase + math.tau * hertz * step / 4000)
                engine.drive(0, at % 2 == 0 and (abs(wave) if is_full_wave else wave) > 0.4)
                if engine.next_step > step:
                    engine.skip_to(step + 1)
                elif adapter.nets["code"] in engine.run_step()[0]:
                    heard.append((step // 4,))
    pattern = lengths(heard)
    assert all(120 <= gap <= 120 + 1500 / hertz for gap in pattern[1::6]), pattern
    assert "first_gap_wrong" not in {port for _, port, _ in play(rig, pattern)}
    assert rig.on() == {"green"}
