"""`[lines]` tables: how ports meet the interlocking."""

from dataclasses import replace

from synth.errors import unknown
from synth.model import Line, Model
from synth.support.document import Node
from synth.support.units import parse_frequency

# Finding a line number parses the file again, which a large station cannot afford for each line.
_MAX_NUMBERED_CHARACTERS = 4000


def read_lines(node: Node, model: Model) -> tuple[Line, ...]:
    """All the lines of `model`, once the `lines` table `node` is laid over those that it has.

    A table with the name of an existing line changes only the keys that it gives.
    """
    old = {line.name: line for line in model.lines}
    new = {name: _line(name, table, old.get(name), model) for name, table in node.items()}
    owners: dict[str, str] = {}
    for line in new.values():
        for port in line.ports:
            if port in owners:
                cause = f"'{port}' is already on the line '{owners[port]}'"
                raise node.get(line.name).error(cause, "Name each port once.")
            owners[port] = line.name
    kept = []
    for line in old.values():
        taken = [port for port in line.ports if port in owners]
        if line.name in new or len(taken) == len(line.ports):
            continue
        if taken:
            raise node.get(owners[taken[0]]).error(
                f"'{taken[0]}' is on the model's line '{line.name}'",
                f"Change that line, or give new lines to all of: {', '.join(line.ports)}.",
            )
        kept.append(line)
    return (*kept, *new.values())


def _line(name: str, table: Node, old: Line | None, model: Model) -> Line:
    table.only("ports", "adapter", "frequency", "active", "circuit", "pins", "terminal")
    place = table.place if len(table.source) <= _MAX_NUMBERED_CHARACTERS else table.label
    line = replace(old or Line(name, (name,)), place=place)
    if "ports" in table:
        line = replace(line, ports=tuple(table.get("ports").texts()))
    if not line.ports:
        raise table.error(f"the line '{name}' has no ports")
    for port in line.ports:
        if port in model.indications:
            cure = "Only inputs, controls and outputs have lines."
            raise table.error(f"'{port}' is an indication, for the tester alone", cure)
        if port not in model.sources + model.outputs:
            known = [*model.sources, *model.outputs, *(each.name for each in model.lines)]
            raise unknown("port", port, dict.fromkeys(known), place=table.place)
    if (adapter := table.get("adapter", line.adapter).of_type(str)) != line.adapter:
        line = replace(line, adapter=adapter, frequency=None)
    if "frequency" in table:
        written = table.get("frequency")
        text = str(written.value)
        if text in model.frequencies:
            line = replace(line, frequency=model.frequencies[text])
        elif text[:1].isalpha():
            raise unknown("frequency", text, model.frequencies, place=written.place)
        else:
            line = replace(line, frequency=written.parse(parse_frequency))
    if (active := table.get("active", line.active).of_type(str)) not in ("low", "high"):
        raise unknown("active level", active, ("low", "high"), place=table.get("active").place)
    if "circuit" in table:
        line = replace(line, circuit=table.get("circuit").of_type(str))
    if "pins" in table:
        line = replace(line, pins=_one_or_more(table.get("pins")))
    if "terminal" in table:
        line = replace(line, far_ends=_one_or_more(table.get("terminal")))
    return replace(line, active=active)


def _one_or_more(node: Node) -> tuple[str, ...]:
    return tuple(node.texts() if type(node.value) is list else [node.of_type(str)])
