"""`[nets]`: joining Petri nets into one, by the places that they share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from operator import add

from synth.errors import unknown
from synth.modelfile.blueprint import Blueprint
from synth.modelfile.claims import Claim
from synth.modelfile.declarations import Declarations
from synth.modelfile.expressions import Expression
from synth.modelfile.members import Loader, member_times
from synth.modelfile.petri.drafts import Draft, WrittenNet
from synth.modelfile.states import Guard, read_guard
from synth.petri.net import MAX_NODES, Arcs, Place
from synth.support.document import Node


def load_net(node: Node, load: Loader) -> WrittenNet:
    """The net in the model or file that `node` names."""
    node.of_type(str)
    blueprint: Blueprint = node.parse(load)
    if not blueprint.net:
        cure = "Name a net, such as 'neutral-relay-net'. Other models are joined under [members]."
        raise node.error(f"'{node.value}' is not a Petri net", cure)
    return blueprint.net


class Composition:
    """The net of one file, while it is put together."""

    def __init__(
        self, declared: Declarations, logic: dict[str, Guard], claims: list[Claim]
    ) -> None:
        self.declared, self.logic, self.claims = declared, logic, claims
        self.places: dict[str, Place] = {}
        self.drafts: dict[str, Draft] = {}

    def add_place(self, place: Place, node: Node) -> None:
        name, declared = place.name, self.declared
        if (
            name in self.places
            or name in self.logic
            or (name in declared.nodes and name not in declared.results)
        ):
            cause = f"'{name}' is already a place, an equation, a condition or a setting"
            raise node.error(cause, "Rename one. A condition is listed under [inputs] alone.")
        self.places[name] = place

    def add_net(self, member: str, node: Node, load: Loader) -> None:
        """What it does not share is called MEMBER.name."""
        inner = load_net(node.only("model", "share", "times").get("model"), load)
        if len(self.places) + len(self.drafts) + len(inner.logic) + len(self.logic) > MAX_NODES:
            raise node.error(f"more than the limit of {MAX_NODES:,} places and transitions")
        names = self._shared(member, node, inner)
        times = member_times(node, inner.declared.times, self.declared)

        def guard(each: Guard) -> Guard:
            return Guard(_renamed(each.expression, names), each.node)

        self.logic |= {names[name]: guard(each) for name, each in inner.logic.items()}
        self.claims += [Claim(f"{member}: {x.text}", guard(x.never)) for x in inner.claims]
        for each in inner.drafts.values() or (Draft(x, node) for x in inner.net.transitions):
            old = each.transition
            new = replace(
                old,
                name=f"{member}.{old.name}",
                takes=_merged(old.takes, names, add),
                gives=_merged(old.gives, names, add),
                reads=_merged(old.reads, names, max),
                inhibitors=_merged(old.inhibitors, names, min),
                wait=times[old.wait] if isinstance(old.wait, str) else old.wait,
            )
            self.drafts[new.name] = Draft(new, node, _renamed(each.when, names))

    def _shared(self, member: str, node: Node, inner: WrittenNet) -> dict[str, str]:
        """Our name for each of its places, conditions and equations."""
        places = {place.name: place for place in inner.net.places}
        shares = dict(node.get("share", {}).items())
        names = {name: f"{member}.{name}" for name in (*places, *inner.logic)}
        # A PNML file cannot say which places are conditions, so any unchanged one may be.
        conditions = [*inner.net.conditions, *inner.net.unchanged_places]
        for name, value in shares.items():
            if name not in places and name not in conditions:
                raise unknown("place", name, [*places, *inner.net.conditions], place=value.place)
            guard = read_guard(value)
            if guard.expression.kind == "name":
                names[name] = guard.expression.text
            elif name in conditions:
                names[name] = f"{member}.{name}"
                self.logic[names[name]] = guard
            else:
                cause = f"the net moves the tokens of '{name}', so it cannot follow a guard"
                raise value.error(cause, "Name a place.")
            if name not in conditions:
                self._fuse(places[name], names[name], value)
        for name in (name for name in inner.net.conditions if name not in shares):
            role = next(role for role, ports in inner.declared.ports.items() if name in ports)
            if role == "inputs":
                raise node.error(
                    f"the input '{name}' of the net '{member}' is not shared",
                    f'Add it: `share = {{ {name} = "…" }}`, with `false` if it is never on.',
                )
            note = inner.declared.notes.get(name, "")
            names[name] = self.declared.adopt(member, name, role, node, note)
        for name in (name for name in places if name not in shares):
            self.places[names[name]] = replace(places[name], name=names[name])
        return names

    def _fuse(self, place: Place, name: str, node: Node) -> None:
        if name not in self.places:
            if name not in self.declared.results:
                known = [*self.places, *self.declared.results]
                raise unknown("place", name, dict.fromkeys(known), place=node.place)
            self.add_place(replace(place, name=name), node)
        ours = self.places[name]
        if (ours.tokens, ours.capacity) != (place.tokens, place.capacity):
            raise node.error(
                f"'{place.name}' and '{name}' differ in their tokens at the start, or in capacity",
                "A shared place must be the same in every net.",
            )


def _renamed(expression: Expression, names: Mapping[str, str]) -> Expression:
    return expression.rewritten(lambda x: replace(x, text=names[x.text]) if x.kind == "name" else x)


def _merged(arcs: Arcs, names: Mapping[str, str], join: Callable[[int, int], int]) -> Arcs:
    """`join` gives the weight where two arcs come to lead to the same place."""
    merged: dict[str, int] = {}
    for place, weight in arcs.items():
        name = names[place]
        merged[name] = join(merged[name], weight) if name in merged else weight
    return merged
