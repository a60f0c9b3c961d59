"""Joining a model's own rules and its members by numbered nets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from synth.automaton import Automaton
from synth.model import Invariant, Model, Part, rewired
from synth.modelfile.blueprint import Wait
from synth.modelfile.expressions import Expression
from synth.modelfile.members import Member
from synth.modelfile.rules import compile_rules
from synth.modelfile.scope import Scope, loop_error
from synth.modelfile.states import Guard, State
from synth.petri.net import PlacedNet
from synth.support.document import Node

_WIRING = "(wiring)"  # no member can have this name


class Network:
    """Nets go by name here: `port`, `member.port`, or the name of an equation or a state."""

    def __init__(self, name: str, document: Node, scope: Scope, sources: Iterable[str]) -> None:
        self._name, self._document, self._scope = name, document, scope
        self._sources = set(sources)
        self._labels: list[str] = []  # of each net, for messages
        self.nets = {signal: self._new_net(signal) for signal in sources}
        self.parts: list[Part] = []
        self.waits: dict[int, tuple[Wait, ...]] = {}
        self.invariants: list[Invariant] = []  # the members'
        self.petri_nets: list[PlacedNet] = []
        self._own: dict[str, Guard] = {}  # outputs of the model's own automaton
        self._wiring: dict[str, Guard] = {}

    def add_table(self, automaton: Automaton) -> None:
        self.nets.update({output: self._new_net(output) for output in automaton.outputs})
        self._add_part("", automaton, ())

    def add_rules(
        self, members: Sequence[Member], results: Mapping[str, Node], watched: Mapping[str, Node]
    ) -> None:
        """Make every part. `watched` are the names that invariants need a net for."""
        inner = [self._member_nets(member) for member in members]
        taken = {self.nets[port] for port in (*self._sources, *results) if port in self.nets}
        for name, node in results.items():
            if name in self.nets:  # a place of the model's own Petri net
                continue
            guard = self._scope.logic.get(name)
            net = self._plain_net(guard) if guard else None
            if net is None or net in taken:  # a port must be forceable apart from any other
                self._compute(self._own, name, Guard(Expression("name", name), node))
            else:
                self.nets[name] = net
            taken.add(self.nets[name])
        for member, nets in zip(members, inner, strict=True):
            for port, guard in member.feeds.items():
                nets[member.model.nets[port]] = self._feed(member.path(port), guard)
        for name, node in watched.items():
            if name not in self.nets:
                self._compute(self._own, name, Guard(Expression("name", name), node))

        stateless = [State("always", self._document)]
        if self._own or self._scope.states:
            states = self._scope.states or stateless
            own = compile_rules(self._name, self._scope, states, self._own, all_signals=not members)
            self._add_part("", *own)
        if self._wiring:
            wiring = compile_rules(f"{self._name}-wiring", self._scope, stateless, self._wiring)
            self._add_part(_WIRING, *wiring)
        for member, nets in zip(members, inner, strict=True):
            self._add_member(member, nets)

    def refuse_loops(self, model: Model, members: Sequence[Member]) -> None:
        try:
            TopologicalSorter({net: model.feeds(net) for net in model.drivers}).prepare()
        except CycleError as error:
            names = [self._labels[net] for net in error.args[1]]
            nodes = {member.name: member.node for member in members}
            member = next(x for name in names if (x := name.partition(".")[0]) in nodes)
            raise loop_error(names, nodes[member].place) from None

    def _new_net(self, label: str) -> int:
        self._labels.append(label)
        return len(self._labels) - 1

    def _member_nets(self, member: Member) -> dict[int, int]:
        """Our net for each that the member drives."""
        model = member.model
        ports = {model.nets[port]: member.path(port) for port in model.results}
        nets = {net: self._new_net(ports.get(net, member.name)) for net in model.drivers}
        self.nets.update({name: nets[net] for net, name in ports.items()})
        return nets

    def _plain_net(self, guard: Guard) -> int | None:
        """The net of a guard that is just a name with one: a wire needs no gates."""
        self._scope.leaves(guard)
        return self.nets.get(guard.expression.text) if guard.expression.kind == "name" else None

    def _feed(self, name: str, guard: Guard) -> int:
        if (net := self._plain_net(guard)) is not None:
            return net
        # Gates ahead of the members stay apart from those behind, so that each is scanned once.
        self._compute(self._wiring if self._scope.is_stateless(guard) else self._own, name, guard)
        return self.nets[name]

    def _compute(self, outputs: dict[str, Guard], name: str, guard: Guard) -> None:
        outputs[name] = guard
        self.nets[name] = self._new_net(name)

    def _add_part(self, name: str, automaton: Automaton, waits: tuple[Wait, ...]) -> None:
        if waits:
            self.waits[len(self.parts)] = waits
        inputs = tuple(self.nets[signal] for signal in automaton.port_inputs)
        outputs = tuple(self.nets[signal] for signal in automaton.port_outputs)
        self.parts.append(Part(name, automaton, inputs, outputs))

    def _add_member(self, member: Member, nets: Mapping[int, int]) -> None:
        self.waits.update({len(self.parts) + at: waits for at, waits in member.waits.items()})
        for part in member.model.parts:
            self.parts.append(rewired(part, member.path(part.name), nets))
        self.petri_nets += [
            PlacedNet(net, member.path(path), {name: nets[at] for name, at in wires.items()})
            for net, path, wires in member.model.petri_nets
        ]
        self.invariants += [
            replace(x, text=f"{member.name}: {x.text}", nets=tuple(nets[net] for net in x.nets))
            for x in member.model.invariants
        ]
