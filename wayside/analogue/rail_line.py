"""The receiver's voltage of a track circuit: a lossy line between a generator and a receiver.

Distances are metres from the generator. Ballast is in Ω·km, and voltages are RMS.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from wayside.stations.rail_lines import RailLine

Volts = NDArray[np.float64]

ADJUSTMENT = 1.1  # the generator is set for this much of the pick-up voltage in the worst ballast
EARTH_PATH = 1.72  # how much faster a current that returns by the earth dies out; typical
_TYPICAL_RAILS = {50: 0.8 * np.exp(1j * np.radians(65)), 780: 7.9 * np.exp(1j * np.radians(81))}
_POSITIONS, _BALLASTS = 200, 40
_LEAST_OHMS = 1e-9
_MOST_OHMS = 1e4


def rail_impedance(line: RailLine) -> complex:
    """Ω/km. Resistance and reactance each follow a power law through the two typical values."""
    if line.rail_impedance:
        return complex(line.rail_impedance * np.exp(1j * np.radians(line.rail_angle)))
    (low, at_low), (high, at_high) = _TYPICAL_RAILS.items()
    share = np.log(line.frequency / low) / np.log(high / low)
    return complex(
        at_low.real * (at_high.real / at_low.real) ** share,
        at_low.imag * (at_high.imag / at_low.imag) ** share,
    )


@dataclass(frozen=True)
class TrackCircuit:
    line: RailLine

    @cached_property
    def generator(self) -> float:
        """Its EMF, as given or else as a maintainer would adjust it."""
        line = self.line
        return line.generator or ADJUSTMENT * line.pick_up / float(self._gain(line.ballast))

    @cached_property
    def positions(self) -> NDArray[np.float64]:
        return np.linspace(0, self.line.length, _POSITIONS + 1)

    def normal(self, ballast: float) -> float:
        return self.generator * float(self._gain(ballast))

    def shunted(self, ballast: float, position: ArrayLike, ohms: float) -> Volts:
        """Without insulated joints, the shunt may lie beyond either end."""
        return self.generator * self._gain(ballast, np.asarray(position, float), shunt=ohms)

    def broken(self, ballast: float, position: ArrayLike) -> Volts:
        """One rail is broken, and some current goes round the break through the earth."""
        return self.generator * self._gain(ballast, np.asarray(position, float), is_broken=True)

    def worst_shunted(self, ohms: float) -> float:
        return float(self.shunted(self.line.dry_ballast, self.positions, ohms).max())

    @cached_property
    def critical_ballast(self) -> float:
        """That at which a broken rail is hardest to see."""
        ballasts = np.geomspace(self.line.ballast, self.line.dry_ballast, _BALLASTS)
        return float(max(ballasts, key=lambda each: self.broken(each, self.positions).max()))

    @cached_property
    def shunt_sensitivity(self) -> float:
        """The highest resistance that drops the receiver wherever it lies, in dry ballast."""
        if self.worst_shunted(_MOST_OHMS) <= self.line.drop:
            return float("inf")
        if self.worst_shunted(_LEAST_OHMS) > self.line.drop:
            return 0.0
        return brentq(
            lambda ohms: self.worst_shunted(ohms) - self.line.drop, _LEAST_OHMS, _MOST_OHMS
        )

    def shunting_zone(self, ballast: float) -> tuple[float, float]:
        """From how far beyond the generator, and beyond the receiver, the shunt drops it."""

        def reach(end: float, outwards: int) -> float:
            def excess(metres: float) -> float:
                position = end + outwards * metres
                return float(self.shunted(ballast, position, self.line.shunt)) - self.line.drop

            distances = np.concatenate(([0], np.geomspace(1, 10_000, 60)))
            clear = next((i for i, each in enumerate(distances) if excess(each) > 0), None)
            if not clear:
                return 0.0 if clear == 0 else float("inf")
            return brentq(excess, distances[clear - 1], distances[clear])

        return (reach(0, -1), reach(self.line.length, 1)) if self.line.jointless else (0.0, 0.0)

    def _gain(
        self,
        ballast: float,
        position: NDArray[np.float64] | float = 0.0,
        *,
        shunt: float | None = None,
        is_broken: bool = False,
    ) -> Volts:
        """It starts with 1 V at the receiver, and works back to the EMF that this takes."""
        line, rails = self.line, rail_impedance(self.line)
        spread, wave = np.sqrt(rails / ballast) / 1000, np.sqrt(rails * ballast)  # γ and Z

        def along(
            volts: ArrayLike, amperes: ArrayLike, metres: ArrayLike
        ) -> tuple[NDArray, NDArray]:
            cosh, sinh = np.cosh(spread * metres), np.sinh(spread * metres)
            return cosh * volts + wave * sinh * amperes, sinh / wave * volts + cosh * amperes

        def beyond(metres: ArrayLike) -> NDArray | float:
            """The admittance of the track past an end, with the shunt there if `metres` > 0."""
            if not line.jointless:
                return 0.0
            load = 1 / wave + (np.greater(metres, 0) / shunt if shunt else 0)
            volts, amperes = along(1, load, np.maximum(metres, 0))
            return amperes / volts

        inside = np.clip(position, 0, line.length)
        load = 1 / line.receiver_resistance + beyond(position - line.length)
        volts, amperes = along(1, load, line.length - inside)
        if shunt:
            amperes = amperes + (inside == position) * volts / shunt
        if is_broken:
            volts = volts + amperes * EARTH_PATH * wave * self._earth_ends(spread, inside)
        volts, amperes = along(volts, amperes, inside)
        return 1 / np.abs(volts + line.feed_resistance * (amperes + volts * beyond(-position)))

    def _earth_ends(self, spread: complex, position: NDArray[np.float64]) -> NDArray | float:
        """The rails on each side of a break are a line to earth, open at an insulated joint."""
        if self.line.jointless:
            return 2.0
        sides = np.maximum((position, self.line.length - position), 1e-3)
        return (1 / np.tanh(EARTH_PATH * spread * sides)).sum(axis=0)
