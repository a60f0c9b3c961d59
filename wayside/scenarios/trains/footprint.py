"""What a train does to the track under it: sections, axle counters, and room for other trains."""

from collections import Counter, deque
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import TYPE_CHECKING

from wayside.scenarios.trains.body import Span
from wayside.track.elements import Place

if TYPE_CHECKING:
    from wayside.scenarios.trains.journey import Journey
    from wayside.scenarios.trains.traffic import Traffic


class Footprint:
    """Keeps a list of what falls due at each distance that the head runs."""

    def __init__(self, journey: "Journey", traffic: "Traffic") -> None:
        self._journey, self._traffic, self._train = journey, traffic, journey.train
        self.spans: deque[Span] = deque()  # from the tail to the head
        self._sections: Counter[str] = Counter()  # spans in each
        self._axles: Counter[str] = Counter()  # counted into each axle counter
        self._due: list[tuple[Fraction, int, Callable[[], None]]] = []
        self._numbers = count()

    @property
    def next_due(self) -> Fraction:
        return self._due[0][0]

    def catch_up(self, run: Fraction) -> None:
        while self._due and self._due[0][0] <= run:
            heappop(self._due)[2]()

    def put_down(self, spans: list[Span]) -> None:
        """For a train that starts standing, with its head at the end of the last span."""
        if self._traffic.axle_counters.has_counter(spans[0].section):
            self._book_axles(spans[0].section, None, spans[0].start, is_in=True)
        for span in spans:
            self.extend(span, is_standing=True)

    def extend(self, span: Span, *, is_standing: bool = False) -> None:
        """The head comes onto a piece."""
        collisions, journey, length = self._traffic.collisions, self._journey, self._train.length
        before = self.spans[-1] if self.spans else None
        if before and before.section != span.section:
            self.pass_border(before)
        is_border = before.section != span.section if before else not is_standing
        if is_border and self._traffic.axle_counters.has_counter(span.section):
            self._book_axles(span.section, span.place, span.start, is_in=True)
        self.spans.append(span)
        collisions.add(span, journey)
        self._sections[span.section] += 1
        if self._sections[span.section] == 1:
            self._traffic.hold(span.section, +1)
            journey.tell("entered", span.section)
        for throat in collisions.throats(span.place):
            if (clear := span.start + throat.far + length) > 0:
                self._book(span.start + throat.near, partial(collisions.enter, throat, journey))
                self._book(clear, partial(collisions.leave, throat, journey))
        self._book(span.end + length, self._drop_tail)

    def pass_border(self, span: Span) -> None:
        """The head leaves a section at the far end of this span."""
        if self._traffic.axle_counters.has_counter(span.section):
            self._book_axles(span.section, span.place.reversed, span.end, is_in=False)

    def lift(self) -> None:
        self._due.clear()
        self._traffic.collisions.forget(self._journey)
        while self.spans:
            self._drop_tail()
        for section in self._axles.elements():
            self._traffic.axle_counters.count(section, None, is_in=False)
        self._axles.clear()

    def _book(self, run: Fraction, action: Callable[[], None]) -> None:
        heappush(self._due, (run, next(self._numbers), action))

    def _book_axles(
        self, section: str, inwards: Place | None, border: Fraction, *, is_in: bool
    ) -> None:
        """The axles are evenly spaced, from the very head to the very tail."""
        total = self._train.axle_count
        for number in range(total):
            run = border + self._train.length * number / (total - 1)
            if inwards is None:  # also what hangs over the end of the track
                run = min(run, Fraction(0))
            self._book(run, partial(self._count_axle, section, inwards, is_in))

    def _count_axle(self, section: str, inwards: Place | None, is_in: bool) -> None:
        self._axles[section] += 1 if is_in else -1
        self._traffic.axle_counters.count(section, inwards, is_in=is_in)

    def _drop_tail(self) -> None:
        span = self.spans.popleft()
        self._traffic.collisions.drop(span)
        self._sections[span.section] -= 1
        if not self._sections[span.section]:
            self._traffic.hold(span.section, -1)
            self._journey.tell("left", span.section)
