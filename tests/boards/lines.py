"""Terminals for the tests of allocation and wiring."""

from gateware.io.terminals import Terminal
from synth.model import Line


def terminal(name, direction="in", *, pin=None, control=False, **fields):
    return Terminal(name, direction, Line(name, (name,), place="m.toml:7", **fields), pin, control)


def many(inputs, outputs, prefix=""):
    return [
        *(terminal(f"{prefix}i{number}") for number in range(inputs)),
        *(terminal(f"{prefix}o{number}", "out") for number in range(outputs)),
    ]
