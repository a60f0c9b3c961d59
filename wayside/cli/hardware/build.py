from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from boards.catalogue import DEFAULT_BOARD, get_board
from boards.flow.products import (
    STALE,
    board_folders,
    discard_retired,
    file_digest,
    file_stem,
    folders_built_from,
    retire,
    write_build,
)
from synth.check import left_open
from synth.errors import InputError, WaysideError
from synth.model import Model
from synth.options import Options
from synth.support.file_kinds import KINDS
from synth.support.units import parse_time
from synth.tables import Hints
from wayside.cli.shared import (
    SetOption,
    SubjectArgument,
    assignments,
    progress,
    with_synthesis_options,
    with_table_options,
)

_DEFAULT_PARENT = Path("build")


@with_synthesis_options
@with_table_options
def build(
    name: SubjectArgument,
    board_name: Annotated[
        str | None,
        typer.Option("--board", help=f"See `wayside boards`. The station's, or {DEFAULT_BOARD}."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The folder; build/NAME if none.")
    ] = None,
    filter_time: Annotated[
        str, typer.Option("--filter", metavar="TIME", help="How long inputs must be steady.")
    ] = "10ms",
    step: Annotated[
        str | None, typer.Option(metavar="TIME", help="Pace an untimed automaton, to watch it.")
    ] = None,
    pins: Annotated[
        list[str] | None,
        typer.Option("--pin", metavar="LINE=PIN", help="Fix a pin, as in x1=PMOD1A:3."),
    ] = None,
    settings: SetOption = None,
    cards: Annotated[
        bool, typer.Option("--cards", help="Wire a station to 24 V line cards, not loose parts.")
    ] = False,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Build and prove the bitstream, with its Verilog and wiring list.

    If only a station's times have changed, the last build is repacked in a few seconds.

    Example: wayside build halt.toml --board icebreaker
    """
    from wayside.subjects import load_subject, subject_files

    board = get_board(board_name) if board_name is not None else None
    filter_ms = parse_time(filter_time, place="--filter")
    step_ms = None if step is None else parse_time(step, place="--step")
    fixed, overrides = assignments(pins), assignments(settings)
    try:
        subject = load_subject(name, overrides, hints)
    except WaysideError:
        earlier = [output] if output else folders_built_from(Path(name), _DEFAULT_PARENT)
        _tell_retired([folder for folder in earlier if retire(folder)])
        raise
    sources = {path: file_digest(path) for path in subject_files(name)}
    folder = output or _DEFAULT_PARENT / file_stem(subject.name)
    if folder.is_file() or (output and not folder.exists() and folder.suffix.lower() in KINDS):
        cure = "A build writes several files: name a folder with -o."
        raise InputError("a file, not a folder", place=str(folder), cure=cure)
    for automaton in (subject if isinstance(subject, Model) else subject.model).automata:
        for finding in left_open(automaton):
            progress(f"warning: {finding}")
    retired = [folder] if retire(folder) else []
    try:
        if isinstance(subject, Model):
            from boards.flow.device_build import build_device

            if cards:
                cure = "Put the device in a station file, or build it without --cards."
                raise InputError("line cards are for a station", place="--cards", cure=cure)
            board = board or get_board(DEFAULT_BOARD)
            files = build_device(
                subject,
                board,
                options,
                filter_ms=filter_ms,
                step_ms=step_ms,
                pins=fixed,
                progress=progress,
            )
            builds = {1: files}
        else:
            from wayside.building.station_build import build_station

            if fixed or step is not None:
                cure = "A station keeps real time, and its pins are fixed in its own file."
                raise InputError("--pin and --step are for a single device", cure=cure)
            builds = build_station(
                subject, board, options, filter_ms=filter_ms, progress=progress, cards=cards
            )
    except WaysideError:
        _tell_retired(retired)
        raise
    for own, files in zip(board_folders(folder, builds), builds.values(), strict=True):
        _summarise(own, write_build(own, files, sources))
    discard_retired(folder)


def _tell_retired(folders: list[Path]) -> None:
    for folder in folders:
        progress(f"The files of the earlier build in {folder} now end in {STALE}")


def _summarise(folder: Path, record: Mapping[str, Any]) -> None:
    cells, rams = (record["cells"][kind] for kind in ("logic_cells", "block_rams"))
    invariants = sum(map(len, record["invariants"].values()))
    speed = f"up to {record['fmax_mhz']:.1f} MHz" if record["fmax_mhz"] else "no timed path"
    print(f"{folder / record['bitstream']} for the {get_board(record['board']).title}")
    print(
        f"  proved   the gates of each automaton and timer ({len(record['proved'])} netlists), "
        f"and {invariants} invariants: see build.json"
    )
    around = "scanner, chains, link" if "station" in record else "wires between the automata"
    print(f"  tested   in simulation, not proved: {around}, filters, placement and routing")
    print(
        f"  uses     {cells['used']} of {cells['available']} logic cells, "
        f"{rams['used']} of {rams['available']} block RAMs"
    )
    print(f"  timing   {speed}, clocked at {record['clock_mhz']:g} MHz")
    print(f"  wiring   {folder / 'wiring.csv'}")
    for warning in record["warnings"]:
        print(f"  note     {warning}")
