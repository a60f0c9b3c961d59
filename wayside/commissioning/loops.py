"""Which output is looped to which input, for a check that needs no person."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from synth.errors import InputError
from synth.support.document import Node, read_document
from synth.support.quoting import toml_value
from wayside.commissioning.lines import BenchLine
from wayside.stations.names import unknown_name

Round = Mapping[str, str]  # each output's input; all are plugged at once

_HEADING = """\
# The loops for `wayside commission --loop`, as OUTPUT = INPUT. All the loops of a round are plugged
# at once. Edit them to suit your cables, or delete this file to get a new proposal.
format = 1"""


def loops_path(station_path: Path) -> Path:
    return station_path.with_suffix(".loops.toml")


def propose_loops(lines: Mapping[str, BenchLine]) -> list[Round]:
    """Pairs lines in the order of their places, leaving out those at a lethal voltage.

    No line is in two loops at once, which would hide a swap or a short between the two. So where
    one direction has more lines than the other, they take several rounds.
    """
    usable = [each for each in lines.values() if each.can_loop and not each.is_hazardous]
    outputs, inputs = ([x.name for x in usable if x.direction == way] for way in ("out", "in"))
    if not (size := min(len(outputs), len(inputs))):
        raise InputError(
            f"there is nothing to loop: {len(outputs)} outputs and {len(inputs)} inputs are fit",
            cure="Leave out --loop, and check the lines with a person.",
        )
    if len(outputs) >= len(inputs):
        starts = range(0, len(outputs), size)
        return [dict(zip(outputs[at : at + size], inputs, strict=False)) for at in starts]
    starts = range(0, len(inputs), size)
    return [dict(zip(outputs, inputs[at : at + size], strict=False)) for at in starts]


def loops_text(rounds: Sequence[Round], lines: Mapping[str, BenchLine]) -> str:
    text = [_HEADING]
    for number, loops in enumerate(rounds, 1):
        text += ["", f"[[rounds]]  # {number}"]
        for output, input in loops.items():
            places = f"  # {lines[output].place} → {lines[input].place}"
            pair = " = ".join(map(toml_value, (output, input)))
            text.append(pair + places if lines[output].place else pair)
    return "\n".join(text) + "\n"


def read_loops(path: Path, lines: Mapping[str, BenchLine]) -> list[Round]:
    rounds = read_document(path).only("format", "rounds").get("rounds")
    if not rounds.elements():
        raise rounds.error("there are no rounds", "Delete the file to get a new proposal.")
    return [_round(node, lines) for node in rounds.elements()]


def _round(node: Node, lines: Mapping[str, BenchLine]) -> Round:
    loops: dict[str, str] = {}
    for output, entry in node.items():
        if type(entry.value) is dict:
            raise entry.error(f"'{output}' is only a part of a name", "Put the name in quotes.")
        input = entry.of_type(str)
        for name, direction in (output, "out"), (input, "in"):
            if name not in lines or lines[name].direction != direction:
                known = {x.name: x for x in lines.values() if x.direction == direction}
                error = unknown_name(f"{direction}put", name, known)
                raise entry.error(error.cause, error.cure)
            if not lines[name].can_loop:
                cure = "Take it out, and check it with a person."
                raise entry.error(f"'{name}' is a waveform, which a loop cannot carry", cure)
        if input in loops.values():
            cure = "That would hide a swap between the two. Move one to another round."
            raise entry.error(f"two outputs of this round are looped to '{input}'", cure)
        loops[output] = input
    if not loops:
        raise node.error("this round has no loops", "Add some, or delete it.")
    return loops
