"""Lowers the signal-to-noise ratio until the first gap or the cab signal goes wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from wayside.analogue.alsn_code import Keying, Wave, code_current, interference
from wayside.analogue.alsn_receiver import RATE, Reception, receive

RATIOS = tuple(np.geomspace(20, 0.01, 34))
_BISECTIONS = 5  # from steps of 26 % to under 1 %
# Their noise amplitudes are not known, so these are only shown, and nothing is fitted to them.
PUBLISHED = {
    ("harmonics", 25): 0.68,
    ("harmonics", 75): 0.59,
    ("impulses", 25): 0.81,
    ("impulses", 75): 0.48,
}


@dataclass(frozen=True)
class Transmission:
    """A code on its carrier. A ratio is the code's peak current over the interference's."""

    keyed: Keying
    carrier: int
    amperes: float  # RMS, during a pulse
    noise: str | None = None  # a kind of interference
    seed: int = 1

    def current(self, ratio: float, rate: int = RATE) -> Wave:
        code, noise = self._parts if rate == RATE else self._sampled(rate)
        return np.sqrt(2) * self.amperes * (code + noise / ratio)

    def received(self, ratio: float) -> Reception:
        return receive(self.current(ratio), self.keyed, self.carrier, self.amperes)

    @cached_property
    def _parts(self) -> tuple[Wave, Wave | float]:
        return self._sampled(RATE)

    def _sampled(self, rate: int) -> tuple[Wave, Wave | float]:
        noise = interference(self.noise, self.keyed, rate, self.seed) if self.noise else 0.0
        return code_current(self.keyed, self.carrier, rate), noise


class Point(NamedTuple):
    ratio: float
    first_gaps: tuple[float, ...]
    is_gap_right: bool
    is_aspect_right: bool


class Sweep(NamedTuple):
    """A limit is the lowest ratio down to which all is right. It is 0 if nothing in `RATIOS` is
    wrong, and infinite if even the highest is."""

    points: list[Point]
    gap_limit: float
    aspect_limit: float


def sweep(sent: Transmission, advance: Callable[[], None] = lambda: None) -> Sweep:
    """`advance` is called once for each of `RATIOS`."""

    @cache
    def at(ratio: float) -> Point:
        heard = sent.received(ratio)
        return Point(ratio, heard.first_gaps, heard.is_gap_right, heard.is_aspect_right)

    def limit(is_right: Callable[[Point], bool]) -> float:
        index = next((i for i, point in enumerate(points) if not is_right(point)), None)
        if not index:
            return 0.0 if index is None else float("inf")
        right, wrong = RATIOS[index - 1], RATIOS[index]
        for _ in range(_BISECTIONS):
            middle = float(np.sqrt(right * wrong))
            right, wrong = (middle, wrong) if is_right(at(middle)) else (right, middle)
        return right

    points = []
    for ratio in RATIOS:
        points.append(at(ratio))
        advance()
    return Sweep(points, limit(lambda x: x.is_gap_right), limit(lambda x: x.is_aspect_right))
