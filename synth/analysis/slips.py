"""Warnings about a whole model: what can be built as written, but is seldom meant."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from synth.automaton import Automaton
from synth.check import Finding, disagreements
from synth.counting import DIGITS, is_digit, is_edge, is_pulse
from synth.model import Model
from synth.twolevel.cubes import set_bits


def model_warnings(model: Model) -> list[Finding]:
    return [*_unread_controls(model), *_racing_counters(model)]


def _unread_controls(model: Model) -> Iterator[Finding]:
    """A fault that does nothing would pass every test of the interlocking."""
    heeded = _heeded_nets(model) if model.controls else set()
    for control in model.controls:
        if model.nets[control] not in heeded:
            role = "fault" if control in model.faults else "control"
            text = f"nothing reads the {role} '{control}', so setting it changes nothing"
            cure = "Use it in a rule or an equation, or remove it."
            yield Finding("unread", text, model.name, details=(cure,))


def _heeded_nets(model: Model) -> set[int]:
    """The nets that bear on an output, an indication, or a state that a tester can read."""
    pending = [model.nets[port] for port in model.results]
    for part in model.parts:
        if not (is_edge(part) or is_digit(part)):
            pending += [part.inputs[bit] for bit in _steering_inputs(part.automaton)]
    heeded: set[int] = set()
    while pending:
        if (net := pending.pop()) not in heeded:
            heeded.add(net)
            pending += model.feeds(net)
            if net in model.drivers:
                part = model.parts[model.drivers[net][0]]
                pending += [part.inputs[bit] for bit in _steering_inputs(part.automaton)]
    return heeded


@lru_cache(maxsize=256)
def _steering_inputs(automaton: Automaton) -> list[int]:
    """The port inputs on which the next state, or the timer, depends."""
    timer = -1 << len(automaton.port_outputs)

    def steers(bit: int) -> bool:
        for rows in automaton.rows:
            blind = [
                replace(row, when=row.when.within(~(1 << bit)), outputs=row.outputs.within(timer))
                for row in rows
            ]
            if any(disagreements(blind)):
                return True
        return False

    return list(filter(steers, range(len(automaton.port_inputs))))


def _racing_counters(model: Model) -> Iterator[Finding]:
    for part in model.parts:
        if not is_digit(part) or any(_is_carry(model, net) for net in part.inputs[:2]):
            continue
        name = part.name.removesuffix(f".{DIGITS[0]}")
        if any(_follows_only_levels(model, net) for net in part.inputs[:2]):
            text = f"'{name}' counts on every step for as long as its guard is on"
            cure = "To count once each time that a signal comes on, write `rise(SIGNAL)`."
            yield Finding("counter", text, model.name, details=(cure,))


def _is_carry(model: Model, net: int) -> bool:
    return net in model.drivers and is_digit(model.parts[model.drivers[net][0]])


def _follows_only_levels(model: Model, net: int) -> bool:
    """Whether this net can be on with no edge, and no state or timer could make a pulse of it."""
    index, output = model.drivers[net]
    gates = model.parts[index]
    pulses = sum(is_pulse(name) << bit for bit, name in enumerate(gates.automaton.inputs))
    rows = gates.automaton.transitions
    if all(row.when.value & pulses for row in rows if row.outputs.value >> output & 1):
        return False
    pending, seen = [net], {gates.inputs[bit] for bit in set_bits(pulses)}
    while pending:
        if (net := pending.pop()) in model.drivers and net not in seen:
            seen.add(net)
            part = model.parts[model.drivers[net][0]]
            if not is_digit(part) and (part.marks or len(part.automaton.states) > 1):
                return False
            pending += model.feeds(net)
    return True
