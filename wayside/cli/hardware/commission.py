from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synth.errors import InputError
from synth.support.files import write_atomically
from synth.support.units import parse_milliseconds
from wayside.cli.rig_options import RigOptions
from wayside.cli.shared import progress
from wayside.cli.testing.serve import Command as Command
from wayside.cli.testing.serve import run_live
from wayside.languages import Language, Translator

if TYPE_CHECKING:
    from wayside.commissioning.chains import ChainFault
    from wayside.commissioning.journal import Journal
    from wayside.commissioning.loops import Round
    from wayside.stations.station import Station

_MAX_WAIT_MS = 60_000


def commission(
    file: Annotated[Path, typer.Argument(metavar="STATION", help="A station file.")],
    urls: Annotated[
        list[str] | None,
        typer.Option("--port", metavar="URL", help="The board's port; one for each board."),
    ] = None,
    loop: Annotated[
        bool, typer.Option("--loop", help="Outputs are looped to inputs: ask no questions.")
    ] = False,
    list_loops: Annotated[
        bool, typer.Option("--list-loops", help="Only show which loops to plug.")
    ] = False,
    only_round: Annotated[
        int | None, typer.Option("--round", metavar="N", help="Check only this round of loops.")
    ] = None,
    wait: Annotated[
        str, typer.Option(metavar="TIME", help="How long an input may take to answer.")
    ] = "500ms",
    restart: Annotated[
        bool, typer.Option("--restart", help="Forget what has been checked before.")
    ] = False,
    sheet: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="The sheet to sign; beside the station if none."),
    ] = None,
    panel: Annotated[
        str | None,
        typer.Option(metavar="[HOST:PORT]", help="Ask the questions in a browser."),
    ] = None,
    language: Annotated[
        Language, typer.Option("--lang", help="The language of the questions and the sheet.")
    ] = Language.EN,
) -> None:
    """Check every wire between the board and the interlocking, and write a sheet to sign.

    Run it again to go on from where you stopped, or after you have mended something.

    Example: wayside commission halt.toml --port COM4
    """
    from wayside.cli.hardware.commission_dialogue import converse
    from wayside.cli.testing.run import require_apart
    from wayside.commissioning.engine import DEFAULT_WAIT_MS, Commissioning
    from wayside.commissioning.journal import Journal
    from wayside.commissioning.loops import loops_path
    from wayside.link.board import BoardBench
    from wayside.link.port_urls import is_simulated_url
    from wayside.reports.wiring_sheet import wiring_sheet
    from wayside.stations.reader import read_station
    from wayside.subjects import station_files

    _, station = Translator(language), read_station(file)
    if not 0 < (wait_ms := parse_milliseconds(wait, place="--wait")) <= _MAX_WAIT_MS:
        raise InputError("the time must be from 1ms to 1min", place="--wait")
    if list_loops:
        _show_loops(station, _rounds(station, file), _)
        return
    if not urls:
        cure = "Give it as --port COM4 or --port /dev/ttyUSB1. To try without a board: sim://."
        raise InputError("the check needs the board's port", cure=cure)
    if panel is not None:
        if loop or restart or sheet or only_round is not None or wait_ms != DEFAULT_WAIT_MS:
            cure = "Leave out --loop, --round, --wait, --restart and --sheet."
            raise InputError("the panel has its own choices", place="--panel", cure=cure)
        _check_on_panel(station, file, urls, panel, _)
        return
    rounds = _rounds(station, file) if loop else []
    if only_round is not None and not 1 <= only_round <= len(rounds):
        cause = f"the rounds are 1 to {len(rounds)}" if loop else "rounds are for --loop"
        raise InputError(cause, place="--round")

    journal = Journal(station, rounds, is_simulated=any(map(is_simulated_url, urls)))
    assert journal.path
    sheet = sheet or journal.path.with_suffix(".html")
    require_apart([*station_files(file), loops_path(file)], [journal.path, sheet])
    if not restart:
        journal.resume()
    _forget_what_is_asked_for_again(journal, only_round, _)

    chain_faults: tuple[ChainFault, ...] = ()
    with BoardBench(station, urls) as bench, ExitStack() as stack:

        def write_sheet() -> None:
            write_atomically(sheet, wiring_sheet(journal, urls, chain_faults, _))

        journal.record([])
        write_sheet()  # a check that is killed must not leave an older verdict
        stack.callback(write_sheet)
        bench.keep_no_events()
        chosen = None if only_round is None else [only_round]
        with Commissioning(bench, journal, rounds=chosen, wait_ms=wait_ms) as check:
            converse(check, bench, _)
            chain_faults = check.chain_faults
    _summarise(journal, chain_faults, sheet, _)


def _check_on_panel(
    station: "Station", file: Path, urls: list[str], address: str, _: Translator
) -> None:
    """Until Ctrl-C. The summary and the exit status are those of the last check that was made."""
    from wayside.commissioning.journal import Journal
    from wayside.link.port_urls import is_simulated_url

    is_simulated = any(map(is_simulated_url, urls))
    by_hand = Journal(station, is_simulated=is_simulated)
    journals = [by_hand, Journal(station, [{}], is_simulated=is_simulated)]  # rounds come later

    def written_at(journal: Journal) -> int:
        return journal.path.stat().st_mtime_ns if journal.path and journal.path.exists() else 0

    before = max(map(written_at, journals))
    run_live(file, RigOptions(ports=urls), address, _.language, tab="wiring")
    if written_at(journal := max(journals, key=written_at)) == before:
        print(_("The wiring check has not been started."))
        raise typer.Exit(1)
    if journal.rounds:
        journal.rounds = _rounds(station, file)
    journal.resume()
    assert journal.path
    _summarise(journal, (), journal.path.with_suffix(".html"), _)


def _rounds(station: "Station", file: Path) -> list["Round"]:
    from wayside.commissioning.lines import bench_lines
    from wayside.commissioning.loops import loops_path, loops_text, propose_loops, read_loops

    path, lines = loops_path(file), bench_lines(station)
    if not path.exists():
        write_atomically(path, loops_text(propose_loops(lines), lines))
        progress(f"The loops are listed in {path}. You may edit it.")
    return read_loops(path, lines)


def _show_loops(station: "Station", rounds: list["Round"], _: Translator) -> None:
    from wayside.commissioning.lines import bench_lines

    lines = bench_lines(station)
    for number, loops in enumerate(rounds, 1):
        print(_("Round {number}", number=number))
        for ends in loops.items():
            print("  " + " → ".join(f"{lines[x].place} {x}".strip() for x in ends))
    looped = {name for loops in rounds for ends in loops.items() for name in ends}
    if left := [name for name in lines if name not in looped]:
        print(_("In no loop: {lines}.", lines=", ".join(left)))


def _forget_what_is_asked_for_again(
    journal: "Journal", only_round: int | None, _: Translator
) -> None:
    """Loops that have all passed are checked afresh. A person's work is never thrown away."""
    from wayside.commissioning.diagnosis import Verdict

    numbers = range(1, len(journal.rounds) + 1)
    if only_round is not None:
        journal.forget_rounds([only_round])
    elif all(map(journal.is_round_passed, numbers)):
        journal.forget_rounds(numbers)
    if passed := sum(each.verdict == Verdict.PASSED for each in journal.outcomes.values()):
        text = _(
            "Lines that passed earlier: {count}. To check them again, give --restart.", count=passed
        )
        print(text)


def _summarise(
    journal: "Journal", chain_faults: tuple["ChainFault", ...], sheet: Path, _: Translator
) -> None:
    from wayside.reports.wiring_sheet import overall_verdict, remarks, tally

    for each in journal.outcomes.values():
        if each.is_fault:
            loop = f" [{_('Looped with')} {each.loop}]" if each.loop else ""
            print(f"{each.line.title}: {each.text(_)}{loop}")
    print(*remarks(journal, chain_faults, _), tally(journal, _), sep="\n")
    if journal.is_simulated:
        print(_("The board was simulated, so this says nothing of real wires."))
    print(_("The sheet is {path}", path=sheet))
    if overall_verdict(journal, chain_faults) != "passed":
        raise typer.Exit(1)
