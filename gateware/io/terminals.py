"""Which wires a model has to the interlocking, and the adapter on each. Imports no Amaranth."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from synth.errors import InputError, unknown
from synth.model import Line, Model

Direction = Literal["in", "out"]

LEVEL, AC, POLARITY, THREE_PHASE = "level", "ac", "polarity", "three-phase"
OPEN_DRAIN, PULSE_TRAIN, CARRIER = "open-drain", "pulse-train", "carrier"


class Band(NamedTuple):
    """The frequencies that an adapter can be set to, in hertz."""

    lowest: int
    highest: int
    default: int


class Adapter(NamedTuple):
    ports: int = 1
    suffixes: tuple[str, ...] = ("",)  # of its terminals' names
    band: Band | None = None


_MAINS = Band(25, 75, default=50)
_PAIR = (".forward", ".reverse")

ADAPTERS: dict[Direction, dict[str, Adapter]] = {
    "in": {
        LEVEL: Adapter(),
        AC: Adapter(band=_MAINS),
        POLARITY: Adapter(2, _PAIR, _MAINS),
        THREE_PHASE: Adapter(2, (".a", ".b", ".c"), _MAINS),
    },
    "out": {
        LEVEL: Adapter(),
        OPEN_DRAIN: Adapter(),
        POLARITY: Adapter(2, _PAIR),
        PULSE_TRAIN: Adapter(band=Band(1, 1000, default=100)),
        CARRIER: Adapter(band=Band(1, 1000, default=50)),
    },
}


@dataclass(frozen=True)
class Terminal:
    """One wire. Its line has a frequency if, and only if, the adapter uses one."""

    name: str
    direction: Direction
    line: Line
    pin: str | None
    is_control: bool

    @property
    def far_end(self) -> str:
        """What the interlocking calls its end of the wire; empty if the line does not say."""
        if len(names := self.line.far_ends) <= 1:
            return "".join(names)
        suffixes = ADAPTERS[self.direction][self.line.adapter].suffixes
        return names[suffixes.index(self.name.removeprefix(self.line.name))]


def terminals(model: Model, *, controls: bool) -> tuple[Terminal, ...]:
    """Inputs, then controls if they are to have pins, then outputs, each in the model's order.

    The terminals of one line are adjacent, and stand where the earliest of its ports does.
    """
    declared = _declared_lines(model)
    found: list[Terminal] = []
    groups: tuple[tuple[tuple[str, ...], Direction, bool], ...] = (
        (model.inputs, "in", False),
        (model.controls if controls else (), "in", True),
        (model.outputs, "out", False),
    )
    for ports, direction, is_control in groups:
        for line in dict.fromkeys(declared.get(port) or Line(port, (port,)) for port in ports):
            suffixes = ADAPTERS[direction][line.adapter].suffixes
            for suffix, pin in zip(suffixes, line.pins or [None] * len(suffixes), strict=True):
                found.append(Terminal(line.name + suffix, direction, line, pin, is_control))
    names = Counter(terminal.name for terminal in found)
    for terminal in found:
        if names[terminal.name] > 1 and terminal.line.ports[0] in declared:
            raise InputError(
                f"two terminals are called '{terminal.name}'",
                place=terminal.line.place,
                cure="Give this line another name.",
            )
    return tuple(found)


def completed(line: Line, direction: Direction) -> Line:
    """`line` with its default frequency filled in, or an error if its adapter cannot serve it."""
    adapter = _adapter(line, direction)
    what = f"the adapter '{line.adapter}'"
    if len(line.ports) != adapter.ports:
        raise InputError(
            f"{what} serves {adapter.ports} port(s), but '{line.name}' has {len(line.ports)}",
            place=line.place,
            cure="Name two ports: the forward one, then the reverse one."
            if adapter.ports == 2
            else "Give each port a line of its own.",
        )
    if line.pins and len(line.pins) != len(adapter.suffixes):
        names = ", ".join(line.name + suffix for suffix in adapter.suffixes)
        raise InputError(
            f"'{line.name}' has {len(adapter.suffixes)} terminal(s), but {len(line.pins)} pin(s)",
            place=line.place,
            cure=f"Give one pin for each of: {names}.",
        )
    if len(line.far_ends) not in (0, 1, len(adapter.suffixes)):
        raise InputError(
            f"'{line.name}' has {len(adapter.suffixes)} terminal(s), "
            f"but names {len(line.far_ends)} on the interlocking's side",
            place=line.place,
            cure="Give one name for each, or one name for them all.",
        )
    if line.active not in ("low", "high"):
        raise unknown("active level", line.active, ("low", "high"), place=line.place)
    if adapter.band is None:
        if line.frequency is not None:
            users = " or ".join(f"'{n}'" for n, each in ADAPTERS[direction].items() if each.band)
            raise InputError(
                f"{what} on '{line.name}' takes no frequency",
                place=line.place,
                cure=f"Remove the frequency, or choose {users}.",
            )
        return line
    lowest, highest, default = adapter.band
    frequency = Fraction(default) if line.frequency is None else line.frequency
    if not lowest <= frequency <= highest:
        raise InputError(
            f"{what} on '{line.name}' cannot work at {float(frequency):g} Hz",
            place=line.place,
            cure=f"Choose a frequency from {lowest} to {highest} Hz.",
        )
    return replace(line, frequency=frequency)


def _adapter(line: Line, direction: Direction) -> Adapter:
    known = ADAPTERS[direction]
    if line.adapter in known:
        return known[line.adapter]
    if any(line.adapter in others for others in ADAPTERS.values()):
        raise InputError(
            f"'{line.name}' is an {direction}put, which the adapter '{line.adapter}' cannot serve",
            place=line.place,
            cure=f"Choose one of: {', '.join(known)}.",
        )
    raise unknown("adapter", line.adapter, known, place=line.place)


def _declared_lines(model: Model) -> dict[str, Line]:
    """The checked line of each port that has one."""
    roles = {
        **dict.fromkeys(model.inputs, "input"),
        **dict.fromkeys(model.controls, "control"),
        **dict.fromkeys(model.outputs, "output"),
    }
    lines: dict[str, Line] = {}
    for line in model.lines:
        for port in line.ports:
            if port not in roles:
                raise unknown("input, control or output", port, roles, place=line.place)
        kinds = {roles[port] for port in line.ports}
        if len(kinds) != 1:
            raise InputError(
                f"the ports of '{line.name}' must be all inputs, all controls or all outputs",
                place=line.place,
                cure="Make a line for each direction.",
            )
        checked = completed(line, "out" if kinds == {"output"} else "in")
        for port in line.ports:
            if port in lines:
                raise InputError(
                    f"'{port}' is already on the line '{lines[port].name}'",
                    place=line.place,
                    cure="Name each port once.",
                )
            lines[port] = checked
    return lines
