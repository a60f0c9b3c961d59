"""A model whose states are written as a grid."""

import re
from dataclasses import replace

from synth.automaton import Automaton
from synth.modelfile.declarations import Declarations
from synth.support.document import Node
from synth.tables import parse_grid
from synth.twolevel.cubes import Cube


def read_grid(name: str, node: Node, declared: Declarations) -> Automaton:
    """The grid, with the model's names on its inputs and outputs."""
    table = parse_grid(node.of_type(str), name, node.label)
    sources, results = declared.sources, declared.results
    for what, found, wanted in (
        ("inputs and controls", table.inputs, sources),
        ("outputs and indications", table.outputs, results),
    ):
        if len(found) != len(wanted):
            raise node.error(
                f"the grid has {len(found)} {what}, but the model declares {len(wanted)}",
                "Declare a name for each, in the grid's order from left to right.",
            )
        _require_declared_order([x for x in wanted if x not in (*found, *table.states)], node)
    inputs = _matched(table.inputs, sources, "x", node)
    outputs = _matched(table.outputs, results, "y", node)
    rows = tuple(
        replace(
            row,
            when=_reordered(row.when, inputs, sources),
            outputs=_reordered(row.outputs, outputs, results),
        )
        for row in table.transitions
    )
    return replace(table, inputs=tuple(sources), outputs=tuple(results), transitions=rows)


def _require_declared_order(ports: list[str], node: Node) -> None:
    """Digits go to ports in the declared order, whatever a heading's words say."""
    written = [word for word in dict.fromkeys(re.findall(r"\w+", node.value)) if word in ports]
    if written != (declared := [port for port in ports if port in written]):
        raise node.error(
            f"the grid lists {' '.join(written)}, but the model declares {' '.join(declared)}",
            "Declare the ports in the order of the grid's digits, from left to right.",
        )


def _matched(found: tuple[str, ...], wanted: list[str], letter: str, node: Node) -> list[str]:
    """A column with a declared name is that port; unnamed columns take the others in order."""
    for column in found:
        if column not in wanted and column.rstrip("0123456789") != letter:
            cure = f"Declared: {', '.join(wanted)}."
            raise node.error(f"the grid's column '{column}' is not declared", cure)
    others = (name for name in wanted if name not in found)
    return [column if column in wanted else next(others) for column in found]


def _reordered(cube: Cube, old: list[str], new: list[str]) -> Cube:
    levels = dict(zip(old, cube.text(len(old)), strict=True))
    return Cube.parse("".join(levels[name] for name in new))
