"""A locomotive's ALSN receiver: coils, filter and detector, and then the library's decoder."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy import signal

from wayside.analogue.alsn_code import Keying, Wave
from wayside.bench.twin import Twin
from wayside.library import load_model
from wayside.stations.station import Station

RATE = 8000  # samples a second
FIRST_GAP_MS = (120, 180)

# Published, for the 50 Hz receiver. SI units.
COILS_L, COILS_R = 14.0, 1300.0
COILS_MUTUAL = 1.3 / (10 * 2 * np.pi * 50)  # 1.3 V for 10 A
C1, C2, SECONDARY_Q, TURNS_RATIO = 0.75e-6, 4e-6, 10, 820 / 1700
LEAST_CURRENT = 1.2  # amperes RMS
# These follow if C2 is tuned to 50 Hz.
SECONDARY_L = 1 / ((2 * np.pi * 50) ** 2 * C2)
SECONDARY_R = 2 * np.pi * 50 * SECONDARY_L / SECONDARY_Q
PRIMARY_L = SECONDARY_L * TURNS_RATIO**2
# Fitted to the published band of 14 Hz. Other pairs would fit as well.
COUPLING, LOAD_R = 0.95, 6200.0
# The band at 25 Hz is published, and that at 75 Hz typical. So is their Butterworth shape.
_BANDS = {25: (18, 32), 75: (65, 85)}
_SMOOTHING_HZ = 12  # typical
_RETURN_RATIO = 0.8  # of the relay after the detector; typical
# The share of the amplitude that the rectifier loses. Fitted to the published clean gap at 50 Hz.
DEAD_ZONE = 0.068

Filter = tuple[np.ndarray, np.ndarray, float]  # zeros, poles and gain, in s


def filter_of(carrier: int) -> Filter:
    """From the coils' EMF to the detector's input."""
    if carrier in _BANDS:
        band = 2 * np.pi * np.array(_BANDS[carrier])
        return signal.butter(2, band, "bandpass", analog=True, output="zpk")
    # Two meshes coupled by the transformer, each multiplied out to a polynomial.
    s, mutual = Polynomial([0, 1]), COUPLING * np.sqrt(PRIMARY_L * SECONDARY_L)
    shunt = s * C2 + 1 / LOAD_R
    primary = s * C1 * (COILS_R + s * (COILS_L + PRIMARY_L)) + 1
    secondary = (SECONDARY_R + s * SECONDARY_L) * shunt + 1
    below = primary * secondary - s**3 * mutual**2 * C1 * shunt
    return np.zeros(2), below.roots(), mutual * C1 / below.coef[-1]


def response(carrier: int, frequencies: Wave) -> Wave:
    """The filter's gain at each frequency."""
    return np.abs(signal.freqs_zpk(*filter_of(carrier), 2 * np.pi * frequencies)[1])


def pass_band(carrier: int) -> tuple[float, float]:
    """Where the gain is within 3 dB of its highest, in hertz."""
    frequencies = np.arange(1, 200, 0.01)
    gain = response(carrier, frequencies)
    passed = frequencies[gain >= gain.max() / np.sqrt(2)]
    return float(passed[0]), float(passed[-1])


@dataclass(frozen=True)
class Reception:
    """Each stage, sampled at `RATE`."""

    current: Wave  # amperes
    emf: Wave  # volts, as is `filtered`
    filtered: Wave
    envelope: Wave  # 1 is a long pulse with no interference
    pulses: np.ndarray  # whether the decoder's relay is up
    first_gaps: tuple[float, ...]  # of each cycle, in ms; 0 where there is none
    aspects: tuple[tuple[int, str], ...]  # from when, in ms, the cab signal shows what
    code: str  # the one that was sent

    @property
    def is_gap_right(self) -> bool:
        return all(FIRST_GAP_MS[0] <= gap <= FIRST_GAP_MS[1] for gap in self.first_gaps)

    @property
    def is_aspect_right(self) -> bool:
        """Whether the cab signal goes straight to the code's aspect, and stays there."""
        return [aspect for _, aspect in self.aspects[1:]] == [self.code]


def receive(current: Wave, keyed: Keying, carrier: int, amperes: float) -> Reception:
    """`amperes` is the code's RMS current, to which the receiver's gain has settled."""
    emf = COILS_MUTUAL * np.gradient(current) * RATE
    sections = signal.zpk2sos(*signal.bilinear_zpk(*filter_of(carrier), RATE))
    # Steady interference has been there all along, so the filter must not ring at its start.
    lead_in = _lead_in(emf)
    filtered = signal.sosfilt(sections, np.concatenate((lead_in, emf)))[len(lead_in) :]
    gain = response(carrier, np.array([carrier], float))[0]
    peak = np.sqrt(2) * amperes * 2 * np.pi * carrier * COILS_MUTUAL * gain
    envelope = _detected(filtered / peak) / _steady_level()
    pulses = _relay(envelope, max(0.5, LEAST_CURRENT / amperes))
    gaps = _first_gaps(envelope, keyed) if keyed.has_first_gap else ()
    return Reception(current, emf, filtered, envelope, pulses, gaps, _decoded(pulses), keyed.code)


def _lead_in(emf: Wave) -> Wave:
    """The last 200 ms are in a gap, and hold whole periods of every harmonic."""
    periods = len(emf) % (RATE // 50)
    return np.tile(emf[-RATE // 5 - periods :][: RATE // 5], 3)


def _detected(filtered: Wave) -> Wave:
    rectified = np.maximum(np.abs(filtered) - DEAD_ZONE, 0)
    return signal.sosfilt(
        signal.bessel(4, _SMOOTHING_HZ, fs=RATE, output="sos", norm="mag"), rectified
    )


@cache
def _steady_level() -> float:
    return float(_detected(np.sin(2 * np.pi * 50 * np.arange(RATE) / RATE))[-RATE // 5 :].mean())


def _relay(envelope: Wave, pick_up: float) -> np.ndarray:
    """Between its two thresholds it stays as it was."""
    is_up = envelope >= pick_up
    is_decided = is_up | (envelope <= pick_up * _RETURN_RATIO)
    return is_up[np.maximum.accumulate(is_decided * np.arange(len(envelope)))]


def _edges(levels: np.ndarray) -> Wave:
    """The times of its changes in ms, from off."""
    return np.flatnonzero(np.diff(levels, prepend=False)) * 1000 / RATE


def _first_gaps(envelope: Wave, keyed: Keying) -> tuple[float, ...]:
    """Each cycle's first spell below half amplitude, after its first pulse has come through."""
    edges = _edges(envelope >= 0.5)
    falls, rises = edges[1::2], np.append(edges[2::2], len(envelope) * 1000 / RATE)
    gaps = []
    for start in range(0, keyed.cycle * keyed.cycles, keyed.cycle):
        index = np.searchsorted(falls, start)
        is_there = index < len(falls) and falls[index] < start + keyed.cycle
        gaps.append(float(rises[index] - falls[index]) if is_there else 0.0)
    return tuple(gaps)


def _decoded(pulses: np.ndarray) -> tuple[tuple[int, str], ...]:
    twin = Twin(_cab())
    shown = {f"cab.{port}": port.replace("_", "-") for port in _cab().devices["cab"].outputs}
    del shown["cab.first_gap_wrong"]
    aspects = [(0, aspect) for name, aspect in shown.items() if twin.peek(name)]
    for number, time in enumerate(_edges(pulses)):
        twin.wait_until(round(time))
        twin.set({"cab.code": number % 2 == 0})
    twin.wait_until(len(pulses) * 1000 // RATE)
    aspects += [(x.time, shown[x.name]) for x in twin.events() if x.name in shown and x.value]
    return tuple(aspects)


@cache
def _cab() -> Station:
    return Station("alsn", {"cab": load_model("alsn-decoder")})
