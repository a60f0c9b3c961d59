"""A place/transition net with read and inhibitor arcs, capacities, priorities and waits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from synth.errors import InputError

MAX_NODES = 2000  # places and transitions together
MAX_TOKENS = 10_000  # in a place, or on an arc

Arcs = Mapping[str, int]  # each place, with the weight of its arc
Term = tuple[tuple[str, bool], ...]  # places that must be marked (True) or empty (False)
ALWAYS: tuple[Term, ...] = ((),)


@dataclass(frozen=True)
class Place:
    name: str
    tokens: int = 0  # at the start
    capacity: int | None = None  # a transition that would leave more tokens here is not enabled


@dataclass(frozen=True)
class Transition:
    """It is enabled while each place of `takes` and `reads` has at least the arc's weight in
    tokens, each of `inhibitors` has fewer, some term of `guard` holds, and no capacity would be
    passed. It is ready once it has been enabled for its `wait`. It fires when it is ready and no
    transition of a higher priority is."""

    name: str
    takes: Arcs = field(default_factory=dict)
    gives: Arcs = field(default_factory=dict)
    reads: Arcs = field(default_factory=dict)
    inhibitors: Arcs = field(default_factory=dict)
    guard: tuple[Term, ...] = ALWAYS
    wait: str | int | None = None  # the name of a time, or milliseconds
    priority: int = 0
    has_random_delay: bool = False  # as drawn in PIPE; a device needs a `wait` in its place

    @cached_property
    def changes(self) -> dict[str, int]:
        """How many tokens a firing adds to each place that it changes."""
        places = {**self.takes, **self.gives}
        return {x: by for x in places if (by := self.gives.get(x, 0) - self.takes.get(x, 0))}

    @property
    def places(self) -> list[str]:
        """All that it tests or changes."""
        guarded = (place for term in self.guard for place, _ in term)
        arcs = (*self.takes, *self.reads, *self.inhibitors, *guarded, *self.gives)
        return list(dict.fromkeys(arcs))


@dataclass(frozen=True)
class Net:
    """`conditions` are places that the world outside marks and clears at any time. Transitions
    may test them but never change them, and they are not among `places`."""

    name: str
    places: tuple[Place, ...]
    transitions: tuple[Transition, ...]
    conditions: tuple[str, ...] = ()
    file: str = ""  # for messages

    def __post_init__(self) -> None:
        if len(self.places) + len(self.transitions) > MAX_NODES:
            cause = f"more than the limit of {MAX_NODES:,} places and transitions"
            raise InputError(cause, place=self.file)

    @property
    def unchanged_places(self) -> list[str]:
        """The places that some transition tests, and none changes."""
        changed = {place for each in self.transitions for place in each.changes}
        tested = {place for each in self.transitions for place in each.places}
        return [x.name for x in self.places if x.name in tested and x.name not in changed]

    def opened(self) -> "Net":
        """The same net, with its unchanged places as conditions."""
        conditions = dict.fromkeys([*self.conditions, *self.unchanged_places])
        places = tuple(place for place in self.places if place.name not in conditions)
        return replace(self, places=places, conditions=tuple(conditions))


class PlacedNet(NamedTuple):
    """A net as it stands in a model."""

    net: Net
    member: str  # the dotted path of members; empty for the model's own net
    wires: Mapping[str, int]  # the model's number for each condition
