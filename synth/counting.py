"""How counters and edges stand in a flattened model.

They are ordinary parts, so the netlist, the scanner, the twin, the exports and the proofs need to
know nothing of them. A counter is a chain of decimal digits. Each digit's states are named `0` to
`9`, which lets a tester read and force the count. An edge is a part that remembers a level.

The names here have brackets, so that nothing in a model file can be mistaken for them.
"""

from synth.model import Part

COUNT_UP, COUNT_DOWN = "(up)", "(down)"  # a digit's inputs
EDGE_PREFIX = "(edge "  # of an edge's part, and so of the inputs that read it
DIGITS = ("units", "tens", "hundreds", "thousands", "ten_thousands", "hundred_thousands")
MAX_COUNT = 10 ** len(DIGITS) - 1


def is_pulse(input_name: str) -> bool:
    """Whether an automaton's input is meant to be on for one step at a time."""
    return input_name in (COUNT_UP, COUNT_DOWN) or input_name.startswith(EDGE_PREFIX)


def is_digit(part: Part) -> bool:
    return part.automaton.inputs[:2] == (COUNT_UP, COUNT_DOWN)


def is_edge(part: Part) -> bool:
    return part.name.rpartition(".")[2].startswith(EDGE_PREFIX)
