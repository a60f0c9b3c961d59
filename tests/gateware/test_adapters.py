"""Input adapters from pin to pin, fed with what an optocoupler makes of a waveform.

The limits asserted here are those that docs/adapters.md states.
"""

import random
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from math import pi, sin

import pytest

from gateware.io.adapters import front_end, front_ends, settling_ms
from synth.check import check_automaton
from synth.model import Line
from tests.gateware.rig import imitator, repeater, simulate

SAMPLES_PER_MS = 4
DRIFTS = (0.9, 1.0, 1.1)
# Least and most ms to pick up, and most to release, by adapter and frequency.
SINGLE_PHASE = {25: (81, 119, 85), 50: (41, 62, 45), 75: (28, 44, 32)}
THREE_PHASE = {25: (141, 226, 145), 50: (71, 116, 75), 75: (48, 80, 52)}


def half_wave(turn):
    return sin(2 * pi * turn) > 0.7  # conducts for a quarter of the period


def strong_half_wave(turn):
    return sin(2 * pi * turn) > 0.02


def full_wave(turn):
    return abs(sin(2 * pi * turn)) > 0.7


def six_step(turn):
    return (1, 2, 1, -1, -2, -1)[int(turn % 1 * 6)] > 0


def weak_six_step(turn):
    return (1, 2, 1, -1, -2, -1)[int(turn % 1 * 6)] > 1


def smooth(turn):
    return True


def never(turn):
    return False


def phases(shape, order):
    return [lambda turn, lag=lag: shape(turn - order * lag / 3) for lag in range(3)]


class Feed:
    """A recording to play into the pins, a sample every 250 µs, and checks on the answer."""

    def __init__(self, adapter, frequency, seed=0):
        ports = ("a",) if adapter == "ac" else ("a", "b")
        self.line = Line("feed", ports, adapter, Fraction(frequency))
        self.soonest, self.pick_up, self.release = (
            THREE_PHASE if adapter == "three-phase" else SINGLE_PHASE
        )[frequency]
        self.random = random.Random(seed)
        self.samples, self.checks = [0] * (20 + settling_ms(self.line) * SAMPLES_PER_MS), []

    @property
    def now(self):
        return len(self.samples)

    def play(self, shapes, ms, drift=1.0):
        start, phase = self.now, self.random.random()
        rate = float(self.line.frequency) * drift / 1000 / SAMPLES_PER_MS
        for sample in range(round(ms * SAMPLES_PER_MS)):
            turn = phase + sample * rate
            self.samples.append(sum(shape(turn) << bit for bit, shape in enumerate(shapes)))
        return start

    def rest(self):
        """Long enough for release, which is checked."""
        start = self.play([], self.release + 2 + self.random.random())
        self.expect(0, start + self.release * SAMPLES_PER_MS)

    def expect(self, value, start, end=None):
        self.checks.append(({value}, start, self.now if end is None else end))

    def bounce(self, start, ms):
        for at in range(start, start + ms * SAMPLES_PER_MS):
            self.samples[at] &= self.random.getrandbits(3)

    @cached_property
    def answer(self):
        # A device with no filter adds three clocks to its adapter: two at the pin and one after.
        design = imitator(repeater(self.line), clock_hz=1000 * SAMPLES_PER_MS, filter_ms=0)
        idle, seen = (1 << len(design.pins_in)) - 1, []

        async def bench(ctx):
            for sample, run in groupby(self.samples + [0] * 3):
                ctx.set(design.pins_in, idle ^ sample)
                for _ in run:
                    *_, level = await ctx.tick().sample(design.pins_out)
                    seen.append(level ^ 3)

        simulate(design, bench)
        return seen[3:]

    def verify(self):
        seen = self.answer
        assert 3 not in seen
        for allowed, start, end in self.checks:
            assert set(seen[start:end]) == allowed, (start, end, seen[start:end])


KINDS = {
    "ac": [([half_wave], 1), ([full_wave], 1), ([strong_half_wave], 1)],
    "polarity": [([smooth, never], 1), ([never, half_wave], 2), ([full_wave, never], 1)],
    "three-phase": [
        (phases(half_wave, 1), 1),
        (phases(strong_half_wave, -1), 2),
        (phases(six_step, 1), 1),
        (phases(weak_six_step, -1), 2),
    ],
}
every_adapter = pytest.mark.parametrize("adapter", KINDS)
every_frequency = pytest.mark.parametrize("frequency", [25, 50, 75])


@every_adapter
@every_frequency
def test_latency_at_any_drift(adapter, frequency, seed=0):
    feed = Feed(adapter, frequency, seed)
    assert feed.pick_up <= settling_ms(feed.line)
    for shapes, value in KINDS[adapter]:
        for drift in DRIFTS if frequency == 50 else (0.9, 1.1):
            start = feed.play(shapes, feed.pick_up + 2000 / frequency, drift)
            feed.expect(0, start, start + feed.soonest * SAMPLES_PER_MS)
            feed.expect(value, start + feed.pick_up * SAMPLES_PER_MS)
            feed.rest()
    feed.verify()


@every_adapter
@pytest.mark.parametrize("drift", [0.9, 1.1])
def test_bounce_and_dropouts_give_one_clean_pulse(adapter, drift, seed=0, frequency=50):
    feed, period = Feed(adapter, frequency, seed), 1000 * SAMPLES_PER_MS // frequency
    for shapes, value in KINDS[adapter]:
        start = feed.play(shapes, 10 + feed.pick_up + 12_000 / frequency, drift)
        feed.bounce(start, 10)
        picked = start + (10 + feed.pick_up) * SAMPLES_PER_MS
        for dropout in range(picked, picked + 9 * period, 4 * period + period // 3):
            feed.samples[dropout : dropout + period // 2] = [0] * (period // 2)
        feed.bounce(feed.now - 10 * SAMPLES_PER_MS, 10)
        feed.expect(value, picked, feed.now - 10 * SAMPLES_PER_MS)
        feed.rest()
    feed.verify()
    assert sum(bool(value) for value, _ in groupby(feed.answer)) == len(KINDS[adapter])


@every_adapter
def test_spikes_neither_pick_up_nor_hold_nor_drop(adapter, seed=0, frequency=50):
    feed = Feed(adapter, frequency, seed)
    shapes, value = KINDS[adapter][0]
    feed.expect(0, feed.play([], 2 * feed.pick_up))
    start = feed.play(shapes, 2 * feed.pick_up)
    feed.expect(value, start + (feed.pick_up + 3) * SAMPLES_PER_MS)
    feed.play([], 3)
    feed.rest()
    terminals = len(front_end(feed.line).inputs)
    for at in range(0, feed.now - 4, 21):  # each just under 1 ms, on the terminals in turn
        for sample in range(at, at + 4):
            feed.samples[sample] |= 1 << at // 21 % terminals
    feed.verify()


@every_adapter
def test_a_burst_shorter_than_a_period_is_ignored(adapter):
    feed = Feed(adapter, 50)
    for shapes, _ in KINDS[adapter]:
        start = feed.play(shapes, 18, 1.1)
        feed.rest()
        feed.expect(0, start)
    feed.verify()


@pytest.mark.parametrize("adapter", ["polarity", "three-phase"])
def test_reversal_never_gives_both(adapter, seed=0, frequency=50):
    feed = Feed(adapter, frequency, seed)
    for drift in DRIFTS:
        for shapes, value in KINDS[adapter][:2]:
            start = feed.play(shapes, feed.pick_up + 2000 / frequency, drift)
            feed.expect(value, start + feed.pick_up * SAMPLES_PER_MS)
    feed.verify()


@pytest.mark.parametrize("drift", [0.9, 1.1])
def test_alternating_current_has_no_polarity(drift):
    feed = Feed("polarity", 50)
    for both in ([half_wave, lambda turn: half_wave(turn + 0.5)], [smooth, smooth]):
        feed.play([smooth, never], 70)
        start = feed.play(both, 150, drift)
        feed.expect(0, start + feed.release * SAMPLES_PER_MS)
    feed.verify()


@pytest.mark.parametrize(
    ("lost", "shape", "order"), [(0, half_wave, 1), (1, six_step, -1), (2, strong_half_wave, 1)]
)
def test_a_lost_or_stuck_phase_releases(lost, shape, order):
    feed = Feed("three-phase", 50)
    for dead in never, smooth:
        shapes = phases(shape, order)
        start = feed.play(shapes, feed.pick_up + 5)
        feed.expect(1 if order == 1 else 2, start + feed.pick_up * SAMPLES_PER_MS)
        shapes[lost] = dead
        start = feed.play(shapes, 200)
        feed.expect(0, start + (feed.release + 23) * SAMPLES_PER_MS)
    feed.verify()


@every_frequency
@pytest.mark.parametrize("shape", [half_wave, full_wave])
def test_a_cab_signal_code_keeps_its_pulses_and_gaps(frequency, shape):
    feed, green = Feed("ac", frequency), [350, 120, 220, 120, 220]
    for number, ms in enumerate(green):
        feed.play([] if number % 2 else [shape], ms)
    feed.rest()
    lengths = [len(list(run)) / SAMPLES_PER_MS for _, run in groupby(feed.answer)][1:-1]
    lost = 2 * (0.75 if shape is half_wave else 0.25) * 1000 / frequency + 6
    assert len(lengths) == len(green)
    assert all(
        sent - lost <= seen <= sent for sent, seen in zip(green[::2], lengths[::2], strict=True)
    )
    assert all(120 <= seen <= 120 + lost for seen in lengths[1::2])


@every_adapter
def test_the_automata_are_sound_and_shared_by_all_frequencies(adapter):
    slow, fast = (front_end(Feed(adapter, frequency).line) for frequency in (25, 75))
    assert slow.automata == fast.automata
    assert slow.parts[-1].marks != fast.parts[-1].marks
    for automaton in slow.automata:
        assert automaton.is_moore
        assert not [finding for finding in check_automaton(automaton) if finding.is_error]


def test_only_input_lines_with_an_adapter_have_front_ends():
    model = repeater(Line("b", ("b",), "ac"), Line("pair", ("y", "z"), "polarity"))
    assert [each.outputs for each in front_ends(model)] == [("b",)]
    assert front_end(Line("a", ("a",))) is None
