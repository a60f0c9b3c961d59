import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from synth.support.units import counted
from wayside.cli.rig_options import RigOptions, StationArgument, with_rig_options
from wayside.cli.shared import progress
from wayside.cli.stopping import stopping
from wayside.cli.testing.accept_panel import on_panel
from wayside.cli.testing.run import JunitOption, require_apart
from wayside.cli.testing.serve import Command as Command
from wayside.languages import Language
from wayside.progress import Meter, rough_duration

if TYPE_CHECKING:
    from wayside.acceptance import AcceptanceRun, Outcome
    from wayside.panel.acceptance import AcceptanceProgress
    from wayside.scenarios.rig import Rig

MAX_FAILURES_SHOWN = 20


def _record_field(text: str) -> Any:
    return typer.Option(metavar="TEXT", help=text, rich_help_panel="Fields of the record")


@with_rig_options()
def accept(
    station: StationArgument,
    route: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this route, or this signal's routes; repeatable."),
    ] = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE,…", help="Only these rules, by number or name, as in 2,3,lamps."
        ),
    ] = None,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop at the first failure.")
    ] = False,
    junit: JunitOption = None,
    record: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the record to sign: .html or .xlsx; repeatable."),
    ] = None,
    customer: Annotated[str, _record_field("The customer.")] = "",
    document: Annotated[str, _record_field("The document's number.")] = "",
    equipment: Annotated[str, _record_field("The equipment tested, with its version.")] = "",
    tested_by: Annotated[str, _record_field("The name and position of who tests.")] = "",
    approved_by: Annotated[str, _record_field("The name and position of who approves.")] = "",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="For the journal and the failures; by default acceptance/STATION."
        ),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with an interrupted run.")
    ] = False,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Only say how many checks there are, and how long.")
    ] = False,
    no_reset: Annotated[
        bool, typer.Option("--no-reset", help="In lock step, come back to rest as in real time.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, help="Processes in lock step; by default one for each core."),
    ] = None,
    panel: Annotated[
        str | None,
        typer.Option(metavar="[HOST:PORT]", help="Show progress and failures in a browser."),
    ] = None,
    language: Annotated[
        Language, typer.Option("--lang", help="The language of the record, and of --ask.")
    ] = Language.EN,
    *,
    options: RigOptions,
) -> None:
    """Generate the acceptance tests from the route table, and run them on an interlocking.

    Example: wayside accept examples/loop.toml --reference --record loop.html

    Example: wayside accept loop.toml --modbus 127.0.0.1:5020 --ask --route Н-3П --rule 1,2,3
    """
    from wayside.acceptance import AcceptanceRun
    from wayside.acceptance.journal import NAME
    from wayside.acceptance.summary import summary_lines, write_junit
    from wayside.reports.acceptance import Signing, require_known_suffixes, write_records
    from wayside.subjects import station_files

    records, signing = record or [], Signing(customer, document, equipment, tested_by, approved_by)
    require_known_suffixes(records)

    def write_outputs() -> None:
        if junit:
            write_junit(junit, run.result)
        write_records(records, run.result, language, signing)

    with options.rig(station, language) as rig, ExitStack() as stack:
        folder = out or Path("acceptance", re.sub(r"[^\w-]+", "-", station.stem))
        require_apart(station_files(station), [junit, *records, folder / NAME])
        rules = [word.strip() for each in rule or () for word in each.split(",")]
        run = AcceptanceRun(
            rig,
            folder,
            routes=route or (),
            rules=rules,
            resume=resume,
            reset=not no_reset,
            jobs=jobs,
        )
        for finding in run.result.table_findings:
            progress(f"{'error' if finding.is_error else 'warning'}: {finding}")
        print(*_forecast(run, rig), sep="\n", flush=True)
        if estimate:
            return
        shown = None if panel is None else stack.enter_context(on_panel(run, panel, language))
        write_outputs()  # a run that is killed must not leave the last run's verdict
        try:
            _run(run, rig, fail_fast, shown)
        except KeyboardInterrupt:
            progress("Interrupted. To go on, give the same command with --resume.")
            raise
        finally:
            write_outputs()
        print(*summary_lines(run.result), sep="\n", flush=True)
    if run.result.verdict != "passed":
        raise typer.Exit(1)


def _forecast(run: "AcceptanceRun", rig: "Rig") -> list[str]:
    result = run.result
    routes, done = len(result.routes or result.station.routes), result.tally.done
    time = rough_duration(run.duration * (1 - done / result.planned) / 1000)
    opening = f"{counted(result.planned, 'check')} of {counted(routes, 'route')}"
    if done:
        opening += f", of which {done} are done. The rest"
    else:
        opening += ". They"
    if rig.is_real_time:
        lines = [f"{opening} will take about {time}."]
    else:
        lines = [f"{opening} cover about {time} of the station's time, in lock step."]
    if run.unordered:
        lines.append(
            f"{run.unordered} of them will not be exercised: their orders have no way to go, or"
            " none that is quick enough. --operator can give every order."
        )
    return lines


def _run(
    run: "AcceptanceRun", rig: "Rig", fail_fast: bool, shown: "AcceptanceProgress | None"
) -> None:
    from wayside.acceptance.summary import failure_lines

    tally, left = run.result.tally, run.result.planned - run.result.tally.done
    meter = Meter("Checks", left)
    if rig.is_real_time:  # some checks take ten times as long as others
        time_left = run.duration * left / run.result.planned
        meter = Meter("Time", time_left, show=lambda time: rough_duration(time / 1000))
    failures = 0

    def report(outcome: "Outcome") -> None:
        nonlocal failures
        if outcome.mark == "failed":
            failures += 1
            meter.clear()
            if failures <= MAX_FAILURES_SHOWN:
                print(*failure_lines(outcome), sep="\n", flush=True)
            elif failures == MAX_FAILURES_SHOWN + 1:
                print(f"Further failures are in {run.journal.folder} only.", flush=True)
        if shown:
            shown.report(outcome)
        if rig.orders.person:  # a line that is rewritten would run into the next question
            progress(f"Checks: {tally.done} of {run.result.planned}")
        else:
            meter.advance(outcome.duration if rig.is_real_time else 1)

    with stopping(rig.interrupt), meter:
        run.run(report, fail_fast=fail_fast)
