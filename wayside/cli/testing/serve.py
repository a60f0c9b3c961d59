import re
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from synth.errors import InputError
from wayside.bench.events import Event
from wayside.cli.keyboard import take_typed_orders
from wayside.cli.rig_options import CanOption as CanOption
from wayside.cli.rig_options import ModbusOption as ModbusOption
from wayside.cli.rig_options import PortOption as PortOption
from wayside.cli.rig_options import RigOptions, with_rig_options
from wayside.cli.rig_options import StationArgument as StationArgument
from wayside.cli.shared import progress
from wayside.cli.stopping import stopping
from wayside.languages import Language

if TYPE_CHECKING:
    from wayside.scenarios.watchdogs import Finding

DEFAULT_MODBUS = "127.0.0.1:5020"
DEFAULT_PANEL = "127.0.0.1:8020"


class Command(TyperCommand):
    """Typer has no option whose value may be left out, so a bare `--panel` is given one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = []
        for word, following in zip(args, [*args[1:], "--"], strict=False):
            is_bare = following.startswith("-") or following.lower().endswith(".toml")
            words += [word, DEFAULT_PANEL] if word == "--panel" and is_bare else [word]
        return super().parse_args(ctx, words)


@with_rig_options(
    "ports", "modbus", "can", "lock_step", "reference", "cycle", "silence", "operator", "buttons"
)
def serve(
    station: StationArgument,
    panel: Annotated[
        str | None,
        typer.Option(
            metavar="[HOST:PORT]", help=f"Show the station in a browser; alone, at {DEFAULT_PANEL}."
        ),
    ] = None,
    language: Annotated[
        Language, typer.Option("--lang", help="The language that the panel opens in.")
    ] = Language.EN,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the event log here, as it goes.")
    ] = None,
    *,
    options: RigOptions,
) -> None:
    """Run a station in real time until Ctrl-C; by default, on Modbus at 127.0.0.1:5020.

    Example: wayside serve examples/loop.toml --reference --panel
    """
    if panel is None and not (options.modbus or options.can or options.chosen_lock_step()):
        options = replace(options, modbus=DEFAULT_MODBUS)
    require_no_input(station, log, "--log", ".log")
    run_live(station, options, panel, language, log=log)


def run_live(
    station: Path,
    options: RigOptions,
    panel: str | None,
    language: Language,
    *,
    log: Path | None = None,
    automatic_trains: bool = False,
    journal_folder: Path | None = None,
    tab: str = "",
    when_shown: Callable[[str], object] = lambda url: None,
) -> None:
    """Run a station in real time until Ctrl-C. `when_shown` gets the address of the panel.

    `journal_folder` is for acceptance runs that are started from the panel, and `tab` is the one
    that the printed address opens.
    """
    from wayside.bench.log import recording
    from wayside.bench.patient_twin import PatientTwin
    from wayside.opening import open_bench
    from wayside.panel.orders import OrderQueue
    from wayside.protocols.addresses import keep_addresses
    from wayside.protocols.serving import serving
    from wayside.scenarios.child import split_command
    from wayside.scenarios.rig import Rig
    from wayside.scenarios.watchdogs import Limits, Watchdogs
    from wayside.scenarios.ways import Ways
    from wayside.stations.reader import read_station

    ports, modbus, can = options.ports, options.modbus, options.can
    lock_step, ways = options.chosen_lock_step(), Ways(options.buttons, options.operator)
    if options.operator is not None:
        split_command(options.operator, "--operator")
    read = read_station(station)
    if modbus is not None or can is not None:
        keep_addresses(read, progress)
    with ExitStack() as stack:
        rig = stack.enter_context(Rig(read, tuple(ports or ()), lock_step=lock_step, orders=ways))
        is_patient = lock_step and not ports and modbus is None and can is None
        bench = PatientTwin(read) if is_patient else open_bench(read, ports, paced=True)
        stack.enter_context(bench)
        bench.keep_no_events()
        bench.listeners.append(_tell_notices)
        service = stack.enter_context(serving(bench, modbus=modbus, can=can))
        orders = stack.enter_context(closing(OrderQueue(bench, rig)))
        url = None
        if panel is None:
            watchdogs = Watchdogs(bench, Limits.of(read), _tell_finding)
            stack.callback(watchdogs.close)
            orders.listeners.append(watchdogs.note_order)
        else:
            from wayside.panel.acceptance import AcceptanceProgress
            from wayside.panel.server import serving_panel

            acceptance = None
            if lock_step and read.layout:
                name = re.sub(r"[^\w-]+", "-", station.stem)
                folder = journal_folder or Path("acceptance", f"{name}-panel")
                acceptance = stack.enter_context(closing(AcceptanceProgress(rig, folder)))
            shown = serving_panel(
                bench,
                service,
                panel,
                language=language,
                ports=ports or (),
                orders=orders,
                automatic_trains=automatic_trains,
                acceptance=acceptance,
                tell=_tell_finding,
            )
            url = stack.enter_context(shown)
            if tab:
                service.descriptions[-1] = service.descriptions[-1].replace(url, f"{url}#{tab}")
        if log:
            stack.enter_context(recording(bench, log))
        if lock_step:
            take_typed_orders(read, lambda x: service.submit(lambda: orders.put(x)).result())
            service.descriptions.append(
                f"In lock step with {rig.under_test_name}. Type orders here: request ROUTE, "
                "cancel ROUTE, release ROUTE, throw POINT plus|minus."
            )

        # A flag, since KeyboardInterrupt could strike in the middle of a step or of a log line.
        stop = threading.Event()
        stack.enter_context(stopping(stop.set))
        where = ", ".join(ports) if ports else "the twin"
        heading = f"{bench.station.name} is running on {where}. Ctrl-C stops it."
        print(heading, *service.descriptions, sep="\n", flush=True)
        if url:
            when_shown(url)
        while not stop.is_set():
            bench.pump(bench.now + 100)
            orders.give_waiting()


def require_no_input(station: Path, output: Path | None, option: str, suffix: str) -> None:
    from wayside.subjects import station_files

    if output is None:
        return
    kept = {path.resolve() for path in station_files(station)}
    if output.suffix.lower() == ".toml" or output.resolve() in kept:
        cure = f"Name a {suffix} file."
        raise InputError(f"{option} would overwrite it", place=str(output), cure=cure)


def _tell_notices(event: Event) -> None:
    if event.kind == "notice":
        _tell(event.time, str(event.value))


def _tell_finding(finding: "Finding") -> None:
    _tell(finding.time, f"{finding.rule}: {finding.text}")


def _tell(time: int, text: str) -> None:
    progress(f"{time / 1000:.3f} s: {text}")
