"""Where a scanned station keeps each signal and state: the map that board and host share.

Memory is rows of one width. Each part has a row: from bit 0 its outputs, then the controls that
it is the first to read, then its state code XOR its initial code, so that zero is the start.
Rows for the filtered inputs follow, a row for each device, then rows for unread controls.
The link protocol depends on this layout: changing it takes a new protocol version.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from synth.automaton import Automaton
from synth.model import Model

MIN_WORD_BITS = 16


class Place(NamedTuple):
    row: int
    bit: int


class StateField(NamedTuple):
    row: int
    shift: int
    width: int


@dataclass(frozen=True)
class RowMap:
    rows: int  # those that a host can see; the scanner keeps adapters in later ones
    word_bits: int
    places: Mapping[int, Place]  # of every net
    states: tuple[StateField, ...]  # of every part
    filters: Mapping[int, tuple[str, ...]]  # the inputs in each filter row, from bit 0


def lay_out(model: Model, flip_flops: Mapping[Automaton, int]) -> RowMap:
    """`model` is a station's, with ports named `DEVICE.port`."""
    places: dict[int, Place] = {}
    states = []
    unplaced = {model.nets[control] for control in model.controls}
    widths = [MIN_WORD_BITS]

    def place(nets: Sequence[int], row: int) -> None:
        places.update((net, Place(row, bit)) for bit, net in enumerate(nets))

    for row, part in enumerate(model.parts):
        owned = [net for net in dict.fromkeys(part.inputs) if net in unplaced]
        unplaced.difference_update(owned)
        place([*part.outputs, *owned], row)
        states.append(StateField(row, len(part.outputs) + len(owned), flip_flops[part.automaton]))
        widths.append(states[-1].shift + states[-1].width)

    groups: dict[str, list[str]] = {}
    for signal in model.inputs:
        groups.setdefault(signal.rpartition(".")[0], []).append(signal)
    filters = {row: tuple(group) for row, group in enumerate(groups.values(), len(states))}
    for row, group in filters.items():
        place([model.nets[signal] for signal in group], row)
        widths.append(2 * len(group))  # the filter keeps its last sample above its outputs

    rows = len(states) + len(filters)
    unread = [net for control in model.controls if (net := model.nets[control]) in unplaced]
    for start in range(0, len(unread), MIN_WORD_BITS):
        place(unread[start : start + MIN_WORD_BITS], rows)
        rows += 1
    return RowMap(rows, max(widths), places, tuple(states), filters)
