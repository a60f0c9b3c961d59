"""A model whose states are written as a grid."""

import re
from dataclasses import replace

from synth.automaton import Automaton
from synth.errors import InputError
from synth.modelfile.declarations import Declarations
from synth.support.document import Node
from synth.support.notices import tell
from synth.tables import grid_reading
from synth.tables.notes import PASSED_OVER, with_notes
from synth.tables.notes.sentences import COMMENT
from synth.tables.reading import Account
from synth.tables.spelling import key, normalised, plain
from synth.twolevel.cubes import Cube


def read_grid(name: str, node: Node, declared: Declarations) -> Automaton:
    """The grid, with the model's names on its inputs and outputs."""
    try:
        reading = grid_reading(node.of_type(str), name, node.label)
    except InputError as error:
        if "--in" in error.cure:
            error.cure += " In a model file only the grid itself can settle this."
        raise
    table = reading.automaton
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
        unnamed = [port for port in wanted if port not in (*found, *table.states)]
        _require_declared_order(unnamed, set(map(key, table.states)), node)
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
    automaton = replace(table, inputs=tuple(sources), outputs=tuple(results), transitions=rows)
    account = reading.account
    account.bit_order = tuple(inputs[table.inputs.index(x)] for x in account.bit_order)
    # The notes may speak of the ports by the model's names, which the grid's reader did not know.
    notes = [[x] for x in reading.cells if account.meanings[x.place] in (PASSED_OVER, COMMENT)]
    with_notes(automaton, notes, Account(bit_order=account.bit_order))
    tell(*replace(reading, automaton=replace(automaton, outputs=tuple(outputs))).notices)
    return automaton


def _require_declared_order(ports: list[str], states: set[str], node: Node) -> None:
    """Digits go to ports in the declared order, whatever a heading's words say."""
    spelt = {key(port): port for port in ports}
    names = "|".join(map(re.escape, sorted(spelt, key=len, reverse=True)))
    listed: list[str] = []
    for line in node.value.splitlines() if ports else ():
        for word in map(key, re.findall(r"\w+", normalised(plain(line)))):
            parts = re.findall(names, word)  # names may touch, as in `w2w1`
            if "".join(parts).replace("_", "") == word.replace("_", "") and word not in states:
                listed += parts if len(set(parts)) == len(parts) else []
    written = [spelt[part] for part in dict.fromkeys(listed)]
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
