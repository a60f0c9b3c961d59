import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from synth.errors import InputError
from synth.support.files import write_atomically
from wayside.cli.rig_options import RigOptions, StationArgument, require_runnable, with_rig_options
from wayside.cli.stopping import stopping
from wayside.cli.testing.run import (
    JunitOption,
    RecordLanguageOption,
    RecordOption,
    open_record,
    require_apart,
)
from wayside.languages import Language
from wayside.progress import Meter


@with_rig_options()
def campaign(
    station: StationArgument,
    file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario that sets a route.")],
    junit: JunitOption = None,
    jobs: Annotated[
        int, typer.Option(min=1, max=64, help="Faults to try at once, each on a twin of its own.")
    ] = 1,
    record: RecordOption = None,
    language: RecordLanguageOption = Language.EN,
    *,
    options: RigOptions,
) -> None:
    """Repeat a scenario with each single fault on its route, and tabulate the reactions.

    Example: wayside campaign loop.toml campaign.toml --reference --record faults.html
    """
    from wayside.scenarios.campaign import run_campaign
    from wayside.scenarios.junit import campaign_junit_xml, junit_xml
    from wayside.scenarios.reader import read_scenario
    from wayside.scenarios.verdicts import campaign_lines
    from wayside.subjects import station_files

    if jobs > 1 and (options.ports or options.modbus or options.can or options.ask):
        cure = "Leave out --port, --modbus, --can and --ask, or try one fault at a time."
        raise InputError("runs cannot share a board or an address", place="--jobs", cure=cure)
    rig = options.rig(station, language)
    scenario = read_scenario(file, rig.station)
    require_runnable(rig, [scenario])
    require_apart([*station_files(station), file], [junit, record])
    if junit:
        write_atomically(junit, junit_xml([], unfinished=[scenario]))
    record_file = open_record(record, language, rig, [scenario])
    with rig, stopping(rig.interrupt), Meter("Runs", 0) as meter:

        def advance(done: int, total: int) -> None:
            meter.total = total
            meter.update(done)

        result = run_campaign(rig, scenario, jobs=jobs, advance=advance)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    print(*campaign_lines(result, width), sep="\n")
    if junit:
        write_atomically(junit, campaign_junit_xml(result))
    if record_file:
        record_file.add_campaign(result)
    if result.verdict != "passed":
        raise typer.Exit(1)
