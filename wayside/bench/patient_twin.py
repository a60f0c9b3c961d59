"""A twin for people to watch, with an interlocking in lock step."""

import time

from wayside.bench.twin import PACED_SLICE_MS, Twin
from wayside.stations.station import Station

_MOST_BEHIND_SECONDS = 0.25


class PatientTwin(Twin):
    """It runs no faster than the wall clock, and lets its own clock slip when the machine is busy.

    A paced twin keeps to the wall clock, so after a stall its writes land late. An interlocking in
    lock step would take that for a lamp or a point that does not answer.
    """

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self._started = time.monotonic()

    def advance(self, until: int) -> None:
        super().advance(min(until, self.now + PACED_SLICE_MS))
        ahead = self._started + self.now / 1000 - time.monotonic()
        if ahead > 0:
            time.sleep(ahead)
        elif ahead < -_MOST_BEHIND_SECONDS:
            self._started -= ahead + _MOST_BEHIND_SECONDS
