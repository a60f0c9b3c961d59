"""Wheels over the sensors of axle counters."""

from collections import deque
from functools import partial

from wayside.bench.interface import Bench
from wayside.roles import roles_of
from wayside.track.elements import Place

PHASE_MS = 5  # each of a wheel's four phases; long enough for a board's link to keep them apart
_COMING_IN = ((True, False), (True, True), (False, True), (False, False))  # outer, inner

Head = tuple[str, str]  # the controls of its outer and its inner sensor


class AxleCounters:
    """Each counter takes one wheel at a time, so that an axle is counted in before it is out."""

    def __init__(self, bench: Bench, owner: object) -> None:
        self._bench, self._owner = bench, owner
        self._heads: dict[str, dict[Place, Head]] = {}
        self._phases: dict[str, deque[dict[str, bool]]] = {}

    def has_counter(self, section: str) -> bool:
        return bool(self._heads_of(section))

    def count(self, section: str, inwards: Place | None, *, is_in: bool) -> None:
        """Roll an axle in or out, at the border by which `inwards` enters the section.

        With None, for a train that is put down or lifted off, it is the first head.
        """
        heads = self._heads_of(section)
        outer, inner = heads.get(inwards or Place(-1, "left")) or next(iter(heads.values()))
        first, second = (outer, inner) if is_in else (inner, outer)
        is_idle = section not in self._phases
        phases = self._phases.setdefault(section, deque())
        phases += ({first: one, second: other} for one, other in _COMING_IN)
        if is_idle:
            self._next_phase(section)

    def _next_phase(self, section: str) -> None:
        if not self._phases[section]:
            del self._phases[section]
            return
        self._bench.set(self._phases[section].popleft())
        due = self._bench.now + PHASE_MS
        self._bench.call_at(due, partial(self._next_phase, section), self._owner)

    def _heads_of(self, section: str) -> dict[Place, Head]:
        if section not in self._heads:
            self._heads[section] = self._assign_heads(section)
        return self._heads[section]

    def _assign_heads(self, section: str) -> dict[Place, Head]:
        """The borders take the heads in turn, left ones first. If there are too few heads, the
        left borders share the first, and the right ones share the last."""
        station, layout = self._bench.station, self._bench.station.layout
        heads = [
            (f"{section}.{outer}", f"{section}.{inner}")
            for outer, inner in roles_of(station.devices[section]).heads
        ]
        if not heads:
            return {}
        places = [Place(x, way) for way in ("right", "left") for x in layout.sections[section]]

        def is_border(inwards: Place) -> bool:
            return any(
                layout.pieces[step.onward.piece].section != section if step.onward else step.end
                for step in layout.exits(inwards.reversed)
            )

        borders = list(filter(is_border, places)) or places[:1]
        if 1 < len(borders) <= len(heads):
            return dict(zip(borders, heads, strict=False))
        return {each: heads[0 if each.direction == "right" else -1] for each in borders}
