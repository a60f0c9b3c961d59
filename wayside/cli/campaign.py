from pathlib import Path
from typing import Annotated

import typer

from synth.errors import InputError
from synth.support.files import write_atomically
from wayside.cli.run import (
    JunitOption,
    RecordLanguageOption,
    RecordOption,
    SilenceOption,
    UnderTestOption,
    open_record,
    require_apart,
    rig_of,
)
from wayside.cli.serve import CanOption, ModbusOption, PortOption, StationArgument
from wayside.cli.shared import progress
from wayside.cli.stopping import stopping
from wayside.languages import Language


def campaign(
    station: StationArgument,
    file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario that sets a route.")],
    ports: PortOption = None,
    modbus: ModbusOption = None,
    can: CanOption = None,
    under_test: UnderTestOption = None,
    silence: SilenceOption = "5s",
    junit: JunitOption = None,
    jobs: Annotated[
        int, typer.Option(min=1, max=64, help="Faults to try at once, each on a twin of its own.")
    ] = 1,
    record: RecordOption = None,
    language: RecordLanguageOption = Language.EN,
) -> None:
    """Repeat a scenario with each single fault on its route, and tabulate the reactions."""
    from wayside.scenarios.campaign import run_campaign
    from wayside.scenarios.junit import campaign_junit_xml, junit_xml
    from wayside.scenarios.reader import read_scenario
    from wayside.scenarios.verdicts import campaign_lines
    from wayside.subjects import station_files

    if jobs > 1 and (ports or modbus or can):
        cure = "Leave out --port, --modbus and --can, or try one fault at a time."
        raise InputError("runs cannot share a board or an address", place="--jobs", cure=cure)
    rig = rig_of(station, ports, modbus, can, under_test, silence)
    scenario = read_scenario(file, rig.station)
    require_apart([*station_files(station), file], [junit, record])
    if junit:
        write_atomically(junit, junit_xml([], unfinished=[scenario]))
    record_file = open_record(record, language, rig, [scenario])
    with stopping(rig.interrupt):
        result = run_campaign(rig, scenario, jobs=jobs, progress=progress)
    print(*campaign_lines(result), sep="\n")
    if junit:
        write_atomically(junit, campaign_junit_xml(result))
    if record_file:
        record_file.add_campaign(result)
    if result.verdict != "passed":
        raise typer.Exit(1)
