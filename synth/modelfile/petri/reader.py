"""`[places]`, `[transitions]`, `[nets]` and `pnml`: a Petri net in a model file."""

from dataclasses import replace

from synth.errors import unknown
from synth.modelfile.blueprint import read_wait
from synth.modelfile.claims import Claim
from synth.modelfile.declarations import Declarations, named
from synth.modelfile.members import Loader
from synth.modelfile.petri.composition import Composition, load_net
from synth.modelfile.petri.drafts import Draft, WrittenNet, finished
from synth.modelfile.scope import Scope
from synth.modelfile.states import Guard, read_guard
from synth.petri.net import MAX_TOKENS, Arcs, Net, Place, Transition
from synth.petri.pnml import SUFFIXES
from synth.support.document import Node

NET_KEYS = ("places", "transitions", "nets", "pnml")
_ARC_KEYS = {"from": "takes", "to": "gives", "reads": "reads", "inhibitors": "inhibitors"}


def read_net(
    name: str,
    document: Node,
    declared: Declarations,
    logic: dict[str, Guard],
    claims: list[Claim],
    load: Loader,
) -> WrittenNet:
    """The inputs, controls and faults are its conditions. The nets that it takes in add to
    `declared`, `logic` and `claims`."""
    for key in ("states", "members", "counters", "grid"):
        if key in document:
            cure = "Keep the net in a file of its own, and make that a member of this model."
            raise document.get(key).error(f"a model with a Petri net cannot have [{key}]", cure)
    whole = Composition(declared, logic, claims)
    if "pnml" in document:
        _add_drawing(whole, document.get("pnml"), load)
    for key, node in named(document.get("places", {})):
        whole.add_place(_place(key, node), node)
    for key, node in named(document.get("nets", {})):
        whole.add_net(key, node, load)
    for key, node in named(document.get("transitions", {})):
        whole.drafts[key] = _draft(node, whole.drafts.get(key), key, declared)
    if not whole.places:
        raise document.error("the net has no places", "List them under [places].")
    net = Net(name, tuple(whole.places.values()), (), tuple(declared.sources), document.file)
    scope = Scope([*declared.sources, *whole.places], logic, [], declared.times)
    for claim in claims:
        scope.leaves(claim.never)
    transitions = tuple(finished(each, whole.places, scope) for each in whole.drafts.values())
    net = replace(net, transitions=transitions)
    if "pnml" in document:
        _refuse_misspelt_conditions(net, declared, logic)
    if declared.results:
        _refuse_constants(net, document)
    return WrittenNet(net, declared, whole.drafts, logic, claims)


def _refuse_misspelt_conditions(net: Net, declared: Declarations, logic: dict[str, Guard]) -> None:
    """Such a name would do nothing, and leave the place that was meant as a constant."""
    used = {place for each in net.transitions for place in each.places}
    used |= {leaf.text for guard in logic.values() for leaf in guard.expression.leaves()}
    for name in net.conditions:
        if name not in used:
            raise unknown("place", name, net.unchanged_places, place=declared.nodes[name].place)


def _refuse_constants(net: Net, document: Node) -> None:
    """A drawn condition that the file forgets would stay for ever as it was drawn."""
    for name in net.unchanged_places:
        if name not in document.get("places", {}):
            raise document.error(
                f"nothing ever changes the place '{name}', which transitions test",
                "If it is a condition, list it under [inputs], or `share` it.",
            )


def _add_drawing(whole: Composition, node: Node, load: Loader) -> None:
    """A place of the drawing that the file declares as an input, or gives an equation, is a
    condition. The tokens that it was drawn with only showed one of its levels."""
    if not node.of_type(str).lower().endswith(SUFFIXES):
        raise node.error("`pnml` must name a PNML file", "Join other model files under [nets].")
    net = load_net(node, load).net
    for place in net.places:
        if place.name not in whole.declared.sources and place.name not in whole.logic:
            whole.add_place(place, node)
    whole.drafts |= {each.name: Draft(each, node) for each in net.transitions}


def _place(name: str, node: Node) -> Place:
    if type(node.value) is not dict:
        return Place(name, _number(node, 0))
    tokens = _number(node.only("tokens", "capacity").get("tokens", 0), 0)
    capacity = _number(node.get("capacity"), max(tokens, 1)) if "capacity" in node else None
    return Place(name, tokens, capacity)


def _number(node: Node, least: int) -> int:
    if not least <= node.of_type(int) <= MAX_TOKENS:
        raise node.error(f"'{node.path[-1]}' must be from {least} to {MAX_TOKENS:,}")
    return int(node.value)


def _draft(node: Node, drawn: Draft | None, name: str, declared: Declarations) -> Draft:
    """For a transition of the PNML file, the table adds to what is `drawn`."""
    node.only(*_ARC_KEYS, "when", "after", "priority")
    draft = replace(drawn, node=node) if drawn else Draft(Transition(name), node)
    transition = draft.transition
    for key, role in _ARC_KEYS.items():
        if key in node:
            if drawn:
                cause = f"'{name}' has its arcs in the PNML file"
                raise node.get(key).error(cause, "Draw the arc there, or write a guard in `when`.")
            transition = replace(transition, **{role: _arcs(node.get(key))})  # type: ignore[arg-type]
    if not drawn and not (transition.takes or transition.gives):
        cure = "Give it `from` and `to`. To add to a transition of a PNML file, use its exact name."
        raise node.error(f"the transition '{name}' moves no token", cure)
    if "after" in node:
        wait = node.get("after").parse(lambda written: read_wait(written, declared.times))
        transition = replace(transition, wait=wait)
    if "priority" in node:
        transition = replace(transition, priority=_number(node.get("priority"), 0))
    when = read_guard(node.get("when")).expression if "when" in node else draft.when
    return Draft(transition, node, when)


def _arcs(node: Node) -> Arcs:
    """A place, a list of places, or a table of places and weights."""
    if type(node.value) is dict:
        return {place: _number(weight, 1) for place, weight in node.items()}
    places = [node.value] if type(node.value) is str else node.texts()
    if len(set(places)) < len(places):
        raise node.error("a place is listed twice", "For a weight, write `{ PLACE = 2 }`.")
    return dict.fromkeys(places, 1)
