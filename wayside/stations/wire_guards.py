"""A wire's guard, such as `not А.free and 1/3.plus`, as a small automaton of gates.

A device's name is free text, so the guard is not split at spaces or signs. At each place it takes
the longest `DEVICE.port` that the station really has.
"""

import re
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from synth.automaton import Automaton
from synth.errors import InputError
from synth.model import Model
from synth.modelfile.expressions import Expression, parse_expression, signal
from synth.modelfile.rules import compile_gates
from synth.modelfile.states import Guard
from synth.support.document import Node
from wayside.stations.names import MAX_NAME_LENGTH

_OPERATOR = r"[()!&|<>=]|\b(?:and|or|not|true|false|rise(?= ?\()|fall(?= ?\())\b(?!\.)"
# A misspelt signal is taken whole, up to the end of its port, so that an error can quote it.
_UNKNOWN_SIGNAL = re.compile(rf"(?:(?!{_OPERATOR}).)+?\.\w+(?![\w.])", re.IGNORECASE)
_UNKNOWN_WORD = re.compile(rf"(?:(?!{_OPERATOR})\S)+", re.IGNORECASE)


class Gates(NamedTuple):
    automaton: Automaton
    sources: tuple[str, ...]  # the signal on each of its inputs


def is_signal(text: str, devices: Mapping[str, Model]) -> bool:
    """Whether this is just `DEVICE.port`. Such a wire needs no gates."""
    device, _, port = text.rpartition(".")
    return device in devices and port in devices[device].nets


def wire_sources(text: str, devices: Mapping[str, Model]) -> tuple[str, ...]:
    """The signals that a wire reads, each once. Those that the station lacks are among them."""
    return (text,) if is_signal(text, devices) else _names(_parsed(text, devices))


def wire_gates(text: str, devices: Mapping[str, Model]) -> Gates:
    expression = _parsed(text, devices)
    sources = _names(expression)
    # Guards of one shape get one automaton, whose gates a board then holds only once.
    inputs = {source: signal(f"x{number}") for number, source in enumerate(sources, 1)}
    shape = expression.rewritten(lambda piece: inputs.get(piece.text, piece))
    return Gates(_automaton(shape), sources)


@lru_cache(maxsize=1024)
def _automaton(shape: Expression) -> Automaton:
    return compile_gates("wire", _names(shape), {"y": Guard(shape, Node(None, "", ""))})


def _names(expression: Expression) -> tuple[str, ...]:
    return tuple(dict.fromkeys(leaf.text for leaf in expression.leaves()))


def _parsed(text: str, devices: Mapping[str, Model]) -> Expression:
    expression = parse_expression(text, partial(_name_at, devices))
    if any(piece.kind in ("rise", "fall", "comparison", "mark") for piece in expression.walk()):
        raise InputError(
            "a wire has no memory, so it cannot take an edge or make a comparison",
            cure="Do that in a model, and wire the model's output.",
        )
    return expression


def _name_at(devices: Mapping[str, Model], text: str, start: int) -> str | None:
    known = []
    for dot in range(start + 1, min(start + MAX_NAME_LENGTH + 1, len(text))):
        if text[dot] == "." and (device := devices.get(text[start:dot])):
            ends = (dot + 1 + len(port) for port in device.nets if text.startswith(port, dot + 1))
            known += [text[start:end] for end in ends if not re.match(r"[\w.]", text[end:][:1])]
    if known:
        return max(known, key=len)
    unknown = _UNKNOWN_SIGNAL.match(text, start) or _UNKNOWN_WORD.match(text, start)
    return unknown[0] if unknown else None
