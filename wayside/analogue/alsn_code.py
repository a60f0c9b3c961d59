"""An ALSN code as the current in the rails, with faults and interference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from synth.errors import InputError, unknown
from synth.model import Model
from wayside.analogue.waveform_files import Wave
from wayside.bench.twin import Twin
from wayside.library import load_model
from wayside.stations.station import Station

CODES = ("green", "yellow", "red-yellow")
CARRIERS = (25, 50, 75)
INTERFERENCES = ("harmonics", "impulses")
TRANSMITTERS = {5: "alsn-transmitter", 7: "alsn-transmitter-7"}  # by the number of the КПТШ
TRACTION_HZ, HIGHEST_HARMONIC = 50, 11
IMPULSE_SECONDS = 0.01  # half a period of the traction current; typical
MAX_CYCLES = 300
_DEVICE = "transmitter"


@dataclass(frozen=True)
class Keying:
    """When the transmitter's contact is closed, in milliseconds."""

    code: str
    pulses: tuple[tuple[int, int], ...]
    cycle: int
    cycles: int
    # The gap after the first pulse of a cycle, as it is with no fault.
    first_gap: tuple[int, int]

    @property
    def has_first_gap(self) -> bool:
        """Whether it is one that must lie within 120 to 180 ms."""
        return self.code != "red-yellow"


def keying(
    code: str,
    cycles: int = 6,
    faults: Sequence[str] = (),
    transmitter: int = 5,
    settings: Mapping[str, str] = {},
) -> Keying:
    """The pulses of the library's transmitter. `settings` change its times."""
    if (code := code.replace("_", "-")) not in CODES:
        raise unknown("code", code, CODES)
    if transmitter not in TRANSMITTERS:
        raise unknown("transmitter", str(transmitter), map(str, TRANSMITTERS))
    if not 2 <= cycles <= MAX_CYCLES:
        raise InputError(f"the number of cycles must be from 2 to {MAX_CYCLES}")
    model = load_model(TRANSMITTERS[transmitter], settings)
    for fault in faults:
        if fault not in model.faults:
            raise unknown("fault", fault, model.faults)
    if sum(model.times.values()) > 60_000:
        raise InputError("the transmitter's times add up to more than the limit of 60s")
    cycle, sound = _pulses(model, code, (), 1)
    if len(sound) < 2:
        raise InputError("with these times the code has no gap between its pulses")
    pulses = _pulses(model, code, faults, cycles)[1]
    return Keying(code, pulses, cycle, cycles, (sound[0][1], sound[1][0]))


def _pulses(
    model: Model, code: str, faults: Sequence[str], cycles: int
) -> tuple[int, tuple[tuple[int, int], ...]]:
    """The length of a cycle, and the pulses of so many."""
    twin = Twin(Station("alsn", {_DEVICE: model}))
    twin.set({f"{_DEVICE}.{port}": True for port in (code.replace("-", "_"), *faults)})
    twin.wait((cycles + 1) * (sum(model.times.values()) + 1))
    events = twin.events()
    states = [event for event in events if event.kind == "state" and event.name == _DEVICE]
    starts = [event.time for event in states if event.value == states[0].value]
    origin, end = starts[0], starts[cycles]
    edges = [x.time - origin for x in events if x.name == f"{_DEVICE}.code" and x.time < end]
    pulses = list(pairwise([*edges, end - origin]))[::2]
    return starts[1] - origin, tuple(pulse for pulse in pulses if pulse[0] < pulse[1])


def sample_times(keyed: Keying, rate: int) -> Wave:
    return np.arange(keyed.cycle * keyed.cycles * rate // 1000) / rate


def code_current(keyed: Keying, carrier: int, rate: int) -> Wave:
    """The keyed carrier, with a peak of 1."""
    times = sample_times(keyed, rate)
    is_on = np.searchsorted(np.ravel(keyed.pulses) / 1000, times, side="right") % 2
    return np.where(is_on, np.sin(2 * np.pi * carrier * times), 0.0)


def interference(kind: str, keyed: Keying, rate: int, seed: int = 1) -> Wave:
    """With a peak of 1. The seed chooses the phases of harmonics, or the moments of impulses."""
    times, dice = sample_times(keyed, rate), np.random.default_rng(seed)
    noise = np.zeros_like(times)
    if kind == "harmonics":
        for order in range(1, HIGHEST_HARMONIC + 1, 2):
            noise += np.sin(2 * np.pi * (order * TRACTION_HZ * times + dice.random())) / order
    elif kind == "impulses":
        begin, end = keyed.first_gap
        for cycle in range(keyed.cycles):
            start = (cycle * keyed.cycle + begin + (end - begin) * dice.uniform(0.25, 0.75)) / 1000
            within = slice(*np.searchsorted(times, (start, start + IMPULSE_SECONDS)))
            noise[within] = np.sin(np.pi * (times[within] - start) / IMPULSE_SECONDS)
    else:
        raise unknown("kind of interference", kind, INTERFERENCES)
    return noise / np.abs(noise).max()
