"""A whole model file."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from synth.errors import WaysideError, unknown
from synth.model import Model
from synth.modelfile.blueprint import Blueprint, Unbuildable
from synth.modelfile.claims import read_claims
from synth.modelfile.counters import read_counters
from synth.modelfile.declarations import ROLES, Declarations, named, read_declarations, read_ports
from synth.modelfile.edges import with_edges_at_rest
from synth.modelfile.grid import read_grid
from synth.modelfile.lines import read_lines
from synth.modelfile.lowering import Behaviour, lowered
from synth.modelfile.members import Loader, read_members
from synth.modelfile.network import Network
from synth.modelfile.petri.devices import net_member
from synth.modelfile.petri.drafts import WrittenNet
from synth.modelfile.petri.reader import NET_KEYS, read_net
from synth.modelfile.scope import Scope
from synth.modelfile.states import Guard, State, read_guard, read_states
from synth.modelfile.waits import separate_waits
from synth.support.document import Node, read_document

FORMAT = 2  # adds [roles], [counters], edges and Petri nets
_COMMON = ("format", "name", "description", "times", "frequencies", "lines", "invariants", "roles")
_SCENARIO = ("a scenario", "Play it with `wayside run STATION SCENARIO`.")
_OTHER_KINDS = {
    "step": _SCENARIO,
    "watchdogs": _SCENARIO,
    "campaign": _SCENARIO,
    "boards": ("a station's allocation of pins", "Name the station."),
    "device_list": ("a station", "Name one of its models."),
    "commands": ("an address map", "Name its station."),
}
_BEHAVIOUR = ("states", "logic", "members", "counters")


def read_model(path: Path, load: Loader) -> Blueprint:
    """`load` finds the models that this one names."""
    document = read_document(path, version=FORMAT)
    if "devices" in document:
        raise document.error(
            "this is a station, where a model is needed", "Name one of its models."
        )
    for key, (kind, cure) in _OTHER_KINDS.items():
        if key in document and not any(x in document for x in ("grid", "extends", *_BEHAVIOUR)):
            raise document.error(f"this is {kind}, not a model", cure)
    name = document.get("name", path.stem).of_type(str)
    blueprint = (_variant if "extends" in document else _original)(name, document, load)
    if isinstance(blueprint, Unbuildable):
        return blueprint
    model, lines = blueprint.model, document.get("lines", {})
    model = replace(
        model,
        name=name,
        description=document.get("description", model.description).of_type(str).strip(),
        lines=read_lines(lines, model),
    )
    # A line goes on following a named frequency until it is given another, or another adapter.
    before = {line.name: line.adapter for line in blueprint.model.lines}
    tuned = {
        line.name: blueprint.tuned[line.name]
        for line in model.lines
        if line.name in blueprint.tuned and line.adapter == before[line.name]
    }
    for line, table in lines.items():
        if "frequency" in table:
            tuned[line] = str(table.get("frequency").value)
    tuned = {line: setting for line, setting in tuned.items() if setting in model.frequencies}
    return Blueprint(model, blueprint.waits, tuned, document, blueprint.net)


def _original(name: str, document: Node, load: Loader) -> Blueprint:
    document.only(*_COMMON, "kind", *ROLES, "grid", *_BEHAVIOUR, *NET_KEYS, "extends")
    declared, claims = read_declarations(document), read_claims(document)
    logic = {key: read_guard(node) for key, node in named(document.get("logic", {}))}
    if any(key in document for key in NET_KEYS):
        return _of_net(name, document, read_net(name, document, declared, logic, claims, load))
    _require_outputs(document, declared)
    members = read_members(document.get("members", {}), declared, load)
    states = read_states(document.get("states", {}), declared)
    if "grid" not in document:
        _require_one_driver(declared, states, logic)
    return _joined(name, document, declared, Behaviour(states, logic, members, claims))


def _of_net(name: str, document: Node, written: WrittenNet) -> Blueprint:
    declared, net = written.declared, written.net
    _require_one_driver(declared, [], written.logic, [place.name for place in net.places])
    try:
        _require_outputs(document, declared)
        member = net_member(net, document)
    except WaysideError as refusal:
        return Unbuildable(written, refusal)
    behaviour = Behaviour([], written.logic, [member], written.claims)
    return replace(_joined(name, document, declared, behaviour), net=written)


def _require_outputs(document: Node, declared: Declarations) -> None:
    if not declared.results:
        raise document.error("the model has no outputs", "Name at least one under [outputs].")


def _joined(name: str, document: Node, declared: Declarations, written: Behaviour) -> Blueprint:
    states, logic, members, claims = written
    if "grid" not in document:
        counters = read_counters(document.get("counters", {}), declared, written.names)
        states, logic, members, claims = lowered(written, counters)
    elif extra := [key for key in _BEHAVIOUR if key in document]:
        cure = "Keep the grid in a file of its own, and make that a member of this model."
        raise document.get(extra[0]).error(f"a model with a grid cannot have [{extra[0]}]", cure)
    inner = [member.path(port) for member in members for port in member.model.results]
    signals = [*declared.sources, *inner]
    feeds = [guard for member in members for guard in member.feeds.values()]
    states, timers = separate_waits(Scope(signals, logic, states, declared.times), feeds)
    members += timers
    scope = Scope([*signals, *(f"{x.name}.done" for x in timers)], logic, states, declared.times)
    network = Network(name, document, scope, declared.sources)
    if "grid" in document:
        network.add_table(read_grid(name, document.get("grid"), declared))
    else:
        results = {port: declared.nodes[port] for port in declared.results}
        network.add_rules(members, results, {x: c.never.node for c in claims for x in c.names})
    ports = {role: tuple(names) for role, names in declared.ports.items()}
    model = Model(
        name,
        inputs=ports["inputs"],
        controls=ports["controls"] + ports["faults"],
        outputs=ports["outputs"],
        indications=ports["indications"],
        nets={port: network.nets[port] for port in declared.sources + declared.results},
        parts=tuple(network.parts),
        faults=ports["faults"],
        kind=document.get("kind", "").of_type(str),
        notes=declared.notes,
        times=declared.times,
        frequencies=declared.frequencies,
        invariants=(*(claim.invariant(network.nets) for claim in claims), *network.invariants),
        petri_nets=tuple(network.petri_nets),
    )
    if members:
        network.refuse_loops(model, members)
    model = Blueprint(model, network.waits).with_settings({})
    return Blueprint(with_edges_at_rest(model), network.waits)


def _require_one_driver(
    declared: Declarations,
    states: list[State],
    logic: dict[str, Guard],
    places: Collection[str] = (),
) -> None:
    listed = {output: state for state in states for output in state.outputs}
    results = set(declared.results)
    for name, (_, node) in logic.items():
        if name in listed:
            cause = f"'{name}' has an equation, and is also an output of '{listed[name].name}'"
            raise node.error(cause, "Keep one. An equation can name states.")
        if name in declared.nodes and name not in results:
            cause = f"'{name}' is an input, control or setting, so it cannot have an equation"
            raise node.error(cause, "Choose another name.")
    for name in declared.results:
        if name not in listed and name not in logic and name not in places:
            way = "Make it a place" if places else "List it among the `outputs` of a state"
            cure = f"{way}, or give it an equation under [logic]."
            raise declared.nodes[name].error(f"nothing ever turns '{name}' on", cure)


def _variant(name: str, document: Node, load: Loader) -> Blueprint:
    """Another model's behaviour, with other defaults and lines."""
    for key in ("kind", *ROLES, "grid", *_BEHAVIOUR, *NET_KEYS):
        if key in document and key != "outputs":
            cure = "To change what it does, copy it: `wayside models NAME -o FILE`."
            raise document.get(key).error(f"a model that extends another cannot have '{key}'", cure)
    document.only(*_COMMON, "extends", "outputs")
    document.get("extends").of_type(str)
    base: Blueprint = document.get("extends").parse(load)
    model, declared = base.model, read_declarations(document)
    for time in declared.times:
        if time not in model.times:
            raise unknown("time", time, model.times, place=declared.nodes[time].place)
    for frequency in declared.frequencies:
        if frequency in model.times:
            raise declared.nodes[frequency].error(f"'{frequency}' is a time of '{model.name}'")
    for port, node, _ in read_ports(document.get("outputs", {})):
        if port not in model.indications:
            raise unknown("indication", port, model.indications, place=node.place)
    model = replace(
        model,
        outputs=(*model.outputs, *declared.results),
        indications=tuple(port for port in model.indications if port not in declared.results),
        notes={**model.notes, **declared.notes},
        times={**model.times, **declared.times},
        frequencies={**model.frequencies, **declared.frequencies},
        invariants=(*model.invariants, *(x.invariant(model.nets) for x in read_claims(document))),
    )
    net = base.net and base.net.with_times(model.times)
    return replace(base, model=replace(base, model=model).with_settings({}), net=net)
