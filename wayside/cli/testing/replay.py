from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from synth.errors import CheckFailed
from synth.support.files import write_atomically
from synth.support.units import format_time
from wayside.cli.testing.run import VcdOption, require_apart


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", "[STATION]", "LOG"]  # typer can make only the last one optional


def replay(
    station: Annotated[
        Path,
        typer.Argument(
            metavar="LOG",
            help="An event log, from --log. A log of release 1 needs its station file before it.",
        ),
    ],
    file: Annotated[Path | None, typer.Argument(hidden=True)] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Print the log's events.")] = False,
    vcd: VcdOption = None,
) -> None:
    """Play an event log to the twin, with the watchdogs on, and check that it answers the same.

    Example: wayside replay run.log
    """
    from wayside.bench.log import read_log
    from wayside.bench.replay import recorded_station, replay_log
    from wayside.bench.trace import trace_lines
    from wayside.bench.twin import Twin
    from wayside.bench.vcd import vcd_text
    from wayside.scenarios.watchdogs import Finding, Limits, Watchdogs
    from wayside.stations.compiled.editions import older_models_notice
    from wayside.stations.reader import read_station
    from wayside.subjects import station_files

    if file is None:  # the only argument is the log
        file, given = station, None
        require_apart([file], [vcd])
    else:
        given = read_station(station)
        require_apart([*station_files(station), file], [vcd])
    log = read_log(file)
    twin = Twin(recorded_station(log, given))
    if notice := older_models_notice("The log", twin.station, given):
        print(notice)
    findings: list[Finding] = []
    with closing(Watchdogs(twin, Limits.of(twin.station), findings.append)):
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
