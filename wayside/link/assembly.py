"""The one place where a station's gateware is put together, for real and simulated boards."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from gateware.io.chains import Chains
from gateware.io.terminal_block import TerminalBlock
from gateware.io.terminals import terminals
from gateware.link.protocol import LOG_DEPTH
from gateware.station.core import StationCore
from synth.automaton import Automaton
from synth.logic import Logic
from wayside.link.descriptor import describe
from wayside.stations.station import Station


class Assembly(NamedTuple):
    """All of a board but its pads. `gateware.station.core.join_terminals` wires the two up."""

    core: StationCore
    block: TerminalBlock


def assemble_board(
    station: Station,
    share: Station,
    logics: Mapping[Automaton, Logic],
    *,
    index: int,
    count: int,
    clock_hz: int | None,
    filter_ms: Fraction,
    chains: Chains | None,
    log_depth: int = LOG_DEPTH,
) -> Assembly:
    """Board `index` (from 0) of `count`, which has the devices of `share`.

    Only a simulation may leave out `clock_hz`: it gets the slowest clock that the scan allows.
    """
    core = StationCore(
        share.model,
        logics,
        descriptor=describe(station, share, index, count, logics),
        clock_hz=clock_hz,
        filter_ms=filter_ms,
        log_depth=log_depth,
    )
    lines = terminals(share.model, controls=False)
    block = TerminalBlock(lines, share.model.outputs, clock_hz=core.clock_hz, chains=chains)
    return Assembly(core, block)
