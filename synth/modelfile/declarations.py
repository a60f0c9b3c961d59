"""The names that a model file declares: its ports and its settings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from synth.modelfile.blueprint import parse_wait
from synth.modelfile.expressions import KEYWORDS
from synth.support.document import Node
from synth.support.units import parse_frequency

T = TypeVar("T")
ROLES = ("inputs", "controls", "faults", "outputs", "indications")
_TOP_KEYS = ("description", "kind", "extends", "grid")
MAX_NAME_LENGTH = 64
MAX_NAMES = 1024  # in one table


@dataclass
class Declarations:
    ports: dict[str, list[str]] = field(default_factory=lambda: {role: [] for role in ROLES})
    times: dict[str, int] = field(default_factory=dict)
    frequencies: dict[str, Fraction] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)  # where each name is declared

    @property
    def sources(self) -> list[str]:
        return self.ports["inputs"] + self.ports["controls"] + self.ports["faults"]

    @property
    def results(self) -> list[str]:
        return self.ports["outputs"] + self.ports["indications"]

    def add(self, name: str, node: Node, note: str) -> None:
        if name in self.nodes:
            cure = f"The other is at {self.nodes[name].place}. Rename one."
            raise node.error(f"the name '{name}' is declared twice", cure)
        self.nodes[name] = node
        if note:
            self.notes[name] = note

    def adopt(self, member: str, port: str, role: str, node: Node, note: str) -> str:
        """Make a member's control or fault the model's own, and give its new name."""
        self.add(control := f"{member}_{port}", node, f"{member}: {note}" if note else "")
        self.ports[role].append(control)
        return control


def read_declarations(document: Node) -> Declarations:
    declared = Declarations()
    for role in ROLES:
        for name, node, note in read_ports(document.get(role, {})):
            declared.add(name, node, note)
            declared.ports[role].append(name)
    declared.times = _settings(document.get("times", {}), parse_wait, declared)
    declared.frequencies = _settings(document.get("frequencies", {}), parse_frequency, declared)
    return declared


def read_ports(node: Node) -> Iterator[tuple[str, Node, str]]:
    """From a list of names, or a table of names and notes."""
    if type(node.value) is list:
        _require_few(node)
        for element in node.elements():
            yield _checked(element.of_type(str), element), element, ""
    else:
        for name, child in named(node):
            if name in _TOP_KEYS:
                cause = f"'{name}' stands under [{node.path[-1]}], where it would be a port"
                raise child.error(cause, "Move it above the first table, or rename the port.")
            yield name, child, child.of_type(str)


def named(table: Node) -> Iterator[tuple[str, Node]]:
    """The entries of a table whose keys are names that guards can use."""
    table.of_type(dict)
    _require_few(table)
    return ((_checked(name, child), child) for name, child in table.items())


def _require_few(node: Node) -> None:
    if len(node.value) > MAX_NAMES:
        raise node.error(f"more than the limit of {MAX_NAMES} names")


def _checked(name: str, node: Node) -> str:
    if not re.fullmatch(rf"\w{{1,{MAX_NAME_LENGTH}}}", name):
        cure = f"Use up to {MAX_NAME_LENGTH} letters of any alphabet, digits and `_`."
        raise node.error(f"'{name[:80]}' cannot be a name in a model", cure)
    if name.lower() in KEYWORDS:
        raise node.error(f"'{name}' is a word of the guards' language", "Choose another name.")
    return name


def _settings(table: Node, parse: Callable[[object], T], declared: Declarations) -> dict[str, T]:
    values = {}
    for name, node in named(table):
        if name[0].isdigit():
            raise node.error(f"the setting '{name}' looks like a value", "Begin it with a letter.")
        is_table = type(node.value) is dict
        note = node.only("default", "note").get("note", "").of_type(str) if is_table else ""
        declared.add(name, node, note)
        values[name] = (node.get("default") if is_table else node).parse(parse)
    return values
