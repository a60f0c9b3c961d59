"""A train as the tester orders it, and the reports of what it does."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import Literal, NamedTuple

from synth.errors import InputError
from wayside.scenarios.trains.starting import start_of
from wayside.stations.names import unknown_name
from wayside.stations.station import Station

MAX_AXLES = 996  # the library's axle counter holds 999
_WAGON_METRES, _WAGON_AXLES = 15, 4
_TYPICAL_DECELERATION = Fraction(7, 10)  # m/s²


@dataclass(frozen=True)
class Train:
    name: str
    origin: str  # an end that it comes in by, a signal that it stands at, or a section
    length: Fraction  # metres
    speed: Fraction  # metres a second
    passes: tuple[str, ...] = ()  # signals that it runs past even when they are closed
    shunting: bool = False  # it obeys shunting signals too, and stops short of other trains
    towards: str | None = None  # from a section: a signal, end or section ahead; else it stands
    stop_in: str | None = None  # it stops in this section, once all of it that fits is inside
    braking: Fraction | None = None  # the metres that it needs to stop; with None it stops dead
    axles: int | None = None  # by default, four for each 15 m

    @property
    def axle_count(self) -> int:
        return self.axles or min(_WAGON_AXLES * ceil(self.length / _WAGON_METRES), MAX_AXLES)

    @property
    def braking_distance(self) -> Fraction:
        """`braking`, or else what is typical at its speed."""
        return self.braking or self.speed**2 / (2 * _TYPICAL_DECELERATION)


EventKind = Literal[
    "entered",  # `at` is the section that its head has entered, or that it starts in
    "left",  # `at` is the section that its tail has left, or that it was removed from
    "passed",  # `at` is a signal of any kind that faces it
    "crossing",  # `at` is the level crossing that its head has reached
    "trailed",  # `at` is the point device
    "started",  # the rest tell of a new `Journey.status`, and `at` is `Journey.at`
    "stopped",  # at a signal or a buffer, short of a train, or on the tester's order
    "derailed",
    "collided",  # told once for the two trains; `at` is a junction or a section
    "gone",
    "removed",
]
Collision = Literal["head-on", "rear", "side-on"]


class TrainEvent(NamedTuple):
    """One thing that a train did. `Traffic.listeners` get these as they happen."""

    time: int
    kind: EventKind
    train: str
    at: str
    is_closed: bool = False  # "passed": the signal told this train to stop
    is_forced: bool = False  # "passed": it was closed, and the tester listed it in `passes`
    # "passed" and "stopped": the signal closed in its face, within `Train.braking_distance`.
    is_too_close: bool = False
    other: str | None = None  # the train that it collided with, or stopped short of
    collision: Collision | None = None


def check_train(train: Train, station: Station) -> None:
    """Raises `InputError` unless this train can be sent on this station."""
    layout = station.layout
    if not layout:
        raise InputError("a train needs track", cure="Give the station a [layout].")
    places = {**layout.ends, **layout.signals, **layout.sections}
    for name in (train.origin, train.towards):
        if name is not None and name not in places:
            raise unknown_name("end or signal, or section", name, places)
    for signal in train.passes:
        if signal not in layout.signals:
            raise unknown_name("signal", signal, layout.signals)
    if train.stop_in is not None and train.stop_in not in layout.sections:
        raise unknown_name("section", train.stop_in, layout.sections)
    if train.length <= 0 or train.speed <= 0:
        raise InputError("a train's length and speed must be above zero")
    if train.braking is not None and train.braking <= 0:
        raise InputError("a braking distance must be above zero", cure="Leave `braking` out.")
    if train.axles is not None and not 2 <= train.axles <= MAX_AXLES:
        raise InputError(f"a train has from 2 to {MAX_AXLES} axles")
    if train.towards is not None and train.origin not in layout.sections:
        cause = f"a train from '{train.origin}' can go only one way"
        raise InputError(cause, cure="`towards` is for a train that starts in a section.")
    start_of(layout, train.origin, train.towards, lambda _: "plus")
