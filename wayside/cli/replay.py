from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from synth.errors import CheckFailed
from synth.support.files import write_atomically
from synth.support.units import format_time
from wayside.cli.run import VcdOption, require_apart
from wayside.cli.serve import StationArgument


def replay(
    station: StationArgument,
    file: Annotated[Path, typer.Argument(metavar="LOG", help="An event log, from --log.")],
    trace: Annotated[bool, typer.Option("--trace", help="Print the log's events.")] = False,
    vcd: VcdOption = None,
) -> None:
    """Play an event log to the twin, with the watchdogs on, and check that it answers the same."""
    from wayside.bench.log import read_log
    from wayside.bench.replay import replay_log
    from wayside.bench.trace import trace_lines
    from wayside.bench.twin import Twin
    from wayside.bench.vcd import vcd_text
    from wayside.scenarios.watchdogs import Finding, Limits, Watchdogs
    from wayside.stations.reader import read_station
    from wayside.subjects import station_files

    twin = Twin(read_station(station))
    require_apart([*station_files(station), file], [vcd])
    log = read_log(file)
    findings: list[Finding] = []
    with closing(Watchdogs(twin, Limits(), findings.append)):
        outcome = replay_log(log, twin)
    for line in trace_lines(log.events()) if trace else ():
        print(line)
    if vcd:
        events = list(log.events())
        write_atomically(vcd, vcd_text(log.levels, log.states, events, log.end, start=log.start))
    for finding in findings:
        print(finding.line())
    if not log.is_whole:
        print("The log has no end: its run was killed, or is still going.")
    if outcome.difference:
        raise CheckFailed(f"the twin answers otherwise: {outcome.difference}", place=str(file))
    took = format_time(log.end - log.start)
    print(f"The twin answers as the log says: {outcome.events:,} events in {took}.")
