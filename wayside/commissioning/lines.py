"""The lines of a station, as the person with the screwdriver knows them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from boards.catalogue import get_board
from boards.wiring.allocation_file import Share, allocation_path, read_shares
from boards.wiring.parts import is_hazardous
from boards.wiring.places import ChainPlace, place_text
from gateware.io.adapters import settling_ms
from gateware.io.terminals import (
    CARRIER,
    POLARITY,
    PULSE_TRAIN,
    THREE_PHASE,
    Direction,
    Terminal,
    terminals,
)
from synth.support.document import read_document
from wayside.stations.station import Station

# A steady level neither makes these nor passes for them.
_WAVEFORMS = (THREE_PHASE, PULSE_TRAIN, CARRIER)


@dataclass(frozen=True)
class BenchLine:
    """An input or an output of the station, with the wires that carry it."""

    name: str  # DEVICE.port
    direction: Direction
    terminals: tuple[str, ...]  # as wiring.csv names them
    place: str  # on our side; empty before the first build
    far_end: str  # on the interlocking's side; empty if the station does not name it
    chip: str  # the shift register that it is on, if any
    order: tuple[int, ...]  # sorts lines as they stand in the cabinet
    is_active_high: bool
    can_loop: bool
    is_hazardous: bool
    settling_ms: int  # of an input's adapter
    works_with: tuple[str, ...]  # itself, and any outputs that are the same net
    wiring: str  # all that a check of this line depends on

    @property
    def title(self) -> str:
        ends = " ↔ ".join(filter(None, (self.place, self.far_end)))
        return f"{self.name} ({ends})" if ends else self.name


def bench_lines(station: Station) -> dict[str, BenchLine]:
    """Outputs and then inputs, by name, each in the order of their places."""
    model, shares = station.model, station_shares(station)
    wires: dict[str, list[Terminal]] = defaultdict(list)
    for terminal in terminals(model, controls=False):
        ports = terminal.line.ports
        if terminal.line.adapter == POLARITY:  # a wire for each port, in the same order
            ports = (next(port for port in ports if port not in wires),)
        for port in ports:
            wires[port].append(terminal)
    on_net: dict[int, list[str]] = defaultdict(list)
    for name in model.outputs:
        on_net[model.nets[name]].append(name)
    homes = {name: at for at, share in enumerate(shares) for name in share.allocation.places}
    lines = [
        _line(name, own, tuple(on_net[model.nets[name]] or [name]), shares, homes)
        for name, own in wires.items()
    ]
    return {x.name: x for x in sorted(lines, key=lambda x: (x.direction == "in", x.order))}


def station_shares(station: Station) -> tuple[Share, ...]:
    """What each board serves, by the station's .pins.toml file; none before the first build."""
    if station.path is None or not (path := allocation_path(station.path)).exists():
        return ()
    named = read_document(path).get("board")
    named.of_type(str)
    return read_shares(path, named.parse(get_board))


def _line(
    name: str,
    wires: list[Terminal],
    works_with: tuple[str, ...],
    shares: tuple[Share, ...],
    homes: Mapping[str, int],
) -> BenchLine:
    first, line = wires[0], wires[0].line
    place, chip, order = "", "", (len(shares), 0, 0, 0)
    if (home := homes.get(first.name)) is not None:
        places = shares[home].allocation.places
        board = f"board-{home + 1} " if len(shares) > 1 else ""
        placed = [x for x in wires if x.name in places]
        texts = [place_text(places[x.name], x.direction) for x in placed]
        cards = [shares[home].allocation.card_place(x.name) for x in placed]
        shown = (str(card or text) for card, text in zip(cards, texts, strict=True))
        place, order = board + ", ".join(shown), (home, 1, 0, 0)
        if isinstance(at := places[first.name], ChainPlace):
            chip, order = board + texts[0].partition(":")[0], (home, 0, at.chip, at.bit)
    far_end = ", ".join(dict.fromkeys(x.far_end for x in wires if x.far_end))
    facts = (first.direction, place, far_end, line.adapter, line.active, line.circuit or "")
    return BenchLine(
        name,
        first.direction,
        tuple(each.name for each in wires),
        place,
        far_end,
        chip,
        order,
        is_active_high=line.active == "high",
        can_loop=line.adapter not in _WAVEFORMS,
        is_hazardous=is_hazardous(first),
        settling_ms=settling_ms(line) if first.direction == "in" else 0,
        works_with=works_with,
        wiring="; ".join(facts),
    )
