import csv
import math
import wave

import numpy as np
import pytest

from tests.wayside.analogue.spice import magnitudes
from tests.wayside.bench.yard import command
from wayside.analogue import alsn_receiver
from wayside.analogue.alsn_code import CODES, interference, keying
from wayside.analogue.alsn_sweep import Transmission, sweep

# Pulse and gap in turn, as published.
PUBLISHED = {
    ("green", 5): (350, 120, 220, 120, 220, 570),
    ("yellow", 5): (380, 120, 380, 720),
    ("red-yellow", 5): (230, 570, 230, 570),
    ("yellow", 7): (350, 120, 600, 790),
}


@pytest.mark.parametrize(("code", "kind"), PUBLISHED)
def test_the_sound_has_the_published_pulses_on_its_carrier(tmp_path, capsys, code, kind):
    file = tmp_path / "код.wav"
    command(
        capsys, "alsn", "--code", code, "--carrier", "75Hz", "--transmitter", kind, "--wav", file
    )
    with wave.open(str(file)) as sound:
        assert (sound.getnchannels(), sound.getsampwidth()) == (1, 2)
        rate, samples = sound.getframerate(), np.frombuffer(sound.readframes(-1), "<i2")
    is_on = np.abs(samples).reshape(-1, rate // 1000).max(axis=1) > 0  # in each millisecond
    turns = [0, *(np.flatnonzero(np.diff(is_on)) + 1), len(is_on)]
    assert list(np.diff(turns)) == [*PUBLISHED[code, kind]] * 6
    assert np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples) == pytest.approx(75, abs=1)


def test_the_table_is_in_amperes(tmp_path, capsys):
    command(capsys, "alsn", "--current", "2A", "--cycles", 2, "--csv", tmp_path / "code.csv")
    rows = list(csv.DictReader((tmp_path / "code.csv").open()))
    pulse = [float(row["current_A"]) for row in rows if float(row["time_s"]) < 0.34]
    assert math.sqrt(np.mean(np.square(pulse))) == pytest.approx(2, rel=1e-3)
    assert float(rows[-1]["time_s"]) == pytest.approx(3.2, abs=1e-3)


def test_the_50_hz_filter_agrees_with_ngspice_and_with_the_published_band(tmp_path):
    winding = 1 / ((2 * math.pi * 50) ** 2 * 4e-6)
    parts = (
        *("V1 a 0 AC 1", "R1 a b 1300", "L0 b c 14", "C1 c d 0.75u"),
        f"L1 d 0 {winding * (820 / 1700) ** 2}",
        *(f"L2 e 0 {winding}", f"R2 e out {2 * math.pi * 50 * winding / 10}", "C2 out 0 4u"),
        *("K1 L1 L2 0.95", "RL out 0 6200"),
    )
    frequencies = [10, 25, *np.arange(40, 60.1, 0.25), 75, 150, 550]
    gains = np.array(magnitudes(tmp_path, parts, "v(out)", frequencies))
    assert alsn_receiver.response(50, np.array(frequencies)) == pytest.approx(gains, rel=1e-3)
    passed = np.array(frequencies)[gains >= gains.max() / math.sqrt(2)]
    assert (passed[0] + passed[-1]) / 2 == pytest.approx(50, abs=0.5)
    assert passed[-1] - passed[0] == pytest.approx(14, abs=0.5)


def test_the_sampled_receiver_has_the_coils_and_the_filter_of_the_circuit():
    keyed = keying("green")
    for hertz in (40, 50, 150):
        current = 10 * np.sin(2 * np.pi * hertz * np.arange(76_800) / alsn_receiver.RATE)
        heard = alsn_receiver.receive(current, keyed, 50, 5)
        emf = 1.3 * hertz / 50
        assert heard.emf[1:-1].max() == pytest.approx(emf, rel=0.01)
        gain = alsn_receiver.response(50, np.array([hertz]))[0]
        assert heard.filtered[20_000:-1].max() == pytest.approx(emf * gain, rel=0.02)


@pytest.mark.parametrize("carrier", [25, 50, 75])
@pytest.mark.parametrize("code", CODES)
def test_a_clean_code_is_decoded_in_five_to_six_seconds(code, carrier):
    heard = Transmission(keying(code), carrier, 5).received(1)
    ((time, aspect),) = heard.aspects[1:]
    assert aspect == code and 5000 <= time <= 6000 and heard.is_gap_right


@pytest.mark.parametrize(
    ("changes", "amperes", "aspects", "is_gap_right"),
    [
        ({"faults": ["pulse_lost"]}, 5, ["yellow"], True),
        ({"faults": ["gap_filled"]}, 5, ["yellow"], True),
        ({"faults": ["pulse_split"]}, 5, [], False),
        ({"settings": {"first_gap": "200ms"}}, 5, ["green"], False),
        ({}, 1, [], True),
    ],
)
def test_faults_reach_the_cab(changes, amperes, aspects, is_gap_right):
    heard = Transmission(keying("green", **changes), 50, amperes).received(1)
    assert [aspect for _, aspect in heard.aspects[1:]] == aspects
    assert heard.is_gap_right == is_gap_right


def test_interference_is_odd_harmonics_or_falls_into_the_first_gap():
    keyed = keying("green", 5)
    spectrum = np.abs(np.fft.rfft(interference("harmonics", keyed, 8000)))
    assert list(np.flatnonzero(spectrum > 1) / 8) == [50, 150, 250, 350, 450, 550]
    moments = np.flatnonzero(interference("impulses", keyed, 8000)) / 8
    assert set(moments // 1600) == set(range(5))
    assert (moments % 1600).min() > 350 and (moments % 1600).max() < 470


def test_the_sweep_finds_the_ratio_at_which_each_fails():
    sent = Transmission(keying("green"), 25, 5, "impulses")
    found = sweep(sent)
    assert sent.received(found.gap_limit).is_gap_right
    assert not sent.received(found.gap_limit * 0.98).is_gap_right
    assert sent.received(found.aspect_limit).is_aspect_right
    assert not sent.received(found.aspect_limit * 0.98).is_aspect_right


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--carrier 60Hz", "25Hz, 50Hz or 75Hz"),
        ("--code blue", "unknown code"),
        ("--fault rust", "unknown fault"),
        ("--sweep", "no interference"),
        ("--cycles 1", "from 2 to"),
        ("--plot x.docx", "kind of file"),
        ("--interference impulses --snr nan", "--snr is from"),
    ],
)
def test_bad_options(capsys, options, said):
    assert said in command(capsys, "alsn", *options.split(), status=2)
