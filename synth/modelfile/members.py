"""`[members]`: the other models that a network is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from synth.errors import unknown
from synth.model import Model
from synth.modelfile.blueprint import Blueprint, Wait, read_wait
from synth.modelfile.declarations import Declarations, named
from synth.modelfile.expressions import Expression
from synth.modelfile.states import Guard, read_guard
from synth.support.document import Node

Loader = Callable[[str], Blueprint]
MAX_PARTS = 2048


@dataclass(frozen=True)
class Member:
    name: str  # empty for the model's own Petri net
    model: Model
    feeds: dict[str, Guard]  # for each of its inputs and controls
    waits: dict[int, tuple[Wait, ...]]  # in terms of the network's times
    node: Node  # where it is written

    def path(self, inner: str) -> str:
        """What the network calls one of the member's ports or parts."""
        return ".".join(filter(None, (self.name, inner)))


def read_members(table: Node, declared: Declarations, load: Loader) -> list[Member]:
    """Controls that are left unconnected are added to `declared`, as MEMBER_control."""
    members, parts = [], 0
    for name, node in named(table):
        node.only("model", "connect", "times")
        node.get("model").of_type(str)
        blueprint: Blueprint = node.get("model").parse(load)
        if (parts := parts + len(blueprint.model.parts)) > MAX_PARTS:
            raise node.error(f"more than the limit of {MAX_PARTS} automata in one model")
        feeds = _feeds(name, node, blueprint.model, declared)
        waits = _waits(node, blueprint, declared)
        members.append(Member(name, blueprint.model, feeds, waits, node))
    return members


def _feeds(name: str, node: Node, model: Model, declared: Declarations) -> dict[str, Guard]:
    feeds = {}
    for port, guard in node.get("connect", {}).items():
        if port not in model.sources:
            raise unknown("input or control", port, model.sources, place=guard.place)
        feeds[port] = read_guard(guard)
    for port in model.inputs:
        if port not in feeds:
            raise node.error(
                f"the input '{port}' of the member '{name}' is not connected",
                f'Add it: `connect = {{ {port} = "…" }}`, with `false` if it is never on.',
            )
    for port in model.controls:
        if port not in feeds:
            role = "faults" if port in model.faults else "controls"
            control = declared.adopt(name, port, role, node, model.notes.get(port, ""))
            feeds[port] = Guard(Expression("name", control), node)
    return feeds


def member_times(
    node: Node, defaults: Mapping[str, int], declared: Declarations
) -> dict[str, Wait]:
    """Each of a member's times, as a value or as the name of one of the network's."""
    times: dict[str, Wait] = dict(defaults)
    for time, value in node.get("times", {}).items():
        if time not in times:
            raise unknown("time", time, times, place=value.place)
        times[time] = value.parse(lambda written: read_wait(written, declared.times))
    return times


def _waits(node: Node, blueprint: Blueprint, declared: Declarations) -> dict[int, tuple[Wait, ...]]:
    times = member_times(node, blueprint.model.times, declared)
    return {
        part: tuple(times[wait] if isinstance(wait, str) else wait for wait in waits)
        for part, waits in blueprint.waits.items()
    }
