"""Trains that follow the layout and the points as they really lie.

A train has one speed: it stops dead at a closed signal, and starts at full speed when that clears.
It passes shunting signals, and does not see other trains.
"""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil
from typing import Literal

from synth.errors import InputError
from wayside.bench.interface import Bench, Event
from wayside.stations.layout import Advance, Direction, Joint, Leg, Place
from wayside.stations.names import unknown_name
from wayside.stations.station import Station

Status = Literal["running", "waiting", "gone", "at a buffer", "derailed"]
_OPPOSITE: dict[Direction, Direction] = {"left": "right", "right": "left"}


@dataclass(frozen=True)
class Train:
    name: str
    origin: str  # an end that it comes in by, or a signal that it stands at
    length: Fraction  # metres
    speed: Fraction  # metres a second
    passes: tuple[str, ...] = ()  # signals that it runs past even when they are closed


def check_train(train: Train, station: Station) -> None:
    layout = station.layout
    if not layout:
        raise InputError("a train needs track", cure="Give the station a [layout].")
    if train.origin not in layout.ends and train.origin not in layout.signals:
        raise unknown_name("end or signal", train.origin, [*layout.ends, *layout.signals])
    for signal in train.passes:
        if signal not in layout.signals:
            raise unknown_name("signal", signal, layout.signals)
    if train.length <= 0 or train.speed <= 0:
        raise InputError("a train's length and speed must be above zero")


def lie_of(level: Callable[[str], object], point: str) -> Leg | None:
    """Where the blades really are, given a way to read a signal."""
    if level(f"{point}.lies_plus"):
        return "plus"
    return "minus" if level(f"{point}.lies_minus") else None


class Traffic:
    """All the trains on a bench. They move while the bench's time passes."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.journeys: dict[str, Journey] = {}  # the latest of each name
        self._pieces_held: Counter[str] = Counter()
        self._waiting: dict[str, list[Journey]] = {}
        bench.listeners.append(self._hear)

    def send(self, train: Train) -> "Journey":
        check_train(train, self.bench.station)
        journey = self.journeys[train.name] = Journey(train, self)
        journey.move()
        return journey

    def close(self) -> None:
        """Leave the trains where they are."""
        self.bench.listeners.remove(self._hear)
        self.bench.cancel_calls(self)

    def hold(self, section: str, change: int) -> None:
        before = self._pieces_held[section]
        self._pieces_held[section] += change
        if not before or not self._pieces_held[section]:
            self.bench.set({f"{section}.occupied": not before})

    def wake_on(self, signal: str, journey: "Journey") -> None:
        self._waiting.setdefault(f"{signal}.proceed", []).append(journey)

    def _hear(self, event: Event) -> None:
        if event.name in self._waiting and event.kind == "signal" and event.value:
            for journey in self._waiting.pop(event.name):
                self.bench.call_at(self.bench.now, journey.move, self)


class Journey:
    """A train on its way. It has had its `status` from `since`, and `at` says where."""

    def __init__(self, train: Train, traffic: Traffic) -> None:
        self.train, self._traffic, self._bench = train, traffic, traffic.bench
        self._layout = layout = self._bench.station.layout
        self._lies = partial(lie_of, self._bench.peek)
        self.status: Status = "waiting"
        self.at: str | None = None
        self.since = self._bench.now
        # Distances are those that the head has run.
        self._run = self._run_at_start = Fraction(0)
        self._next_joint: Fraction | None = Fraction(0)  # None once the head is out of the station
        self._under: deque[tuple[str, Fraction]] = deque()  # sections, and where the tail leaves
        self._place: Place | None = None
        if train.origin in layout.ends:
            onward = layout.ends[train.origin]
            direction = onward.direction
            node = getattr(layout.pieces[onward.piece], _OPPOSITE[direction])
        else:
            node, direction = layout.signals[train.origin]
        joint = layout.nodes[node]
        assert isinstance(joint, Joint)
        if (behind := getattr(joint, _OPPOSITE[direction])) is None:
            onward = Place(getattr(joint, direction), direction)
            self._entry = Advance(onward, signal=joint.signals.get(direction))
        else:
            self._place = Place(behind, direction)
            self._stand(Place(behind, _OPPOSITE[direction]))

    def __str__(self) -> str:
        phrase = {"running": "running in", "waiting": "waiting at", "gone": "gone by"}
        phrase |= {"at a buffer": "at the buffer of", "derailed": "derailed on the open point"}
        return f"train {self.train.name} {phrase[self.status]} {self.at}"

    def _stand(self, place: Place | None) -> None:
        left = self.train.length
        while place and left > 0:
            piece = self._layout.pieces[place.piece]
            self._under.appendleft((piece.section, left))
            self._traffic.hold(piece.section, +1)
            left -= piece.length
            place = self._layout.step(place, self._lies).onward

    def move(self) -> None:
        """Do what falls due at the distance run, and book the next call."""
        while self._next_joint == self._run:
            if not self._cross():
                break
        while self._under and self._under[0][1] <= self._run:
            self._traffic.hold(self._under.popleft()[0], -1)
        if self._next_joint is None and not self._under:
            self._become("gone", self.at)
        if self.status == "running":
            tail = self._under[0][1]
            self._run = tail if self._next_joint is None else min(tail, self._next_joint)
            due = self.since + ceil((self._run - self._run_at_start) * 1000 / self.train.speed)
            self._bench.call_at(due, self.move, self._traffic)

    def _cross(self) -> bool:
        layout, bench = self._layout, self._bench
        step = layout.step(self._place, self._lies) if self._place else self._entry
        signal = step.signal
        if signal and signal not in layout.shunting_signals and signal not in self.train.passes:
            if not bench.peek(f"{signal}.proceed"):
                self._become("waiting", signal)
                self._traffic.wake_on(signal, self)
                return False
        if step.onward:
            if step.passage and not step.passage.is_set:
                bench.set({f"{step.passage.device}.trailed": True})
            piece, self._place = layout.pieces[step.onward.piece], step.onward
            self._next_joint = self._run + piece.length
            self._under.append((piece.section, self._next_joint + self.train.length))
            self._traffic.hold(piece.section, +1)
            self._become("running", piece.section)
        elif step.end:
            self._next_joint = None
            self._become("running", step.end)
        elif step.passage:
            self._become("derailed", step.passage.device)
        else:
            self._become("at a buffer", self._under[-1][0])
        return self.status == "running"

    def _become(self, status: Status, at: str | None) -> None:
        if status != self.status:
            self.since, self._run_at_start = self._bench.now, self._run
        self.status, self.at = status, at
