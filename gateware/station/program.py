"""The program that steps every part of a station through one copy of each automaton's gates.

A slot begins with OPEN, which takes up a row. GET, LINE and MARK then gather, a bit a clock, the
inputs that are not in that row. The next OPEN writes the row back. Parts come after those that
feed them. Where parts feed each other in a ring, a slot with ONLY first settles the one output
that is needed early, and takes no transition. A pass therefore equals one step of the model.
A ring is cut at its Moore outputs if it has any, since they need nothing gathered.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import count
from typing import NamedTuple

from gateware.io.adapters import front_end
from gateware.io.terminals import terminals
from gateware.station.rows import Place, RowMap, lay_out
from synth.analysis.cycles import components
from synth.automaton import Automaton
from synth.model import Line, Model, rewired


class Op(IntEnum):
    OPEN = 0  # `row`, of the kind numbered `value`; kind 0 takes up nothing
    GET = 1  # bit `value` of `row`
    LINE = 2  # input terminal `value`
    MARK = 3  # whether the row's count has reached `value`
    ONLY = 4  # write back bit `value` alone


class Instruction(NamedTuple):
    op: Op
    row: int = 0
    value: int = 0


@dataclass(frozen=True)
class PartKind:
    """`own` has, for each input, its bit in the part's own row, or None if it is gathered."""

    automaton: Automaton
    own: tuple[int | None, ...]
    state_shift: int


@dataclass(frozen=True)
class FilterKind:
    width: int


Kind = PartKind | FilterKind
_CLOSE = Instruction(Op.OPEN)


@dataclass(frozen=True)
class Program:
    instructions: tuple[Instruction, ...]
    kinds: tuple[Kind, ...]  # numbered from 1
    rowmap: RowMap
    rows: int  # the adapters' included
    input_terminals: int
    longest_mark: int


def assemble(model: Model, flip_flops: Mapping[Automaton, int]) -> Program:
    """`model` is a station's."""
    rowmap = lay_out(model, flip_flops)
    adapters, lines, samples = _adapters(model)
    slots = _Slots(dict(rowmap.places), lines)
    for row, part in enumerate(adapters.parts, rowmap.rows):
        slots.places.update((net, Place(row, bit)) for bit, net in enumerate(part.outputs))

    slots.scan(adapters, first_row=rowmap.rows)
    for row, ports in rowmap.filters.items():
        slots.open(row, FilterKind(len(ports)))
        slots.gather([samples[port] for port in ports])
    slots.scan(model, first_row=0)
    return Program(
        (*slots.instructions, _CLOSE),
        tuple(slots.kinds),
        rowmap,
        rowmap.rows + len(adapters.parts),
        len(lines),
        max((x for part in model.parts + adapters.parts for x in part.marks), default=0),
    )


def _adapters(model: Model) -> tuple[Model, dict[int, int], dict[str, int]]:
    """All input adapters as one model, on nets beyond the station's; the terminal on each net
    that has one; and the net that each input's filter samples."""
    numbers = count(model.net_count)
    by_line: dict[Line, list[int]] = {}
    lines: dict[int, int] = {}
    for terminal in terminals(model, controls=False):
        if terminal.direction == "in":
            lines[net := next(numbers)] = len(lines)
            by_line.setdefault(terminal.line, []).append(net)
    parts = []
    samples: dict[str, int] = {}
    for line, nets in by_line.items():
        if adapter := front_end(line):
            own = {adapter.nets[port]: net for port, net in zip(adapter.inputs, nets, strict=True)}
            own |= {net: next(numbers) for net in adapter.drivers}
            parts += [rewired(part, part.name, own) for part in adapter.parts]
            nets = [own[adapter.nets[port]] for port in line.ports]
        samples.update(zip(line.ports, nets, strict=True))
    return replace(model, parts=tuple(parts)), lines, samples


class _Slots:
    def __init__(self, places: dict[int, Place], lines: Mapping[int, int]) -> None:
        self.places, self._lines = places, lines
        self.instructions: list[Instruction] = []
        self.kinds: dict[Kind, int] = {}
        self._open_row: int | None = None

    def open(self, row: int, kind: Kind) -> None:
        if row == self._open_row:
            self.instructions.append(_CLOSE)  # or it would be read before it is written back
        number = self.kinds.setdefault(kind, len(self.kinds) + 1)
        self.instructions.append(Instruction(Op.OPEN, row, number))
        self._open_row = row

    def gather(self, nets: Sequence[int]) -> None:
        for net in nets:
            if net in self._lines:
                self.instructions.append(Instruction(Op.LINE, value=self._lines[net]))
            else:
                self.instructions.append(Instruction(Op.GET, *self.places[net]))

    def scan(self, model: Model, *, first_row: int) -> None:
        drivers = [
            {net: model.drivers[net][0] for net in part.inputs if net in model.drivers}
            for part in model.parts
        ]
        groups = components({index: each.values() for index, each in enumerate(drivers)})
        ring = {index: group[0] for group in groups for index in group}

        def feeders(index: int) -> list[int]:
            inputs = drivers[index].items()
            return [at for net, at in inputs if ring[at] != ring[index] or model.feeds(net)]

        settled: set[int] = set()
        for index in _feeders_first(range(len(model.parts)), feeders, set()):
            for net in _feeders_first(model.parts[index].inputs, model.feeds, settled):
                if net in model.drivers:
                    early, output = model.drivers[net]
                    self._part(model, early, first_row, only=output)
                    self.instructions.append(Instruction(Op.ONLY, value=output))
            self._part(model, index, first_row)
            settled.update(model.parts[index].outputs)

    def _part(self, model: Model, index: int, first_row: int, only: int | None = None) -> None:
        part, row = model.parts[index], first_row + index
        held_here = {
            net: self.places[net].bit
            for net in part.inputs
            if net in self.places and self.places[net].row == row
        }
        own = (*map(held_here.get, part.inputs), *(None for _ in part.marks))
        self.open(row, PartKind(part.automaton, own, len({*part.outputs, *held_here})))
        if only is not None and not part.automaton.supports[only]:
            return
        self.gather([net for net in part.inputs if net not in held_here])
        self.instructions += [Instruction(Op.MARK, value=mark) for mark in part.marks]


def _feeders_first(
    roots: Sequence[int], feeders: Callable[[int], list[int]], seen: set[int]
) -> Iterator[int]:
    """Depth first, with no recursion: wires can chain thousands of devices."""
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, is_fed = pending.pop()
        if is_fed:
            yield node
        elif node not in seen:
            seen.add(node)
            pending += [(node, True), *((each, False) for each in reversed(feeders(node)))]
