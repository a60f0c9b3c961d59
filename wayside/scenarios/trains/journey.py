"""One train on its way: what its driver does at signals, points and buffers."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any, Literal

from wayside.roles import roles_of
from wayside.scenarios.trains.body import Span, Stretch
from wayside.scenarios.trains.footprint import Footprint
from wayside.scenarios.trains.starting import places_under, start_of
from wayside.scenarios.trains.train import Collision, EventKind, Train, TrainEvent
from wayside.track.elements import Leg, Place
from wayside.track.path import Advance

if TYPE_CHECKING:
    from wayside.scenarios.trains.traffic import Traffic

Status = Literal[
    "running",
    "waiting",
    "held",
    "stopped",
    "gone",
    "at a buffer",
    "derailed",
    "collided",
    "removed",
]
_PHRASES: dict[Status, str] = {
    "running": "running in",
    "waiting": "waiting at",  # a closed signal
    "held": "held by another train at",
    "stopped": "stopped in",  # until `resume`
    "gone": "gone by",
    "at a buffer": "at the buffer of",
    "derailed": "derailed on the open point",
    "collided": "in a collision at",
    "removed": "removed from",
}
_FOLLOW_AFTER_MS = 1000  # how long a held train lets the one ahead draw away


def lie_of(level: Callable[[str], object], point: str) -> Leg | None:
    """Where the blades really are, given a way to read a signal."""
    if level(f"{point}.lies_plus"):
        return "plus"
    return "minus" if level(f"{point}.lies_minus") else None


class Journey:
    """A train on its way. It has had its `status` from `since`, and `at` says where."""

    def __init__(self, train: Train, traffic: "Traffic") -> None:
        self.train, self._traffic, self._bench = train, traffic, traffic.bench
        self._layout = self._bench.station.layout
        self._lies = partial(lie_of, self._bench.peek)
        self.status: Status = "waiting"
        self.at: str | None = None
        self.since = self._bench.now
        self.is_on_sight = True  # its driver is ready to stop short of another train
        self._footprint = Footprint(self, traffic)
        self._run = self._run_at_start = self._goal = Fraction(0)
        self._next_joint: Fraction | None = Fraction(0)  # None once the head is out of the station
        self._stop_in = train.stop_in
        self._stop_at: Fraction | None = None
        self._is_overrunning = self._is_placed = False
        self._entry: Advance | None = None
        self._followers: list[Journey] = []
        self._met: set[Journey] = set()  # in a collision
        self._booking = 0  # only the latest booked call counts

    def __str__(self) -> str:
        return f"train {self.train.name} {_PHRASES[self.status]} {self.at}"

    @property
    def is_over(self) -> bool:
        """Whether it will never move again unless the tester tells it to."""
        return self.status not in ("running", "waiting", "held")

    @property
    def speed(self) -> Fraction:
        """Metres a second, now."""
        return self.train.speed if self.status == "running" else Fraction(0)

    @property
    def run(self) -> Fraction:
        """The metres that it has run by now."""
        by_clock = self._run_at_start + self.speed * (self._bench.now - self.since) / 1000
        return max(self._run, min(by_clock, self._goal))

    @property
    def spans(self) -> Sequence[Span]:
        """The pieces under it, from the tail to the head. Each has its `place` and `section`."""
        return self._footprint.spans

    @property
    def sections(self) -> tuple[str, ...]:
        """The sections under it, from the tail to the head."""
        return tuple(dict.fromkeys(span.section for span in self.spans))

    def stretches(self) -> list[Stretch]:
        """Just where it is now, from the tail to the head. Empty while it is outside."""
        return [span.stretch(self.run - self.train.length, self.run) for span in self.spans]

    def stop(self) -> None:
        """Stop it where it is, until `resume`."""
        if not self.is_over:
            self._halt("stopped", self._where())

    def resume(self) -> None:
        """Let a stopped train go on."""
        if self.status == "stopped":
            self._stop_at, self._is_overrunning = None, False
            self._go_on()

    def remove(self) -> None:
        if self.status not in ("gone", "removed"):
            self._halt("removed", self._where())
            self._footprint.lift()

    # What `Traffic` and its parts call.

    def move(self) -> None:
        """Do what falls due at the distance run, and book the next call."""
        if self.status == "waiting" and not self._is_placed:
            self._take_place()
        if self.status in ("running", "waiting"):
            if self._stop_at == self._run:
                self._stop_as_ordered()
            elif self._next_joint == self._run:
                self._cross()
            elif self.status == "waiting":
                self._become("running", self.at if self._next_joint is None else self._where())
        self._goal = self._run
        self._footprint.catch_up(self._run)
        if self._next_joint is None and not self.spans and self.status == "running":
            self._become("gone", self.at)
        if self.status == "running":
            ahead = (self._footprint.next_due, self._next_joint, self._stop_at)
            self._goal = min(each for each in ahead if each is not None)
            due = self.since + ceil((self._goal - self._run_at_start) * 1000 / self.train.speed)
            self._booking += 1
            self._bench.call_at(due, partial(self._arrive, self._booking), self._traffic)
            self._traffic.collisions.look(self.spans[-1].place.piece)

    def tell(self, kind: EventKind, at: str | None, **details: Any) -> None:
        self._traffic.tell(TrainEvent(self._bench.now, kind, self.train.name, at or "", **details))

    def collide(self, other: "Journey", how: Collision, where: str) -> None:
        if self.status == other.status == "collided" or other in self._met or self in other._met:
            return
        self._met.add(other)
        for each in (self, other) if self._traffic.solid else ():
            if each.status not in ("collided", "derailed"):
                each._halt("collided", where)
        self.tell("collided", where, other=other.train.name, collision=how)

    def hold_behind(self, other: "Journey", run: Fraction) -> bool:
        """Stop short of another train, and say whether it has."""
        if not (self._traffic.solid or self.train.shunting):
            return False
        self._goal = max(self._run, run)
        self._halt("held", self._where(), other=other.train.name)
        other._followers.append(self)
        if other.status == "running":
            other._release_followers()
        return True

    def _release_followers(self) -> None:
        for follower in self._followers:
            self._bench.call_at(self._bench.now + _FOLLOW_AFTER_MS, follower._follow, self._traffic)
        self._followers = []

    def _follow(self) -> None:
        if self.status == "held":
            self._go_on()

    def _go_on(self) -> None:
        self.status, self.since, self._run_at_start = "waiting", self._bench.now, self._run
        self.move()

    def _arrive(self, booking: int) -> None:
        if booking == self._booking and self.status == "running":
            self._run = self._goal
            self.move()

    def _where(self) -> str | None:
        if self._next_joint is None:
            return self.at
        return self.spans[-1].section if self.spans else self.train.origin

    def _take_place(self) -> None:
        """Stand the train at its origin, if no other is there."""
        layout, train = self._layout, self.train
        head, self._entry = start_of(layout, train.origin, train.towards, self._lies)
        spans: list[Span] = []
        for place in places_under(layout, head, train.length, self._lies) if head else ():
            spans.insert(0, self._span(place, spans[0].start if spans else Fraction(0), -1))
        if (other := self._in_the_way(spans)) and self.hold_behind(other, self._run):
            return
        self._is_placed = True
        if spans:
            self._footprint.put_down(spans)
        is_parked = train.origin in layout.sections and train.towards is None
        if is_parked or (spans and self._stop_in == spans[-1].section):
            self._stop_at = self._run

    def _in_the_way(self, spans: list[Span]) -> "Journey | None":
        on = self._traffic.collisions.on
        if self._entry and (inwards := self._entry.onward):
            for its, other in on(inwards.piece).items():
                if its.place != inwards or other.run - other.train.length < its.start:
                    return other
        for span in spans:
            low, high = sorted(span.stretch(-self.train.length, Fraction(0))[1:])
            for its, other in on(span.place.piece).items():
                ends = its.stretch(other.run - other.train.length, other.run)[1:]
                if min(ends) < high and low < max(ends):
                    return other
        return None

    def _span(self, place: Place, run: Fraction, way: int = 1) -> Span:
        """Starting at `run`, or with a negative `way`, ending there."""
        piece = self._layout.pieces[place.piece]
        return Span(place, piece.section, min(run, run + way * piece.length), piece.length)

    def _stop_as_ordered(self) -> None:
        if self._where() == self._stop_in:
            self._stop_in = None
        self._become("stopped", self._where())

    def _cross(self) -> None:
        """The head is at a node."""
        last = self.spans[-1] if self.spans else None
        step = self._layout.step(last.place, self._lies) if last else self._entry
        assert step is not None
        span = self._span(step.onward, self._run) if step.onward else None
        if last and last.section == self._stop_in and not self._is_overrunning:
            leaves = span.section != last.section if span else step.end
            if leaves or self._layout.binds(step.signal, shunting=self.train.shunting):
                return self._stop_as_ordered()
        if step.signal and not self._pass_signal(step.signal):
            return None
        if span:
            self._run_onto(span, step)
        elif step.end and last:
            self._next_joint = None
            self._become("running", step.end)
            self._footprint.pass_border(last)
        elif step.passage:
            self._become("derailed", step.passage.device)
        else:
            self._become("at a buffer", self._where())
        return None

    def _run_onto(self, span: Span, step: Advance) -> None:
        for passage in step.passages:
            if not passage.is_set:
                self._bench.set({f"{passage.device}.trailed": True})
                self.tell("trailed", passage.device)
        if step.crossing:
            self.tell("crossing", step.crossing)
        if span.section == self._stop_in and self._stop_at is None:
            self._stop_at = self._run + self.train.length
        self._next_joint = span.end
        self._become("running", span.section)
        self._footprint.extend(span)

    def _pass_signal(self, signal: str) -> bool:
        train, bench = self.train, self._bench
        if not self._layout.binds(signal, shunting=train.shunting):
            self.tell("passed", signal)
            return True
        is_closed = not bench.peek(f"{signal}.proceed")
        is_forced = is_closed and signal in train.passes
        overrun = self._overrun(signal) if is_closed and not is_forced else 0
        if overrun and train.braking and not self._is_overrunning:
            self._stop_at, self._is_overrunning = self._run + overrun, True
        if is_closed and not is_forced and not self._is_overrunning:
            self._become("waiting", signal, is_too_close=overrun > 0)
            self._traffic.wake_on(signal, self)
            return False
        slow = roles_of(bench.station.devices[signal]).aspects_meaning("calling-on", "shunt")
        self.is_on_sight = train.shunting or any(bench.peek(f"{signal}.{x.shown}") for x in slow)
        is_too_close = is_closed and not is_forced
        self.tell(
            "passed", signal, is_closed=is_closed, is_forced=is_forced, is_too_close=is_too_close
        )
        return True

    def _overrun(self, signal: str) -> Fraction:
        """How far past a signal that closed in its face the train would come to rest."""
        closed = self._traffic.withdrawn_at(signal)
        if closed is None or self.status != "running" or closed <= self.since:
            return Fraction(0)
        warning = self.train.speed * (self._bench.now - closed) / 1000
        return max(self.train.braking_distance - warning, Fraction(0))

    def _halt(self, status: Status, at: str | None, **details: Any) -> None:
        """Stop between two booked calls."""
        self._run = self._goal = self.run
        self._become(status, at, **details)
        self._bench.call_at(self._bench.now, self.move, self._traffic)

    def _become(self, status: Status, at: str | None, **details: Any) -> None:
        was, is_new = self.status, (status, at) != (self.status, self.at)
        self.status, self.at = status, at
        if status != was:
            self.since, self._run_at_start = self._bench.now, self._run
            # Later, since trains behind may have to stop, and this one is in mid-step.
            for span in self.spans if "running" in (status, was) else ():
                if len(self._traffic.collisions.on(span.place.piece)) > 1:
                    look = partial(self._traffic.collisions.look, span.place.piece)
                    self._bench.call_at(self._bench.now, look, self._traffic)
        if status in ("running", "removed", "gone"):
            self._release_followers()
        if status == "running":
            if was != status:
                self.tell("started", at)
        elif status in ("derailed", "gone", "removed"):
            self.tell(status, at)
        elif is_new and status != "collided":
            self.tell("stopped", at, **details)
