"""The roles of a device: its kind, its lamps and aspects, and when its faults can show."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from synth.model import Model

# Caution lets a train run to a closed signal; clear promises that the next signal is open.
# Only a model of format 1 can have an aspect of unknown meaning.
Meaning = Literal["stop", "calling-on", "shunt", "caution", "clear", "unknown"]
COLOURS = ("red", "yellow", "green", "white", "blue", "violet", "orange")


@dataclass(frozen=True)
class Lamp:
    """All but `name` and `colour` are ports of the model. Those that it lacks are empty."""

    name: str
    colour: str  # one of COLOURS; a model of format 1 may leave it unknown, and empty
    feed: str  # the input by which the interlocking lights it
    lit: str  # on while it really gives light
    proved: str = ""  # the output that tells the interlocking that it burns
    burnt: str = ""  # the fault that puts it out


@dataclass(frozen=True)
class Aspect:
    name: str
    shown: str  # the port that is on while a driver sees this aspect
    meaning: Meaning
    diverging: bool = False  # it slows a train for a diverging leg
    steady: tuple[str, ...] = ()  # lamps, by name
    flashing: tuple[str, ...] = ()

    @property
    def lamps(self) -> tuple[str, ...]:
        return self.steady + self.flashing

    @property
    def is_for_trains(self) -> bool:
        """Whether it lets a train run at speed, unlike a shunting or calling-on aspect."""
        return self.meaning in ("caution", "clear")


class Need(NamedTuple):
    """What must be going on for a fault to change anything that the interlocking can see."""

    when: str  # always, throw, plus, minus, train, free, closing, lit or dark
    lamp: str = ""  # for lit and dark


@dataclass(frozen=True)
class Roles:
    # Signals are "main", "shunting" or "distant"; a point may be a "derailer", and a track an
    # "axle-counter".
    kind: str = ""
    lamps: tuple[Lamp, ...] = ()
    aspects: tuple[Aspect, ...] = ()  # from the most restrictive to the least
    faults: Mapping[str, Need] = field(default_factory=dict)  # every fault of the model
    heads: tuple[tuple[str, str], ...] = ()  # of an axle counter: outer and inner sensor
    is_guessed: bool = False  # from the names of the ports, as for a model of format 1

    def lamp(self, name: str) -> Lamp:
        return next(lamp for lamp in self.lamps if lamp.name == name)

    def aspects_meaning(self, *meanings: Meaning) -> tuple[Aspect, ...]:
        return tuple(aspect for aspect in self.aspects if aspect.meaning in meanings)

    def as_data(self) -> dict[str, Any]:
        """Plain data, fit for JSON, from which `from_data` makes the roles again."""
        return asdict(self)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Roles":
        return cls(
            data["kind"],
            tuple(Lamp(**lamp) for lamp in data["lamps"]),
            tuple(
                Aspect(**{**x, "steady": tuple(x["steady"]), "flashing": tuple(x["flashing"])})
                for x in data["aspects"]
            ),
            {fault: Need(*need) for fault, need in data["faults"].items()},
            tuple((outer, inner) for outer, inner in data["heads"]),
            data["is_guessed"],
        )


def roles_of(model: Model) -> Roles:
    """The roles that the model's file declares. For a model with none, release 1's reading."""
    if isinstance(model.roles, Roles):
        return model.roles
    from wayside.roles.migration import guessed_roles

    return guessed_roles(model)
