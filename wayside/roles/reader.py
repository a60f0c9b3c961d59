"""The `kind` and the `[roles]` table of a model file, checked against the model's ports."""

from collections.abc import Collection
from typing import cast

from synth.errors import InputError, unknown
from synth.model import Model
from synth.support.document import Node
from wayside.roles.meanings import COLOURS, Aspect, Lamp, Meaning, Need, Roles, roles_of

# What a station needs of each kind: its inputs and controls, then its outputs and indications.
KINDS = {
    "": ((), ()),
    "point": (
        ("to_plus", "to_minus", "trailed"),
        ("plus", "minus", "motor", "lies_plus", "lies_minus"),
    ),
    "signal": ((), ("proceed", "illegal")),
    "track": (("occupied",), ("free",)),
    "crossing": (("close",), ("closed", "open")),
}
_OWN_KEYS = {"signal": ("kind", "lamps", "aspects"), "point": ("kind",), "track": ("kind", "heads")}
_REFINED = {"signal": ("main", "shunting", "distant"), "point": ("derailer",)}
_REFINED["track"] = ("axle-counter",)
_MEANINGS = {
    "main": ("stop", "calling-on", "shunt", "caution", "clear"),
    "shunting": ("stop", "shunt"),
    "distant": ("caution", "clear"),
}
_NEEDS = {"point": ("throw", "plus", "minus"), "track": ("train", "free"), "crossing": ("closing",)}


def read_roles(document: Node, model: Model) -> Roles:
    """A model that extends another keeps its roles, and one of format 1 has them guessed."""
    _require_ports_of_kind(model, document.file)
    if "roles" not in document:
        if model.roles or document.get("format").value == 1:
            return roles_of(model)
        if model.kind == "signal":
            cure = "Add [roles], with its kind, lamps and aspects. `wayside models shunt-signal"
            cure += " -o FILE` writes an example."
            raise document.get("kind").error("a signal must say what its lights mean", cure)
    table = document.get("roles", {}).only("faults", *_OWN_KEYS.get(model.kind, ()))
    kind = ""
    if "kind" in table or model.kind == "signal":
        kind = _one_of(table.get("kind"), f"kind of {model.kind}", _REFINED[model.kind])
    lamps = tuple(_lamp(name, node, model) for name, node in table.get("lamps", {}).items())
    aspects = _aspects(table.get("aspects"), kind, lamps, model) if model.kind == "signal" else ()
    faults = _faults(table.get("faults", {}), lamps, model)
    return Roles(kind, lamps, aspects, faults, _heads(table, kind, model))


def _require_ports_of_kind(model: Model, file: str) -> None:
    if model.kind not in KINDS:
        raise unknown("kind", model.kind, filter(None, KINDS), place=file)
    sources, results = KINDS[model.kind]
    missing = [port for port in sources if port not in model.sources]
    if missing := missing + [port for port in results if port not in model.results]:
        raise InputError(
            f"a model of the kind '{model.kind}' lacks: {', '.join(missing)}",
            place=file,
            cure="Trains and watchdogs use those ports. Declare them, or remove `kind`.",
        )


def _one_of(written: Node, what: str, known: Collection[str]) -> str:
    if written.of_type(str) not in known:
        raise unknown(what, written.value, known, place=written.place)
    return written.value


def _lamp(name: str, table: Node, model: Model) -> Lamp:
    table.only("colour", "feed", "lit", "proved", "burnt")
    return Lamp(
        name,
        _one_of(table.get("colour"), "colour", COLOURS),
        _one_of(table.get("feed", name), "input", model.inputs),
        _one_of(table.get("lit"), "output or indication", model.results),
        _one_of(table.get("proved"), "output", model.outputs) if "proved" in table else "",
        _one_of(table.get("burnt"), "fault", model.faults) if "burnt" in table else "",
    )


def _aspects(table: Node, kind: str, lamps: tuple[Lamp, ...], model: Model) -> tuple[Aspect, ...]:
    names = [lamp.name for lamp in lamps]
    aspects: list[Aspect] = []
    for name, entry in table.items():
        entry.only("means", "shown", "diverging", "steady", "flashing")
        meaning = _one_of(entry.get("means"), f"meaning for a {kind} signal:", _MEANINGS[kind])
        steady, flashing = (
            tuple(_one_of(each, "lamp", names) for each in entry.get(key, []).elements())
            for key in ("steady", "flashing")
        )
        if len({*steady, *flashing}) < len(steady + flashing):
            raise entry.error(f"the aspect '{name}' names a lamp twice", "Name each lamp once.")
        shown = _one_of(entry.get("shown"), "output or indication", model.results)
        diverging = entry.get("diverging", False).of_type(bool)
        aspect = Aspect(name, shown, cast(Meaning, meaning), diverging, steady, flashing)
        for other in aspects:
            if other.shown == shown or _lights(other) == _lights(aspect):
                cause = f"the aspects '{other.name}' and '{name}' cannot be told apart"
                raise entry.error(cause, "Give each its own lamps, and its own `shown` port.")
        aspects.append(aspect)
    first = _MEANINGS[kind][0]
    if len(aspects) < 2 or aspects[0].meaning != first:
        cause = f"a {kind} signal needs two aspects or more, of which the first means {first}"
        raise table.error(cause, "List the aspects from the most restrictive to the least.")
    return tuple(aspects)


def _lights(aspect: Aspect) -> tuple[set[str], set[str]]:
    return set(aspect.steady), set(aspect.flashing)


def _faults(table: Node, lamps: tuple[Lamp, ...], model: Model) -> dict[str, Need]:
    known = {when: Need(when) for when in ("always", *_NEEDS.get(model.kind, ()))}
    known |= {f"{x.name} {when}": Need(when, x.name) for x in lamps for when in ("lit", "dark")}
    needs = dict.fromkeys(model.faults, Need("always"))
    needs |= {lamp.burnt: Need("lit", lamp.name) for lamp in lamps if lamp.burnt}
    for fault, written in table.items():
        if fault not in model.faults:
            raise unknown("fault", fault, model.faults, place=written.place)
        needs[fault] = known[_one_of(written, "condition", known)]
    return needs


def _heads(table: Node, kind: str, model: Model) -> tuple[tuple[str, str], ...]:
    if kind != "axle-counter":
        if "heads" in table:
            raise table.get("heads").error("only an axle counter has heads", "Set its `kind`.")
        return ()
    heads = [
        [_one_of(sensor, "control", model.controls) for sensor in head.elements()]
        for head in table.get("heads").elements()
    ]
    if len(heads) < 2 or any(len(head) != 2 for head in heads):
        cure = 'Write heads = [["a_outer", "a_inner"], ["b_outer", "b_inner"]].'
        raise table.get("heads").error("it needs two heads or more, each of two sensors", cure)
    return tuple((outer, inner) for outer, inner in heads)
