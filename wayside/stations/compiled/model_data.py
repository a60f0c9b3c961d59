"""Compiled models as plain data, fit for JSON. Logs and frozen libraries are made of this."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from synth.automaton import Automaton, Transition
from synth.model import Invariant, Line, Model, Part
from synth.twolevel.cubes import Cube
from wayside.roles import Roles

Data = dict[str, Any]
_PORTS = ("inputs", "controls", "outputs", "indications", "faults")
_NAMES = ("inputs", "outputs", "states", "codes", "flip_flop_names")


def table_data(automaton: Automaton) -> Data:
    """Each row is `STATE INPUTS TARGET OUTPUTS`, with states by number, and `-` for don't-care."""
    inputs, outputs = len(automaton.inputs), len(automaton.outputs)
    return {
        "name": automaton.name,
        **{key: list(getattr(automaton, key)) for key in _NAMES},
        "initial": automaton.initial,
        "marks": automaton.marks,
        "rows": [
            f"{row.state} {row.when.text(inputs)} {'-' if row.target is None else row.target} "
            + row.outputs.text(outputs)
            for row in automaton.transitions
        ],
    }


def table_from(data: Data) -> Automaton:
    def row(text: str) -> Transition:
        state, when, target, outputs = text.split(" ")
        following = None if target == "-" else int(target)
        return Transition(int(state), Cube.parse(when), following, Cube.parse(outputs))

    return Automaton(
        data["name"],
        transitions=tuple(map(row, data["rows"])),
        initial=data["initial"],
        marks=data["marks"],
        **{key: tuple(data[key]) for key in _NAMES},
    )


def model_data(model: Model, tables: dict[Automaton, int]) -> Data:
    """Parts name their tables by number. Those that `tables` lacks are added to it."""
    return {
        "name": model.name,
        "kind": model.kind,
        "description": model.description,
        **{key: list(getattr(model, key)) for key in _PORTS},
        "nets": dict(model.nets),
        "parts": [_part_data(part, tables) for part in model.parts],
        "notes": dict(model.notes),
        "times": dict(model.times),
        "frequencies": {name: str(hertz) for name, hertz in model.frequencies.items()},
        "lines": [_line_data(line) for line in model.lines],
        "invariants": [
            [each.text, [cube.text(len(each.nets)) for cube in each.never], each.nets]
            for each in model.invariants
        ],
        "keeps_states": model.keeps_states,
        "roles": model.roles.as_data() if isinstance(model.roles, Roles) else None,
    }


def model_from(data: Data, tables: Sequence[Automaton]) -> Model:
    ports: Mapping[str, Any] = {key: tuple(data[key]) for key in _PORTS}
    return Model(
        data["name"],
        kind=data["kind"],
        description=data["description"],
        nets=data["nets"],
        parts=tuple(_part_from(part, tables) for part in data["parts"]),
        notes=data["notes"],
        times=data["times"],
        frequencies={name: Fraction(hertz) for name, hertz in data["frequencies"].items()},
        lines=tuple(map(_line_from, data["lines"])),
        invariants=tuple(
            Invariant(text, tuple(map(Cube.parse, never)), tuple(nets))
            for text, never, nets in data["invariants"]
        ),
        keeps_states=data["keeps_states"],
        roles=Roles.from_data(data["roles"]) if data["roles"] else None,
        **ports,
    )


def _part_data(part: Part, tables: dict[Automaton, int]) -> list[Any]:
    numbers = (" ".join(map(str, each)) for each in (part.inputs, part.outputs, part.marks))
    return [part.name, tables.setdefault(part.automaton, len(tables)), *numbers]


def _part_from(data: list[Any], tables: Sequence[Automaton]) -> Part:
    name, table, *numbers = data
    inputs, outputs, marks = (tuple(map(int, each.split())) for each in numbers)
    return Part(name, tables[table], inputs, outputs, marks)


def _line_data(line: Line) -> list[Any]:
    hertz = None if line.frequency is None else str(line.frequency)
    return [line.name, line.ports, line.adapter, hertz, line.active, line.circuit, line.pins]


def _line_from(data: list[Any]) -> Line:
    name, ports, adapter, hertz, active, circuit, pins = data
    frequency = None if hertz is None else Fraction(hertz)
    return Line(name, tuple(ports), adapter, frequency, active, circuit, pins=tuple(pins))
