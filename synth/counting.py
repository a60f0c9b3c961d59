"""How counters and edges stand in a flattened model.

They are ordinary parts, so the netlist, the scanner, the twin, the exports and the proofs need to
know nothing of them. A counter is a chain of decimal digits. Each digit's states are named `0` to
`9`, which lets a tester read and force the count. An edge is a part that remembers a level.

These parts, their order and their ports go into a station's digest and a board's rows. A change to
them would orphan the boards that users have flashed.
"""

from synth.model import Part

# Brackets keep these apart from any name in a model file.
COUNT_UP, COUNT_DOWN = "(up)", "(down)"  # a digit's inputs
EDGE_PREFIX = "(edge "  # of an edge's part, and so of the inputs that read it
_AT_LEAST = "at_least_"
DIGITS = ("units", "tens", "hundreds", "thousands", "ten_thousands", "hundred_thousands")
MAX_COUNT = 10 ** len(DIGITS) - 1


def at_least(number: int) -> str:
    """The name of the output that is on while a count or a digit has reached `number`."""
    return f"{_AT_LEAST}{number}"


def is_made_up(signal: str) -> bool:
    """Whether Wayside named this signal, so that a user would not know it."""
    return signal.startswith("(") or f".{_AT_LEAST}" in signal


def is_pulse(input_name: str) -> bool:
    """Whether an automaton's input is meant to be on for one step at a time."""
    return input_name in (COUNT_UP, COUNT_DOWN) or input_name.startswith(EDGE_PREFIX)


def is_digit(part: Part) -> bool:
    return part.automaton.inputs[:2] == (COUNT_UP, COUNT_DOWN)


def is_edge(part: Part) -> bool:
    return part.name.rpartition(".")[2].startswith(EDGE_PREFIX)
