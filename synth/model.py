"""A model, flattened: automata joined by numbered nets. A lone table is a model of one part."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from synth.automaton import Automaton
from synth.petri.net import PlacedNet
from synth.twolevel.cubes import Cube


@dataclass(frozen=True)
class Part:
    """One instance of an automaton."""

    name: str  # the dotted path of members; empty for the model's own automaton
    automaton: Automaton
    inputs: tuple[int, ...]  # the net on each of `automaton.port_inputs`
    outputs: tuple[int, ...]  # the net that each of `automaton.port_outputs` drives
    marks: tuple[int, ...] = ()  # milliseconds, one for each mark input


@dataclass(frozen=True)
class Line:
    """How some ports meet the interlocking. `gateware.io.adapters` explains the fields."""

    name: str  # the port's own name, unless the adapter serves several ports
    ports: tuple[str, ...]
    adapter: str = "level"
    frequency: Fraction | None = None  # Hz
    active: str = "low"
    circuit: str | None = None
    pins: tuple[str, ...] = ()  # fixed by the user, one for each terminal
    place: str = field(default="", compare=False, repr=False)
    # What the interlocking calls its end of each terminal's wire, or one name for them all.
    # Builds hold a digest of the repr, which a name for people must not change.
    far_ends: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Invariant:
    """Combinations of nets that must never be seen, on any step."""

    text: str
    never: tuple[Cube, ...]  # variable i is `nets[i]`
    nets: tuple[int, ...]


@dataclass(frozen=True)
class Model:
    """All parts step together. On each step the nets settle from the states and the inputs, with
    no combinational loop; then every part takes one transition.

    Every input and control has a net of its own; every other net is driven by exactly one part.
    """

    name: str
    inputs: tuple[str, ...]  # from the interlocking
    controls: tuple[str, ...]  # set by the tester; all start off
    outputs: tuple[str, ...]  # to the interlocking
    indications: tuple[str, ...]  # outputs for the tester alone: they get no line
    nets: Mapping[str, int]  # of every port above
    parts: tuple[Part, ...]
    faults: tuple[str, ...] = ()  # those controls that are faults
    kind: str = ""  # what a station takes it for: "point", "signal", "track", or nothing special
    description: str = ""
    notes: Mapping[str, str] = field(default_factory=dict)  # what each port and setting means
    times: Mapping[str, int] = field(default_factory=dict)  # ms, as in force
    frequencies: Mapping[str, Fraction] = field(default_factory=dict)  # Hz, as in force
    lines: tuple[Line, ...] = ()  # only those declared; other ports get Line's defaults
    invariants: tuple[Invariant, ...] = ()
    keeps_states: bool = True  # a tester reads a device's states, so synthesis must not merge them
    roles: object = None  # what its ports mean to a railway; `wayside.roles.roles_of` reads it
    # The Petri nets that its parts were made from, for the report and the proof of the firing rule.
    petri_nets: tuple[PlacedNet, ...] = field(default=(), compare=False, repr=False)
    # The file that it was loaded from, and the settings that it was given: enough to load it again.
    file: Path | None = field(default=None, compare=False, repr=False)
    settings: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def sources(self) -> tuple[str, ...]:
        """The ports that something outside drives."""
        return self.inputs + self.controls

    @property
    def results(self) -> tuple[str, ...]:
        """The ports that the model drives."""
        return self.outputs + self.indications

    @property
    def is_timed(self) -> bool:
        return any(part.marks for part in self.parts)

    @cached_property
    def automata(self) -> tuple[Automaton, ...]:
        """Each distinct automaton once, in order of first use."""
        return tuple(dict.fromkeys(part.automaton for part in self.parts))

    @cached_property
    def drivers(self) -> dict[int, tuple[int, int]]:
        """For each driven net: the index of its part, and of the output."""
        return {
            net: (index, output)
            for index, part in enumerate(self.parts)
            for output, net in enumerate(part.outputs)
        }

    @cached_property
    def net_count(self) -> int:
        return max([*self.nets.values(), *self.drivers], default=-1) + 1

    def feeds(self, net: int) -> list[int]:
        """The nets that `net` follows within one step."""
        if net not in self.drivers:
            return []
        index, output = self.drivers[net]
        part = self.parts[index]
        support = part.automaton.supports[output]
        return [source for bit, source in enumerate(part.inputs) if support >> bit & 1]


def lone_model(automaton: Automaton) -> Model:
    """The model that is just this untimed table."""
    count = len(automaton.inputs)
    nets = range(count + len(automaton.outputs))
    return Model(
        automaton.name,
        inputs=automaton.inputs,
        controls=(),
        outputs=automaton.outputs,
        indications=(),
        nets=dict(zip(automaton.inputs + automaton.outputs, nets, strict=True)),
        parts=(Part("", automaton, tuple(nets[:count]), tuple(nets[count:])),),
        keeps_states=False,
    )


def rewired(part: Part, name: str, nets: Mapping[int, int]) -> Part:
    """`part` under a new name, with each net renumbered, to stand in a larger model."""
    return replace(
        part,
        name=name,
        inputs=tuple(nets[net] for net in part.inputs),
        outputs=tuple(nets[net] for net in part.outputs),
    )
