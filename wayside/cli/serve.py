import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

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


@with_rig_options("ports", "modbus", "can", "lock_step", "reference", "cycle", "silence")
def serve(
    station: StationArgument,
    panel: Annotated[
        str | None,
        typer.Option(
            metavar="[HOST:PORT]", help=f"Show the station in a browser; alone, at {DEFAULT_PANEL}."
        ),
    ] = None,
    language: Annotated[
        Language, typer.Option("--lang", help="The language of the panel.")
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
    from wayside.bench.log import recording
    from wayside.opening import open_bench
    from wayside.protocols.addresses import keep_addresses
    from wayside.protocols.serving import serving
    from wayside.scenarios.rig import Rig
    from wayside.scenarios.watchdogs import Limits, Watchdogs
    from wayside.stations.reader import read_station

    ports, modbus, can = options.ports, options.modbus, options.can
    lock_step = options.chosen_lock_step()
    read = read_station(station)
    require_no_input(station, log, "--log", ".log")
    if modbus is None and can is None and panel is None and lock_step is None:
        modbus = DEFAULT_MODBUS
    if modbus is not None or can is not None:
        keep_addresses(read, progress)
    with ExitStack() as stack:
        rig = stack.enter_context(Rig(read, lock_step=lock_step))
        bench = stack.enter_context(open_bench(read, ports, paced=True))
        bench.listeners.append(_tell_notices)
        watchdogs = Watchdogs(
            bench, Limits.of(read), lambda x: _tell(x.time, f"{x.rule}: {x.text}")
        )
        stack.callback(watchdogs.close)
        service = stack.enter_context(serving(bench, modbus=modbus, can=can))
        if panel is not None:
            from wayside.panel.server import serving_panel

            shown = serving_panel(bench, service, panel, language=language, ports=ports or ())
            stack.enter_context(shown)
        if log:
            stack.enter_context(recording(bench, log))
        if cycles := stack.enter_context(rig.cycling(bench)):
            take_typed_orders(read, lambda order: service.submit(lambda: cycles.give(order)))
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
        while not stop.is_set():
            bench.pump(bench.now + 100)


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


def _tell(time: int, text: str) -> None:
    progress(f"{time / 1000:.3f} s: {text}")
