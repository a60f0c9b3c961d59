"""A movement authority: from a signal's opening until its train has used it, or it is withdrawn."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from wayside.scenarios.watchdogs.field import Field
from wayside.track.elements import Leg
from wayside.track.path import Path
from wayside.track.route import Route

_GAP_MS = 1000
_ENTRY_MS = 2000  # a train that passed the signal as it closed has shown by then


class Hold(NamedTuple):
    """What the authority of a closed signal still keeps from others, and why."""

    rule: str
    sections: tuple[str, ...]
    points: Mapping[str, Leg]
    guards: Mapping[str, tuple[str, Leg]]  # flank and overlap points: which, and how they lie
    reason: str


class Authority:
    """Its path is fixed by the detection at the opening, so false detection does not move it."""

    def __init__(self, signal: str, field: Field, before: "Authority | None" = None) -> None:
        self.signal, self._field = signal, field
        self.is_shunting = field.is_shunting(signal)
        self.opened: int = before.opened if before else field.time
        self.reported: set[tuple[str, str]] = before.reported if before else set()
        self.path: Path = field.layout.path_ahead(
            signal, field.known_lie, shunting=self.is_shunting
        )
        if self.is_shunting:
            self.path = self._within_the_shunting_limit()
        sections = self.path.sections
        ends_in_berth = bool(sections) and all(
            each.section != sections[-1] for each in self.path.passages
        )
        self._before_berth = sections[:-1] if ends_in_berth else sections
        # Wagons may be shunted onto a track that holds others.
        self.needed = self._before_berth if self.is_shunting else sections
        # A table that only Wayside has derived, for a station that says nothing of its
        # interlocking, is no railway's demand. But no railway lets a vehicle stand foul.
        is_stated = field.station.interlocking.is_stated
        row = self._row() if is_stated or self.path.fouling else None
        self.row = row if is_stated else None
        self.behind = self._behind()
        self.approach = self.row.approach if self.row else self.behind
        self.guards: dict[str, tuple[str, Leg]] = {}
        self.clear_of = dict.fromkeys(
            row.fouling if row else (), "flank"
        )  # sections beside or beyond
        if row := self.row:
            self.guards = {point: ("flank", leg) for point, leg in row.flank.items()}
            self.guards |= {point: ("overlap", leg) for point, leg in row.overlap_points.items()}
            self.clear_of |= dict.fromkeys(row.overlap, "overlap")
        self.points = {each.device for each in self.path.passages}
        self.devices = {signal, self.path.signal or signal, *sections, *self.points}
        self.devices |= {*self.approach, *self.behind, *self.guards, *self.clear_of}
        self.closed: int | None = None
        self.ordered: int | None = None  # when it was cancelled, if the order was seen
        self.ends_at: int | None = None  # by an emergency release
        self._is_approached = self._is_used = self._has_train = False
        self._released = 0

    def is_for(self, route: Route) -> bool:
        """Whether it may be this route of the table: one of its signal, kind and points."""
        settings = self.path.settings
        return (
            route.signal == self.signal
            and (route.kind == "shunt") == self.is_shunting
            and all(settings.get(point, leg) == leg for point, leg in route.points.items())
        )

    def renews(self, closed: "Authority") -> bool:
        """Whether it takes over all that the other holds. A shunting route is held for less."""
        is_same_way = closed.signal == self.signal and closed.path == self.path
        return is_same_way and (closed.is_shunting or not self.is_shunting)

    def is_hostile_to(self, other: "Authority") -> bool:
        """Whether the railway's table keeps the two apart by name."""
        ours, theirs = self.row, other.row
        return bool(
            ours and theirs and (ours.name in theirs.hostile or theirs.name in ours.hostile)
        )

    def meeting(self, other: "Authority", held: tuple[str, ...]) -> str | None:
        """The first of the other's `held` sections in which the two are in conflict."""
        path, theirs = self.path, other.path
        if not path.places or not theirs.places:
            return None
        is_along = path.places[0] in theirs.places or theirs.places[0] in path.places
        if is_along and self.is_shunting != other.is_shunting and self._agrees_with(other):
            return None  # a shunting signal along a train's route may be open with it
        follows = other.signal == path.signal or self.signal == theirs.signal
        if follows and not path.touches(theirs):
            return None  # the signal between them stands inside a section
        crossed = set(path.junctions) & set(theirs.junctions)
        for section in held:
            is_needed = section in self.needed or section in other.needed
            if section in path.sections and is_needed:
                return section
            if crossed and section in self._sections_at(crossed):
                return section
        return None

    def close(self) -> None:
        field = self._field
        # `proceed` outlasts the light of a signal that goes dark.
        relit = field.relit_at(self.signal)
        self.closed = relit if relit > self.opened and field.time - relit < _GAP_MS else field.time
        self._is_approached = any(
            field.shows_occupied(each) and field.is_old(field.since(each, "free"))
            for each in self.approach
        )
        # An order that left the signal open was not obeyed then, so no delay has been running.
        earliest = self.closed - field.limits.close_within
        if self.ordered is not None and self.ordered < earliest:
            self.ordered = earliest
            if self.ends_at is not None:
                at_last = max(self.ends_at, earliest + field.limits.emergency_hold)
                self.ends_at = None if self._is_used else at_last

    def follow(self) -> None:
        """Note how far the train has come, as far as the interlocking can tell."""
        field, sections = self._field, self.path.sections
        if sections and field.has_train(sections[0]):
            self._is_used |= field.since(sections[0], "free") >= self.opened
        if self.closed is None:
            return
        self._is_approached &= any(map(field.must_count_occupied, self.approach))
        ahead = self._before_berth[self._released :]
        if any(field.has_train(x) and field.must_count_occupied(x) for x in ahead):
            self._has_train = True
            while not field.must_count_occupied(self._before_berth[self._released]):
                self._released += 1
        elif self._has_train:
            self._has_train, self._released = False, len(self._before_berth)

    def holds(self) -> Iterator[Hold]:
        """Nothing while the signal is open, when its whole path is judged as it stands."""
        self.follow()
        now, signal = self._field.time, self.signal
        if self.closed is None or (self.ends_at is not None and now >= self.ends_at):
            return
        if self._has_train:
            sections = self.path.sections[self._released :]
            passages = [each for each in self.path.passages if each.section in sections]
            # Which points a flank point guards is not known, so it may go with the first of them.
            guards = self.guards if len(passages) == len(self.path.passages) > 0 else {}
            reason = f"a train that passed signal {signal} is in {sections[0]}"
            points = {each.device: each.leg for each in passages if each.leg}
            yield Hold("route-holding", sections, points, guards, reason)
        if now < self._waits_until():
            reason = f"the route from {signal} must still be held after its signal closed"
            if self._is_approached:
                reason = f"a train approaches signal {signal}, whose driver may have seen it open"
            yield Hold(
                "approach-locking", self.path.sections, self.path.settings, self.guards, reason
            )

    def is_over(self) -> bool:
        is_fresh = self.closed is None or self._field.time < self.closed + _ENTRY_MS
        return not is_fresh and not any(self.holds())

    def _waits_until(self) -> int:
        limits = self._field.limits
        assert self.closed is not None
        if self._is_used:
            return self.closed
        hold = limits.cancel_hold
        if self._is_approached:
            hold = max(
                hold, limits.shunt_approach_hold if self.is_shunting else limits.approach_hold
            )
        unseen = self.closed - limits.order_lead
        began = unseen if self.ordered is None else min(self.closed, self.ordered)
        return began + hold

    def _agrees_with(self, other: "Authority") -> bool:
        passages = (*self.path.passages, *other.path.passages)
        theirs = other.path.settings
        is_alike = all(theirs.get(point, leg) == leg for point, leg in self.path.settings.items())
        return is_alike and all(each.is_set for each in passages)

    def _sections_at(self, junctions: set[int]) -> set[str]:
        layout = self._field.layout
        ports = (place for node in junctions for place in layout.nodes[node].ports.values())
        return {layout.pieces[place.piece].section for place in ports}

    def _within_the_shunting_limit(self) -> Path:
        """A shunting route may end at the station's border, where no signal faces it."""
        path, layout = self.path, self._field.layout
        sections, settings = path.sections, path.settings
        ends = [
            len(route.sections)
            for route in (self._field.station.routes if path.ending != "signal" else ())
            if route.signal == self.signal
            and route.kind == "shunt"
            and route.sections == sections[: len(route.sections)]
            and all(settings.get(point) == leg for point, leg in route.points.items())
        ]
        if not 0 < max(ends, default=0) < len(sections):
            return path
        beyond = sections[max(ends)]
        return layout.follow(
            path.places[0],
            self._field.known_lie,
            lambda step, _: bool(
                step.onward and layout.pieces[step.onward.piece].section == beyond
            ),
        )

    def _behind(self) -> tuple[str, ...]:
        place = self._field.layout.behind(self.signal)
        return (self._field.layout.pieces[place.piece].section,) if place else ()

    def _row(self) -> Route | None:
        last = self.path.sections[-1:]
        rows = [
            route
            for route in self._field.station.routes
            if route.signal == self.signal and route.sections[-1:] == last and self.is_for(route)
        ]
        return rows[0] if len(rows) == 1 else None
