"""The build of a station: a bitstream for each board."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property, partial

from boards.catalogue import BOARDS, DEFAULT_BOARD, Board, get_board
from boards.flow.cache import cached, remembered
from boards.flow.capacity import holds_stations
from boards.flow.placement import DoesNotFit
from boards.flow.products import Files
from boards.flow.stages import implement, prove_invariants, synthesise_with_adapters
from boards.flow.toolchain import Progress
from boards.flow.top import station_top
from boards.wiring.allocation_file import Share, allocation_path, read_shares, write_shares
from gateware.io.adapters import front_ends
from gateware.io.terminals import terminals
from synth.automaton import Automaton
from synth.errors import CheckFailed, InputError
from synth.logic import Logic
from synth.options import Options
from synth.support.units import format_time
from synth.timer import MAX_WAIT_MS
from wayside.building.splitting import split
from wayside.link.assembly import assemble_board
from wayside.stations.station import Station

# Users' own models can be larger than the estimate allows for: then boards are filled less.
_FILLS = (1, 0.8, 0.6)


def build_station(
    station: Station,
    board: Board | None,
    options: Options,
    *,
    filter_ms: Fraction,
    progress: Progress,
    cards: bool = False,
) -> dict[int, Files]:
    """The files of each board, by its number. Once all are built, their wiring is recorded."""
    board = board or get_board(station.board or DEFAULT_BOARD)
    if not holds_stations(board):
        larger = ", ".join(f"--board {name}" for name, x in BOARDS.items() if holds_stations(x))
        cause = f"the {board.title} has too few logic cells for a station's scanner and link"
        raise CheckFailed(cause, cure=f"It would fit with {larger}.")
    if filter_ms > MAX_WAIT_MS:
        cure = f"Give a time from 0 to {format_time(MAX_WAIT_MS)}, like 10ms."
        raise InputError("the filter is too long", place="--filter", cure=cure)
    record = allocation_path(station.path) if station.path else None
    previous = read_shares(record, board) if record else ()
    builder = _Builder(station, options, filter_ms, progress)
    share_out = partial(split, station, board, previous, cards=cards)
    shares = share_out()
    for fill in (*_FILLS[1:], None):
        try:
            builds = builder.build_all(shares)
            break
        except DoesNotFit:
            if not fill or shares == (shares := share_out(fill=fill)):
                raise
            progress("That does not fit: sharing the devices among more boards")
    if record:
        try:
            write_shares(record, shares)
        except InputError as error:
            error.cure = "It keeps the wiring from moving: put the station in a writable folder."
            raise
    return builds


class _Builder:
    def __init__(
        self, station: Station, options: Options, filter_ms: Fraction, progress: Progress
    ) -> None:
        self._station, self._options, self._filter_ms = station, options, filter_ms
        self._progress = progress
        self._invariants: dict[object, list[str]] = {}

    @cached_property
    def _logics(self) -> dict[Automaton, Logic]:
        model = self._station.model
        adapters = dict.fromkeys(x for adapter in front_ends(model) for x in adapter.automata)

        def synthesise() -> list[tuple[Automaton, Logic]]:
            return list(synthesise_with_adapters(model, self._options, self._progress).items())

        return dict(remembered("logic", (model.automata, adapters, self._options), synthesise))

    def build_all(self, shares: list[Share]) -> dict[int, Files]:
        used = {number: share for number, share in enumerate(shares, 1) if share.devices}
        builds = {}
        for index, (number, share) in enumerate(used.items()):
            own = self._station.only(share.devices)
            self._progress(f"Board {index + 1} of {len(used)}: {len(own.devices)} devices")
            claims = [(each.name, each.invariants, each.times) for each in own.devices.values()]
            ingredients = (self._station.digest, own.model, claims, share, index)
            builds[number] = cached(
                (ingredients, len(used), self._options, self._filter_ms),
                partial(self._build, own, share, index, len(used)),
                self._progress,
            )
        return builds

    def _build(self, own: Station, share: Share, index: int, count: int) -> Files:
        model, allocation, logics = own.model, share.allocation, self._logics
        board, lines = allocation.board, terminals(model, controls=False)
        facts = {
            "station": {"digest": self._station.digest, "board": index + 1, "boards": count},
            "devices": share.devices,
            "filter": format_time(self._filter_ms),
            "invariants": self._prove_invariants(own),
        }
        core, block = assemble_board(
            self._station,
            own,
            logics,
            index=index,
            count=count,
            clock_hz=board.clock_hz,
            filter_ms=self._filter_ms,
            chains=allocation.chains,
        )
        return implement(
            model,
            logics,
            lines,
            allocation,
            station_top(board, allocation, lines, block, core),
            options=self._options,
            facts=facts,
            progress=self._progress,
        )

    def _prove_invariants(self, own: Station) -> Mapping[str, list[str]]:
        """By model. Devices that differ in their times are each proved."""
        proved: dict[str, list[str]] = {}
        for model in own.devices.values():
            key = model.parts, model.invariants
            if key not in self._invariants:
                self._invariants[key] = remembered(
                    "invariants", model, partial(prove_invariants, model)
                )
            texts = [*proved.get(model.name, ()), *self._invariants[key]]
            proved[model.name] = list(dict.fromkeys(texts))
        return proved
