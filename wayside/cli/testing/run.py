from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synth.errors import InputError
from synth.support.file_kinds import require_writable_kind
from synth.support.files import write_atomically
from wayside.cli.rig_options import RigOptions, StationArgument, require_runnable, with_rig_options
from wayside.cli.rig_options import SilenceOption as SilenceOption
from wayside.cli.rig_options import UnderTestOption as UnderTestOption
from wayside.cli.shared import progress
from wayside.cli.stopping import stopping
from wayside.languages import Language
from wayside.progress import Meter, rough_duration

if TYPE_CHECKING:
    from wayside.reports.record import RecordFile
    from wayside.scenarios.rig import Rig
    from wayside.scenarios.steps import Scenario

JunitOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")]
RecordOption = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write the test record, to print and sign.")
]
RecordLanguageOption = Annotated[Language, typer.Option("--lang", help="The record's language.")]
VcdOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the waveforms.")]


@with_rig_options()
def run(
    station: StationArgument,
    files: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files.")],
    junit: JunitOption = None,
    vcd: VcdOption = None,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the event log.")] = None,
    record: RecordOption = None,
    language: RecordLanguageOption = Language.EN,
    *,
    options: RigOptions,
) -> None:
    """Run scenarios on the twin, or on a board. Each starts from the initial state.

    Example: wayside run examples/loop.toml throw.toml --lock-step "python my_interlocking.py"
    """
    from wayside.bench.vcd import vcd_text
    from wayside.scenarios.junit import junit_xml
    from wayside.scenarios.reader import read_scenario
    from wayside.scenarios.runner import MAX_RESULT_EVENTS
    from wayside.scenarios.steps import longest_time
    from wayside.scenarios.verdicts import result_lines, tally
    from wayside.subjects import station_files

    rig = options.rig(station, language)
    scenarios = [read_scenario(file, rig.station) for file in files]
    require_runnable(rig, scenarios)
    vcds, logs = _numbered(vcd, len(files)), _numbered(log, len(files))
    require_apart([*station_files(station), *files], [junit, record, *vcds, *logs])
    if junit:  # a run that is killed must not leave the last run's verdict
        write_atomically(junit, junit_xml([], unfinished=scenarios))
    record_file = open_record(record, language, rig, scenarios)
    results = []
    for scenario, own_vcd, own_log in zip(scenarios, vcds, logs, strict=True):
        meter = Meter(scenario.name, longest_time(scenario.steps), show=_station_time)
        with stopping(rig.interrupt), meter:
            kept = MAX_RESULT_EVENTS if vcd or record else 0
            result = rig.run(scenario, log=own_log, max_events=kept, progress=meter.update)
        results.append(result)
        print(*result_lines(result), sep="\n", flush=True)
        if junit:
            write_atomically(junit, junit_xml(results, unfinished=scenarios[len(results) :]))
        if record_file:
            record_file.add(result)
        if own_vcd:
            events, end = result.events, result.end
            if result.events_dropped:
                end = events[-1].time
                progress(f"{own_vcd} has only the first {len(events):,} events; --log keeps all.")
            text = vcd_text(result.levels, result.states, events, end, start=result.start)
            write_atomically(own_vcd, text)
    rig.close()
    print(tally([result.verdict for result in results]))
    if any(result.verdict != "passed" for result in results):
        raise typer.Exit(1)


def _station_time(milliseconds: float) -> str:
    return rough_duration(milliseconds / 1000)


def open_record(
    path: Path | None, language: Language, rig: "Rig", scenarios: list["Scenario"]
) -> "RecordFile | None":
    if path is None:
        return None
    from wayside.reports.record import RecordFile

    return RecordFile(path, language, rig.station, scenarios)


def require_apart(inputs: Iterable[Path], outputs: Iterable[Path | None]) -> None:
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            cure = "Give each output a name of its own."
            raise InputError("this command uses the file already", place=str(path), cure=cure)
        require_writable_kind(path)
        taken.add(path.resolve())


def _numbered(path: Path | None, count: int) -> list[Path | None]:
    """`run.vcd` for one scenario; `run-1.vcd`, `run-2.vcd` and so on for several."""
    if path is None or count == 1:
        return [path] * count
    return [path.parent / f"{path.stem}-{number + 1}{path.suffix}" for number in range(count)]
